#' Group first, then fit a linear, binary or count model
#'
#' Bonhomme, Lamadon and Manresa's two-step estimator. K-means groups the units
#' by a few of their moments, and a linear, logit, probit or Poisson regression
#' then has an effect for each group and period. The groups approximate
#' heterogeneity that may be continuous, provided that the moments reveal it.
#'
#' @section The first step:
#' Each moment's unit means are standardised, and weighted by the share of their
#' variance that is not sampling noise. Without `n_groups`, the number of groups
#' is the least that brings the units' mean squared distance from their centres
#' below `gamma` times that noise. Many moments ask for many groups.
#' With `on = "paths"` the rule still reads the means.
#'
#' @section The second step:
#' The slopes are those of [glm()] with dummies. A cell whose outcomes are all 0
#' or all 1 has an infinite effect; its rows say nothing about the slopes, and
#' [summary()] counts them. Other separation is an error. Binary models take
#' shares too, and Poisson any outcome of 0 or more.
#'
#' The default errors treat the groups as known. The bootstrap repeats both
#' steps with the fit's number of groups, and does not remove bias.
#'
#' @section Limits:
#' [diagnose()] reports these.
#' * With a lagged outcome and few periods the bias can be several standard
#'   errors, so intervals do not cover.
#' * If units differ in three or more dimensions, unit fixed effects do better.
#' * A regressor that is fixed within units and is also a moment has almost no
#'   variation left.
#'
#' Instruments are refused, as are functions that assume groups from a
#' linear model's residuals, such as [homosk_test()] and [separation()].
#'
#' @param formula,data,index,subset,na.action,seed,threads,control,... As for
#'   [wgfe()].
#' @param unit_effects,group_slopes,weights,cluster,paths,time_step,bootstrap
#'   As for [wgfe()].
#' @param n_groups The number of groups, or `NULL` for the rule.
#' @param moments A one-sided formula of the variables to group on. The default
#'   is the outcome and the regressors.
#' @param family `gaussian()`, `binomial()`, `binomial("probit")` or
#'   `poisson()`.
#' @param on Whether to group on each unit's `"means"`, or on the whole
#'   `"paths"` of the standardised moments.
#' @param window The rows of the first step: a condition such as `year < 1990`,
#'   or some periods. They may lie outside `subset`. Units with none are dropped
#'   with a warning.
#' @param jackknife Whether to report twice the slopes less their mean over the
#'   two halves of the periods, with both steps redone on each (Dhaene and
#'   Jochmans). It can overshoot, as with a lagged outcome or free paths.
#' @param gamma The constant of the rule. Less gives more groups.
#' @param groups Known groups, in place of the first step.
#'
#' @return A fit of class `c("two_step_gfe", "grouped_fit")`, with
#'   [the usual methods][grouped_fit]. `objective` is the mean squared distance,
#'   and `moments` has each moment's `sd`, `weight` and `noise`. After the
#'   jackknife, `uncorrected` holds the plain slopes.
#'
#'   `predict()` takes `type = "response"`, `"link"` or `"group"`, and puts a
#'   new unit in the group nearest to its moments. `residuals()` takes
#'   `"response"`, `"pearson"` or `"deviance"`.
#' @references
#' Bonhomme, S., Lamadon, T. and Manresa, E. (2022). Discretizing unobserved
#' heterogeneity. *Econometrica* 90, 625-643.
#'
#' Dhaene, G. and Jochmans, K. (2015). Split-panel jackknife estimation of
#' fixed-effect models. *Review of Economic Studies* 82, 991-1030.
#' @seealso [partial_effects()], [describe_groups()], `vignette("two-step")`
#' @examples
#' panel <- simulate_panel(300, 10, seed = 1)
#' fit <- two_step_gfe(y > 0 ~ x, panel, c("unit", "time"),
#'   family = binomial("probit"), seed = 1
#' )
#' summary(fit)
#' @export
two_step_gfe <- function(formula, data, index = NULL, n_groups = NULL,
                         moments = NULL, family = stats::gaussian(),
                         on = c("means", "paths"), window = NULL,
                         jackknife = FALSE, gamma = 1, groups = NULL,
                         subset = NULL,
                         na.action = getOption("na.action"), # nolint
                         unit_effects = FALSE, group_slopes = FALSE,
                         seed = NULL, threads = getOption("wgfe.threads", 2),
                         control = search_control(), weights = NULL,
                         cluster = NULL, paths = "free", time_step = NULL,
                         bootstrap = FALSE, ...) {
  check_dots_empty(...)
  call <- match.call()
  caller <- parent.frame()
  family <- check_family(family)
  request <- panel_request(environment(), call, caller)
  request$formula <- with_binary_outcome(formula, request$data, family)
  control <- check_control(control)
  threads <- check_threads(threads)
  reps <- check_bootstrap(bootstrap)
  seed <- check_seed(seed)
  step <- list(
    terms = check_one_sided(moments, "moments", caller),
    window = check_window(trace_argument(call$window, caller), request$data),
    on = check_choice(on)
  )
  check_numbers(gamma, 0, Inf, open = TRUE)
  if (!is.null(groups)) step <- check_no_first_step(step)
  request$reads <- first_step_variables(step)
  panel <- two_step_panel(request, step, family)
  by_rule <- is.null(n_groups) && is.null(groups)
  spec <- model_spec(
    "two_step_gfe", panel, if (by_rule) 1 else n_groups, groups, unit_effects,
    group_slopes, control, paths
  )
  spec <- with_steps(spec, panel, family, check_flag(jackknife))
  if (is.null(groups)) {
    spec <- complete_first_step(
      spec, panel, if (by_rule) gamma, control, seed, threads
    )
  }
  fit <- fit_panel(
    panel, spec, control, seed, threads,
    progress_bar("Searching", environment())
  )
  if (reps > 0) fit <- bootstrap_fit(fit, reps, seed, threads)
  snapshot_first_step(snapshot_fit(fit, call, caller, threads))
}

