# What is to be estimated on a panel, checked.
#
#   estimator, n_groups, unit_effects, min_size
#   has_group_slope  by regressor: whether it has a slope per group
#   endogenous       by regressor: whether it is instrumented
#   paths            see check_paths_option()
#   mixture          for mgfe(): see model-mixture.R
#   classification   where the groups come from: "estimated", "given" by the
#                    user, or "borrowed" from a fit that estimated them
#   fixed_groups     each unit's group unless estimated, with their `labels`
#   keeps_numbers    whether those are a fit's, and so are not renumbered
#
# Its class follows the estimator: see with_estimator().

model_spec <- function(estimator, panel, n_groups, groups = NULL,
                       unit_effects = FALSE, group_slopes = FALSE,
                       control = search_control(), paths = "free",
                       mixture = NULL) {
  if (is.null(n_groups) == is.null(groups)) {
    abort(
      "Give either {.arg n_groups}, the number of groups to find, or",
      "{.arg groups}, if they are known. {.fn select_groups} chooses a number."
    )
  }
  spec <- list(
    classification = classification_of(groups),
    unit_effects = check_flag(unit_effects) || absorbs_units(panel),
    has_group_slope = group_slope_regressors(group_slopes, panel),
    endogenous = endogenous_regressors(panel),
    paths = check_paths_option(paths, panel)
  )
  spec <- with_estimator(spec, estimator)
  spec$mixture <- mixture
  if (is.numeric(spec$paths) && spec$paths > 0) {
    warn_if_order_guessed(panel$layout, "Polynomial paths")
  } else if (identical(mixture$correlation, "ar1")) {
    warn_if_order_guessed(panel$layout, "Autoregressive errors")
  }
  if (is.null(groups)) {
    least <- least_size(spec, panel, control)
    most <- max(length(panel$layout$units) %/% least, 1)
    # check_shape() explains a number that is too large.
    if (is_number(n_groups) && n_groups %% 1 == 0 && n_groups > most) {
      most <- 1e9
    }
    spec$n_groups <- check_count(n_groups, upper = most)
  } else {
    coded <- read_groups(groups, panel, "groups")
    spec[c("fixed_groups", "labels")] <- coded[c("code", "values")]
    spec$n_groups <- length(coded$values)
    spec$keeps_numbers <- inherits(groups, "grouped_fit")
  }
  checked_spec(spec, panel, control)
}

checked_spec <- function(spec, panel, control) {
  spec$min_size <- least_size(spec, panel, control)
  if (is.null(spec$fixed_groups) && is.null(control$min_size)) {
    spec$min_size <- default_min_size(spec, panel)
  }
  check_shape(panel, spec)
  spec
}

# The fewest units in a group unless the user says otherwise.
default_min_size <- function(spec, panel) UseMethod("default_min_size")

#' @export
default_min_size.grouped_spec <- function(spec, panel) spec$min_size

with_estimator <- function(spec, estimator) {
  spec$estimator <- estimator
  structure(spec, class = c(paste0(estimator, "_spec"), "grouped_spec"))
}

classification_of <- function(groups) {
  if (is.null(groups)) {
    return("estimated")
  }
  borrowed <- inherits(groups, "grouped_fit") &&
    check_fit(groups)$spec$classification != "given"
  if (borrowed) "borrowed" else "given"
}

group_slope_regressors <- function(group_slopes, panel,
                                   name = "group_slopes") {
  term <- attr(panel$columns, "assign")
  if (is.null(group_slopes) || isTRUE(group_slopes) || isFALSE(group_slopes)) {
    return(rep(isTRUE(group_slopes), length(term)))
  }
  if (!inherits(group_slopes, "formula") || length(group_slopes) != 2) {
    abort(
      "{.arg {name}} must be TRUE, FALSE or a one-sided formula such as",
      "{.code ~ x}, not {echo(group_slopes)}."
    )
  }
  wanted <- stats::terms(
    stats::update(stats::formula(panel$terms)[-2], group_slopes)
  )
  found <- match(term_keys(wanted), term_keys(panel$terms))
  if (anyNA(found)) {
    abort(
      "{.arg {name}} has {.field {labels(wanted)[is.na(found)]}}, but",
      "the model's terms are {.field {labels(panel$terms)}}."
    )
  }
  term %in% found
}

least_size <- function(spec, panel, control) {
  known <- !is.null(spec$fixed_groups)
  least <- estimator_of(spec)$least_size(length(panel$layout$times), known)
  if (known) least else control$min_size %||% least
}

# A fit's model under another estimator.
switch_estimator <- function(fit, estimator) {
  checked_spec(with_estimator(fit$spec, estimator), fit$panel, fit$control)
}
