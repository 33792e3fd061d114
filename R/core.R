# The messages to the C++ core.

# The core wants the regressors with a slope per group first.
core_order <- function(spec) c(which(spec$specific), which(!spec$specific))

# Adds the numeric regressors, which a fit does not store.
with_columns <- function(panel) {
  if (is.null(panel$columns)) {
    panel$columns <- regressors(panel$model, panel$contrasts)
  }
  panel
}

core_job <- function(panel, spec, control, groups = spec$known) {
  layout <- panel$layout
  list(
    design = list(
      columns = c(
        panel$columns[core_order(spec)], list(net_outcome(panel$model))
      ),
      lengths = layout$lengths, period = layout$period,
      n_periods = length(layout$times), order = layout$order %||% integer()
    ),
    model = list(
      criterion = match(spec$estimator, estimators), n_groups = spec$n_groups,
      n_specific = sum(spec$specific), unit_effects = spec$unit_effects,
      min_size = spec$min_size
    ),
    control = control, groups = groups, known = !is.null(spec$known),
    draws = integer()
  )
}

# A job at a fit's own groups. Its draws get one brief start each, or `starts`.
resampling_job <- function(fit, seed = 0, starts = NULL) {
  fit <- with_columns(fit)
  control <- core_control(search_control(starts = starts), fit, fit$spec, seed)
  core_job(fit, fit$spec, control, fit$groups)
}

# `progress` is NULL or a function of the share done.
with_runtime <- function(job, threads = 1L, progress = NULL) {
  c(job, list(threads = threads, progress = progress))
}

# TBB is unsafe after a fork, so a forked child runs serially.
check_threads <- function(threads) {
  threads <- check_count(threads, upper = 1024)
  if (Sys.getpid() == session$pid) threads else 1L
}
