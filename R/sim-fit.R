#' Simulate outcomes from a grouped fit
#'
#' Adds errors to the fitted model, holding its groups and effects fixed. They
#' are normal with the estimator's own variances or covariances, or for [mgfe()]
#' multivariate t. They are independent across units, even within a cluster, and
#' do not depend on the weights. A fit with instruments is refused.
#'
#' A lagged outcome is generated period by period, from the observed values in
#' rows that the fit did not use. The lag must be of the outcome as written, as
#' in `log(y) ~ lag(log(y))`. With unit effects the errors are larger than the
#' residuals, which have lost one period a unit.
#'
#' @param object A fit.
#' @param nsim The number of samples.
#' @param seed A whole number. `NULL` draws one from R's random stream.
#' @param ... Unused; a misspelt argument is an error.
#'
#' @return A data frame with a column for each sample and a row for each fitted
#'   value, and with the seed as its attribute `"seed"`.
#' @seealso [monte_carlo()]
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' head(simulate(fit, nsim = 2, seed = 1))
#' @export
simulate.grouped_fit <- function(object, nsim = 1, seed = NULL, ...) {
  check_dots_empty(...)
  fit <- check_fit(object)
  nsim <- check_count(nsim)
  seed <- check_seed(seed)
  draw <- outcome_sampler(fit)
  samples <- with_seed(seed, replicate(nsim, by_row(fit, draw()), FALSE))
  names(samples) <- paste0("sim_", seq_len(nsim))
  structure(as.data.frame(samples), seed = seed)
}

# A function that draws an outcome for each of the fit's rows.
outcome_sampler <- function(fit) UseMethod("outcome_sampler")

#' @export
outcome_sampler.grouped_fit <- function(fit) {
  dynamics <- outcome_dynamics(fit)
  function() outcome(simulate_frame(fit, dynamics))
}

#' @export
outcome_sampler.two_step_gfe <- function(fit) {
  if (is_linear(fit)) {
    return(NextMethod())
  }
  panel <- with_columns(fit$panel)
  lagged <- names(panel$columns)[lagged_outcomes(panel)]
  if (length(lagged) > 0) {
    abort(
      "A {fit$spec$family} model with a lagged outcome ({.field {lagged}})",
      "cannot be simulated: each draw would change the later regressors."
    )
  }
  means <- row_means(fit)
  function() {
    uniform <- draw_rows(stats::runif, panel$layout)
    counts <- fit$spec$family == "Poisson"
    if (counts) stats::qpois(uniform, means) else as.double(uniform < means)
  }
}

# Drawn in sorted order, so that shuffling the data changes nothing.
draw_rows <- function(generator, layout) {
  draws <- generator(length(layout$unit))
  if (is.null(layout$order)) draws else draws[order(layout$order)]
}

# The fit's model frame with a new outcome, and its lags to match.
simulate_frame <- function(fit, dynamics) {
  frame <- fit$panel$model
  errors <- draw_errors(fit)
  if (is.null(dynamics)) {
    frame[[1]] <- fit$fitted.values + errors
    return(frame)
  }
  group <- row_groups(fit)
  rows <- own_rows(fit)
  # The effects and the errors: all that does not depend on earlier outcomes.
  rest <- fit$fitted.values - regression_part(fit, rows, group) + errors +
    absorbed_part(fit, fit$panel$factors)
  data <- dynamics$data
  in_data <- fit$panel$rows %||% seq_along(group)
  for (now in split(seq_along(group), fit$panel$layout$period)) {
    for (j in dynamics$columns) {
      frame[[j]] <- used_rows(
        fit$panel, eval(dynamics$code[[j]], data, dynamics$scope)
      )
    }
    slice <- frame_rows(frame, now)
    rows <- list(
      x = regressors(slice, fit$panel$contrasts), offset = offset_of(slice),
      unit = now
    )
    data$.outcome[in_data[now]] <- rest[now] +
      regression_part(fit, rows, group[now])
  }
  frame[[1]] <- data$.outcome[in_data]
  frame
}

