# The message to the core's corrections, and its call.

# Adds the corrections that `fit$correction` names to a job for that fit.
with_corrections <- function(job, fit) {
  panel <- with_columns(fit$panel)
  lags <- fit$correction$lags
  order <- core_order(fit$spec)
  job$procedure <- "corrections"
  job$dynamics <- c(lags["positions"], lapply(lags[-1], `[`, order))
  if ("overlap" %in% fit$correction$methods && fit$n_groups > 1) {
    spec <- fit$spec
    spec$mixture <- mixture_spec(panel)
    # The mixture is given only the exogenous part of a corrected lag.
    spec$mixture$predetermined[lags$lag > 0] <- FALSE
    if (any(lags$lag > 0)) spec$mixture$correlation <- "independent"
    job$mixture <- core_mixture_options(panel, spec)
  }
  job
}

# As run_fit(), or else the `failure` and whether it is that there is `no_root`.
run_corrections <- function(job, threads = 1L, progress = NULL) {
  .Call(core_correct, with_runtime(job, threads, progress))
}