check_no_first_step <- function(step) {
  given <- c(
    moments = !is.null(step$terms), window = !is.null(step$window),
    on = step$on != "means"
  )
  if (any(given)) {
    abort(
      "{.arg groups} takes the place of the first step, so leave out",
      "{.arg {names(which(given))}}."
    )
  }
}

# The panel, with the `moments` of any first step. Units that have none are left
# out, and their rows counted as having missing values.
two_step_panel <- function(request, step, family) {
  panel <- checked_panel(request)
  if (!is.null(panel$parts$endogenous)) {
    abort(
      "{.fn two_step_gfe} does not take instruments. For a linear model, pass",
      "a two-step fit as {.arg groups} to {.fn gfe}, which does."
    )
  }
  check_outcome_range(panel, family)
  if (is.null(step)) {
    return(panel)
  }
  step <- first_step(step, panel)
  moments <- unit_moments(step, panel)
  present <- check_moment_rows(moments, step, panel)
  if (!all(present)) {
    request$envir <- new.env(parent = request$envir)
    request$envir$.grouped <- panel$layout$units[present]
    request$needed <- call("match", as.name(panel$index[1]), quote(.grouped))
    panel <- without_warnings(checked_panel(request))
    moments <- unit_moments(step, panel)
  }
  step$n_periods <- length(moments$layout$times)
  panel$moments <- c(moments, list(step = step))
  panel
}

with_steps <- function(spec, panel, family, jackknife) {
  spec[c("family", "max_iterations")] <- list(family, 100L)
  spec$first_step <- panel$moments$step
  if (jackknife) {
    obstacle <- jackknife_obstacle(panel, spec)
    if (!is.null(obstacle)) abort("The jackknife cannot be used: {obstacle}.")
    warn_if_order_guessed(panel$layout, "The jackknife's halves")
    spec$half_groups <- rep(spec$n_groups, 2)
  }
  spec
}
