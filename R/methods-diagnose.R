#' What is doubtful about a fit
#'
#' Looks for the usual ways in which a grouped fit misleads. Run the first
#' remedy that it names and diagnose the result. Within three steps none is
#' left: report that fit, as any remaining messages direct.
#'
#' @section The checks:
#' These are this package's own rules of thumb. `vignette("simulations")` shows
#' how often they fire with and without their problem.
#'
#' * `policy_timing`: the groups follow a policy's adoption, or its effect
#'   changes over time, so their paths take part of it. See [group_did()].
#' * `binary_outcome`: grouping on such an outcome shrinks the slopes. See
#'   [two_step_gfe()].
#' * `constant_outcome`, `heavy_units`: a group's variance is too small, because
#'   its outcomes hardly vary or one or two units have most of its weight.
#' * `level_bins`: the groups only sort the units by level. That biases the
#'   slopes, most of all those of regressors that are fixed within units.
#' * `nickell`: unit effects bias a lagged outcome's slope by a third of a
#'   standard error or more.
#' * `overlap`: misplaced units are likely to bias a slope by half a standard
#'   error or more. [debias()] corrects this and the Nickell bias.
#' * `skewed_errors`: the errors are skewed and the groups close, which misleads
#'   [mgfe()] and the correction for overlap.
#' * `serial_correlation`: the errors are correlated over time, which the
#'   Nickell correction rules out.
#' * `tiny_group`: a group has one or two units, which it fits almost exactly.
#' * `few_starts`, `not_converged`: a better solution may exist.
#' * `failed_draws`: over 5% of the bootstrap draws failed.
#' * `few_clusters`, `thin_slopes`, `lone_effects`: the standard errors rest on
#'   under 20 clusters, a slope on one or two, or a group effect on one.
#' * `weak_instruments`: a first stage's clustered, classical or effective F
#'   (Montiel Olea and Pflueger 2013) is below 10.
#'
#' @section What they cannot see:
#' A fit without findings can still be wrong. No check sees omitted variables,
#' reverse causation, measurement error, invalid instruments, the wrong
#' functional form, units that change group, or selective attrition. None tests
#' the number of groups: see [select_groups()] and [robustness()]. Overlap is
#' not checked with instruments, and is sometimes missed with 100 units or
#' fewer. On a large panel most checks read an evenly spaced sample of the
#' units. No random numbers are drawn.
#'
#' @param fit A fit.
#' @param x The result.
#' @param ... Unused.
#'
#' @return A data frame with a row for each finding: the `check`, a `message`,
#'   and the `remedy`. That is the text of a call on `fit`, or `NA` if no call
#'   would help.
#' @examples
#' # Workers differ mostly in the level of their wages.
#' fit <- wgfe(lwage ~ union + wks, union_wages, c("id", "year"), 3, seed = 1)
#' findings <- diagnose(fit)
#' findings
#' diagnose(eval(str2lang(findings$remedy[1])))
#' @export
diagnose <- function(fit, ...) UseMethod("diagnose")

#' @export
diagnose.default <- function(fit, ...) {
  warn_if_unused(...)
  check_fit(fit)
}

#' @export
diagnose.grouped_fit <- function(fit, ...) {
  warn_if_unused(...)
  fit <- check_fit(fit)
  # The sample is drawn only if a check reads it.
  delayedAssign("sample", diagnostic_sample(fit))
  run <- function(check) check(fit, sample)
  new_diagnosis(lapply(diagnostic_checks(fit), run))
}

# What a check returns when it finds something. `remedy` is the text of a call
# on `fit`, which ends the message. Without one the message says what to report.
#
# The advice cannot circle, because each remedy moves one way: to unit effects,
# to gfe(), to one longer search, to a correction, or to another kind of fit.
finding <- function(..., remedy = NA_character_) {
  message <- paste(c(...), collapse = " ")
  if (!is.na(remedy) && !grepl(remedy, message, fixed = TRUE)) {
    message <- sprintf("%s Try %s.", message, remedy)
  }
  list(message = message, remedy = remedy)
}

# A finding that opens with `problem`, unless that is NULL.
finding_if <- function(problem, ...) {
  if (!is.null(problem)) finding(problem, ...)
}

# A remedy that refits with the arguments `...`, each given as text.
update_call <- function(...) sprintf("update(%s)", toString(c("fit", ...)))

