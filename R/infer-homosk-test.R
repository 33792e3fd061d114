#' Test for equal variances
#'
#' Helps to choose between [gfe()] and [wgfe()], which gains when the errors of
#' some units vary more than those of others.
#'
#' Suppose that small firms' sales are noisier than large firms'. The
#' `"permutation"` test asks whether **some units are noisier than others**, and
#' would reject. The `"bootstrap"` and `"asymptotic"` tests ask whether **some
#' groups are noisier than others**, and would reject only if the small firms
#' also follow a path of their own. Either rejection favours `wgfe()`. The
#' default prints both answers, unless the panel is large or clustered.
#'
#' @details
#' All three use Rivero's statistic \eqn{\tau}{tau}, the variance of the groups'
#' standard deviations at the WGFE fit. Its scaling and its null distributions
#' are this package's own.
#'
#' `"asymptotic"` compares \eqn{S = 4 n s^2 \tau / \kappa}{S = 4 n s^2 tau /
#' kappa} with a chi-squared distribution on \eqn{G - 1}{G - 1} degrees of
#' freedom. Here \eqn{s^2}{s^2} is the mean of the \eqn{n}{n} squared residuals,
#' and \eqn{\kappa}{kappa} is their variance, clustered like the fit's errors.
#' This holds for known groups. With estimated groups it rejects too often,
#' because the search itself sorts units by variance.
#'
#' `"bootstrap"` rescales each group's residuals to \eqn{s}{s}, hands whole
#' residual vectors to other units, searches again and recomputes \eqn{S}{S}. It
#' is conservative where groups overlap.
#'
#' `"permutation"` regresses each period's residuals on the unit's earlier ones,
#' permutes what is left across units, searches again and compares
#' \eqn{\tau / s^2}{tau / s^2}. It allows for serial correlation and heavy
#' tails, but not for clusters. It can reject too often if the errors are both
#' skewed and persistent.
#'
#' Both simulations hold the regressors fixed, lagged outcomes included, and
#' keep the fit's weights and effects. With instruments they test the reduced
#' form's errors. `vignette("simulations")` gives their size and power.
#'
#' @param fit A fit from [wgfe()] with at least two groups. A fit from
#'   [gfe()] or [mgfe()] is first refitted by WGFE.
#' @param method How to find the p-value.
#' @param reps The number of draws, which run as in [bootstrap_fit()].
#' @param stop_early Whether to stop drawing once the p-value must exceed 0.1,
#'   by the sequential rule of Besag and Clifford (1991). Smaller p-values do
#'   not change. By default it does so unless you give `reps`.
#' @inheritParams wgfe
#'
#' @return An `htest`, whose `estimate` is \eqn{\tau}{tau} and whose `type` is
#'   the method. The simulations add their `draws`, the number that `failed`,
#'   and the `seed`; the bootstrap adds any `permutation_p_value`. There is a
#'   [plot][plot.homosk_test] method.
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' homosk_test(fit, seed = 1)
#' @export
homosk_test <- function(fit,
                        method = c("bootstrap", "asymptotic", "permutation"),
                        reps = 199, seed = NULL,
                        threads = getOption("wgfe.threads", 2),
                        stop_early = missing(reps)) {
  stop_early <- check_flag(stop_early)
  # The first two, given together, select the first as they do in match.arg().
  if (identical(method, c("bootstrap", "asymptotic"))) method <- method[1]
  method <- check_choice(method)
  reps <- check_count(reps, upper = 1e6)
  threads <- check_threads(threads)
  fit <- check_joint_groups(check_fit(fit), "homosk_test")
  # The draws repeat the search, which the corrections were no part of.
  if (!is.null(fit$correction)) fit <- uncorrected_fit(fit)
  if (method == "permutation") check_independent_units(fit)
  fit <- weighted_fit(fit, threads)
  result <- if (method == "asymptotic") {
    asymptotic_test(fit, threads)
  } else {
    resampled_test(fit, method, reps, check_seed(seed), threads, stop_early)
  }
  if (method == "bootstrap" && adds_verdict(fit)) {
    result$permutation_p_value <- without_warnings(
      resampled_test(fit, "permutation", reps, result$seed, threads, stop_early)
    )$p.value
  }
  among <- if (method == "permutation") "unit" else "group"
  structure(
    c(result, list(
      n_groups = fit$n_groups, type = method,
      method = sprintf("Test of equal %s variances (%s)", among, method),
      alternative = sprintf("the %ss' variances differ", among),
      data.name = sprintf(
        "WGFE fit of %s%s, %d groups",
        if (has_instruments(fit)) "the reduced form of " else "",
        deparse1(formula(fit)), fit$n_groups
      )
    )),
    class = c("homosk_test", "htest")
  )
}

