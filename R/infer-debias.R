#' Correct the slopes for overlap or the Nickell bias
#'
#' Short panels bias the slopes of [wgfe()] and [gfe()] in two ways. Groups that
#' overlap leave units misplaced, and unit effects pull down the coefficient of
#' a lagged outcome. `debias()` removes either bias or both.
#'
#' @section Overlap:
#' This package's own correction estimates the slopes that the fit would have
#' if the groups were known. It takes each unit's probabilities of the groups
#' from the mixture of [mgfe()], and solves the fit's own equations with the
#' unit spread over the groups by those probabilities. Unlike `mgfe()`, it does
#' not reweight the data, so with one group nothing changes. It is only as good
#' as the mixture, and refuses an outcome with point masses.
#'
#' @section Nickell bias:
#' The lag's score is recentred as in Breitung, Kripfganz and Hayakawa (2022).
#' The units are then grouped again at the corrected slopes, until those stop
#' changing. The other regressors must be strictly exogenous, and the errors
#' serially uncorrelated, which [summary()] tests. All groups must share the
#' lags' slopes. Lags made by hand are recognised. Near a random walk the
#' equation may have no solution.
#'
#' @param fit A fit from [wgfe()] or [gfe()] without instruments. It may have
#'   gaps, several lags, weights, clusters and absorbed effects.
#' @param method `"auto"` makes each correction that applies, and says which.
#' @inheritParams wgfe
#'
#' @return A fit, with corrected slopes, groups and effects. Its standard errors
#'   allow for the correction, and hold when units are many. With `"nickell"`
#'   alone they also need groups that are well apart. [bootstrap_fit()] and
#'   [update()][update.grouped_fit] repeat the correction, and a fit that had
#'   bootstrap draws is drawn again. [predict()][predict.grouped_fit] places new
#'   units by the estimator's own rule.
#'
#'   `fit$correction` lists the `methods`, and the uncorrected coefficients and
#'   groups as `plain`. If a correction does not apply or cannot be trusted, an
#'   error of class `wgfe_uncorrectable` says why and what to report.
#' @references Breitung, J., Kripfganz, S. and Hayakawa, K. (2022).
#'   Bias-corrected method of moments estimators for dynamic panel data models.
#'   *Econometrics and Statistics* 24, 116-132.
#' @seealso [diagnose()], [robustness()]
#' @examples
#' panel <- simulate_panel(500, separation = 1.2, errors = "ar1", seed = 1)
#' fit <- wgfe(y ~ x, panel, c("unit", "time"), n_groups = 3, seed = 1)
#' rbind(confint(fit), confint(debias(fit))) # the truth is 1
#'
#' dynamic <- gfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 1, unit_effects = TRUE
#' )
#' summary(debias(dynamic, "nickell"))
#' @export
debias <- function(fit, method = c("auto", "overlap", "nickell"),
                   threads = getOption("wgfe.threads", 2)) {
  fit <- check_fit(fit)
  method <- check_choice(method)
  threads <- check_threads(threads)
  corrected <- apply_corrections(
    fit, method, threads, progress_bar("Correcting", environment())
  )
  if (method == "auto") {
    inform("{paste(report_corrections(corrected), collapse = ' ')}")
  }
  warn_about_corrected(corrected)
  draws <- fit$bootstrap
  if (is.null(draws)) {
    return(corrected)
  }
  bootstrap_fit(corrected, draws$reps, draws$seed, threads)
}

# Adds the corrections that `method` stands for to any that the fit has had.
apply_corrections <- function(fit, method, threads, progress = NULL) {
  obstacle <- correction_obstacle(fit, method)
  if (!is.null(obstacle)) refuse_correction(obstacle)
  first <- if (method == "auto") first_correction(fit) else method
  methods <- union(corrections_of(fit), first)
  correct <- function(methods) correct_fit(fit, methods, threads, progress)
  tries_overlap <- method == "auto" && !"overlap" %in% methods &&
    has_estimated_groups(fit)
  omitted <- if (tries_overlap) correction_obstacle(fit, "overlap")
  corrected <- if (tries_overlap && is.null(omitted)) {
    tryCatch(correct(c(methods, "overlap")), wgfe_untrusted = function(e) {
      omitted <<- conditionMessage(e)
      correct(methods)
    })
  } else {
    correct(methods)
  }
  corrected$correction$asked <- union(fit$correction$asked, method)
  corrected$correction$omitted <- if (!is.null(omitted)) {
    paste("The overlap is not corrected.", omitted)
  }
  corrected
}

report_corrections <- function(fit) {
  if (fit$n_groups == 1 && !"nickell" %in% corrections_of(fit)) {
    return("With one group no unit is misplaced, so the slopes stay the same.")
  }
  c(
    sprintf("Corrected for %s.", name_corrections(corrections_of(fit))),
    fit$correction$omitted
  )
}

warn_about_corrected <- function(fit) {
  warn_about_solution(fit)
  test <- serial_correlation_test(fit)
  if (isTRUE(test$p.value < 0.01)) {
    misplaced <- has_estimated_groups(fit) && is.null(probabilities_of(fit))
    warn(
      "The Nickell correction assumes serially uncorrelated errors, and these",
      "are not", describe_serial_test(test),
      if (misplaced) "Groups that overlap can cause that. If they do not,",
      "{if (misplaced) 'add' else 'Add'} a further lag of the outcome."
    )
  }
}

#' @export
after_refit.debiased <- function(fit, new) {
  if (is.call(new)) {
    add <- function(code, method) as.call(c(quote(wgfe::debias), code, method))
    return(Reduce(add, fit$correction$asked, new))
  }
  for (method in fit$correction$asked) {
    obstacle <- correction_obstacle(new, method)
    if (is.null(obstacle)) {
      new <- debias(new, method)
    } else {
      inform("The new fit is not corrected as the old one was. {obstacle}")
    }
  }
  new
}
