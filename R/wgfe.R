# The three estimators share this one signature and code path.
estimator_function <- function(estimator) {
  force(estimator)
  function(formula, data, index = NULL, n_groups = NULL, groups = NULL,
           subset = NULL,
           na.action = getOption("na.action"), # nolint: object_name_linter.
           unit_effects = FALSE, group_slopes = FALSE, seed = NULL,
           threads = getOption("wgfe.threads", 2), control = search_control(),
           weights = NULL, cluster = NULL, paths = "free", time_step = NULL,
           bootstrap = FALSE, ...) {
    check_dots_empty(...)
    fit_arguments(estimator, environment(), match.call(), parent.frame())
  }
}

# `given` is the estimator's frame. `mixture` makes mgfe()'s part of the model
# from the panel.
fit_arguments <- function(estimator, given, call, caller, mixture = NULL) {
  control <- check_control(given$control)
  threads <- check_threads(given$threads)
  reps <- check_bootstrap(given$bootstrap)
  panel <- checked_panel(panel_request(given, call, caller))
  spec <- model_spec(
    estimator, panel, given$n_groups, given$groups, given$unit_effects,
    given$group_slopes, control, given$paths,
    if (!is.null(mixture)) mixture(panel)
  )
  fit <- fit_panel(
    panel, spec, control, check_seed(given$seed), threads,
    progress_bar("Searching", environment())
  )
  if (reps > 0) fit <- bootstrap_fit(fit, reps, fit$seed, threads)
  snapshot_fit(fit, call, caller, threads)
}

