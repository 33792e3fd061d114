# Regression tables, by texreg and modelsummary.

# texreg's extract() is an S4 generic.
register_texreg <- function(...) {
  home <- new.env(parent = asNamespace("texreg"))
  home$.packageName <- "wgfe"
  for (class in c(names(estimator_table), "debiased")) {
    methods::setOldClass(c(class, "grouped_fit"), where = home)
  }
  methods::setOldClass("group_did", where = home)
  extracts <- list(grouped_fit = extract_texreg, group_did = extract_did_texreg)
  for (class in names(extracts)) {
    methods::setMethod(texreg::extract, class, extracts[[class]], where = home)
  }
}

# texreg's rows hold only numbers, so their labels name the estimator and the
# errors. It prints stars wherever it is given p-values.
extract_texreg <- function(model, cluster = NULL, type = NULL, ...) {
  warn_if_unused(...)
  fit <- with_errors(check_fit(model), type, cluster, globalenv())
  table <- tidy(fit)
  overall <- glance(fit)
  errors <- errors_of(fit)
  if (!errors$stars) table$p.value <- NULL
  counts <- c(overall$nobs, overall$n_units, overall$n_groups, errors$number)
  names(counts) <- c(
    "Num. obs.", "Num. units", sprintf("Num. groups (%s)", overall$estimator),
    paste("Errors:", errors$label)
  )
  rows <- c(
    "First-stage F" = overall$first_stage_f, "Log Likelihood" = overall$logLik,
    Criterion = if (is.null(overall$logLik)) overall$objective
  )
  if (!is.null(fit$panel$weights)) {
    rows[paste("Mean weight:", weights_label(fit))] <- mean(fit$panel$weights)
  }
  new_texreg(overall$estimator, table, c(counts, effect_counts(fit)), rows)
}

extract_did_texreg <- function(model, by = "overall", ...) {
  warn_if_unused(...)
  table <- tidy(model, by)
  overall <- glance(model)
  counts <- unlist(overall[c("nobs", "n_units", "n_treated", "n_groups")])
  names(counts) <- paste("Num.", c("obs.", "units", "treated units", "groups"))
  if (has_interval(model)) {
    counts[paste("Errors:", model$errors$label)] <- model$errors$number
  } else {
    table[c("std.error", "p.value")] <- NULL
  }
  new_texreg(overall$estimator, table, counts, c(
    "ATT, one group" = overall$one_group, "Leads: p" = overall$leads_p_value
  ))
}

# Below a tidy() `table` stand the `counts`, and any `statistics` but NA.
new_texreg <- function(name, table, counts, statistics) {
  rows <- c(counts, statistics[!is.na(statistics)])
  texreg::createTexreg(
    coef.names = texreg_text(table$term), coef = table$estimate,
    se = as.double(table$std.error), pvalues = as.double(table$p.value),
    gof.names = texreg_text(names(rows)), gof = unname(rows),
    gof.decimal = seq_along(rows) > length(counts), model.name = name
  )
}

# The levels of each fixed effect besides the groups', named as a table's row.
effect_counts <- function(fit) {
  counts <- vapply(fit$panel$factors, function(x) length(x$levels), 1L)
  if (fit$spec$unit_effects && !absorbs_units(fit$panel)) {
    counts <- c(stats::setNames(length(fit$groups), fit$index[1]), counts)
  }
  stats::setNames(counts, sprintf("FE: %s", names(counts)))
}

weights_label <- function(fit) {
  code <- fit$panel$parts$weights
  if (is.language(code)) echo(code) else "given"
}

# texreg escapes nothing in HTML, and only _, %, <, > and small powers in LaTeX.
# Harmless text stays as it is, so that `custom.coef.map` finds it.
texreg_text <- function(text) {
  if (length(running_frames("texreg", "htmlreg")) > 0) {
    text <- gsub("&(?=[#[:alnum:]])", "&amp;", text, perl = TRUE)
    text <- gsub("<(?=[^ =0-9])", "&lt;", text, perl = TRUE)
  } else if (length(running_frames("texreg", "texreg")) > 0) {
    at <- gregexpr("[\\\\&#{}~$]|\\^(?![2-5])", text, perl = TRUE)
    regmatches(text, at) <- lapply(regmatches(text, at), function(marks) {
      sprintf("\\symbol{%d}", vapply(marks, utf8ToInt, 1L))
    })
  }
  text
}

# modelsummary leaves out NA and a row named `estimator`, and prints every digit
# of a statistic that it does not know.
#' @exportS3Method modelsummary::glance_custom
glance_custom.grouped_fit <- function(x, ...) { # nolint: object_name_linter.
  fit <- check_fit(x)
  overall <- glance(fit)
  if (any(parent.frame()$vcov_type %in% c("IID", "Classical", "Constant"))) {
    warn(
      "{.pkg modelsummary} shows the fit's own errors under that label, and",
      "they are {overall$vcov.type}."
    )
  }
  labels <- c(
    estimator = "Model", n_groups = "Groups", n_units = "Units",
    n_periods = "Periods", objective = "Criterion",
    correlation = "Correlation", error_df = "Error DF",
    first_stage_f = "First-stage F"
  )
  known <- intersect(names(labels), names(overall))
  rows <- rapply(as.list(overall[known]), signif, "numeric", digits = 4,
                 how = "replace")
  rows[labels[known]] <- rows
  if (!is.null(overall$logLik)) rows$Criterion <- NULL
  # A `gof_map` picks its own rows, and may do so by the names in glance().
  calls <- running_frames("modelsummary", c("modelsummary", "msummary"))
  if (length(unlist(lapply(calls, `[[`, "gof_map"))) == 0) rows[known] <- NA
  rows[names(effect_counts(fit))] <- "X"
  if (!is.null(fit$panel$weights)) rows$Weights <- weights_label(fit)
  data.frame(rows, check.names = FALSE)
}

#' @exportS3Method modelsummary::glance_custom
glance_custom.group_did <- function(x, ...) { # nolint: object_name_linter.
  overall <- glance(x)
  long <- Filter(Negate(is.na), overall[c("one_group", "leads_p_value")])
  data.frame(Model = overall$estimator, signif(long, 3))
}
