# car's generics.

# nolint start: object_name_linter.
#' @exportS3Method car::linearHypothesis
linearHypothesis.grouped_fit <- function(model, hypothesis.matrix, rhs = NULL,
                                         test = NULL, vcov. = NULL, ...) {
  if (is.null(vcov.)) {
    by_row <- is.character(hypothesis.matrix) || is.matrix(hypothesis.matrix)
    check_restrictions(model, if (by_row) NROW(hypothesis.matrix) else 1)
  }
  car::linearHypothesis.default(
    model, hypothesis.matrix, rhs, wald_form(model, test), vcov., ...
  )
}

#' @exportS3Method car::Anova
Anova.grouped_fit <- function(mod, type = "II", test.statistic = NULL, ...) {
  widths <- table(attr(model.matrix(mod), "assign")[!is.na(coef(mod))])
  if (!"vcov." %in% ...names()) check_restrictions(mod, max(widths, 0))
  utils::getS3method("Anova", "default", envir = asNamespace("car"))(
    mod, type, wald_form(mod, test.statistic), ...
  )
}

# `parameterNames` spares the backticks that a name like lag(income) needs.
#' @exportS3Method car::deltaMethod
deltaMethod.grouped_fit <- function(object, g., vcov. = NULL,
                                    parameterNames = names(coef(object)), ...,
                                    level = 0.95, envir = parent.frame()) {
  # nolint end
  slopes <- coef(object)
  if (length(parameterNames) != length(slopes)) {
    abort("{.arg parameterNames} must have {length(slopes)} name{?s}.")
  }
  names <- parameterNames[!is.na(slopes)]
  covariance <- structure(
    chosen_vcov(object, vcov.), dimnames = list(names, names)
  )
  result <- car::deltaMethod(
    stats::setNames(slopes[!is.na(slopes)], names), g., covariance, ...,
    level = level, envir = envir
  )
  # car knows only the normal distribution.
  df <- errors_of(check_fit(object))$df
  if (is.finite(df)) {
    result[3:4] <- interval(result[[1]], result[[2]], level, df)
    at <- which(names(result) == "z value")
    if (length(at) > 0) result[at + 1] <- 2 * stats::pt(-abs(result[[at]]), df)
    names(result) <- sub("\\bz\\b", "t", names(result))
  }
  result
}
