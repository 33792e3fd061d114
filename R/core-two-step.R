# The messages to the core's two-step estimator, and its calls.

#' @export
extend_job.two_step_gfe_spec <- function(spec, job, panel) {
  offset <- offset_of(panel$model)
  has_offset <- !identical(offset, 0)
  job$design$columns <- c(
    panel$columns[core_order(spec)], list(outcome(panel$model)),
    if (has_offset) list(offset)
  )
  step <- spec$first_step
  moments <- if (!is.null(step)) panel$moments %||% unit_moments(step, panel)
  job$procedure <- "two_step"
  job$two_step <- list(
    family = match(spec$family, names(families)), offset = has_offset,
    max_iterations = spec$max_iterations,
    half_groups = as.integer(spec$half_groups),
    moments = if (!is.null(step)) layout_design(moments, moments$columns),
    paths = identical(step$on, "paths"), lagged = isTRUE(step$lagged)
  )
  job$slope_names <- slope_names(spec, core_slope_map(
    spec, slope_positions(spec, names(panel$columns))
  ))
  structure(job, class = "two_step_job")
}

#' @export
run_fit.two_step_job <- function(job, threads = 1L, progress = NULL) {
  core <- .Call(core_two_step, with_runtime(job, threads, progress))
  # The groups of a fit that failed have no numbers for the user.
  names <- sub(":group[0-9]+$", " in one group", job$slope_names)
  if (!is.null(core$failure)) refuse_failed_fit(core, names)
  lost <- which(is.na(core$slopes) & !is.na(core$uncorrected %||% core$slopes))
  if (length(lost) > 0) {
    abort(
      "The jackknife cannot estimate {list_some(unique(names[lost]), 3)} in",
      "one half of the periods. Absorb terms that belong to some periods, as",
      "in {.code y ~ x | period}, or set {.code jackknife = FALSE}."
    )
  }
  core$moving <- moving_terms(core$moving, names)
  core
}

# The terms with a real part in the last step of a fit that did not converge.
moving_terms <- function(parts, names) {
  unique(names[which(parts > max(1e-4, 0.01 * parts, na.rm = TRUE))])
}

refuse_failed_fit <- function(core, names) {
  terms <- moving_terms(core$moving, names)
  abort(
    if (core$in_half) "The jackknife failed in one half of the periods.",
    if (is.null(core$moving)) {
      "The model cannot be fitted: {core$failure}."
    } else if (length(terms) > 0) {
      c(
        "{.field {terms}} predict{?s/} some outcomes perfectly (separation),",
        "so {cli::qty(terms)}{?its slope is/their slopes are} infinite. Drop",
        "or coarsen {?it/them}, or use fewer groups."
      )
    } else {
      c(
        "The effects predict outcomes perfectly (separation), so the",
        "likelihood has no maximum. Use fewer groups, fewer absorbed effects,",
        "or {.code paths = \"constant\"}."
      )
    }
  )
}

# By moment, its `sd`, `weight` and `noise`.
run_moment_scales <- function(job) .Call(core_moment_scales, job)

# The number of groups by the rule, or 0 if `most` are too few. `half` is 0 for
# the whole panel.
run_count_groups <- function(job, gamma, most, half, threads) {
  job[c("gamma", "most", "half")] <- list(gamma, most, half)
  core <- .Call(core_count_groups, with_runtime(job, threads))
  if (!is.null(core$failure)) refuse_failed_fit(core, character())
  core$n_groups
}
