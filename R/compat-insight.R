# The generics of insight, through which marginaleffects and modelsummary read
# a fit.

# The default would evaluate the call's data again, and on all of their rows.
#' @exportS3Method insight::get_data
get_data.grouped_fit <- function(x, additional_variables = FALSE, ...) { # nolint
  fit <- check_fit(x)
  panel <- fit$panel
  # marginaleffects refuses data with the names of its own results.
  reserved <- setdiff(c(
    "rowid", "group", "term", "contrast", "estimate", "std.error",
    "statistic", "conf.low", "conf.high", "p.value", "by"
  ), c(all.vars(formula(fit)), fit$index))
  wanted <- if (!isFALSE(additional_variables)) unread_names(panel)
  found <- seen_columns(panel, wanted)
  rest <- named_columns(fit, setdiff(wanted, names(found)), parent.frame())
  found <- lapply(c(found, unchanged_columns(rest, panel)), plain_column)
  found <- Filter(function(x) is.atomic(x) && !is.matrix(x), found)
  data <- c(panel$data, found)
  data <- as_frame(data[!names(data) %in% reserved], row_names_of(panel$data))
  data <- data.table::copy(used_rows(panel, data))
  if (identical(find_weights.grouped_fit(fit), "(weights)")) {
    data[["(weights)"]] <- panel$weights
  }
  data
}

#' @exportS3Method insight::get_df
get_df.grouped_fit <- function(x, type = "residual", ...) { # nolint
  if (identical(type, "model")) {
    return(all_parameters(check_fit(x)))
  }
  if (identical(type, "normal")) Inf else errors_of(check_fit(x))$df
}

#' @exportS3Method insight::find_formula
find_formula.grouped_fit <- function(x, ...) { # nolint
  fit <- check_fit(x)
  parts <- fit$panel$parts[c("absorbed", "instruments")]
  sides <- lapply(Filter(Negate(is.null), list(
    cluster = parts$absorbed, instruments = parts$instruments
  )), function(code) stats::as.formula(call("~", code), environment(fit$terms)))
  structure(
    c(list(conditional = stats::formula(fit$terms)), sides),
    class = c("insight_formula", "list")
  )
}

# The default would count h in lag(x, h) as a regressor.
#' @exportS3Method insight::find_predictors
find_predictors.grouped_fit <- function(x, flatten = FALSE, ...) { # nolint
  fit <- check_fit(x)
  columns <- lapply(find_formula.grouped_fit(fit), function(side) {
    names <- variables_of(side[[length(side)]], environment(side))
    intersect(names, names(fit$panel$data))
  })
  # A grid of typical values needs the index too.
  columns$cluster <- union(columns$cluster, fit$index)
  columns <- Filter(length, columns)
  if (flatten) unique(unlist(columns, use.names = FALSE)) else columns
}

#' @exportS3Method insight::find_weights
find_weights.grouped_fit <- function(x, ...) { # nolint
  panel <- check_fit(x)$panel
  name <- deparse1(panel$parts$weights)
  if (name %in% names(panel$data)) name else if (name != "NULL") "(weights)"
}

# modelsummary passes the result on to tidy(), which learns from its attribute
# "errors" what kind it is. One variable that the units nest in gives the fit's
# own clustered errors, and anything else gives sandwich's.
#' @exportS3Method insight::get_varcov
get_varcov.grouped_fit <- function(x, vcov = NULL, vcov_args = NULL, ...) { # nolint
  fit <- check_fit(x)
  if (identical(vcov, "vcovCL") && is.null(vcov_args$type) &&
        inherits(vcov_args$cluster, "formula")) {
    own <- tryCatch(
      with_errors(fit, "sandwich", vcov_args$cluster, globalenv()),
      wgfe_error = function(e) NULL
    )
    if (!is.null(own)) {
      return(structure(stats::vcov(own, FALSE), errors = errors_of(own)))
    }
  }
  covariance <- NextMethod()
  if (identical(vcov, "vcovBS")) {
    fit <- with_errors(fit, "sandwich", vcov_args$cluster, globalenv())
    fit$bootstrap <- list()
    attr(covariance, "errors") <- errors_of(fit)
  }
  covariance
}
