# Other packages' generics, where a two-step fit differs from a linear one.

#' @exportS3Method marginaleffects::get_predict
get_predict.two_step_gfe <- function(model, newdata = NULL, # nolint
                                     type = "response", ...) {
  type <- check_choice(type %||% "response", c("response", "link"), "type")
  if (type == "link") model$spec$family <- "linear"
  get_predict.grouped_fit(model, newdata, ...)
}

# marginaleffects varies only the slopes, but on the outcome's scale even a
# difference depends on the effects too.
#' @exportS3Method marginaleffects::get_vcov
get_vcov.two_step_gfe <- function(model, vcov = NULL, type = NULL, ...) { # nolint
  running <- running_frames("marginaleffects", c("predictions", "comparisons"))
  of_outcome <- length(running) > 0 &&
    !is_linear(model) && !identical(type, "link")
  if (!of_outcome || isFALSE(vcov)) {
    return(get_vcov.grouped_fit(model, vcov, ...))
  }
  warn(
    "No standard errors are given: on the outcome's scale they depend on the",
    "fit's effects, which {.pkg marginaleffects} cannot vary. Use",
    "{.fn partial_effects}, or set {.code vcov = FALSE} to silence this."
  )
  NULL
}

#' @exportS3Method lmtest::lrtest
lrtest.two_step_gfe <- function(object, ...) logLik(object) # nolint
