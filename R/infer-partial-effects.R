#' Average partial effects
#'
#' How much each variable moves the mean outcome, averaged over the rows: a
#' derivative, or for a dummy or factor the change from its base level. A
#' variable acts through all its terms, such as squares and interactions. Rows
#' with infinite effects count as zero.
#'
#' The errors are by the delta method, clustered like the fit. After
#' [bootstrap_fit()], the part that comes from the slopes is taken from the
#' draws.
#'
#' @param fit A fit, usually from [two_step_gfe()].
#'
#' @return A data frame with `term`, `estimate` and `std.error`.
#' @examples
#' panel <- simulate_panel(300, 10, seed = 1)
#' fit <- two_step_gfe(y > 0 ~ x, panel, c("unit", "time"),
#'   family = binomial(), seed = 1
#' )
#' partial_effects(fit)
#' @export
partial_effects <- function(fit) {
  fit <- check_fit(fit)
  fit$panel <- with_columns(fit$panel)
  effects <- lapply(variable_changes(fit$panel), average_effect, fit)
  estimate <- unname(vapply(effects, `[[`, 1, "estimate"))
  error <- if (length(effects) > 0) effect_errors(fit, effects)
  data.frame(
    term = as.character(names(effects)), estimate,
    std.error = replace(as.double(error), is.na(estimate), NA)
  )
}

# For one of variable_changes(): the `estimate`, its derivative in the slopes at
# fixed linear predictors (`direct`), and in each row's predictor (`by_row`).
average_effect <- function(change, fit) {
  family <- families[[fit$spec$family %||% "linear"]]
  eta <- fit$linear.predictors %||% fit$fitted.values
  share <- is.finite(eta) * relative_weights(fit$panel) / length(eta)
  eta[!is.finite(eta)] <- 0
  slopes <- slopes_or_zero(fit)
  before <- frame_design(fit, fit$panel$model)
  ends <- lapply(change$frames(), function(frame) {
    after <- frame_design(fit, frame)
    x <- after$x - before$x
    list(x = x, shift = c(x %*% slopes) + after$offset - before$offset)
  })
  if (is.null(change$width)) {
    at <- lapply(ends, function(end) eta + end$shift)
    effect <- family$mean(at[[2]]) - family$mean(at[[1]])
    by_row <- family$slope(at[[2]]) - family$slope(at[[1]])
    direct <- family$slope(at[[2]]) * ends[[2]]$x -
      family$slope(at[[1]]) * ends[[1]]$x
  } else {
    rate <- (ends[[2]]$shift - ends[[1]]$shift) / change$width
    effect <- family$slope(eta) * rate
    by_row <- family$bend(eta) * rate
    direct <- family$slope(eta) * (ends[[2]]$x - ends[[1]]$x) / change$width
  }
  unknown <- any((share * direct)[, is.na(fit$coefficients)] != 0)
  list(
    estimate = if (unknown) NA_real_ else sum(share * effect),
    direct = colSums(share * direct), by_row = share * by_row
  )
}

frame_design <- function(fit, frame) {
  columns <- regressors(frame, fit$panel$contrasts)
  list(x = spread_by_group(fit, columns), offset = offset_of(frame))
}

effect_errors <- function(fit, effects) {
  kept <- !is.na(fit$coefficients)
  gradient <- do.call(cbind, lapply(effects, `[[`, "direct"))
  gradient <- gradient[kept, , drop = FALSE]
  variance <- function(gradient) {
    colSums(gradient * (vcov(fit, complete = FALSE) %*% gradient))
  }
  if ((fit$spec$family %||% "linear") == "linear") {
    return(sqrt(variance(gradient)))
  }
  nonlinear_errors(fit, lapply(effects, `[[`, "by_row"), gradient, variance)
}

# A row's score moves an average effect in two ways: through the slopes, which
# the fixed effects follow, and through the fixed effects at given slopes. The
# second is the score times the projection on the fixed effects of `by_row` over
# the working weights.
nonlinear_errors <- function(fit, by_row, direct, variance) {
  working <- working_fit(fit)
  kept <- !is.na(fit$coefficients)
  weights <- relative_weights(working$panel)
  x <- within_design(working)$regressors[, kept, drop = FALSE]
  by_row <- do.call(cbind, by_row)
  gradient <- direct + crossprod(x, by_row)
  by_cluster <- function(moves) {
    rowsum(weights * working$residuals * moves, row_clusters(fit$panel)) *
      sqrt(small_sample_factor(working))
  }
  slopes <- by_cluster(x %*% fit$bread[kept, kept, drop = FALSE] %*% gradient)
  own <- colSums(slopes^2)
  # This is 1 unless the fit's covariance comes from the bootstrap.
  stretch <- ifelse(own > 0, sqrt(variance(gradient) / own), 1)
  effects <- by_cluster(project_on_effects(working, by_row / weights))
  sqrt(colSums((effects + sweep(slopes, 2, stretch, "*"))^2))
}

project_on_effects <- function(fit, x) {
  job <- resampling_job(fit)
  job$model$n_group_slopes <- 0L
  job$design$columns <- c(asplit(unname(x), 2), list(fit$residuals))
  x - run_within(job)$columns
}
