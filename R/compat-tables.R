# texreg's extract() is an S4 generic.
register_texreg <- function(...) {
  home <- new.env(parent = asNamespace("texreg"))
  home$.packageName <- "wgfe"
  for (class in union(estimators, c("two_step_gfe", "debiased"))) {
    methods::setOldClass(c(class, "grouped_fit"), where = home)
  }
  methods::setMethod(
    texreg::extract, "grouped_fit", extract_texreg, where = home
  )
}

# texreg's rows hold only numbers, so their labels name the estimator and the
# errors. It prints stars wherever it is given p-values.
extract_texreg <- function(model, cluster = NULL, type = NULL, ...) {
  warn_if_unused(...)
  fit <- with_errors(check_fit(model), type, cluster, globalenv())
  table <- tidy(fit)
  estimator <- estimator_label(fit)
  counts <- c(
    nobs(fit), length(fit$groups), fit$n_groups, errors_of(fit)$number
  )
  names(counts) <- c(
    "Num. obs.", "Num. units", sprintf("Num. groups (%s)", estimator),
    paste("Errors:", errors_of(fit)$label)
  )
  rows <- c(
    counts,
    "First-stage F" = glance(fit)$first_stage_f,
    "Log Likelihood" = fit$mixture$log_likelihood,
    Criterion = if (!is_mixture(fit)) fit$objective
  )
  rows <- rows[!is.na(rows)]
  texreg::createTexreg(
    coef.names = table$term, coef = table$estimate, se = table$std.error,
    pvalues = if (!errors_of(fit)$stars) numeric() else table$p.value,
    gof.names = names(rows), gof = unname(rows),
    gof.decimal = seq_along(rows) > length(counts), model.name = estimator
  )
}

# modelsummary leaves out a row named `estimator`, and prints every digit of a
# statistic that it does not know.
#' @exportS3Method modelsummary::glance_custom
glance_custom.grouped_fit <- function(x, ...) { # nolint: object_name_linter.
  overall <- glance(x)
  long <- intersect(c("objective", "error_df", "first_stage_f"), names(overall))
  data.frame(Model = overall$estimator, signif(overall[long], 4))
}

# modelsummary's stars follow the p-values.
#' @exportS3Method modelsummary::tidy_custom
tidy_custom.grouped_fit <- function(x, ...) { # nolint: object_name_linter.
  fit <- check_fit(x)
  if (!errors_of(fit)$stars && length(fit$coefficients) > 0) {
    data.frame(term = names(fit$coefficients), p.value = NA_real_)
  }
}
