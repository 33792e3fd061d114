# The messages to the C++ core.

# `warm` lists groupings for the search to start from.
core_job <- function(panel, spec, groups = spec$fixed_groups,
                     control = search_control(), seed = 0, warm = list()) {
  panel <- with_columns(panel)
  job <- list(
    procedure = "least_squares",
    design = core_design(panel, spec),
    model = list(
      criterion = estimator_of(spec)$criterion, n_groups = spec$n_groups,
      n_group_slopes = sum(spec$has_group_slope),
      unit_effects = spec$unit_effects, min_size = spec$min_size,
      n_endogenous = sum(spec$endogenous),
      n_instruments = length(panel$instruments),
      basis = path_basis(spec, panel$layout)
    ),
    control = core_control(control, panel, spec, seed, warm),
    groups = groups, known = !is.null(spec$fixed_groups), draws = integer()
  )
  extend_job(spec, job, panel)
}

# An estimator with a procedure of its own names it here, adds its settings, and
# gives the job a class for run_fit().
extend_job <- function(spec, job, panel) UseMethod("extend_job")

#' @export
extend_job.grouped_spec <- function(spec, job, panel) job

core_design <- function(panel, spec) {
  layout_design(
    panel,
    c(
      panel$columns[core_order(spec)], panel$instruments,
      list(net_outcome(panel$model))
    ),
    lapply(active_factors(panel, spec), `[[`, "code")
  )
}

layout_design <- function(panel, columns = list(), factors = list()) {
  layout <- panel$layout
  design <- list(
    columns = columns, factors = factors, lengths = layout$lengths,
    period = layout$period, n_periods = length(layout$times),
    order = layout$order %||% integer()
  )
  design$weights <- panel$weights
  design$clusters <- panel$clusters$code
  design
}

# A job at a fit's own groups. Its draws get one short start each, or `starts`.
resampling_job <- function(fit, seed = 0, starts = NULL) {
  control <- search_control(starts = starts)
  core_job(fit$panel, refit_spec(fit), fit$groups, control, seed)
}

# Least squares at a fit's groups, whatever its estimator.
least_squares_job <- function(fit) {
  spec <- with_estimator(fit$spec, "gfe")
  spec$min_size <- 1L
  core_job(fit$panel, spec, fit$groups)
}

# A fit's model, with any choices that the fit made.
refit_spec <- function(fit) UseMethod("refit_spec")

#' @export
refit_spec.grouped_fit <- function(fit) fit$spec

# The settings as the core reads them.
core_control <- function(control, panel, spec, seed, warm) {
  init <- control$init
  slopes <- numeric()
  names <- names(panel$columns)
  if (is_column_name(init)) {
    kind <- init
  } else if (is_slopes(init, names)) {
    kind <- "slopes"
    slopes <- if (is.null(names(init))) init else init[names]
    slopes <- as.double(replace(slopes, is.na(slopes), 0))[core_order(spec)]
    check_numbers(
      slopes, -limits$magnitude, limits$magnitude, NULL, name = "init"
    )
  } else {
    kind <- "groups"
    warm <- c(list(initial_groups(init, panel, spec)), warm)
  }
  list(
    algorithm = match(control$algorithm, c("auto", "vns", "lloyd")),
    starts = control$starts %||% 0L,
    init = match(kind, c(init_kinds, "slopes", "groups")),
    mix = control$mix, slopes = slopes, warm = warm,
    iterations = control$iterations, neighbourhoods = control$neighbourhoods,
    seed = seed
  )
}
