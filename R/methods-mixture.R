#' The probabilities of the groups
#'
#' How likely each unit is to be in each group, given its outcomes and its
#' regressors. [unit_groups()] gives the likeliest group.
#'
#' @param fit A fit from [mgfe()].
#' @param newdata A data frame with the index, the outcome and the regressors,
#'   as for [predict()][predict.grouped_fit]. Each of its units is judged by its
#'   rows there, at the fit's estimates. By default the units of the fit, among
#'   which one that `min_size` holds in a group has a probability of 1.
#'
#' @return A matrix with a row for each unit, named by unit, and a column for
#'   each group. Each row sums to 1, or is `NA` if the unit has no usable row.
#' @examples
#' panel <- simulate_panel(200, separation = 1, seed = 1)
#' fit <- mgfe(y ~ x, panel, c("unit", "time"), 3, subset = unit > 4, seed = 1)
#' round(group_probabilities(fit, subset(panel, unit <= 4)), 3)
#' @export
group_probabilities <- function(fit, newdata = NULL) {
  fit <- check_fit(fit)
  probabilities <- probabilities_of(fit)
  if (is.null(probabilities) || !is.null(newdata) && is.null(fit$mixture$df)) {
    abort(
      "{.fn {fit$estimator}} puts each unit in one group, which",
      "{.fn unit_groups} and {.fn predict} give. Only {.fn mgfe} has",
      "probabilities."
    )
  }
  units <- fit$panel$layout$units
  if (!is.null(newdata)) {
    rows <- new_rows(fit, newdata)
    if (length(rows$unit) > 0 && all(is.na(rows$y))) {
      abort("{.arg newdata} needs the outcome, on which the groups depend.")
    }
    units <- encode(new_columns(fit, newdata)[[fit$index[1]]], "unit")$values
    scores <- assignment_scores(fit, rows)
    least <- scores[cbind(seq_along(units), best_groups(scores))]
    probabilities <- proportions(exp((least - scores) / 2), 1)
  }
  structure(
    probabilities,
    dimnames = list(index_labels(units), seq_len(fit$n_groups))
  )
}

#' The likelihood of a mixture fit
#'
#' The log-likelihood of the outcomes given the regressors, without the
#' penalties. [AIC()] and [BIC()] follow from it.
#'
#' @details
#' The units are the independent observations, so BIC is
#' \eqn{-2 \log L + k \log N}{-2 log L + k log N} with \eqn{N} units. \eqn{k}
#' counts the slopes, the effects, the scales, the parameters of the
#' correlation, the degrees of freedom and the coefficients of the logit.
#' Weights are rescaled to a mean of 1 over the units.
#'
#' With unit effects this is the likelihood of each unit's orthonormal
#' contrasts. `AIC()` and `BIC()` warn if the fits given to them differ in that,
#' or in their rows, outcome or weights.
#'
#' @param object A fit from [mgfe()].
#' @param ... Unused; any argument here draws a warning.
#'
#' @return An object of class `"logLik"`.
#' @examples
#' panel <- simulate_panel(200, errors = "ar1", seed = 1)
#' fit <- mgfe(y ~ x, panel, c("unit", "time"), n_groups = 3, seed = 1)
#' logLik(fit)
#' BIC(fit, update(fit, correlation = "independent"))
#' @importFrom stats logLik
#' @export
logLik.mgfe <- function(object, ...) {
  warn_if_unused(...)
  fit <- check_fit(object)
  structure(
    fit$mixture$log_likelihood,
    df = fit$mixture$n_parameters, nobs = length(fit$groups), class = "logLik"
  )
}

#' @importFrom stats AIC
#' @export
AIC.mgfe <- function(object, ..., k = 2) {
  warn_if_data_differ(list(object, ...))
  NextMethod()
}

#' @importFrom stats BIC
#' @export
BIC.mgfe <- function(object, ...) {
  warn_if_data_differ(list(object, ...))
  NextMethod()
}

warn_if_data_differ <- function(fits) {
  fits <- Filter(function(fit) inherits(fit, "mgfe"), fits)
  if (length(fits) < 2) {
    return(invisible())
  }
  data <- lapply(lapply(fits, check_fit), likelihood_data)
  differs <- vapply(names(data[[1]]), function(part) {
    values <- lapply(data, `[[`, part)
    !all(vapply(values, function(x) isTRUE(all.equal(x, values[[1]])), TRUE))
  }, TRUE)
  if (any(differs)) {
    warn(
      "The fits differ in their {names(which(differs))[1]}, so their",
      "likelihoods cannot be compared."
    )
  }
}

# What a likelihood is the density of, whatever the order of the rows.
likelihood_data <- function(fit) {
  panel <- fit$panel
  sorted <- panel$layout$order %||% seq_along(panel$layout$unit)
  list(
    rows = list(panel$layout$lengths, panel$layout$period[sorted]),
    outcomes = as.double(outcome(panel$model))[sorted],
    weights = proportions(mean_unit_weights(panel)),
    "use of unit effects" = fit$spec$unit_effects
  )
}
