# The criteria by which select_groups() chooses among its fits. The resampling
# test is in infer-reduction-test.R.

mixture_table <- function(fits, control) {
  field <- function(name, kind) {
    vapply(fits, function(fit) fit$mixture[[name]], kind)
  }
  data.frame(
    log_likelihood = field("log_likelihood", 1),
    correlation = field("correlation", ""), df = field("df", 1),
    mixture_bic = vapply(fits, stats::BIC, 1),
    search = vapply(fits, function(fit) {
      if (identical(fit$control$starts, control$starts)) "full" else "brief"
    }, "")
  )
}

bic <- function(fits) {
  n <- nobs(fits[[1]])
  n_units <- length(fits[[1]]$groups)
  variance <- vapply(fits, function(fit) {
    estimator_of(fit)$variance(fit$objective, n, nrow(fit$effects))
  }, 1)
  size <- vapply(fits, `[[`, 1L, "n_parameters") +
    n_units * (1 + fits[[1]]$spec$unit_effects)
  last <- length(fits)
  if (size[last] >= n) {
    return(NA_real_)
  }
  variance + variance[last] / (n - size[last]) * size * log(n)
}

choose_row <- function(table, method, threshold) {
  if (method == "bic" && anyNA(table$bic)) {
    abort(
      "BIC needs more rows than the largest model has parameters. Lower",
      "{.arg n_groups}."
    )
  }
  chosen <- switch(method,
    test = max(1, which(table$z > threshold)),
    bic = which.min(table$bic),
    mixture = which.min(table$mixture_bic)
  )
  n_groups <- table$n_groups[chosen]
  if (chosen == nrow(table) || (chosen == 1 && n_groups > 1)) {
    warn(
      "The choice, {n_groups} groups, is at the edge of the range tried. Widen",
      "{.arg n_groups}."
    )
  }
  chosen
}
