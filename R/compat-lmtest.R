# lmtest's generics.

# The default method would refit without the bootstrap, and on other rows when
# it drops a lag.
#' @exportS3Method lmtest::waldtest
waldtest.grouped_fit <- function(object, ..., vcov = NULL, # nolint
                                 test = NULL, name = NULL) {
  models <- compared_fits(object, list(...), parent.frame())
  sizes <- lengths(lapply(models, coef, complete = FALSE))
  if (is.null(vcov)) check_restrictions(object, max(abs(diff(sizes))))
  do.call(
    lmtest::waldtest.default,
    c(models, list(vcov = vcov, test = wald_form(object, test), name = name))
  )
}

# By default the form that has the fit's own reference distribution.
wald_form <- function(fit, test) {
  own <- if (is.finite(errors_of(check_fit(fit))$df)) "F" else "Chisq"
  check_choice(test %||% own, c("Chisq", "F"), "test")
}

# The covariance is singular beyond this, or has only its rounding errors.
check_restrictions <- function(fit, n) {
  fit <- check_fit(fit)
  clusters <- errors_of(fit)
  draws <- nrow(fit$bootstrap$slopes)
  if (n >= min(clusters$number, draws)) {
    abort(
      "A Wald test of {n} restrictions needs more than {n}",
      if (n >= clusters$number) {
        "clusters, and {.field {clusters$name}} has {clusters$number}."
      } else {
        "bootstrap draws, and the fit has {draws}."
      }
    )
  }
}

# The default method would let each model choose its own correlation.
#' @exportS3Method lmtest::lrtest
lrtest.mgfe <- function(object, ..., name = NULL) { # nolint
  object$bootstrap <- NULL
  models <- compared_fits(object, list(...), parent.frame())
  if (length(unique(lapply(models, `[[`, "n_groups"))) > 1) {
    abort(
      "A likelihood ratio between numbers of groups is not chi-squared. Use",
      "{.fn select_groups}."
    )
  }
  test <- do.call(lmtest::lrtest.default, c(models, list(name = name)))
  slopes <- diff(lengths(lapply(models, coef, complete = FALSE)))
  if (any(slopes != 0 & slopes != test$Df[-1])) {
    warn(
      "These mixtures differ in more than their slopes, as the regressors also",
      "predict the groups. Use {.fn lmtest::waldtest} to test the slopes."
    )
  }
  test
}

# `others` lists fits, or changes to the one before: formulas or terms to drop.
compared_fits <- function(object, others, caller) {
  models <- c(list(check_fit(object)), others)
  is_fit <- vapply(models, inherits, TRUE, "grouped_fit")
  if (any(nzchar(names(models)) & !is_fit)) {
    abort(
      "This test takes models, terms or formulas, not {.arg {given}}. For",
      "other standard errors, see {.code ?other_packages}.",
      given = setdiff(names(models)[!is_fit], "")
    )
  }
  if (length(models) == 1) models <- c(models, . ~ 1)
  for (i in seq_along(models)[-1]) {
    if (inherits(models[[i]], "grouped_fit")) next
    models[[i]] <- comparison_fit(
      models[[i - 1]], models[[i]], caller, i == length(models)
    )
  }
  unname(models)
}

# A Wald test reads only the larger model's covariance, so the `last` model
# needs no draws and no correction if it is the smaller.
comparison_fit <- function(fit, change, caller, last) {
  if (!inherits(change, "formula")) change <- dropping_terms(fit, change)
  changes <- list(bootstrap = FALSE)
  changes$subset <- fit$panel$rows
  changes$correlation <- fit$mixture$correlation
  other <- refit(fit, change, changes, caller, finish = FALSE)
  if (last && length(coef(other, FALSE)) < length(coef(fit, FALSE))) {
    return(`class<-`(other, class(fit)))
  }
  other <- after_refit(fit, other)
  if (is.null(fit$bootstrap)) {
    return(other)
  }
  bootstrap_fit(other, fit$bootstrap$reps, fit$bootstrap$seed)
}

dropping_terms <- function(fit, terms) {
  known <- labels(fit$terms)
  chosen <- if (is.numeric(terms)) known[terms] else terms
  if (!is.character(chosen) || length(chosen) == 0 || !all(chosen %in% known)) {
    abort("The terms to test must be among {.val {known}}, not {echo(terms)}.")
  }
  stats::as.formula(paste(c(". ~ .", chosen), collapse = " - "))
}
