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
  # Unlike `$`, this gives R's usual error for an argument that is missing.
  value <- function(name) eval(as.name(name), given)
  control <- check_control(given$control)
  threads <- check_threads(given$threads)
  reps <- check_bootstrap(given$bootstrap)
  panel <- checked_panel(
    value("formula"), if (!eval(quote(missing(data)), given)) value("data"),
    given$index, substitute(subset, given),
    given$na.action, if (is_column_name(given$groups)) given$groups,
    options_home(call, caller),
    list(
      weights = substitute(weights, given),
      cluster = force_cluster(given$cluster),
      time_step = given$time_step, known = !is.null(given$groups)
    ),
    n_groups = given$n_groups, group_slopes = given$group_slopes
  )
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
#' the slopes. With many units and few periods, use [mgfe()].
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
#' known, so they are too small when groups overlap. `bootstrap = TRUE` gives
#' errors that allow for the search. For `ggfe()` the default is the same
#' sandwich with its weight matrices, for which the paper has no theory.
#'
#' @section Lags and time:
#' In a formula, `lag(x, k)`, `lead(x, k)` and `diff(x, k)` stay within a unit
#' and follow the time column. By default one step is the smallest gap between
#' two times in the data, so five-year data lag by five years, and the lag
#' across a gap is missing. [panel_data] describes the forms that time may take,
#' `time_step`, and the checks on the data.
#'
#' @section Unit effects:
#' With `unit_effects = TRUE` the fit at given groups equals a regression on
#' unit and group-period dummies, on unbalanced panels too. The unit effects
#' average zero over each group's rows, so the group effects carry each group's
#' level. A unit effect uses one of its unit's rows, so the unit adds to
#' \eqn{m_g}{m[g]} in proportion to its rows less one, and a unit seen once adds
#' nothing. With a lagged outcome and few periods the slopes have the Nickell
#' bias of any fixed effects estimator, of order \eqn{1/T}.
#'
#' @section Awkward data:
#' * A regressor that the effects or other regressors absorb gets `NA` and a
#'   warning.
#' * An empty cell has an `NA` effect. A one-row cell is fitted exactly, and its
#'   row still counts in \eqn{m_g}{m[g]}.
#' * In WGFE's weights a group's standard deviation is at least a millionth of
#'   that of the one-group fit. In GGFE's, each eigenvalue of a covariance is at
#'   least a millionth of the residual variance. A fit that touches either floor
#'   gives a warning.
#'
#' @section Limits:
#' At most 2 billion rows times variables, 100,000 periods, 500 regressors, 500
#' groups and 1,000 slopes in all, and no more group-period cells than rows.
#' Unit effects on an unbalanced panel allow 500 periods, and `ggfe()` 50. The
#' statistics of one grouping, about \eqn{Gp(p + T)} numbers or \eqn{G(pT)^2}
#' for `ggfe()`, may not exceed 50 million. A variable's largest value must lie
#' between 1e-60 and 1e60.
#'
#' @param formula A formula as for [lm()], with `lag()` and `diff()` as
#'   described below. `y ~ 1` clusters the outcome's paths, and `.` leaves out
#'   the index. The group effects stand in for the intercept. Absorbed effects
#'   and instruments follow bars, as in `y ~ x | region^year | d ~ z`: see
#'   [model_options].
#' @param data A data frame, tibble, data.table or pdata.frame, with one row for
#'   each unit and period, in any order. It may be unbalanced.
#' @param index The names of the unit column and the time column. Optional for a
#'   pdata.frame.
#' @param n_groups The number of groups; 1 gives period effects. See
#'   [select_groups()].
#' @param groups Known groups, in place of `n_groups`: a column's name or a
#'   vector named by unit. No search is run.
#' @param subset,na.action As for [lm()].
#' @param unit_effects Whether each unit also has a fixed effect. With one group
#'   this is two-way fixed effects.
#' @param group_slopes `TRUE` for a slope per group on every term, or a
#'   one-sided formula of the terms that have one.
#' @param seed A whole number. `NULL` draws one from R's random stream, which is
#'   otherwise left alone. A seed gives the same result on any number of
#'   threads.
#' @param threads The number of threads. A forked process uses one.
#' @param control Settings from [search_control()].
#' @param weights Sampling weights: a column's name, a one-sided formula or, as
#'   in [lm()], an expression in the data. Rows of weight zero are dropped. See
#'   [model_options].
#' @param cluster A column's name or a one-sided formula, for standard errors
#'   clustered above the unit. Each unit must lie in one cluster.
#' @param paths The form of each group's effects over time: `"free"`,
#'   `"constant"`, the degree of a polynomial, or `"none"`.
#' @param time_step What one lag is: `NULL` for the smallest gap, a number, a
#'   unit such as `"year"` or `"2 quarters"`, or `"wave"` for the previous
#'   period in the data. See [panel_data].
#' @param bootstrap `TRUE`, or a number of draws, to pass the fit on to
#'   [bootstrap_fit()] with the same seed.
#' @param ... Unused; a misspelt argument is an error.
#'
#' @return An object of class `c("wgfe", "grouped_fit")`, or likewise for the
#'   other two, with [the usual methods][grouped_fit]. Groups, known ones too,
#'   are numbered by descending mean effect, or with `paths = "none"` by their
#'   first group slope or else their variance. These fields may be used
#'   directly:
#'   \describe{
#'     \item{`objective`}{The criterion, as defined above.}
#'     \item{`estimator`, `n_groups`, `index`, `seed`, `call`}{What was fitted.}
#'     \item{`search`}{The number of `starts`, the `values` that they reached,
#'       how many reached the best one (`hits`) and whether they `agreed`. See
#'       [search_control()]. If the starts were compared on a subsample, the
#'       values are rescaled so that the best is `objective`. `NULL` if there
#'       was no search.}
#'     \item{`converged`}{`FALSE` if a solver stopped at its limit of
#'       iterations, which also draws a warning.}
#'     \item{`absorbed_effects`, `first_stage`}{See [model_options].}
#'     \item{`dropped`}{The number of rows not used, by cause.}
#'     \item{`format_version`}{The layout of the object. A fit saved with
#'       [saveRDS()] opens in every later release.}
#'   }
#'
#' @references
#' Rivero, J. A. Unobserved grouped heteroskedasticity and fixed effects.
#' Working paper, University of Washington.
#'
#' Bonhomme, S. and Manresa, E. (2015). Grouped patterns of heterogeneity in
#' panel data. *Econometrica* 83, 1147-1184.
#'
#' @seealso [diagnose()], [unit_groups()], [group_effects()], [homosk_test()],
#'   [plot.grouped_fit()], and `vignette("methods")` for every formula.
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' summary(fit)
#'
#' # An unbalanced panel, with unit effects and an income slope for each group
#' gfe(democracy ~ lag(democracy) + lag(income), income_democracy_all,
#'   index = c("country", "year"), n_groups = 2, subset = sample == 1,
#'   unit_effects = TRUE, group_slopes = ~ lag(income), seed = 1
#' )
#' @export
wgfe <- estimator_function("wgfe")

#' @rdname wgfe
#' @export
gfe <- estimator_function("gfe")

#' @rdname wgfe
#' @export
ggfe <- estimator_function("ggfe")
