# The message to the core's corrections, and its call.

# Adds the corrections that `fit$correction` names to a job for that fit.
with_corrections <- function(job, fit) {
  panel <- with_columns(fit$panel)
  lags <- fit$correction$lags
  order <- core_order(fit$spec)
  job$procedure <- "corrections"
  job$dynamics <- c(lags["positions"], lapply(lags[-1], `[`, order))
  if ("overlap" %in% fit$correction$methods && fit$n_groups > 1) {
    spec <- with_estimator(fit$spec, "mgfe")
    spec$min_size <- max(spec$min_size, 2L)
    spec$mixture <- mixture_spec(panel)
    # The mixture is given only the exogenous part of a corrected lag.
    spec$mixture$predetermined[lags$lag > 0] <- FALSE
    if (any(lags$lag > 0)) spec$mixture$correlation <- "independent"
    # A group that the fit found to be small may stay so.
    job$mixture_min_size <- max(spec$min_size, min(
      default_min_size(spec, panel),
      tabulate(fit$correction$plain$groups, fit$n_groups)
    ))
    job$mixture <- core_mixture_options(panel, spec)
  }
  job
}

# As run_fit(), or else the `failure` and whether it is that there is `no_root`.
run_corrections <- function(job, threads = 1L, progress = NULL) {
  .Call(core_correct, with_runtime(job, threads, progress))
}
