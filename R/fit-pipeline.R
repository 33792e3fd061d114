# Every estimator takes the same four steps: classify the units, estimate at
# that classification, resample both, and report. The core does the first three.
# What differs between estimators is a method of one of these generics, with the
# least-squares estimators as the default.
#
#   extend_job(), run_fit()   the job for the core: core-job.R, core-calls.R
#   complete_fit()            the fit's own fields: below
#   warn_about_solution()     its warnings: fit-warnings.R
#   bootstrap_job()           what a draw repeats: below
#   own_errors(), recluster() its standard errors: fit-errors.R, fit-clusters.R
#   assignment_scores()       its rule for new units: fit-scores.R
#   renumber_groups()         its fields by group: fit-renumber.R
#   unit_influence()          its scores, if they are by unit: fit-row-scores.R
#   describe_estimates()      its lines in a summary: methods-describe.R

fit_panel <- function(panel, spec, control, seed, threads, progress = NULL,
                      warm = list()) {
  panel <- with_columns(panel)
  job <- core_job(panel, spec, control = control, seed = seed, warm = warm)
  core <- run_fit(job, threads, progress)
  fit <- new_fit(core, panel, spec, control, seed)
  fit <- renumber_groups(fit, rank_groups(core, spec))
  fit$effective_clusters <- effective_clusters(fit)
  warn_about_fit(fit)
  fit
}

# Adds what only this kind of fit holds, from the `core`'s result. The
# groups still have the core's numbers: renumber_groups() comes next.
complete_fit <- function(fit, core) UseMethod("complete_fit")

#' @export
complete_fit.grouped_fit <- function(fit, core) {
  if (has_instruments(fit)) fit$first_stage <- first_stage_tests(fit)
  fit
}

#' @export
complete_fit.ggfe <- function(fit, core) {
  fit$covariance <- list(
    groups = core$covariances, weights = core$metrics,
    barycenter = core$barycenter
  )
  fit
}

# The job that each draw of the bootstrap repeats. Its `procedure` names one
# that the core's bindings have added.
bootstrap_job <- function(fit, seed, starts) UseMethod("bootstrap_job")

#' @export
bootstrap_job.grouped_fit <- function(fit, seed, starts) {
  resampling_job(fit, seed, starts)
}
