#' Grouped fixed effects by a mixture likelihood
#'
#' Fits the model of [wgfe()], but gives each unit a probability of being in
#' each group. Use it with many units and few periods. There the other
#' estimators put a fixed share of the units in the wrong group, which biases
#' their slopes however large the sample. `mgfe()` is this package's own, not
#' Rivero's: see `vignette("mixture")`.
#'
#' @section What it assumes:
#' Within a group, a unit's errors are multivariate t, which allows for
#' outliers and for some units being noisier than others. Each group has its own
#' scale, and all share one correlation over time.
#'
#' A unit's regressors may help to predict its group, as they may be correlated
#' with any fixed effect. The chance of each group is therefore a multinomial
#' logit in the regressors' sums over time and, given enough units, in how
#' closely each regressor follows the groups' paths.
#'
#' The regressors must be unrelated to the errors of every period, unless they
#' are `predetermined`. A lagged outcome is recognised as such, and makes
#' `"auto"` use independent errors.
#'
#' @section When it differs from least squares:
#' The likelihood gives most weight to quiet units and, if errors persist, to
#' changes between periods. If the slope varies across units, or a regressor is
#' noisy, it estimates a different average. To see how much that matters, refit
#' with `df = Inf` and `correlation = "independent"`. [debias()] uses the
#' probabilities but keeps the estimand of least squares.
#'
#' The outcome should be continuous. Units whose outcome never moves form a
#' group without noise, which then decides the slopes: use [gfe()] for such
#' data. Skewed errors can mislead it where groups are close.
#'
#' @section The estimate:
#' The likelihood is highest where a group shrinks onto one or two odd units. So
#' the estimate is the maximum, with small penalties on the scales and the
#' logit, at which every group has at least five units. Small panels need only
#' half of an even share, and at least two. With weights these are effective
#' units, \eqn{(\sum w)^2 / \sum w^2}{sum(w)^2 / sum(w^2)}. `min_size` in
#' [search_control()] sets another number. A group that would fall short keeps
#' its nearest units, and `summary()` says so: try fewer groups.
#'
#' The search runs from several starts until enough of them agree, for at most a
#' few seconds on a small panel. If it reports that they did not, ask for more
#' `starts`. With more than 20,000 units the starts use a random subsample.
#'
#' The standard errors are a sandwich, clustered by unit or by `cluster`, that
#' allows for the groups being uncertain. Below about 200 units use
#' [bootstrap_fit()].
#'
#' @section Limits:
#' At most 200 periods (30 with a free correlation), and 3,000 slopes and
#' effects in all. Weights must be constant within a unit. Restricted `paths`
#' and instruments are not supported.
#'
#' @param formula,data,index,n_groups,groups,subset,na.action As in [wgfe()].
#' @param unit_effects,group_slopes,weights,cluster,paths,time_step Likewise.
#' @param seed,threads,control,bootstrap Likewise.
#' @param correlation The errors' correlation over time. `"ar1"` is a random
#'   unit effect plus a first-order autoregression, and `"free"` is
#'   unrestricted. `"auto"` chooses by BIC, and tries `"free"` only with at
#'   least \eqn{5T^2}{5 T^2} units, of which \eqn{5T}{5 T} are seen in any two
#'   periods.
#' @param df The degrees of freedom of the t. `NULL` estimates them, from 2.5
#'   (more with few units) to 1,000. `Inf` gives normal errors.
#' @param predetermined A one-sided formula of the terms that may respond to the
#'   unit's earlier outcomes, or `TRUE` for all. They enter the logit only by
#'   their first value. Set `correlation = "independent"` unless you know that
#'   they ignore the persistent part of the errors.
#' @param ... Unused.
#'
#' @return An object of class `c("mgfe", "grouped_fit")`, with
#'   [the usual methods][grouped_fit], [group_probabilities()] and
#'   [logLik()][logLik.mgfe]. Residuals, fitted values and `sigma()` put each
#'   unit in its likeliest group. The fields are those of [wgfe()], with minus
#'   the penalised log-likelihood as the `objective`. The list `mixture` adds
#'   the `correlation` used, its `correlation_parameters` and its matrix
#'   (`shape`), each group's `scale`, the groups' expected `shares`, `df`,
#'   `df_at_bound`, and `n_held`, the number of units that `min_size` holds in a
#'   less likely group.
#' @examples
#' # The true slope is 1, the groups overlap and the errors persist.
#' panel <- simulate_panel(500,
#'   sigma = c(0.6, 1, 1.4), separation = 1.2, errors = "ar1", seed = 1
#' )
#' fit <- mgfe(y ~ x, panel, c("unit", "time"), n_groups = 3, seed = 1)
#' summary(fit)
#' confint(fit)
#' confint(wgfe(y ~ x, panel, c("unit", "time"), n_groups = 3, seed = 1))
#' @export
mgfe <- function(formula, data, index = NULL, n_groups = NULL, groups = NULL,
                 subset = NULL,
                 na.action = getOption("na.action"), # nolint
                 unit_effects = FALSE, group_slopes = FALSE, seed = NULL,
                 threads = getOption("wgfe.threads", 2),
                 control = search_control(), weights = NULL, cluster = NULL,
                 paths = "free", time_step = NULL, bootstrap = FALSE,
                 correlation = c("auto", "independent", "ar1", "free"),
                 df = NULL, predetermined = NULL, ...) {
  check_dots_empty(...)
  correlation <- check_choice(correlation)
  fit_arguments(
    "mgfe", environment(), match.call(), parent.frame(),
    function(panel) mixture_spec(panel, correlation, df, predetermined)
  )
}
