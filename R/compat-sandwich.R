# The sandwich package's generics, for the slopes that are not aliased.

# A row's score is its weighted, demeaned regressors times its residual. Summed
# over a unit, these are the s_i of the covariance formula.
#' @exportS3Method sandwich::estfun
estfun.grouped_fit <- function(x, ...) { # nolint
  warn_if_unused(...)
  fit <- check_fit(x)
  if (calling_function(parent.frame(), "sandwich") == "vcovOPG") {
    abort("{.fn vcovOPG} is not supported: it needs each row's likelihood.")
  }
  scores <- if (has_row_scores(fit)) {
    working <- working_fit(fit)
    score_regressors(working) * working$residuals
  } else {
    shared_influence(fit, parent.frame())
  }
  scores[, !is.na(coef(fit)), drop = FALSE]
}

# A unit's influence on the slopes, shared among its rows. `frame` is that of
# the caller, which must add them up again.
shared_influence <- function(fit, frame) {
  meat <- calling_function(frame, "sandwich")
  if (!meat %in% c("", "sandwich", "meatCL")) refuse_row_scores()
  if (meat == "meatCL" && !inherits(frame$cluster, "formula")) {
    clusters <- as.data.frame(frame$cluster)
    if (nrow(clusters) > nobs(fit) && !is.null(fit$na.action)) {
      clusters <- clusters[-fit$na.action, , drop = FALSE]
    }
    if (nrow(clusters) == nobs(fit)) check_whole_units(fit, clusters)
  }
  layout <- fit$panel$layout
  structure(
    (unit_influence(fit) / layout$lengths)[layout$unit, , drop = FALSE],
    dimnames = list(rownames(fit$panel$model), names(fit$coefficients))
  )
}

#' @exportS3Method sandwich::bread
bread.grouped_fit <- function(x, ...) { # nolint
  warn_if_unused(...)
  kept <- !is.na(coef(x))
  if (has_row_scores(check_fit(x))) {
    return(nobs(x) * x$bread[kept, kept, drop = FALSE])
  }
  # The scores are the units' influences on the slopes already.
  slopes <- names(which(kept))
  structure(diag(nobs(x), length(slopes)), dimnames = list(slopes, slopes))
}

hc_types <- c("HC3", "const", "HC", "HC0", "HC1", "HC2", "HC4", "HC4m", "HC5")

# As for a regression on dummies, whose degrees of freedom count the effects.
#' @exportS3Method sandwich::vcovHC
vcovHC.grouped_fit <- function(x, type = "HC3", omega = NULL, # nolint
                               sandwich = TRUE, ...) {
  warn_if_unused(...)
  fit <- check_fit(x)
  if (!has_row_scores(fit)) refuse_row_scores()
  fit <- working_fit(fit)
  fit$na.action <- NULL
  type <- check_choice(type, hc_types)
  if (!is.null(omega) || !type %in% c("const", "HC", "HC0", "HC1")) {
    if (is.null(omega)) hatvalues(fit)
    return(sandwich::vcovHC.default(fit, type, omega, sandwich))
  }
  n <- nobs(fit)
  df <- n - all_parameters(fit)
  meat <- if (type == "const") {
    constant_meat(fit) * n / df
  } else {
    crossprod(estfun.grouped_fit(fit)) / if (type == "HC1") df else n
  }
  if (check_flag(sandwich)) sandwich::sandwich(fit, meat. = meat) else meat
}

constant_meat <- function(fit) {
  if (has_covariances(fit)) {
    abort("{.fn vcovHC} of type {.val const} is not supported for {.fn ggfe}.")
  }
  weights <- row_weights(fit)
  x <- score_regressors(fit)[, !is.na(fit$coefficients), drop = FALSE]
  mean(weights * fit$residuals^2) * crossprod(x / sqrt(weights)) / nobs(fit)
}

#' @exportS3Method sandwich::vcovHAC
vcovHAC.grouped_fit <- function(x, ...) { # nolint
  abort(
    "{.fn vcovHAC}, {.fn NeweyWest} and {.fn kernHAC} are not supported: they",
    "treat the rows as one series, which runs across units. Clustered errors",
    "allow any serial correlation, and {.fn sandwich::vcovPL} is for panels."
  )
}

# The default method would repeat unit-time pairs, which no fit accepts.
#' @exportS3Method sandwich::vcovBS
vcovBS.grouped_fit <- function(x, cluster = NULL, R = 250, ...) { # nolint
  fit <- check_fit(x)
  fit$bootstrap <- NULL
  if (is.atomic(cluster) && length(cluster) > 1) {
    abort("{.fn vcovBS} takes {.arg cluster} as a formula or a column's name.")
  }
  fit <- with_clusters(fit, cluster)
  others <- setdiff(...names(), c("seed", "threads", "starts"))
  if (length(others) > 0) {
    abort(
      "{.fn vcovBS} resamples whole units or clusters, and {.arg {others}}",
      "{?is/are} not supported. It takes {.arg R}, {.arg cluster},",
      "{.arg seed}, {.arg threads} and {.arg starts}."
    )
  }
  vcov(bootstrap_fit(fit, reps = R, ...), complete = FALSE)
}
