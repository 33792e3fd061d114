# The messages to the core's mixture, and its calls.

#' @export
extend_job.mgfe_spec <- function(spec, job, panel) {
  job$procedure <- "mixture"
  job$mixture <- core_mixture_options(panel, spec)
  structure(job, class = "mixture_job")
}

#' @export
settled_spec.mgfe <- function(fit) {
  fit$spec$mixture$correlation <- fit$mixture$correlation
  fit$spec
}

core_mixture_options <- function(panel, spec) {
  options <- spec$mixture %||% mixture_spec(panel)
  levels <- lapply(active_factors(panel, spec), `[[`, "levels")
  check_size(
    spec$n_groups * (length(panel$layout$times) + sum(spec$has_group_slope)) +
      sum(!spec$has_group_slope, lengths(levels)),
    mixture_limits$effects, "slopes, group effects and absorbed effects"
  )
  list(
    correlation = match(options$correlation, correlations),
    tries_free = options$correlation == "auto" &&
      suits_free_shape(panel$layout),
    # Beyond this the t density loses digits, and is as good as the normal.
    df = if (isTRUE(options$df > 1e6)) Inf else options$df %||% NaN,
    predetermined = options$predetermined[core_order(spec)],
    positions = whole_positions(panel$layout)
  )
}

# The periods' distances from the first, in steps if those are whole numbers.
whole_positions <- function(layout) {
  steps <- layout$positions - layout$positions[1]
  regular <- length(steps) > 0 && max(steps) <= 1e4 &&
    all(abs(steps - round(steps)) < 1e-6) && all(diff(steps) > 0)
  if (regular) as.integer(round(steps)) else seq_along(layout$times) - 1L
}

#' @export
run_fit.mixture_job <- function(job, threads = 1L, progress = NULL) {
  core <- .Call(core_mixture, with_runtime(job, threads, progress))
  if (is.null(core)) {
    abort(
      "No start of {.fn mgfe} kept {job$model$min_size} or more units in each",
      "of {job$model$n_groups} groups. Lower {.arg n_groups}, or",
      "{.arg min_size} in {.fn search_control}."
    )
  }
  core$converged <- core$converged && core$errors$definite
  c(core, core$errors, list(
    sigma = core$distribution$scale, weights = 1 / core$distribution$scale^2
  ))
}

# The objective and its derivatives at the start that the job's groups give,
# moved by `shift`, and the objective along `steps` steps of an ascent.
run_mixture_derivatives <- function(job, shift = numeric(), steps = 0L) {
  job[c("shift", "steps")] <- list(shift, steps)
  .Call(core_mixture_derivatives, with_runtime(job))
}
