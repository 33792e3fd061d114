# Tables of a result of group_did().

extract_did_texreg <- function(model, by = "overall", ...) {
  warn_if_unused(...)
  table <- tidy(model, by)
  overall <- glance(model)
  counts <- unlist(overall[c("nobs", "n_units", "n_treated", "n_groups")])
  names(counts) <- paste("Num.", c("obs.", "units", "treated units", "groups"))
  if (has_interval(model)) {
    counts[paste("Errors:", model$errors$label)] <- model$errors$number
  }
  rows <- c(
    counts,
    "ATT, one group" = overall$one_group, "Leads: p" = overall$leads_p_value
  )
  rows <- rows[!is.na(rows)]
  texreg::createTexreg(
    coef.names = texreg_text(table$term), coef = table$estimate,
    se = if (has_interval(model)) table$std.error else numeric(),
    pvalues = if (has_interval(model)) table$p.value else numeric(),
    gof.names = texreg_text(names(rows)), gof = unname(rows),
    gof.decimal = seq_along(rows) > length(counts),
    model.name = overall$estimator
  )
}

# modelsummary prints every digit of a statistic that it does not know.
#' @exportS3Method modelsummary::glance_custom
glance_custom.group_did <- function(x, ...) { # nolint: object_name_linter.
  overall <- glance(x)
  long <- Filter(Negate(is.na), overall[c("one_group", "leads_p_value")])
  data.frame(Model = overall$estimator, signif(long, 3))
}
