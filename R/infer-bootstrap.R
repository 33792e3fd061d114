#' Bootstrap a grouped fit
#'
#' Resamples whole units, or whole clusters of units, and searches for the
#' groups again in each sample, so that standard errors and intervals allow for
#' the groups being estimated. It does not remove a bias: [debias()] does.
#'
#' @details
#' A unit that is drawn several times enters once, with that many times its
#' weight. Its copies therefore stay together, and count as one unit toward the
#' least size of a group.
#'
#' Each draw repeats every step of the fit, with a short search that also starts
#' from the fit's own groups. Its groups are then matched to the fit's. A draw
#' fails if it does not converge or cannot estimate a slope that the fit has.
#'
#' Afterwards every summary, table and plot uses the draws. The default interval
#' is normal, with the draws' standard deviation. `confint(type =)` also offers
#' `"percentile"`, the quantiles of the draws, and `"basic"`, those quantiles
#' reflected about the estimate.
#'
#' @section Running on a cluster:
#' With a [future::plan()] set, the draws run on its workers, and otherwise on
#' threads. The results are identical. On Slurm, for example:
#'
#' ```r
#' future::plan(future.batchtools::batchtools_slurm, workers = 20)
#' bootstrap_fit(fit, reps = 999, seed = 1)
#' ```
#'
#' Each worker uses at most `threads` of the cores allotted to it, and needs
#' wgfe installed.
#'
#' @param fit A fit.
#' @param reps The number of draws.
#' @param starts The number of short starts in each draw.
#' @param cluster The clusters to resample: a column's name or a one-sided
#'   formula. The default is the fit's own clusters, or else its units.
#' @inheritParams wgfe
#'
#' @return The fit, with a list `fit$bootstrap` of
#'   \describe{
#'     \item{`slopes`, `effects`}{The draws, one a row. The columns of `effects`
#'       follow the rows of [group_effects()].}
#'     \item{`bias`}{The mean of the draws less the estimate. It misses most of
#'       the bias from misplaced units.}
#'     \item{`stability`}{For each unit, the share of the draws containing it in
#'       which it stays in its group.}
#'     \item{`reps`, `failed`, `seed`}{The draws asked for, how many of them
#'       failed, and the seed. `kept` numbers the others.}
#'   }
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' boot <- bootstrap_fit(fit, seed = 1)
#' confint(boot)
#' head(sort(boot$bootstrap$stability))
#' @export
bootstrap_fit <- function(fit, reps = 199, seed = NULL,
                          threads = getOption("wgfe.threads", 2), starts = 1,
                          cluster = NULL) {
  fit <- check_fit(fit)
  fit$bootstrap <- NULL
  fit <- with_clusters(fit, cluster)
  clusters <- fit$panel$clusters
  # A draw has one cluster fewer than the panel.
  if (!is.null(clusters) && length(clusters$values) < 3) {
    abort(
      "{.field {clusters$name}} has only {length(clusters$values)} clusters,",
      "which are too few to resample. Cluster at a finer level."
    )
  }
  reps <- check_count(reps, lower = 2, upper = 1e6)
  threads <- check_threads(threads)
  seed <- check_seed(seed)
  # A batch returns a group for every unit in every draw, which bounds its size.
  size <- min(
    ceiling(reps / count_workers()), max(threads, 2e7 %/% length(fit$groups))
  )
  batches <- map_tasks(
    split(seq_len(reps), (seq_len(reps) - 1) %/% size), bootstrap_batch,
    bootstrap_job(fit, seed, starts),
    fit[c("spec", "slope_map", "coefficients")],
    threads = threads, progress = progress_bar("Bootstrapping", environment())
  )
  attach_draws(fit, batches, reps, seed)
}

# The number of draws that the estimators' `bootstrap` asks for.
check_bootstrap <- function(bootstrap) {
  if (isTRUE(bootstrap)) {
    return(formals(bootstrap_fit)$reps)
  }
  if (isFALSE(bootstrap) || (is_number(bootstrap) && bootstrap == 0)) {
    return(0L)
  }
  check_count(bootstrap, lower = 2, upper = 1e6)
}

bootstrap_batch <- function(draws, job, fit, threads, progress) {
  job$draws <- draws
  in_core <- core_slopes(fit$spec, fit$slope_map)
  batch <- list(slopes = list(), effects = list(), stayed = 0, drawn = 0)
  results <- run_bootstrap(job, threads, progress)
  for (i in seq_along(results)) {
    draw <- results[[i]]
    if (!isTRUE(draw$converged)) next
    drawn <- draw$groups > 0
    partner <- match_groups(
      job$groups[drawn], draw$groups[drawn], fit$spec$n_groups
    )
    slopes <- draw$slopes[in_core[renumbered_slopes(fit, partner)]]
    if (any(is.na(slopes) & !is.na(fit$coefficients))) next
    batch$slopes[[length(batch$slopes) + 1]] <- slopes
    batch$effects[[length(batch$effects) + 1]] <- c(draw$effects[, partner])
    batch$kept <- c(batch$kept, draws[i])
    batch$stayed <- batch$stayed + (draw$groups == partner[job$groups])
    batch$drawn <- batch$drawn + drawn
  }
  batch
}

attach_draws <- function(fit, batches, reps, seed) {
  stack <- function(name) {
    rows <- do.call(c, lapply(batches, `[[`, name))
    values <- as.double(unlist(rows))
    matrix(replace(values, is.na(values), NA), length(rows), byrow = TRUE)
  }
  total <- function(name) Reduce(`+`, lapply(batches, `[[`, name))
  kept <- unlist(lapply(batches, `[[`, "kept"), use.names = FALSE)
  if (length(kept) < 2) {
    abort(
      "All but {length(kept)} of the {reps} draws failed: the panel is too",
      "small to resample."
    )
  }
  warn_about_failures(reps - length(kept), reps)
  slopes <- stack("slopes")
  colnames(slopes) <- names(fit$coefficients)
  fit$bootstrap <- list(
    slopes = slopes, effects = stack("effects"),
    bias = colMeans(slopes) - fit$coefficients,
    stability = by_unit(
      fit, total("stayed") / replace(total("drawn"), total("drawn") == 0, NA)
    ),
    reps = reps, failed = reps - length(kept), seed = seed, kept = kept
  )
  fit
}

warn_about_failures <- function(failed, reps) {
  if (failed > 0) {
    warn(
      "{failed} of the {reps} draws failed and {cli::qty(failed)}{?was/were}",
      "left out: the sample lacked a group, could not identify a slope, or did",
      "not converge."
    )
  }
}
