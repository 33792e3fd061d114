# The sentences that print() and summary() show.

describe_model <- function(fit) UseMethod("describe_model")

#' @export
describe_model.grouped_fit <- function(fit) {
  paste0(
    estimator_of(fit)$title, ", ",
    switch(fit$spec$classification,
      given = count_of(fit$n_groups, "known group"),
      borrowed = paste(count_of(fit$n_groups, "group"), "from another fit"),
      count_of(fit$n_groups, "group")
    ),
    if (fit$spec$unit_effects) ", with unit effects"
  )
}

describe_options <- function(fit) {
  panel <- fit$panel
  c(
    if (!has_free_paths(fit$spec)) {
      paste("Group paths:", describe_paths(fit$spec$paths))
    },
    if (!is.null(panel$factors)) {
      levels <- vapply(panel$factors, function(factor) {
        count_of(length(factor$levels), "level")
      }, "")
      paste(
        "Absorbed effects:", toString(paste0(names(levels), " (", levels, ")"))
      )
    },
    if (!is.null(panel$weights)) paste("Weights:", echo(panel$parts$weights)),
    if (!is.null(fit$first_stage)) {
      sprintf(
        "Two-stage least squares: %s instrumented by %s",
        toString(fit$first_stage$term), toString(names(panel$instruments))
      )
    }
  )
}

describe_paths <- function(paths) {
  switch(as.character(paths),
    none = "none",
    "0" = "constant over time",
    "1" = "linear trends",
    paste("polynomials of degree", paths)
  )
}

describe_first_stage <- function(fit) {
  stage <- fit$first_stage
  sprintf(
    "First stage of %s: F = %.1f (clustered) or %.1f (classical).",
    stage$term, stage$statistic, stage$classical
  )
}

describe_panel <- function(fit) {
  layout <- fit$panel$layout
  periods <- count_of(length(layout$times), "period")
  if (!is_balanced(layout)) {
    periods <- sprintf(
      "%s (%d to %d a unit)", periods, min(layout$lengths), max(layout$lengths)
    )
  }
  thin <- c(empty = sum(fit$counts == 0), "one-row" = sum(fit$counts == 1))
  thin <- thin[thin > 0 & has_free_paths(fit$spec)]
  c(
    sprintf(
      "%s panel: %s, %s, %s",
      if (is_balanced(layout)) "Balanced" else "Unbalanced",
      count_of(length(layout$units), "unit"), periods,
      count_of(nobs(fit), "row")
    ),
    if (sum(fit$dropped) > 0) {
      sprintf(
        "Dropped %s of %s rows: %s", big(sum(fit$dropped)),
        big(nrow(fit$panel$data)), describe_dropped(fit$dropped)
      )
    },
    if (length(thin) > 0) {
      paste("Group-period cells:", toString(paste(thin, names(thin))))
    }
  )
}

describe_errors <- function(fit) {
  draws <- fit$bootstrap
  errors <- errors_of(fit)
  clusters <- sprintf(
    "%s (%s)", errors$name, count_of(errors$number, "cluster")
  )
  c(
    if (is.null(draws)) {
      sprintf("Standard errors are clustered by %s.", clusters)
    } else {
      sprintf(
        "Standard errors are from %s bootstrap draws%s, by %s.",
        big(draws$reps),
        if (draws$failed > 0) sprintf(" (%d failed)", draws$failed) else "",
        clusters
      )
    },
    errors$note, describe_thin_slopes(fit),
    if (any(fit$floored)) {
      paste0(
        "They are unreliable: the weight rests on a floor in group ",
        toString(which(fit$floored)), "."
      )
    },
    if (is.finite(errors$df)) {
      sprintf(
        "Tests use the t distribution with %s of freedom.",
        count_of(errors$df, "degree")
      )
    }
  )
}

# What a summary says of the estimates besides their table.
describe_estimates <- function(fit) UseMethod("describe_estimates")

#' @export
describe_estimates.grouped_fit <- function(fit) character()

# A line in place of the criterion, or NULL.
describe_likelihood <- function(fit) UseMethod("describe_likelihood")

#' @export
describe_likelihood.grouped_fit <- function(fit) NULL

describe_criterion <- function(x, digits) {
  paste("Criterion:", format(x$objective, digits = digits + 3))
}

# Whether enough starts on the whole panel reached the fit's criterion; NA where
# the search gives no evidence either way. Some fits have only the count.
starts_agreed <- function(fit) {
  search <- fit$search
  if (is.null(search)) {
    return(NA)
  }
  search$agreed %||%
    if (search$n_units < length(fit$groups)) NA else search$hits >= 3
}

describe_search <- function(fit) {
  search <- fit$search
  if (is.null(search)) {
    return(character())
  }
  starts <- count_of(search$starts, "start")
  result <- if (search$n_units < length(fit$groups)) {
    sprintf(
      "%s on a subsample of %s, then refined on all",
      starts, count_of(search$n_units, "unit")
    )
  } else if (search$starts == 1) {
    starts
  } else if (search$hits == 0) {
    paste("the best value came from refining the results of", starts)
  } else {
    paste(big(search$hits), "of", starts, describe_reach(search$tolerance))
  }
  sprintf("Search: %s (seed %d).", result, fit$seed)
}

describe_reach <- function(tolerance) {
  if (!isTRUE(tolerance > 1e-7)) {
    return("reached the best value")
  }
  sprintf("came within %s%% of the best value", big(signif(100 * tolerance, 1)))
}