check_independent_units <- function(fit) {
  if (!is.null(fit$panel$clusters)) {
    abort(
      "The permutation test needs independent units, but this fit is clustered",
      "by {.field {fit$panel$clusters$name}}. The other two methods allow for",
      "clusters. If the units are independent, fit without {.arg cluster}."
    )
  }
}

# Whether the permutation test applies, and takes no more than about a second.
adds_verdict <- function(fit) {
  is.null(fit$panel$clusters) &&
    1 * nobs(fit) * fit$n_groups * (length(coef(fit)) + 1) <= 1e5
}

asymptotic_test <- function(fit, threads) {
  job <- resampling_job(classification_fit(fit))
  job[c("permute", "enough")] <- list(FALSE, 1L)
  core <- run_variance_test(job, threads)
  df <- fit$n_groups - 1
  list(
    parameter = c(df = df),
    p.value = stats::pchisq(core$statistic, df, lower.tail = FALSE),
    statistic = c(S = core$statistic), estimate = c(tau = core$tau)
  )
}

resampled_test <- function(fit, method, reps, seed, threads, stop_early) {
  job <- resampling_job(classification_fit(fit), seed)
  job$permute <- method == "permutation"
  job$enough <- if (stop_early) ceiling((reps + 1) / 10) else reps + 1
  batches <- map_draws(
    seq_len(reps), job, run_variance_test, threads,
    progress_bar("Resampling", environment())
  )
  statistic <- batches[[1]]$statistic
  names(statistic) <- if (job$permute) "tau/s^2" else "S"
  drawn <- unlist(lapply(batches, `[[`, "draws"))
  reached <- which(drawn >= statistic)
  stopped <- length(reached) >= job$enough
  if (stopped) drawn <- drawn[seq_len(reached[job$enough])]
  draws <- drawn[!is.na(drawn)]
  warn_about_failures(sum(is.na(drawn)), length(drawn))
  list(
    parameter = c(draws = length(draws)),
    p.value = if (stopped) {
      job$enough / length(draws)
    } else {
      (1 + length(reached)) / (1 + length(draws))
    },
    draws = draws, failed = sum(is.na(drawn)), seed = seed,
    statistic = statistic, estimate = c(tau = batches[[1]]$tau)
  )
}

weighted_fit <- function(fit, threads) {
  if (has_covariances(fit)) {
    abort(
      "{.fn homosk_test} does not apply to {.fn {fit$estimator}}: it is",
      "defined at the {.fn wgfe} fit."
    )
  }
  if (fit$n_groups < 2) abort("{.fn homosk_test} needs at least two groups.")
  if (fit$estimator == "wgfe") {
    return(fit)
  }
  spec <- switch_estimator(fit, "wgfe")
  fit_panel(fit$panel, spec, fit$control, fit$seed, threads)
}

#' @export
print.homosk_test <- function(x, digits = getOption("digits"), prefix = "\t",
                              ...) {
  warn_if_unused(...)
  p_values <- c(permutation = x$permutation_p_value)
  p_values[x$type] <- x$p.value
  p_values <- p_values[!is.na(p_values)]
  among <- ifelse(names(p_values) == "permutation", "units", "groups")
  answers <- data.frame(
    method = names(p_values),
    "p-value" = format.pval(p_values, digits = max(1, digits - 4)),
    answer = ifelse(p_values <= 0.05, "yes", "no evidence"),
    row.names = sprintf("Are some %s noisier than others?", among),
    check.names = FALSE
  )
  cat("\n", prefix, "Tests of equal variances\n\n", sep = "")
  print_lines(paste("data:", x$data.name))
  cat("\n")
  print(answers, right = FALSE)
  cat("\n")
  values <- c(x$statistic, x$parameter, x$estimate)
  shown <- vapply(values, format, "", digits = max(1, digits - 2))
  print_lines(c(
    favoured_estimator(p_values),
    sprintf(
      "The %s test has %s.", x$type, toString(paste(names(shown), "=", shown))
    )
  ))
  invisible(x)
}

# `p_values` is named by method.
favoured_estimator <- function(p_values) {
  if (any(p_values <= 0.05)) {
    "At the 5% level the variances differ, which favours wgfe() over gfe()."
  } else if ("permutation" %in% names(p_values)) {
    "At the 5% level nothing favours wgfe(), so gfe() will do."
  } else {
    paste(
      "That does not favour wgfe() over gfe(), but some units may still be",
      "noisier than others. Without clusters, method = \"permutation\" tests",
      "that."
    )
  }
}
