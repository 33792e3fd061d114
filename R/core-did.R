# The job of group_did(), and its calls to the core.

did_job <- function(panel, spec, design, seed) {
  job <- core_job(panel, spec, seed = seed)
  job$procedure <- "group_did"
  job$policy <- c(
    design[c("cohort", "until", "contrasts")],
    n_averages = nrow(design$averages)
  )
  structure(job, class = "did_job")
}

#' @export
run_fit.did_job <- function(job, threads = 1L, progress = NULL) {
  .Call(core_group_did, with_runtime(job, threads, progress))
}

# The averages in `reps` bootstrap samples, a row each, without the draws that
# failed. Each keeps the numbers of groups in `core`, and starts at its groups.
did_draws <- function(job, core, reps, threads, progress) {
  job$policy$contrasts <- Map(function(contrast, result) {
    contrast[c("fewest_groups", "most_groups")] <- max(result$found, 1)
    c(contrast, result[c("found", "groups")])
  }, job$policy$contrasts, core$contrasts)
  draws <- do.call(
    c, map_draws(seq_len(reps), job, run_bootstrap, threads, progress)
  )
  kept <- Filter(function(x) isTRUE(x$converged) && !is.na(x$slopes[1]), draws)
  t(vapply(kept, `[[`, core$averages, "slopes"))
}
