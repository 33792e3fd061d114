# Tests and intervals, for the tables of every kind of fit. They use the t
# distribution if `df`, which may differ by estimate, is finite.

t_tests <- function(estimate, error, df) {
  statistic <- replace(estimate / error, which(estimate == 0 & error == 0), 0)
  list(
    estimate = estimate, std.error = error, statistic = statistic,
    p.value = 2 * stats::pt(-abs(statistic), df)
  )
}

interval <- function(estimate, error, level, df = Inf) {
  reach <- error * stats::qt((1 + level) / 2, df)
  list(conf.low = estimate - reach, conf.high = estimate + reach)
}

# A table of terms and their t_tests(), as printCoefmat() takes it.
coefficient_matrix <- function(table, statistic) {
  headings <- c(
    estimate = "Estimate", std.error = "Std. Error",
    statistic = paste(statistic, "value"),
    p.value = sprintf("Pr(>|%s|)", statistic)
  )
  matrix(
    unlist(table[names(headings)]), nrow(table), length(headings),
    dimnames = list(table$term, unname(headings))
  )
}

# The two `ends` of some intervals, as confint() returns them.
confint_matrix <- function(ends, terms, level) {
  tails <- format(50 * c(1 - level, 1 + level), trim = TRUE, digits = 3)
  matrix(unlist(ends), ncol = 2, dimnames = list(terms, paste(tails, "%")))
}

# The positions of the `terms` that confint()'s `parm` picks.
picked_terms <- function(terms, parm) {
  at <- stats::setNames(seq_along(terms), terms)[parm]
  if (anyNA(at)) {
    abort("{.arg parm} must pick from {.val {terms}}, not {echo(parm)}.")
  }
  at
}

# `draws` has a row for each bootstrap draw. One that lacks some estimates still
# counts for the others.
column_sds <- function(draws) {
  as.double(apply(draws, 2, stats::sd, na.rm = TRUE))
}

column_quantiles <- function(draws, p) {
  as.double(apply(draws, 2, stats::quantile, p, na.rm = TRUE, type = 6))
}
