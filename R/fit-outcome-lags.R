# Which regressors repeat earlier outcomes. They are found from the data, so a
# lag that was made by hand counts too.

# A list of each period's position in steps (`positions`) and, by regressor:
#
#   lag          how many steps back the outcome is; 0 if it is none
#   scale        what that outcome is multiplied by
#   accumulates  whether the regressor is the running sum of those outcomes, as
#                lag(y) is in a model of diff(y)
outcome_lags <- function(panel) {
  panel <- with_columns(panel)
  # A lag may be the previous wave, however far back that is.
  axes <- list(
    whole_positions(panel$layout), seq_along(panel$layout$times) - 1L
  )
  found <- lapply(unique(axes), match_lags, panel)
  found[[which.max(vapply(found, function(x) sum(x$lag > 0), 1))]]
}

match_lags <- function(positions, panel, most = 24L, n_rows = 2000L) {
  layout <- panel$layout
  rows <- seq_len(min(length(layout$unit), n_rows))
  if (!is.null(layout$order)) rows <- layout$order[rows]
  key <- layout$unit[rows] * (max(positions) + most + 1) +
    positions[layout$period[rows]]
  y <- as.double(.subset2(panel$model, 1)[rows])
  x <- matrix(vapply(panel$columns, `[`, y, rows), length(rows))
  candidates <- cbind(x, x - x[match(key - 1, key), , drop = FALSE])
  lag <- integer(ncol(candidates))
  scale <- numeric(ncol(candidates))
  # A column may have been rounded, but by far less than the outcome changes.
  change <- mean((y - y[match(key - 1, key)])^2, na.rm = TRUE)
  noise <- max(1e-8 * stats::var(y), 1e-3 * change, na.rm = TRUE)
  for (k in seq_len(min(most, max(positions)))) {
    multiple <- exact_multiples(candidates, y[match(key - k, key)], noise)
    new <- lag == 0 & !is.na(multiple)
    lag[new] <- k
    scale[new] <- multiple[new]
  }
  own <- seq_len(ncol(x))
  accumulates <- lag[own] == 0 & lag[-own] > 0
  chosen <- own + ncol(x) * accumulates
  list(
    positions = positions, lag = lag[chosen], scale = scale[chosen],
    accumulates = accumulates
  )
}

# For each column of `x`, its slope on `y` if the two lie on a line, or else NA.
# `noise` is the mean square by which `y` may miss the line.
exact_multiples <- function(x, y, noise) {
  apply(x, 2, function(column) {
    both <- !is.na(column + y)
    a <- column[both] - mean(column[both])
    b <- y[both] - mean(y[both])
    slope <- sum(a * b) / sum(b^2)
    exact <- sum(both) >= min(20, length(y) / 4) &&
      isTRUE(mean((a / slope - b)^2) < noise)
    if (exact) slope else NA_real_
  })
}

# The names of the regressors that depend on earlier outcomes in some other way
# than `lags` describes, such as a square or an interaction.
other_dynamic_terms <- function(panel, lags) {
  panel <- with_columns(panel)
  # A plain lag that matched nothing reaches back before the first period.
  plain <- vapply(labels(panel$terms), function(label) {
    term <- str2lang(label)
    is_call_to(term, "lag") && identical(term[[2]], panel$terms[[2]])
  }, TRUE)
  term <- attr(panel$columns, "assign")
  variables <- lapply(labels(panel$terms), function(label) {
    setdiff(all.vars(str2lang(label)), all.vars(panel$terms[[2]]))
  })[term]
  by_hand <- unlist(variables[lags$lag > 0 & lengths(variables) == 1])
  uses_lag <- vapply(variables, function(names) any(names %in% by_hand), TRUE)
  other <- (lagged_outcomes(panel) | uses_lag) & lags$lag == 0 & !plain[term]
  names(panel$columns)[other]
}
