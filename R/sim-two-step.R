# New binary or count outcomes from a two-step fit, at its groups.

#' @export
simulate.two_step_gfe <- function(object, nsim = 1, seed = NULL, ...) {
  fit <- check_fit(object)
  if (is_linear(fit)) {
    class(fit) <- c("gfe", "grouped_fit")
    return(simulate(fit, nsim, seed, ...))
  }
  check_dots_empty(...)
  panel <- with_columns(fit$panel)
  lagged <- names(panel$columns)[lagged_outcomes(panel)]
  if (length(lagged) > 0) {
    abort(
      "A {fit$spec$family} model with a lagged outcome ({.field {lagged}})",
      "cannot be simulated: each draw would change the later regressors."
    )
  }
  nsim <- check_count(nsim)
  seed <- check_seed(seed)
  means <- row_means(fit)
  # Drawn in sorted order, so that shuffling the data changes nothing.
  at <- order(panel$layout$order %||% seq_along(means))
  samples <- with_seed(seed, lapply(seq_len(nsim), function(i) {
    uniform <- stats::runif(length(means))[at]
    by_row(fit, if (fit$spec$family == "Poisson") {
      stats::qpois(uniform, means)
    } else {
      as.double(uniform < means)
    })
  }))
  names(samples) <- paste0("sim_", seq_len(nsim))
  structure(as.data.frame(samples), seed = seed)
}
