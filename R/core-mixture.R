# The messages to the core's mixture, and its calls.

#' @export
extend_job.mgfe_spec <- function(spec, job, panel) {
  job$procedure <- "mixture"
  job$mixture <- core_mixture_options(panel, spec)
  structure(job, class = "mixture_job")
}

#' @export
refit_spec.mgfe <- function(fit) {
  fit$spec$mixture$correlation <- fit$mixture$correlation
  fit$spec
}

core_mixture_options <- function(panel, spec) {
  options <- spec$mixture %||% mixture_spec(panel)
  check_mixture_size(panel, spec)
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
      "No start of {.fn mgfe} kept {job$model$min_size} or more units",
      if (!is.null(job$design$weights)) "(counted by their weights)", "in each",
      "of {job$model$n_groups} groups. Lower {.arg n_groups}, or",
      "{.arg min_size} in {.fn search_control}."
    )
  }
  core$converged <- core$converged && core$errors$definite
  c(core, core$errors, list(
    sigma = core$distribution$scale, weights = 1 / core$distribution$scale^2
  ))
}

# Units by groups: the log of prior times density for the units in `design`, up
# to a term that is common to a unit's groups.
run_mixture_joint <- function(fit, design) {
  mixture <- fit$mixture
  layout <- fit$panel$layout
  order <- core_order(fit$spec)
  design$columns <- design$columns[c(order, length(order) + 1)]
  design$n_periods <- length(layout$times)
  design$weights <- NULL
  parameters <- c(mixture$correlation_parameters, unit = 0, ar1 = 0)
  .Call(core_mixture_joint, with_runtime(list(
    design = design, unit_effects = fit$spec$unit_effects,
    slopes = slopes_by_group(fit)[order, , drop = FALSE],
    effects = mixture$paths, scale = mixture$scale, df = mixture$df,
    correlation = match(mixture$correlation, correlations),
    shape = mixture$shape, unit_share = parameters[["unit"]],
    autoregression = parameters[["ar1"]], positions = whole_positions(layout),
    logit = mixture$logit %||% list(
      features = list(), coefficients = rbind(log(mixture$shares)),
      centre = matrix(0, design$n_periods, length(order) + 1),
      scale = rep(1, length(order) + 1)
    )
  )))
}
