# What printouts and tables say of a fit from debias().

correction_names <- c(nickell = "the Nickell bias", overlap = "overlap")

name_corrections <- function(methods) {
  paste(correction_names[methods], collapse = " and ")
}

#' @export
describe_model.debiased <- function(fit) {
  paste0(
    NextMethod(), ", corrected for ", name_corrections(corrections_of(fit))
  )
}

#' @export
estimator_label.debiased <- function(fit) {
  labels <- c(nickell = "Nickell", overlap = "overlap")[corrections_of(fit)]
  paste(c(NextMethod(), labels), collapse = " + ")
}

#' @export
describe_estimates.debiased <- function(fit) {
  plain <- fit$correction$plain
  slopes <- plain$coefficients[!is.na(plain$coefficients)]
  c(
    if (length(slopes) > 0) {
      sprintf(
        "Uncorrected slopes: %s.",
        list_some(paste(names(slopes), signif(slopes, 4)))
      )
    },
    if (has_estimated_groups(fit)) {
      sprintf(
        "The correction moved %s of the %s to another group.",
        big(sum(fit$groups != plain$groups)),
        count_of(length(fit$groups), "unit")
      )
    },
    if (isFALSE(fit$correction$agreed)) {
      paste(
        "The starts of the mixture reached different maxima, so another seed",
        "may give another correction."
      )
    },
    if ("nickell" %in% corrections_of(fit)) {
      paste(
        "The Nickell correction assumes that the other regressors are strictly",
        "exogenous, and that the errors are serially uncorrelated",
        describe_serial_test(serial_correlation_test(fit))
      )
    },
    fit$correction$omitted
  )
}

describe_serial_test <- function(test) {
  if (is.null(test)) {
    return("(there are too few periods to test that).")
  }
  sprintf(
    "(correlation from one period to the next %.3f, p-value %s).",
    test$correlation, format.pval(test$p.value, 2, eps = 1e-4)
  )
}
