# The scores of a fit's rows, from which sandwich builds its covariances.

# `clusters` lists vectors with a value for each row of the fit.
check_whole_units <- function(fit, clusters) {
  for (x in Filter(is.atomic, clusters)) {
    if (!is_nested(fit$panel$layout$unit, match(x, x))) refuse_row_scores()
  }
}

# Each unit's influence on each coefficient, for a fit that has a score for each
# unit. NULL if each row has a score of its own.
unit_influence <- function(fit) UseMethod("unit_influence")

#' @export
unit_influence.grouped_fit <- function(fit) NULL

has_row_scores <- function(fit) is.null(unit_influence(fit))

refuse_row_scores <- function() {
  abort(
    "This fit has a score for each unit, not for each row, so errors that",
    "split a unit's rows are not supported. Use {.fn vcov}, or",
    "{.fn sandwich::vcovCL} with clusters of whole units."
  )
}

# sandwich takes a row's score to be its residual times its row of
# model.matrix(), which holds only for regressors net of the effects.
design_for_sandwich <- function(fit, meat) {
  if (meat == "meatCL") {
    abort(
      "Clustered errors of type {.val HC2} and {.val HC3} are not supported.",
      "With few clusters, use {.fn bootstrap_fit}."
    )
  }
  if (meat == "meatPC" && !is.null(fit$panel$clusters)) {
    abort("{.fn vcovPC} works by unit, so fit the model without clusters.")
  }
  layout <- fit$panel$layout
  if (meat == "meatPC" && is_balanced(layout) && !is.null(layout$order)) {
    abort(
      "{.fn vcovPC} needs the rows of a balanced panel sorted by",
      "{.field {fit$index[1]}} and then {.field {fit$index[2]}}."
    )
  }
  score_regressors(working_fit(fit))
}

# A row's score is these times its residual.
score_regressors <- function(fit) {
  if (!has_row_scores(fit)) refuse_row_scores()
  weigh_rows(fit, within_design(fit)$predicted) * relative_weights(fit$panel)
}

# The matrix `x` as the estimator weights its rows, which are in `group`.
# `order` sorts them by unit and period, if they are not sorted.
weigh_rows <- function(fit, x, group = row_groups(fit),
                       order = fit$panel$layout$order) {
  if (!has_covariances(fit)) {
    return(x * fit$group_weights[group])
  }
  sorted <- order %||% seq_along(group)
  for (g in seq_len(fit$n_groups)) {
    rows <- sorted[group[sorted] == g]
    weight <- fit$covariance$weights[[g]]
    x[rows, ] <- weight %*% matrix(x[rows, ], nrow(weight))
  }
  x
}
