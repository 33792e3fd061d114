#' Weights, clusters, absorbed effects, paths and instruments
#'
#' These options can change the groups as well as the slopes.
#' `vignette("options")` shows each one on public data.
#'
#' @section Which estimator takes which:
#' `wgfe()` and `gfe()` take them all. `mgfe()` and `ggfe()` take clusters, and
#' weights that are constant within a unit; `mgfe()` also absorbs effects.
#'
#' @section Weights:
#' `weights` are sampling weights: every sum of squares and count of rows in the
#' criterion becomes a weighted one. Their scale changes no group, slope or
#' standard error. A row of weight zero is dropped, and a negative or missing
#' weight is an error. The `min_size` of [search_control()] then bounds a
#' group's effective number of units.
#'
#' @section Clusters:
#' Errors are clustered by unit unless `cluster` names a larger grouping, in
#' which the units nest. With \eqn{C} clusters, \eqn{n} rows and \eqn{k}
#' parameters the sandwich is multiplied by
#' \eqn{C(n - 1) / ((C - 1)(n - k))}, and tests use the t distribution with
#' \eqn{C - 1} degrees of freedom. As in Stata and fixest, absorbed effects
#' nested in the clusters do not count in \eqn{k}. The bootstrap draws
#' \eqn{C - 1} whole clusters. Fewer than 20 clusters draw a warning, as does a
#' slope that rests on one or two.
#'
#' [vcov()], [confint()], [summary()], [tidy()][tidy.grouped_fit] and
#' [bootstrap_fit()] also take `cluster`, without a new search.
#'
#' @section Absorbed effects:
#' `y ~ x | industry + region^year` adds fixed effects that are common to all
#' groups. As in fixest, `^` gives an effect for each combination.
#' `fit$absorbed_effects` lists their estimates, and `y ~ x | unit` means
#' `unit_effects = TRUE`.
#'
#' Where they overlap with the groups' paths, as region-year effects do, the
#' paths carry what the two share. The paths' standard errors take the absorbed
#' effects as given.
#'
#' @section Paths:
#' Each group has an effect for each period (`"free"`), one for all periods
#' (`"constant"`), a polynomial in time of a given degree, or no effect
#' (`"none"`). Restricted paths contain no period effects: add common ones with
#' `y ~ x | year`. `"none"` with `unit_effects` and `group_slopes` is the model
#' of the classifier-lasso literature.
#'
#' @section Instruments:
#' `y ~ x | d ~ z` instruments `d` by `z`, and `y ~ x | effects | d ~ z` also
#' absorbs effects. An endogenous regressor would contaminate the grouping, so
#' the groups and `fit$objective` come from the reduced form, which regresses
#' `y` on `x` and `z`. The slopes are two-stage least squares at those groups,
#' with the estimator's weights. An endogenous regressor cannot have a slope per
#' group. A term built from it needs an instrument too, as in
#' `y ~ x | d + d:x ~ z + z:x`, and otherwise draws a warning.
#'
#' `fit$first_stage` has each endogenous regressor's F statistic for the `df`
#' excluded instruments: `statistic` is clustered like the fit, and `classical`
#' assumes independent errors of one variance. Both treat the groups as known.
#' With several endogenous regressors, large values do not show that the
#' instruments tell them apart.
#'
#' @section Fixed-T errors:
#' `vcov(fit, type = "fixed_t")` gives Bonhomme and Manresa's covariance for a
#' fixed number of periods. It allows for the groups being estimated, but
#' removes no bias. It needs a [gfe()] fit to a balanced panel with no option
#' but unit effects, and a positive definite Hessian. `vignette("methods")` has
#' the formula.
#'
#' @examples
#' # Linear trends by group, around common year effects
#' wgfe(democracy ~ lag(democracy) + lag(income) | year, income_democracy,
#'   c("country", "year"), n_groups = 3, paths = 1, seed = 1
#' )
#' @name model_options
NULL
