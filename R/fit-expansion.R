# What other packages get when they ask for more of a fit's data.

# sandwich reads a formula of clusters through expand.model.frame(), which would
# evaluate the fit's call again wherever its formula lives. This formula's
# environment answers both of its questions from the fit, on the fit's rows.
# `frame` is the frame of expand.model.frame().
formula_for_expansion <- function(fit, frame) {
  home <- environment(frame$extras) %||% globalenv()
  answers <- new.env(parent = baseenv())
  code <- fit$call$data
  while (is.call(code)) code <- code[[1]]
  nothing <- function(...) nothing
  if (is.name(code)) assign(as.character(code), nothing, answers)
  answers$model.frame <- function(formula, ...) {
    # sandwich hides warnings if the package Formula is loaded.
    unhidden(
      expanded_frame(fit, formula[[3]][[3]], home), isNamespaceLoaded("Formula")
    )
  }
  `environment<-`(stats::formula(fit$terms), answers)
}

expanded_frame <- function(fit, code, envir) {
  panel <- fit$panel
  wanted <- variables_of(code, envir)
  data <- fit_data(
    fit, wanted, envir,
    "Give {.arg cluster} when fitting, or pass the values as a vector."
  )
  columns <- lapply(objects_by_row(code, data, envir), function(x) {
    x <- used_rows(panel, x)
    # sandwich counts a factor's unused levels as clusters.
    if (is.factor(x)) droplevels(x) else x
  })
  if (!has_row_scores(fit)) check_whole_units(fit, columns)
  others <- .subset(panel$model, setdiff(names(panel$model), wanted))
  as_frame(c(others, columns), attr(panel$model, "row.names"))
}
