# Replications on the workers of a future plan, or here on threads.

has_plan <- function() {
  if (!isNamespaceLoaded("future") || inherits(future::plan(), "sequential")) {
    return(FALSE)
  }
  check_installed("future.apply", "to use a future plan")
  TRUE
}

# Calls `work(task, ..., threads, progress)` for each task. `work` must be a
# function of this package, and its result must depend only on its arguments.
map_tasks <- function(tasks, work, ..., threads, progress) {
  n <- length(tasks)
  if (!has_plan()) {
    return(lapply(seq_len(n), function(i) {
      part <- progress_part(progress, i, n)
      if (!is.null(part)) part(0)
      work(tasks[[i]], ..., threads = threads, progress = part)
    }))
  }
  # Workers cannot draw on this console, so a bar advances between waves.
  waves <- if (is.null(progress)) 1 else max(1, min(10, n %/% count_workers()))
  results <- list()
  for (wave in split(seq_len(n), ceiling(seq_len(n) * waves / n))) {
    if (!is.null(progress)) progress(length(results) / n)
    results <- c(results, preserving_stream(future.apply::future_lapply(
      tasks[wave], on_worker, work, threads, ...,
      future.globals = FALSE, future.packages = "wgfe", future.seed = NULL
    )))
  }
  results
}

# Shares the consecutive `draws` of a resampling job among the workers, and
# lists what `run(job, threads, progress)` returns for each share, in order.
map_draws <- function(draws, job, run, threads, progress) {
  shares <- ceiling(seq_along(draws) * count_workers() / length(draws))
  map_tasks(
    unname(split(draws, shares)), run_draws, job, run,
    threads = threads, progress = progress
  )
}

run_draws <- function(draws, job, run, threads, progress) {
  job$draws <- draws
  run(job, threads, progress)
}

# A worker uses only the cores that it was given, which is one on a local plan.
on_worker <- function(task, work, threads, ...) {
  threads <- check_threads(min(threads, future::availableCores()))
  work(task, ..., threads = threads, progress = NULL)
}

count_workers <- function() {
  if (has_plan()) min(future::nbrOfWorkers(), 100) else 1
}

# The process that loaded the package.
session <- new.env(parent = emptyenv())

# TBB is unsafe after a fork, so a forked child runs serially.
check_threads <- function(threads) {
  threads <- check_count(threads, upper = 1024)
  if (Sys.getpid() == session$pid) threads else 1L
}
