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
