# The methods in which a two-step fit differs from a linear one.

#' @export
predict.two_step_gfe <- function(object, newdata = NULL,
                                 type = c("response", "link", "group"), ...) {
  check_dots_empty(...)
  type <- check_choice(type)
  predictions(check_fit(object), newdata, type)
}

#' @export
predict_rows.two_step_gfe <- function(fit, rows) {
  # A mean residual gives a new unit's own effect only in a linear model.
  if (!is_linear(fit)) rows$y <- NA_real_
  predicted <- predict_rows.grouped_fit(fit, rows)
  link <- predicted$response
  # Where infinite effects disagree, the fit knows the limit for its own rows.
  open <- which(is.na(link))
  if (length(open) > 0 && !is_linear(fit)) {
    at <- c(
      fit$panel$layout[c("units", "times")],
      list(unit = rows$known[rows$unit[open]], period = rows$period[open])
    )
    row <- match(row_keys(at), row_keys(fit$panel$layout))
    own <- fit$linear.predictors[row]
    link[open] <- ifelse(is.infinite(own), own, NA)
  }
  list(
    link = link, response = family_of(fit)$mean(link), group = predicted$group
  )
}

#' @importFrom stats family
#' @export
family.two_step_gfe <- function(object, ...) {
  warn_if_unused(...)
  eval(family_of(check_fit(object))$call)
}

#' @export
residuals.two_step_gfe <- function(object,
                                   type = c("response", "pearson", "deviance"),
                                   ...) {
  warn_if_unused(...)
  fit <- check_fit(object)
  by_row(fit, switch(check_choice(type),
    response = fit$residuals,
    pearson = ifelse(
      fit$residuals == 0, 0,
      fit$residuals *
        sqrt((fit$panel$weights %||% 1) / family(fit)$variance(row_means(fit)))
    ),
    deviance = sign(fit$residuals) * sqrt(pmax(row_deviances(fit), 0))
  ))
}

row_means <- function(fit) family_of(fit)$mean(fit$linear.predictors)

row_deviances <- function(fit) {
  family(fit)$dev.resids(
    outcome(fit$panel$model), row_means(fit),
    rep_len(fit$panel$weights %||% 1, nobs(fit))
  )
}

#' @export
deviance.two_step_gfe <- function(object, ...) {
  warn_if_unused(...)
  sum(row_deviances(check_fit(object)))
}

#' @export
logLik.two_step_gfe <- function(object, ...) {
  warn_if_unused(...)
  abort(
    "A two-step fit has no likelihood that would compare models: its groups",
    "are made from the data, and its rows are not independent. Use",
    "{.fn lmtest::waldtest} to test slopes, and {.fn deviance} for the fit."
  )
}

#' @export
hatvalues.two_step_gfe <- function(model, ...) {
  hatvalues(working_fit(check_fit(model)), ...)
}

#' @export
estimator_label.two_step_gfe <- function(fit) {
  paste("Two-step", fit$spec$family)
}

#' @export
describe_model.two_step_gfe <- function(fit) {
  sub(",", sprintf(" (%s),", fit$spec$family), NextMethod())
}

#' @export
group_table.two_step_gfe <- function(fit) {
  groups <- NextMethod()
  if (is_linear(fit)) {
    return(groups)
  }
  weights <- rep_len(relative_weights(fit$panel), nobs(fit))
  sums <- rowsum(weights * cbind(outcome(fit$panel$model), 1), row_groups(fit))
  groups$sigma <- unname(sums[, 1] / sums[, 2])
  names(groups)[names(groups) == "sigma"] <- "mean_outcome"
  groups$mean_effect <- NULL
  groups
}

#' @export
describe_estimates.two_step_gfe <- function(fit) {
  certain <- sum(is.infinite(fit$linear.predictors))
  c(
    if (!is.null(fit$moments)) describe_first_step(fit),
    if (certain > 0) {
      sprintf(
        paste(
          "%s %s an infinite effect, whose outcomes are all %s, and no bearing",
          "on the slopes."
        ),
        count_of(certain, "row"), if (certain == 1) "has" else "have",
        if (fit$spec$family == "Poisson") "0" else "0 or all 1"
      )
    },
    if (!is.null(fit$uncorrected)) {
      "The slopes are corrected by the half-panel jackknife."
    }
  )
}

describe_first_step <- function(fit) {
  step <- fit$spec$first_step
  used <- fit$moments[fit$moments$sd > 0, ]
  shown <- used$term
  if (step$on == "means") {
    shown <- sprintf("%s (weight %.2f)", shown, used$weight)
  }
  paste0(
    "First step: k-means on the units' ", step$on, " of ", list_some(shown),
    if (!is.null(step$window)) paste(", in the window", echo(step$window$code)),
    ".",
    if (!is.null(step$gamma)) {
      sprintf(" The rule chose the number of groups (gamma = %g).", step$gamma)
    }
  )
}

#' @export
describe_likelihood.two_step_gfe <- function(fit) {
  paste0(
    "Deviance: ", format(deviance(fit), digits = 7),
    if (!is.null(fit$moments)) {
      paste("; k-means criterion:", format(fit$objective, digits = 5))
    },
    if (identical(fit$spec$first_step$on, "means")) {
      paste("; noise:", format(sum(fit$moments$noise), digits = 5))
    }
  )
}

#' @export
recorded_settings.two_step_gfe <- function(fit) {
  settings <- NextMethod()
  step <- fit$spec$first_step
  if (!is.null(step$gamma)) settings["n_groups"] <- list(NULL)
  window <- step$window
  c(settings, list(
    family = family_of(fit)$call, on = step$on %||% "means",
    jackknife = !is.null(fit$uncorrected), gamma = step$gamma %||% 1,
    moments = if (isTRUE(step$chosen)) stats::formula(step$terms),
    window = if (!is.null(window)) {
      do.call(substitute, list(window$code, frozen_objects(window$scope)))
    }
  ))
}
