# The generics of marginaleffects.

#' @exportS3Method marginaleffects::get_coef
get_coef.grouped_fit <- function(model, ...) { # nolint
  coef(model, complete = FALSE)
}

#' @exportS3Method marginaleffects::set_coef
set_coef.grouped_fit <- function(model, coefs, ...) { # nolint
  model$coefficients[!is.na(model$coefficients)] <- coefs
  model
}

#' @exportS3Method marginaleffects::get_vcov
get_vcov.grouped_fit <- function(model, vcov = NULL, ...) { # nolint
  if (isFALSE(vcov)) {
    return(NULL)
  }
  if (length(running_frames("marginaleffects", "predictions")) > 0) {
    warn(
      "The standard errors of predictions leave out the error in the fit's",
      "effects, so they hold only for differences between predictions. Set",
      "{.code vcov = FALSE} to omit them."
    )
  }
  if (is_column_name(vcov)) {
    check_installed("sandwich", "for other types of errors")
    type <- switch(tolower(vcov), robust = "HC3", stata = "HC1", vcov)
    vcov <- sandwich::vcovHC(model, type = check_choice(type, hc_types, "vcov"))
  } else if (inherits(vcov, "formula")) {
    model <- with_errors(check_fit(model), NULL, vcov, globalenv())
  }
  if (isTRUE(vcov) || is.language(vcov)) vcov <- NULL
  if (is.null(vcov)) tell_if_normal(errors_of(check_fit(model)))
  chosen_vcov(model, vcov)
}

# marginaleffects does not ask a model for its reference distribution.
tell_if_normal <- function(errors) {
  frames <- running_frames(
    "marginaleffects", c("slopes", "comparisons", "predictions", "hypotheses")
  )
  for (frame in if (is.finite(errors$df)) utils::tail(frames, 1)) {
    if (isFALSE(frame$joint %||% FALSE) && identical(frame$df %||% Inf, Inf)) {
      inform(
        "{.pkg marginaleffects} uses the normal distribution. For the t",
        "distribution that suits {errors$number} clusters, pass",
        "{.code df = {errors$df}}."
      )
    }
  }
}

#' @exportS3Method marginaleffects::get_predict
get_predict.grouped_fit <- function(model, newdata = NULL, ...) { # nolint
  fit <- check_fit(model)
  estimate <- if (is.null(newdata)) {
    predict_rows(fit, own_rows(fit))$response
  } else {
    predict_scenarios(fit, new_columns(fit, newdata))
  }
  if (any(is.infinite(estimate))) {
    abort(
      "{sum(is.infinite(estimate))} prediction{?s} {?is/are} infinite, as in",
      "cells whose outcomes are all alike. Drop them from {.arg newdata}."
    )
  }
  data.frame(
    rowid = newdata[["rowid"]] %||% seq_along(estimate), estimate = estimate
  )
}

# marginaleffects changes the regressors in copies of the fit's rows and stacks
# the copies. They lack the rows that lags reach back to.
predict_scenarios <- function(fit, data) {
  check_known_rows(fit, data)
  respond <- function(data) {
    predict_rows(fit, new_rows(fit, data, for_user = FALSE))$response
  }
  lagged <- unlist(lapply(
    calls_to(predictor_code(fit), operator_names), variables_of,
    environment(fit$terms)
  ))
  if (length(lagged) == 0) {
    return(respond(data))
  }
  seen <- fit$panel$data
  source <- matching_rows(data, seen, fit$index)
  estimate <- rep(NA_real_, nrow(data))
  placed <- which(!is.na(source))
  for (rows in split(placed, data.table::rowid(source[placed]))) {
    scenario <- seen
    for (name in setdiff(intersect(names(data), names(seen)), fit$index)) {
      scenario[[name]] <- changed_column(
        seen[[name]], take_rows(data[[name]], rows), source[rows],
        if (name %in% lagged) name
      )
    }
    estimate[rows] <- respond(scenario)[source[rows]]
  }
  estimate
}

# A changed regressor would move a new unit's group and unit effect.
check_known_rows <- function(fit, data) {
  at <- locate_rows(fit$panel, data)
  if (nrow(data) > 0 && all(is.na(at$period))) {
    abort(
      "The fit has no effects for {.field {fit$index[2]}} =",
      "{time_labels(data[[fit$index[2]]][1])}. Choose one of its periods."
    )
  }
  unit <- data[[fit$index[1]]]
  new <- which(is.na(at$unit) & !is.na(unit))
  # A unit whose rows were all dropped gets NA, as it does from predict().
  dropped <- encode(fit$panel$data[[fit$index[1]]], fit$index[1])$values
  if (length(new) > 0) new <- new[is.na(match_values(unit[new], dropped))]
  if (length(new) > 0) {
    abort(
      "{.pkg marginaleffects} needs units that are in the fit, and",
      "{.field {fit$index[1]}} = {.val {index_labels(unit[new[1]])}} is not.",
      "A new unit's group and unit effect would change with the regressors.",
      "{.fn predict} takes new units."
    )
  }
}

# The column `old` with the values `new` in `rows`. If the model takes lags of
# it, `lagged` is its name, and a shift or a fixed value holds in all periods.
changed_column <- function(old, new, rows, lagged) {
  before <- take_rows(old, rows)
  if (is.matrix(old)) {
    old[rows, ] <- new
    return(old)
  }
  if (is.factor(old)) new <- as.character(new)
  if (is.null(lagged) || identical(as.vector(before), as.vector(new))) {
    return(replace(old, rows, if (is.factor(new)) as.character(new) else new))
  }
  if (!is.numeric(old)) {
    if (identical(as.character(before), as.character(new))) {
      return(old)
    }
    abort(
      "The model takes lags of the category {.field {lagged}}, and a change in",
      "it does not say what its earlier values become. Leave it out of",
      "{.arg variables}, or compute the lag as a column."
    )
  }
  shift <- stats::na.omit(new - before)
  rounding <- 1e-12 * max(abs(new), abs(before), 0, na.rm = TRUE)
  history <- if (length(shift) > 0 && diff(range(shift)) <= rounding) {
    old + mean(shift)
  } else {
    rep(if (length(unique(new)) == 1) new[1] else NA, length(old))
  }
  replace(history, rows, new)
}
