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
  scored <- rows_design(rows)
  scores <- matrix(NA_real_, length(rows$known), fit$n_groups)
  if (length(scored$units) > 0) {
    scores[scored$units, ] <- run_assignment(fit, scored$design)
  }
  scores
}

best_groups <- function(scores) max.col(-scores, ties.method = "first")

# The complete rows as the core reads a panel, and the `units` that have any. A
# period that a unit repeats counts once.
rows_design <- function(rows) {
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
  list(design = design, units = which(lengths > 0))
}

# The fit whose criterion chose the groups: with instruments the reduced form,
# and otherwise the fit itself.
classification_fit <- function(fit) {
  if (!has_instruments(fit)) {
    return(fit)
  }
  panel <- with_columns(fit$panel)
  spec <- fit$spec
  exogenous <- !spec$endogenous
  panel$columns <- c(panel$columns[exogenous], panel$instruments)
  spec$has_group_slope <- c(
    spec$has_group_slope[exogenous], logical(length(panel$instruments))
  )
  spec$endogenous <- logical(length(panel$columns))
  panel$instruments <- NULL
  job <- core_job(panel, spec, fit$groups)
  reduced <- new_fit(
    run_fit(job), panel, spec, fit$control, fit$seed, seq_len(fit$n_groups)
  )
  reduced$panel <- panel # whose columns its model frame cannot rebuild
  reduced
}

# Units by groups, or NULL for a fit that only labels its units.
probabilities_of <- function(fit) UseMethod("probabilities_of")

#' @export
probabilities_of.grouped_fit <- function(fit) fit$mixture$probabilities
