# The rule that assigns a unit to a group, at a fit's parameters.

# Units by groups; the smallest score wins. NA for a unit with no usable row.
# `rows` is as described at own_rows().
assignment_scores <- function(fit, rows) UseMethod("assignment_scores")

#' @export
assignment_scores.grouped_fit <- function(fit, rows) {
  if (has_instruments(fit)) {
    reduced <- classification_fit(fit)
    # Rows without their instruments cannot be scored.
    rows$instruments <- rows$instruments %||% as.list(
      rep(NA_real_, length(fit$panel$instruments))
    )
    rows$x <- c(rows$x[!fit$spec$endogenous], rows$instruments)
    rows$offset <- rows$offset - absorbed_part(fit, rows$factors) +
      absorbed_part(reduced, rows$factors)
    fit <- reduced
  }
  score_units(fit, rows, run_assignment)
}

best_groups <- function(scores) max.col(-scores, ties.method = "first")

# Hands the complete rows to `run`, a call to the core that scores their units.
# A period that a unit repeats counts once.
score_units <- function(fit, rows, run) {
  n <- length(rows$unit)
  columns <- lapply(c(rows$x, list(rows$y - rows$offset)), rep_len, n)
  weights <- rep_len(rows$weights, n)
  total <- Reduce(`+`, columns, rows$unit + rows$period + weights)
  used <- which(is.finite(total) & weights > 0)
  used <- used[order(rows$unit[used], rows$period[used])]
  used <- used[data.table::rowid(rows$unit[used], rows$period[used]) == 1]
  lengths <- tabulate(rows$unit[used], length(rows$known))
  design <- list(
    columns = lapply(columns, function(x) as.double(x[used])),
    lengths = lengths[lengths > 0], period = rows$period[used],
    order = integer(), weights = as.double(weights[used])
  )
  scores <- matrix(NA_real_, length(lengths), fit$n_groups)
  if (length(used) > 0) scores[lengths > 0, ] <- run(fit, design)
  scores
}

# The fit whose criterion chose the groups: with instruments the reduced form,
# and otherwise the fit itself.
classification_fit <- function(fit) {
  if (!has_instruments(fit)) {
    return(fit)
  }
  panel <- with_columns(fit$panel)
  exogenous <- !fit$spec$endogenous
  panel$columns <- c(panel$columns[exogenous], panel$instruments)
  fit$spec$has_group_slope <- c(
    fit$spec$has_group_slope[exogenous], logical(length(panel$instruments))
  )
  fit$spec$endogenous <- logical(length(panel$columns))
  panel$instruments <- NULL
  fit$panel <- panel
  # Its model frame cannot rebuild these columns, so it keeps them.
  replace(fit_again(fit), "panel", list(panel))
}

# Units by groups, or NULL for a fit that only labels its units.
probabilities_of <- function(fit) UseMethod("probabilities_of")

#' @export
probabilities_of.grouped_fit <- function(fit) NULL

own_group_probability <- function(fit) {
  probabilities_of(fit)[cbind(seq_along(fit$groups), fit$groups)]
}
