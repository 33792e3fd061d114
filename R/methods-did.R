#' Tables and figures of policy effects
#'
#' `summary()` shows the overall effect beside that with one group, the event
#' study and an F test of its placebo leads. `diagnose()` reports a rejected
#' test, rows without a comparison, short histories, few clusters and failed
#' draws. modelsummary and texreg take the result too, and pass on `by`.
#'
#' @param x,object,fit A result of [group_did()].
#' @param by Averages over all treated rows, or by time since adoption, cohort,
#'   period, or group within a cohort.
#' @param conf.int Whether to add intervals and a simultaneous band.
#' @param level,conf.level The confidence level.
#' @param parm The effects' names or positions.
#' @param simultaneous Whether the intervals should hold all at once.
#' @param type The event study, or treated and comparison paths in each group.
#' @param cohort The cohorts whose paths are drawn. The default is the nine
#'   groups with the most treated units.
#' @param ... Unused.
#' @return `tidy()` gives a row for each effect, with its treated `n_units` and
#'   `n_rows`. `plot()` gives a ggplot2 object.
#' @name group_did_methods
#' @order 1
#' @export
tidy.group_did <- function(x,
                           by = c(
                             "overall", "event", "cohort", "period", "group"
                           ),
                           conf.int = FALSE, conf.level = 0.95, ...) { # nolint
  warn_if_unused(...)
  by <- check_choice(by)
  table <- effect_table(check_did(x), by)
  if (check_flag(conf.int)) {
    check_level(conf.level)
    table[c("conf.low", "conf.high")] <- effect_interval(table, conf.level)
    if (by != "overall") {
      table[c("band.low", "band.high")] <-
        effect_interval(table, conf.level, draws_by(x, by))
    }
  }
  table
}

effect_table <- function(fit, by) {
  effects <- fit$effects[fit$effects$by == by, ]
  times <- fit$panel$time_axis$times
  keys <- switch(by,
    event = list(
      event = effects$event, placebo = effects$event < -fit$anticipation
    ),
    cohort = list(cohort = times[effects$cohort]),
    period = list(period = times[effects$period]),
    group = list(cohort = times[effects$cohort], group = effects$group)
  )
  list2DF(c(
    list(term = effect_terms(effects, by, time_names(times))), keys,
    t_tests(effects$estimate, column_sds(draws_by(fit, by)), effects$df),
    effects[c("df", "n_units", "n_rows")]
  ))
}

effect_terms <- function(effects, by, times) {
  switch(by,
    overall = "ATT",
    one_group = "ATT, one group",
    event = paste("event", effects$event),
    cohort = paste("cohort", times[effects$cohort]),
    period = paste("period", times[effects$period]),
    group = paste0("cohort ", times[effects$cohort], ", group ", effects$group)
  )
}

draws_by <- function(fit, by) fit$draws[, fit$effects$by == by, drop = FALSE]

check_by <- function(by) {
  check_choice(by, eval(formals(tidy.group_did)$by), "by")
}

#' @rdname group_did_methods
#' @export
coef.group_did <- function(object, by = "overall", ...) {
  warn_if_unused(..., .accepted = "complete")
  table <- effect_table(check_did(object), check_by(by))
  stats::setNames(table$estimate, table$term)
}

#' @rdname group_did_methods
#' @export
vcov.group_did <- function(object, by = "overall", ...) {
  warn_if_unused(..., .accepted = "complete")
  terms <- names(coef(object, by))
  covariance <- NA_real_
  if (has_interval(object)) {
    covariance <- stats::cov(draws_by(object, check_by(by)), use = "pairwise")
  }
  array(covariance, rep(length(terms), 2), list(terms, terms))
}

#' @rdname group_did_methods
#' @export
confint.group_did <- function(object, parm = NULL, level = 0.95, by = "overall",
                              simultaneous = FALSE, ...) {
  warn_if_unused(...)
  by <- check_by(by)
  table <- effect_table(check_did(object), by)
  at <- picked_terms(table$term, parm %||% TRUE)
  ends <- effect_interval(
    table[at, ], check_level(level),
    if (check_flag(simultaneous)) draws_by(object, by)[, at, drop = FALSE]
  )
  confint_matrix(ends, table$term[at], level)
}

# For the rows of an effect_table(). Given their `draws`, the intervals hold all
# at once.
effect_interval <- function(table, level, draws = NULL) {
  error <- table$std.error
  if (!is.null(draws)) error <- error * widening(draws, error, level)
  interval(table$estimate, error, level, table$df)
}

# How much wider than the pointwise intervals a band must be to hold all effects
# at once: the sup-t band of Montiel Olea and Plagborg-Moller (2019).
widening <- function(draws, error, level) {
  if (sum(error > 0, na.rm = TRUE) < 2) {
    return(1)
  }
  z <- abs(scale(draws, scale = error))
  largest <- apply(replace(z, is.na(z), 0), 1, max)
  critical <- stats::quantile(largest, level, names = FALSE, type = 6)
  max(1, critical / stats::qnorm((1 + level) / 2))
}

# The defaults would give NULL. check_fit() says why there are none.
#' @export
residuals.group_did <- function(object, ...) {
  warn_if_unused(...)
  check_fit(object)
}

#' @export
fitted.group_did <- residuals.group_did

#' @export
predict.group_did <- residuals.group_did

#' @export
nobs.group_did <- function(object, ...) {
  warn_if_unused(...)
  nrow(check_did(object)$panel$model)
}

#' @rdname group_did_methods
#' @export
glance.group_did <- function(x, ...) {
  warn_if_unused(...)
  fit <- check_did(x)
  data.frame(
    estimator = "Group DiD", n_groups = fit$n_groups,
    n_units = nrow(fit$groups), n_treated = fit$effects$n_units[1],
    n_cohorts = nrow(fit$cohorts), n_periods = length(fit$panel$layout$times),
    comparison = fit$comparison,
    one_group = fit$effects$estimate[fit$effects$by == "one_group"],
    leads_p_value = leads_test(fit)$p.value %||% NA_real_, nobs = nobs(fit),
    vcov.type = if (has_interval(fit)) fit$errors$label else "none"
  )
}

# Hotelling's form of the Wald test that the placebo effects are all zero. Their
# covariance is no more precise than the clusters, or the draws, allow.
# NULL if there is nothing to test.
leads_test <- function(fit) {
  leads <- which(
    fit$effects$event < -fit$anticipation & column_sds(fit$draws) > 0
  )
  draws <- stats::na.omit(fit$draws[, leads, drop = FALSE])
  k <- length(leads)
  n <- min(max(fit$effects$df[leads], 0) + 1, nrow(draws))
  if (k == 0 || n <= k) {
    return(NULL)
  }
  z <- fit$effects$estimate[leads] / column_sds(draws)
  wald <- sum(z * qr.coef(qr(stats::cor(draws)), z), na.rm = TRUE)
  statistic <- wald * (n - k) / (k * (n - 1))
  data.frame(
    statistic, df1 = k, df2 = n - k,
    p.value = stats::pf(statistic, k, n - k, lower.tail = FALSE)
  )
}
