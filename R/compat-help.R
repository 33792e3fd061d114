#' Working with other packages
#'
#' A fit works with sandwich, lmtest, car, marginaleffects, mice, broom,
#' modelsummary and texreg. Where a function does not suit these models, it
#' stops with the reason. For tables, see [tidy()][tidy.grouped_fit].
#'
#' @section sandwich:
#' `vcovBS()` calls [bootstrap_fit()]. The other estimators treat the groups as
#' known, as in a weighted regression on dummies for the effects.
#'
#' * `vcovCL()` clusters as the fit does, by a formula, or by a vector in the
#'   order of `residuals()`. Its HC1 counts only the slopes.
#' * `vcovHC()` ignores correlation within a unit.
#' * `vcovPL()` gives Driscoll and Kraay's errors, and `vcovPC()`
#'   panel-corrected ones.
#'
#' Fits from [mgfe()] and [debias()] have scores by unit, so they take only
#' `vcovBS()`, and `vcovCL()` with clusters of whole units.
#'
#' @section Tests:
#' lmtest's `coeftest()` and `waldtest()`, and car's `linearHypothesis()`,
#' `Anova()` and `deltaMethod()`, use `vcov(fit)` and the fit's distribution: t
#' or F with `cluster`, and otherwise normal or chi-squared. `lrtest()` compares
#' fits from [mgfe()]. None tests the number of groups.
#'
#' @section Marginal effects:
#' marginaleffects averages over the fit's rows, with every unit's group held
#' fixed. With `cluster`, pass `df = "residual"` for the t distribution. Its
#' `vcov` may be a matrix, a function, a formula of clusters or a type of
#' `vcovHC()`.
#'
#' A change in a regressor applies in all periods, so the slope of `x` in
#' `y ~ x + lag(x)` is the sum of both coefficients. A lagged outcome is held
#' fixed; for a long-run effect, use `car::deltaMethod()`. The errors come from
#' the slopes alone, so they do not hold for the level of a prediction.
#'
#' @section Multiple imputation:
#' Inside mice's `with()`, leave out `data`. Before you `pool()` slopes that
#' differ by group, number the groups alike with [align_groups()].
#'
#' @section What cannot be intercepted:
#' Functions that rebuild a regression from a model's formula or
#' `model.matrix()` know nothing of the groups. lmtest's, such as `bptest()` and
#' `dwtest()`, refuse a fit, but other packages' give a pooled regression's
#' result. Use [homosk_test()] for equal variances across groups.
#'
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' if (requireNamespace("sandwich") && requireNamespace("lmtest")) {
#'   print(lmtest::coeftest(fit, sandwich::vcovCL(fit, ~ country + year)))
#'   print(lmtest::waldtest(fit, "lag(income)"))
#' }
#' @name other_packages
NULL