draw_errors <- function(fit) UseMethod("draw_errors")

#' @export
draw_errors.grouped_fit <- function(fit) {
  draws <- draw_rows(stats::rnorm, fit$panel$layout)
  pooled <- estimator_of(fit)$variances == "common"
  error_deviations(fit, pooled)[row_groups(fit)] * draws
}

#' @export
draw_errors.ggfe <- function(fit) {
  layout <- fit$panel$layout
  paths <- matrix(stats::rnorm(length(layout$unit)), length(layout$times))
  for (g in seq_len(fit$n_groups)) {
    members <- fit$groups == g
    root <- covariance_factor(fit$covariance$groups[[g]])
    paths[, members] <- root %*% paths[, members]
  }
  paths[cbind(layout$period, layout$unit)]
}

#' @export
draw_errors.mgfe <- function(fit) {
  layout <- fit$panel$layout
  mixture <- fit$mixture
  n_units <- length(fit$groups)
  paths <- covariance_factor(mixture$shape) %*%
    matrix(stats::rnorm(n_units * length(layout$times)), ncol = n_units)
  scale <- mixture$scale[fit$groups]
  if (is.finite(mixture$df)) {
    scale <- scale * sqrt(mixture$df / stats::rchisq(n_units, mixture$df))
  }
  paths[cbind(layout$period, layout$unit)] * scale[layout$unit]
}

# The variables that lag the outcome, rewritten in terms of `.outcome`, with
# what is needed to evaluate them; NULL if there are none.
outcome_dynamics <- function(fit) {
  if (has_instruments(fit)) {
    abort(
      "A fit with instruments cannot be simulated: it has no model of how",
      "{.field {fit$first_stage$term}} respond{?s/} to the errors."
    )
  }
  variables <- frame_variables(fit$panel$model, "predvars")
  response <- fit$panel$terms[[2]]
  code <- lapply(variables, replace_call, response, quote(.outcome))
  columns <- setdiff(which(!mapply(identical, code, variables)), 1)
  columns <- columns[vapply(code[columns], has_operator, TRUE)]
  for (j in seq_along(code)[-1]) {
    shifted <- unlist(lapply(calls_to(code[[j]], operator_names), all.vars))
    looks_ahead <- j %in% columns &&
      !only_past(code[[j]], environment(fit$panel$terms))
    if (any(all.vars(response) %in% shifted) || looks_ahead) {
      abort(
        "{.field {names(fit$panel$model)[j]}} depends on the outcome but is",
        "not a numeric function of {.code lag({deparse1(response)})}, so the",
        "model cannot be simulated period by period."
      )
    }
  }
  if (length(columns) == 0) {
    return(NULL)
  }
  if (any(vapply(.subset(fit$panel$model, columns), is.factor, TRUE))) {
    abort("A factor made from the lagged outcome cannot be simulated.")
  }
  data <- as.list(fit$panel$data)
  # A worker gets only this scope, and the oldest fits left some of theirs in
  # the workspace.
  skip <- c(names(data), operator_names)
  home <- freeze_scope(variables, environment(fit$terms), skip)
  scope <- formula_scope(all_coordinates(fit$panel), home)
  data$.outcome <- as.double(eval(response, data, scope))
  list(code = code, columns = columns, data = data, scope = scope)
}

# Whether `.outcome` appears only inside lag() with a positive order.
only_past <- function(code, envir) {
  if (!".outcome" %in% all.vars(code)) {
    return(TRUE)
  }
  if (!is.call(code) || is_call_to(code, "lead")) {
    return(FALSE)
  }
  if (is_call_to(code, "lag")) {
    k <- if (length(code) > 2) eval(code[[3]], envir) else 1
    return(all(k > 0) && length(calls_to(code, "lead")) == 0)
  }
  all(vapply(as.list(code)[-1], only_past, TRUE, envir))
}
