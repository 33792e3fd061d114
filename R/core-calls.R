# The calls to the core. Each takes a job from core_job().

# `progress` is NULL or a function of the share done.
with_runtime <- function(job, threads = 1L, progress = NULL) {
  c(job, list(threads = threads, progress = progress))
}

run_fit <- function(job, threads = 1L, progress = NULL) UseMethod("run_fit")

#' @export
run_fit.default <- function(job, threads = 1L, progress = NULL) {
  .Call(core_fit, with_runtime(job, threads, progress))
}

run_within <- function(job, threads = 1L, progress = NULL) {
  .Call(core_within, with_runtime(job, threads, progress))
}

# For each of `job$draws`, its `slopes`, `effects`, `groups` and whether it
# `converged`; or NULL if it could not be fitted.
run_bootstrap <- function(job, threads = 1L, progress = NULL) {
  .Call(core_bootstrap, with_runtime(job, threads, progress))
}

run_variance_test <- function(job, threads = 1L, progress = NULL) {
  .Call(core_variance_test, with_runtime(job, threads, progress))
}

run_reductions <- function(job, threads = 1L, progress = NULL) {
  .Call(core_reductions, with_runtime(job, threads, progress))$reductions
}

# The scores of the units in `design` under the rule of `fit`, units by groups.
run_assignment <- function(fit, design) {
  layout <- fit$panel$layout
  design$n_periods <- length(layout$times)
  .Call(core_assignment, with_runtime(list(
    design = design, fitted = layout_design(fit$panel),
    criterion = estimator_of(fit)$criterion,
    unit_effects = fit$spec$unit_effects,
    coefs = rbind(-slopes_by_group(fit), 1),
    effects = fit$effects, sigma = 1 / fit$group_weights,
    metrics = as.list(fit$covariance$weights),
    covariances = as.list(fit$covariance$groups)
  )))
}

run_small_sample_factor <- function(design, n_parameters) {
  .Call(
    core_small_sample_factor, list(design = design, n_parameters = n_parameters)
  )
}