#' Grouped fixed effects regressions
#'
#' Fits \deqn{y_{it} = x_{it}'\theta + \alpha_{g_i t} + u_{it},}{
#' y[it] = x[it]' theta + alpha[g(i), t] + u[it],} where each unit \eqn{i}
#' belongs to one of a few unobserved groups \eqn{g}, and each group has its own
#' path \eqn{\alpha_{gt}}{alpha[gt]} over time. The groups are estimated with
#' the slopes.
#'
#' Where groups overlap, misplaced units bias the slopes, in long panels too:
#' see [debias()] and [mgfe()]. [robustness()] compares estimators. For a binary
#' or count outcome use [two_step_gfe()], and for a policy that units adopt,
#' [group_did()].
#'
#' @section The estimators:
#' Group \eqn{g} has \eqn{m_g}{m[g]} of the \eqn{n} rows, a residual sum of
#' squares \eqn{SSR_g}{SSR[g]} and a variance
#' \eqn{\sigma_g^2 = SSR_g / m_g}{sigma[g]^2 = SSR[g] / m[g]}.
#'
#' * `wgfe()`, Rivero's weighted estimator, minimises
#'   \eqn{\sum_g (m_g / n) \sigma_g}{the sum of (m[g] / n) sigma[g]}. It lets
#'   the groups differ in variance, and uses that to tell them apart.
#' * `gfe()`, Bonhomme and Manresa's estimator, minimises
#'   \eqn{\sum_g SSR_g}{the sum of SSR[g]}.
#' * `ggfe()`, Rivero's generalized estimator, minimises the trace of the
#'   Wasserstein barycenter of the groups' \eqn{T \times T}{T x T} residual
#'   covariances. It needs a balanced panel and more than \eqn{T} units in each
#'   group. See [group_covariances()].
#'
#' The default standard errors are clustered by unit and treat the groups as
#' known, so they are too small when groups overlap. `bootstrap = TRUE` allows
#' for the search. For `ggfe()` the default has no theory in the paper.
#'
#' @section Unit effects:
#' At given groups the fit equals a regression on unit and group-period dummies.
#' The unit effects average zero over each group's rows. A unit adds to
#' \eqn{m_g}{m[g]} in proportion to its rows less one. A lagged outcome brings
#' the Nickell bias, of order \eqn{1/T}, which [debias()] corrects.
#'
#' @section Awkward data:
#' A regressor that the others or the effects absorb gets `NA` and a warning. An
#' empty cell has an `NA` effect, and a one-row cell is fitted exactly. In the
#' weights, WGFE's standard deviations and GGFE's eigenvalues are at least a
#' millionth of their pooled values, and a fit at that floor gives a warning.
#'
#' @section Limits:
#' At most 2 billion rows times variables, 100,000 periods, 500 regressors, 500
#' groups and 1,000 slopes, and no more group-period cells than rows. Unit
#' effects with gaps or weights allow 500 periods, and `ggfe()` 50. With \eqn{p}
#' regressors, \eqn{Gp(p + T)}, or \eqn{G(pT)^2} for `ggfe()`, may not exceed 50
#' million. A variable's largest value must lie between 1e-60 and 1e60.
#'
#' @param formula As for [lm()], with `lag()`, `lead()` and `diff()` within
#'   units: see [panel_data]. `y ~ 1` clusters the outcome's paths, and `.`
#'   leaves out the index. Absorbed effects and instruments follow bars, as in
#'   `y ~ x | region^year | d ~ z`: see [model_options].
#' @param data A data frame with one row for each unit and period. Optional
#'   inside [with()].
#' @param index The names of the unit and time columns. Optional for a
#'   pdata.frame.
#' @param n_groups The number of groups; 1 gives period effects. See
#'   [select_groups()].
#' @param groups In place of a search: a column's name, a vector named by unit,
#'   or another fit, whose groups keep their numbers.
#' @param subset,na.action As for [lm()].
#' @param unit_effects Whether each unit also has a fixed effect.
#' @param group_slopes `TRUE` for a slope per group on every term, or a
#'   one-sided formula of the terms that have one.
#' @param seed A whole number, which gives one result on any number of threads.
#'   `NULL` draws one from R's random stream, which is otherwise left alone.
#' @param threads How many threads. A forked process uses one.
#' @param control Settings from [search_control()].
#' @param weights Sampling weights: a column's name, a one-sided formula or an
#'   expression in the data.
#' @param cluster A column's name or a one-sided formula, to cluster above the
#'   unit.
#' @param paths Each group's effects over time: `"free"`, `"constant"`, the
#'   degree of a polynomial, or `"none"`.
#' @param time_step What one lag is: the smallest gap (`NULL`), a number, a unit
#'   such as `"year"`, or `"wave"`.
#' @param bootstrap `TRUE`, or a number of draws, for [bootstrap_fit()].
#' @param ... Must be empty.
#'
#' @return An object of class `c("wgfe", "grouped_fit")`, or likewise, with
#'   [the usual methods][grouped_fit]. Groups are numbered by descending mean
#'   effect, or with `paths = "none"` by their first group slope or else their
#'   variance. These fields may be used directly:
#'   \describe{
#'     \item{`objective`}{The criterion.}
#'     \item{`estimator`, `n_groups`, `index`, `seed`, `call`}{What was fitted.}
#'     \item{`search`}{The number of `starts`, the `values` that they reached
#'       (scaled so that the best is `objective`), how many reached the best
#'       (`hits`) and whether they `agreed`. `NULL` without a search.}
#'     \item{`converged`}{`FALSE` if a solver stopped at its limit.}
#'     \item{`absorbed_effects`, `first_stage`}{See [model_options].}
#'     \item{`dropped`}{The number of rows not used, by cause.}
#'     \item{`format_version`}{The object's layout. A saved fit opens in every
#'       later release.}
#'   }
#'
#' @references
#' Rivero, J. A. Unobserved grouped heteroskedasticity and fixed effects.
#' Working paper, University of Washington.
#'
#' Bonhomme, S. and Manresa, E. (2015). Grouped patterns of heterogeneity in
#' panel data. *Econometrica* 83, 1147-1184.
#'
#' @seealso [diagnose()], [unit_groups()], [group_effects()],
#'   [describe_groups()], [plot.grouped_fit()], `vignette("methods")`.
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' summary(fit)
#' @export
wgfe <- estimator_function("wgfe")

#' @rdname wgfe
#' @export
gfe <- estimator_function("gfe")

#' @rdname wgfe
#' @export
ggfe <- estimator_function("ggfe")
