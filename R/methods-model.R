#' Methods for grouped fits
#'
#' A fit answers the same generics as one from [lm()], without needing the data.
#' `vignette("methods")` gives the formula of the default covariance. After
#' [bootstrap_fit()] it is the covariance of the draws.
#'
#' @param object,x,formula,model A fit.
#' @param complete Whether to keep the rows and columns of aliased slopes.
#' @param parm The coefficients, by name or number. The default is all.
#' @param level The confidence level.
#' @param type For `confint()`, the kind of interval: all but `"normal"` need
#'   [bootstrap_fit()], which describes them. For `vcov()`, `"sandwich"`,
#'   `"bootstrap"` (the default after [bootstrap_fit()]) or `"fixed_t"`, which
#'   [model_options] describes.
#' @param cluster A column's name or a one-sided formula, for errors clustered
#'   otherwise than in the fit. A column that the model does not use is read
#'   from the fit's data.
#' @param ... Unused; any argument here draws a warning.
#'
#' @return `sigma()` gives one residual standard deviation per group, without a
#'   correction for degrees of freedom, and `deviance()` the weighted residual
#'   sum of squares. `residuals()` and `fitted()` follow the order of the data's
#'   rows. `model.matrix()` has one column for each coefficient, and none for
#'   the effects. `hatvalues()` counts the effects too, and takes the groups and
#'   their weights as given. The others return what they do for [lm()].
#' @seealso [summary.grouped_fit()], [predict.grouped_fit()],
#'   [update.grouped_fit()], [simulate.grouped_fit()], [tidy.grouped_fit()],
#'   [other_packages]
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' confint(fit)
#' sigma(fit)
#' @name grouped_fit
NULL

#' @rdname grouped_fit
#' @export
coef.grouped_fit <- function(object, complete = TRUE, ...) {
  warn_if_unused(...)
  slopes <- check_fit(object)$coefficients
  if (check_flag(complete)) slopes else slopes[!is.na(slopes)]
}

#' @rdname grouped_fit
#' @export
vcov.grouped_fit <- function(object, complete = TRUE, type = NULL,
                             cluster = NULL, ...) {
  warn_if_unused(...)
  fit <- with_errors(check_fit(object), type, cluster, parent.frame())
  kept <- !is.na(fit$coefficients)
  if (!is.null(fit$bootstrap)) {
    draws <- fit$bootstrap$slopes[, kept, drop = FALSE]
    fit$vcov[kept, kept] <- stats::cov(draws)
  }
  if (complete) fit$vcov else fit$vcov[kept, kept, drop = FALSE]
}

#' @rdname grouped_fit
#' @export
confint.grouped_fit <- function(object, parm, level = 0.95,
                                type = c("normal", "percentile", "basic"),
                                cluster = NULL, ...) {
  warn_if_unused(...)
  fit <- with_clusters(check_fit(object), cluster)
  slopes <- coef(fit)
  check_level(level)
  type <- check_choice(type)
  if (type == "normal") {
    ends <- interval(slopes, sqrt(diag(vcov(fit))), level, fit$df.residual)
  } else {
    check_draws(fit, sprintf("{.val %s} intervals", type))
    ends <- lapply(c(1 - level, 1 + level) / 2, function(p) {
      replace(column_quantiles(fit$bootstrap$slopes, p), is.na(slopes), NA)
    })
    if (type == "basic") ends <- lapply(rev(ends), function(x) 2 * slopes - x)
  }
  ends <- confint_matrix(ends, names(slopes), level)
  if (missing(parm)) {
    return(ends)
  }
  ends[picked_terms(names(slopes), parm), , drop = FALSE]
}

#' @rdname grouped_fit
#' @export
residuals.grouped_fit <- function(object, ...) {
  plain <- identical(list(...)$type, "response")
  warn_if_unused(..., .accepted = if (plain) "type")
  by_row(check_fit(object), object$residuals)
}

#' @rdname grouped_fit
#' @export
fitted.grouped_fit <- function(object, ...) {
  warn_if_unused(...)
  by_row(check_fit(object), object$fitted.values)
}

# Named as the data's rows, and padded if na.exclude asked for that.
by_row <- function(fit, values) {
  names(values) <- rownames(fit$panel$model)
  stats::naresid(fit$na.action, values)
}

#' @rdname grouped_fit
#' @export
nobs.grouped_fit <- function(object, ...) {
  warn_if_unused(..., .accepted = "use.fallback")
  length(check_fit(object)$residuals)
}

#' @rdname grouped_fit
#' @export
deviance.grouped_fit <- function(object, ...) {
  warn_if_unused(...)
  fit <- check_fit(object)
  sum((fit$panel$weights %||% 1) * fit$residuals^2)
}

#' @rdname grouped_fit
#' @importFrom stats weights
#' @export
weights.grouped_fit <- function(object, ...) {
  warn_if_unused(...)
  fit <- check_fit(object)
  if (!is.null(fit$panel$weights)) {
    stats::napredict(fit$na.action, fit$panel$weights)
  }
}

#' @rdname grouped_fit
#' @export
sigma.grouped_fit <- function(object, ...) {
  warn_if_unused(...)
  stats::setNames(check_fit(object)$sigma, seq_len(object$n_groups))
}

#' @rdname grouped_fit
#' @export
formula.grouped_fit <- function(x, ...) {
  warn_if_unused(...)
  fit <- check_fit(x)
  if (calling_function(parent.frame(), "stats") == "expand.model.frame") {
    return(formula_for_expansion(fit, parent.frame()))
  }
  join_formula(stats::formula(fit$terms), fit$panel$parts)
}

#' @rdname grouped_fit
#' @export
model.frame.grouped_fit <- function(formula, ...) {
  warn_if_unused(...)
  test <- calling_function(parent.frame(), "lmtest")
  if (!test %in% c("", "waldtest.default", "lrtest.default")) {
    abort(
      "{.fn lmtest::{test}} is not supported: it would test a pooled",
      "regression without the groups. See {.fn homosk_test}, {.fn diagnose}",
      "and {.code ?other_packages}."
    )
  }
  panel <- check_fit(formula)$panel
  frame <- panel$model
  frame[["(weights)"]] <- panel$weights
  structure(frame, na.action = formula$na.action)
}

#' @rdname grouped_fit
#' @export
model.matrix.grouped_fit <- function(object, ...) {
  warn_if_unused(...)
  object <- check_fit(object)
  meat <- calling_function(parent.frame(), "sandwich")
  if (startsWith(meat, "meat")) {
    return(design_for_sandwich(object, meat))
  }
  columns <- with_columns(object$panel)$columns
  structure(
    spread_by_group(object, columns),
    assign = attr(columns, "assign")[slope_regressors(object)],
    contrasts = object$panel$contrasts
  )
}
