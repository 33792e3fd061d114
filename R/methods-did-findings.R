#' @rdname group_did_methods
#' @export
diagnose.group_did <- function(fit, ...) {
  warn_if_unused(...)
  fit <- check_did(fit)
  new_diagnosis(list(
    leads = leads_finding(fit), no_comparison = no_comparison_finding(fit),
    short_history = short_history_finding(fit),
    few_clusters = few_treated_finding(fit),
    failed_draws = finding_if(describe_failed_draws(fit$errors))
  ))
}

leads_finding <- function(fit) {
  test <- leads_test(fit)
  if (isTRUE(test$p.value < 0.05)) {
    finding(
      "Treated and comparison units drift apart before adoption, so the effect",
      "may be biased. Report the placebo leads. If units react early, set",
      "anticipation."
    )
  }
}

no_comparison_finding <- function(fit) {
  lost <- fit$left_out[["no_comparison"]]
  if (lost > 0) {
    finding(
      count_of(lost, "treated row"), "had no untreated unit to be compared",
      "with. Say that the effect is an average over the other",
      paste0(big(fit$effects$n_rows[1]), ".")
    )
  }
}

short_history_finding <- function(fit) {
  short <- fit$cohorts$earlier_periods < did_limits$periods
  if (any(short) && !identical(fit$asked_groups, 1L)) {
    finding(
      sprintf(
        "Grouping needs %d periods before adoption, so there is one group for",
        did_limits$periods
      ),
      if (sum(short) == 1) "cohort" else "cohorts",
      paste0(list_some(time_names(fit$cohorts$cohort[short])), ".")
    )
  }
}

few_treated_finding <- function(fit) {
  counts <- c(fit$effects$n_clusters[1], fit$effects$n_untreated[1])
  if (min(counts) < did_limits$clusters) {
    finding(describe_too_few(fit), "Report the estimate alone.")
  } else if (has_interval(fit) && min(counts) < 2 * did_limits$clusters) {
    finding(sprintf(
      "With only %d treated and %d untreated values of %s, %s",
      counts[1], counts[2], fit$errors$name,
      "the standard errors tend to be too small."
    ))
  }
}
