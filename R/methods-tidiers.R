#' Tables from a grouped fit
#'
#' A fit as data frames, in the manner of the broom package.
#'
#' @section Regression tables:
#' modelsummary and texreg name the estimator, the standard errors, the fixed
#' effects and the weights, and pass on `cluster` and `type`. Errors that treat
#' estimated groups as known get no p-values or stars there, nor does a matrix
#' given in their place: pass the result of [bootstrap_fit()] instead.
#'
#' @param x A fit.
#' @param conf.int,conf.level Whether to add an interval, and its level.
#' @param vcov Another covariance matrix, or a function that makes one.
#' @inheritParams summary.grouped_fit
#' @param exponentiate Whether to exponentiate the estimates and intervals.
#' @param data The data frame that was fitted, to keep all its columns.
#' @param newdata Other rows to predict; see [predict.grouped_fit()].
#' @param ... Unused; any argument here draws a warning.
#'
#' @return `tidy()` gives each coefficient's `term`, `estimate`, `std.error`,
#'   `statistic` and `p.value`.
#'
#'   `glance()` gives `estimator`, `n_groups`, `n_units`, `n_periods`,
#'   `objective`, the pooled `sigma`, `deviance`, `nobs`, the errors'
#'   `vcov.type` and the tests' `df.residual`. Instruments add the least
#'   `first_stage_f`, and [mgfe()] adds `correlation`, `error_df`, `logLik`,
#'   `AIC` and `BIC`.
#'
#'   `augment()` keeps every row and adds `.fitted`, `.resid`, `.group` and,
#'   where the fit has one, that group's `.probability`.
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' tidy(fit, conf.int = TRUE)
#' glance(fit)
#' head(augment(fit))
#' @export
tidy.grouped_fit <- function(x, conf.int = FALSE, conf.level = 0.95, # nolint
                             vcov = NULL, ..., cluster = NULL, type = NULL,
                             exponentiate = FALSE) {
  warn_if_unused(..., .accepted = c("effects", "parametric")) # from mice
  caller <- parent.frame()
  for_table <- environmentName(topenv(caller)) == "modelsummary"
  x <- unhidden(with_errors(check_fit(x), type, cluster, caller), for_table)
  kept <- !is.na(coef(x))
  error <- replace(coef(x), kept, sqrt(diag(chosen_vcov(x, vcov))))
  errors <- errors_shown(x, vcov)
  result <- data.frame(
    term = as.character(names(kept)), t_tests(coef(x), error, errors$df),
    row.names = NULL
  )
  # modelsummary gives stars wherever it has p-values.
  if (for_table && !errors$stars) result$p.value[] <- NA
  if (check_flag(conf.int)) {
    result[c("conf.low", "conf.high")] <- interval(
      result$estimate, result$std.error, check_level(conf.level), errors$df
    )
  }
  if (check_flag(exponentiate)) {
    scaled <- intersect(c("estimate", "conf.low", "conf.high"), names(result))
    result[scaled] <- exp(result[scaled])
  }
  result
}

# A covariance that is `given` and does not say what it is counts as a sandwich.
errors_shown <- function(fit, given) {
  if (!is.null(given) && !identical(given, vcov(fit))) {
    fit[c("bootstrap", "fixed_t")] <- NULL
  }
  attr(given, "errors") %||% errors_of(fit)
}

# The covariance of the slopes that are not aliased.
chosen_vcov <- function(fit, given) {
  if (is.null(given)) {
    return(vcov(fit, complete = FALSE))
  }
  if (is.function(given)) given <- given(fit)
  wanted <- names(coef(fit, complete = FALSE))
  if (is.matrix(given) && is.null(rownames(given)) &&
    all(dim(given) == length(wanted))) {
    dimnames(given) <- list(wanted, wanted)
  }
  if (!is.matrix(given) ||
    !all(wanted %in% intersect(rownames(given), colnames(given)))) {
    abort(
      "{.arg vcov} must be, or return, a covariance matrix for",
      "{.field {wanted}}."
    )
  }
  given[wanted, wanted, drop = FALSE]
}

#' @rdname tidy.grouped_fit
#' @export
glance.grouped_fit <- function(x, ..., cluster = NULL, type = NULL) {
  warn_if_unused(...)
  x <- with_errors(check_fit(x), type, cluster, parent.frame())
  errors <- errors_of(x)
  overall <- data.frame(
    estimator = estimator_label(x), n_groups = x$n_groups,
    n_units = length(x$groups), n_periods = nrow(x$effects),
    objective = x$objective,
    sigma = sqrt(mean(relative_weights(x$panel) * x$residuals^2)),
    deviance = deviance(x), nobs = nobs(x), vcov.type = errors$label
  )
  if (!is.null(x$first_stage)) {
    overall$first_stage_f <- min(x$first_stage$statistic)
  }
  data.frame(c(overall, likelihood_statistics(x), df.residual = errors$df))
}

# The columns that glance() gains from a likelihood, as a list.
likelihood_statistics <- function(fit) UseMethod("likelihood_statistics")

#' @export
likelihood_statistics.grouped_fit <- function(fit) NULL

#' @export
likelihood_statistics.mgfe <- function(fit) {
  list(
    correlation = fit$mixture$correlation, error_df = fit$mixture$df,
    logLik = fit$mixture$log_likelihood, AIC = stats::AIC(fit),
    BIC = stats::BIC(fit)
  )
}

#' @rdname tidy.grouped_fit
#' @export
augment.grouped_fit <- function(x, data = NULL, newdata = NULL, ...) {
  warn_if_unused(...)
  fit <- check_fit(x)
  if (!is.null(newdata)) {
    rows <- new_rows(fit, newdata)
    predicted <- predict_rows(fit, rows)
    fitted <- predicted$response
    return(add_columns(newdata, fitted, rows$y - fitted, predicted$group))
  }
  data <- data %||% fit$panel$data
  at <- locate_rows(fit$panel, data)
  data <- add_columns(
    data, fit$fitted.values[at$row], fit$residuals[at$row], fit$groups[at$unit]
  )
  data$.probability <- probabilities_of(fit)[cbind(at$unit, data$.group)]
  data
}

# The estimator's name in tables.
estimator_label <- function(fit) UseMethod("estimator_label")

#' @export
estimator_label.grouped_fit <- function(fit) toupper(fit$estimator)

add_columns <- function(data, fitted, residuals, group) {
  if (!inherits(data, "tbl_df")) {
    data <- as_frame(
      lapply(check_data(data), data.table::copy), row_names_of(data)
    )
  }
  data[c(".fitted", ".resid", ".group")] <- list(fitted, residuals, group)
  data
}

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance

#' @importFrom generics augment
#' @export
generics::augment