# The argument of update() that drops some terms, given by number.
formula_without <- function(fit, terms) {
  paste(c(". ~ .", labels(fit$panel$terms)[terms]), collapse = " - ")
}

# `findings` is a list of finding()s and NULLs, named by check.
new_diagnosis <- function(findings) {
  findings <- Filter(Negate(is.null), findings)
  field <- function(name) unname(vapply(findings, `[[`, "", name))
  structure(
    list(
      check = as.character(names(findings)), message = field("message"),
      remedy = field("remedy")
    ),
    row.names = seq_along(findings), class = c("group_diagnosis", "data.frame")
  )
}

# The checks for this kind of fit, in the order in which to deal with them: a
# named list of functions of the fit and its diagnostic_sample() that give a
# finding() or NULL. A method adds, replaces or drops entries of NextMethod().
diagnostic_checks <- function(fit) UseMethod("diagnostic_checks")

#' @export
diagnostic_checks.grouped_fit <- function(fit) {
  of_groups <- function(...) {
    if (has_estimated_groups(fit)) {
      list(...)
    } else if (has_borrowed_groups(fit)) {
      lapply(list(...), for_borrowed_groups)
    }
  }
  c(
    of_groups(
      policy_timing = policy_timing_finding,
      binary_outcome = binary_outcome_finding,
      constant_outcome = constant_outcome_finding
    ),
    heavy_units = heavy_units_finding,
    of_groups(level_bins = level_bins_finding, tiny_group = tiny_group_finding),
    few_starts = few_starts_finding, not_converged = convergence_finding,
    nickell = nickell_finding,
    of_groups(overlap = overlap_finding, skewed_errors = skewed_errors_finding),
    serial_correlation = serial_correlation_finding,
    failed_draws = failed_draws_finding, few_clusters = few_clusters_finding,
    thin_slopes = thin_slopes_finding, lone_effects = lone_effects_finding,
    weak_instruments = weak_instruments_finding
  )
}

# Groups from a fit to the same outcome have that fit's faults. They are known
# by this fit's own rule putting nearly every unit where it is.
for_borrowed_groups <- function(check) {
  function(fit, sample) {
    found <- check(fit, sample)
    if (!is.null(found) && agreement(fit) > diagnostic_limits$agreement) {
      finding(
        sub("(?<=\\.) (?=[A-Z]).*", "", found$message, perl = TRUE),
        "The groups come from another fit, so follow the advice for that one."
      )
    }
  }
}

#' @rdname diagnose
#' @export
print.group_diagnosis <- function(x, ...) {
  if (!identical(names(x), c("check", "message", "remedy"))) {
    return(NextMethod())
  }
  warn_if_unused(...)
  print_lines(if (nrow(x) == 0) {
    "No check found a problem. ?diagnose lists what the checks cannot see."
  } else {
    paste("*", x$message)
  })
  invisible(x)
}

# inst/studies/findings.R measures how well these work.
diagnostic_limits <- list(
  sample_units = 200, # a group; and at least this many rows in all:
  sample_rows = 5000,
  level_share = 0.75, # see level_statistics()
  level_gap = 4, level_gap_noise = 3, # see allowing_for_noise()
  bias = 0.55, nickell_bias = 1 / 3, # in standard errors of the slope
  bias_per_misplaced = 1, bias_per_misplaced_noise = 20,
  bias_z = 2, # the estimated bias over its own standard error
  misplaced = 0.15, # of the units: beyond it that estimate says nothing
  misplaced_in_bins = 0.08, # the same where the groups are level bins
  skewness = 0.2, doubtful = 0.1, # see skewed_errors_finding()
  z = 2.8, serial_p_value = 0.01, # for the checks that are tests
  agreement = 0.85, # see agreement()
  modal_share = 0.5, # of the rows
  constant_share = 0.8, # of a group's units
  constant_share_t = 0.5, # the same where t errors favour quiet units
  tiny_group = 2, starts = 50, min_size = 5, first_stage = 10
)

# The limit called `name`, which grows as the units in a group become few.
allowing_for_noise <- function(name, fit) {
  diagnostic_limits[[name]] + diagnostic_limits[[paste0(name, "_noise")]] *
    sqrt(fit$n_groups / length(fit$groups))
}
