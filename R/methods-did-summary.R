#' @rdname group_did_methods
#' @export
summary.group_did <- function(object, ...) {
  warn_if_unused(...)
  fit <- check_did(object)
  structure(
    list(
      title = describe_did(fit), call = fit$call,
      panel = c(describe_panel(fit), describe_comparison(fit)),
      coefficients = did_coefficients(fit),
      events = did_coefficients(fit, "event"), leads = leads_test(fit),
      notes = c(describe_did_errors(fit), describe_leads(fit)),
      cohorts = fit$cohorts, left_out = fit$left_out, findings = diagnose(fit)
    ),
    class = "summary.group_did"
  )
}

did_coefficients <- function(fit, by = "overall") {
  kinds <- c(by, if (by == "overall" && fit$n_groups > 1) "one_group")
  tables <- lapply(kinds, effect_table, fit = fit)
  coefficient_matrix(do.call(rbind, tables), "t")
}

#' @export
print.summary.group_did <- function(x, digits = max(3, getOption("digits") - 3),
                                    ...) {
  show <- function(heading, table) {
    cat("\n", heading, ":\n", sep = "")
    if (all(is.na(table[, 2]))) {
      return(print(table[, 1, drop = FALSE], digits = digits))
    }
    stats::printCoefmat(
      table, digits, ..., signif.legend = FALSE, na.print = ""
    )
  }
  print_heading(x$title, x$call)
  print_lines(c(x$panel, describe_left_out(x$left_out)))
  show("Average effect on the treated", x$coefficients)
  show("By periods since adoption", x$events)
  print_lines(x$notes)
  cat("\nCohorts:\n")
  print(x$cohorts, row.names = FALSE)
  print_findings(x$findings)
  invisible(x)
}

#' @export
print.group_did <- function(x, digits = max(3, getOption("digits") - 3), ...) {
  warn_if_unused(...)
  fit <- check_did(x)
  print_heading(describe_did(fit), fit$call)
  table <- did_coefficients(fit)
  print(table[, seq_len(1 + has_interval(fit)), drop = FALSE], digits = digits)
  cat("\n")
  print_lines(c(
    describe_comparison(fit), if (sum(fit$left_out) > 0) {
      describe_left_out(fit$left_out)
    },
    short_history_finding(fit)$message
  ))
  invisible(x)
}

describe_did <- function(fit) {
  paste0(
    "Difference in differences within ",
    if (any(fit$cohorts$n_groups < fit$n_groups)) "up to ",
    count_of(fit$n_groups, "group")
  )
}

describe_comparison <- function(fit) {
  c(
    sprintf(
      "%s in %s, compared with the %s treated",
      count_of(fit$effects$n_units[1], "treated unit"),
      count_of(sum(fit$effects$by == "cohort"), "cohort"),
      sub("_", " ", fit$comparison)
    ),
    if (fit$anticipation > 0) {
      paste("Anticipation:", count_of(fit$anticipation, "period"))
    },
    if (nrow(fit$slopes) > 0) describe_controls(fit$slopes),
    if (!is.null(fit$panel$weights)) {
      paste("Weights:", echo(fit$panel$parts$weights))
    }
  )
}

describe_controls <- function(slopes) {
  used <- slopes[rowSums(!is.na(slopes)) > 0, , drop = FALSE]
  lacking <- colnames(used)[colSums(is.na(used)) > 0]
  paste0(
    "Controls: ", if (nrow(used) > 0) list_some(rownames(used)) else "none",
    if (length(lacking) > 0) {
      paste(". Some lack a slope for the adopters of", list_some(lacking))
    }
  )
}

describe_left_out <- function(left_out) {
  causes <- c(
    always_treated = "of units never seen untreated",
    no_base = "of units with a gap before adoption",
    no_comparison = "with no comparison"
  )
  shown <- left_out > 0 | names(left_out) == "no_comparison"
  paste(
    "Treated rows left out:",
    toString(paste(big(left_out), causes[names(left_out)])[shown])
  )
}

describe_did_errors <- function(fit) {
  if (!has_interval(fit)) {
    return(describe_no_interval(fit))
  }
  failed <- fit$errors$failed
  c(
    sprintf(
      "Standard errors: %s, %s%s%s.", fit$errors$label,
      count_of(nrow(fit$draws), "draw"),
      if (fit$n_groups > 1) " that repeat the grouping" else "",
      if (failed > 0) sprintf(" (%s more failed)", big(failed)) else ""
    ),
    if (anyNA(column_sds(draws_by(fit, "event")))) {
      sprintf(
        "Each needs %1$d treated and %1$d untreated values of %2$s.",
        did_limits$clusters, fit$errors$name
      )
    }
  )
}

describe_leads <- function(fit) {
  test <- leads_test(fit)
  if (!is.null(test)) {
    sprintf(
      "Test that the placebo effects are zero: F(%d, %d) = %.2f, p = %s.",
      test$df1, test$df2, test$statistic, format.pval(test$p.value, 2)
    )
  }
}
