# The one data path: from a formula and a data frame to the rows that a model
# uses. Every fit holds such a panel.
#
#   model, terms, xlevels, contrasts, na.action   as in lm()
#   data     the columns that the model reads, on all rows
#   rows     the rows of `data` that are used; NULL if all are
#   layout   their coordinates (see index_rows()) and their sorted `order`
#   time_axis  every time in `data`, with its position in steps
#   time_step  see check_time_step(); absent if the step is inferred
#   unread   a checksum of each of the data's other columns, by name
#   key      to those columns: see hold_columns()
#   dropped  the number of other rows, by cause
#
# panel-options.R lists the fields for weights, clusters and the like.

# `options` may hold the code of the `weights`, the `cluster` and `time_step`,
# whether the groups are `known`, the names of further columns that the
# estimator `reads`, and code that is `needed`, whose missing values drop rows.
build_panel <- function(formula, data, index, subset, na_action, extra, envir,
                        options = list()) {
  if (missing(data) || is.null(data)) data <- frame_as_data(envir, index)
  if (is_formula_call(subset)) subset <- column_code(subset, "subset")
  columns <- check_data(data)
  index <- check_index(index, data, columns)
  if (is_column_name(formula)) formula <- stats::as.formula(formula, envir)
  parts <- split_formula(formula)
  formula <- parts$regression
  parts$regression <- NULL
  parts$weights <- weights_code(options$weights, columns, envir)
  cluster <- cluster_code(options$cluster)
  others <- c(parts, cluster, options$needed)
  extra <- c(extra, unlist(lapply(others, all.vars)))
  terms <- panel_terms(formula, setdiff(names(columns), c(index, extra)), envir)
  home <- environment(terms)
  lapply(c(terms, subset, parts), check_foreign_calls, home)
  check_foreign_terms(terms, columns)
  wanted <- c(
    variables_of(terms, home), extra, options$reads,
    unlist(lapply(c(subset, others), variables_of, envir))
  )
  data <- take_columns(columns, wanted, index, row_names_of(data))
  if (nrow(data) == 0) abort("{.arg data} has no rows.")
  step <- check_time_step(options$time_step)
  coordinates <- index_rows(data, index, step)
  warn_about_index(coordinates, isTRUE(options$known))
  lagging <- c(coordinates, list(lags = new.env()))
  frame <- evaluate_frame(terms, data, lagging)
  frames <- side_frames(parts, data, lagging, home)
  if (!is.null(options$needed)) {
    needed <- side_terms(call("I", options$needed), envir)
    frames$needed <- evaluate_frame(needed, data, lagging)
  }
  weights <- evaluate_weights(parts$weights, data, lagging, envir)
  chosen <- evaluate_subset(subset, data, coordinates, envir)
  variables <- do.call(c, lapply(c(list(frame), frames), frame_variables))
  check_terms(variables, data, coordinates, home)
  check_terms(c(parts$weights), data, coordinates, envir)
  warn_about_lags(lagging, step, chosen)
  selection <- select_rows(
    c(list(frame), frames), data, coordinates, chosen, weights
  )

  whole <- frame
  layout <- coordinates
  if (!is.null(selection$rows)) {
    frame <- frame_rows(frame, selection$rows)
    layout <- index_subset(coordinates, selection$rows)
  }
  layout$order <- sort_rows(layout)
  layout$lengths <- count_codes(layout$unit, length(layout$units))
  frame <- check_frame(frame, whole)
  panel <- list(
    model = frame, terms = attr(frame, "terms"),
    xlevels = lapply(Filter(is.factor, unclass(frame)), levels),
    contrasts = NULL, na.action = record_missing(selection$missing, na_action),
    data = data, index = index, rows = selection$rows, layout = layout,
    time_axis = coordinates[c("times", "positions")],
    dropped = selection$dropped
  )
  unread <- columns[setdiff(names(columns), c(names(data), "", NA))]
  panel$unread <- checksums(unread, panel)
  panel$key <- hold_columns(unread)
  panel$time_step <- step
  warn_about_codes(frame, panel)
  if (!is.null(cluster)) {
    home <- environment(options$cluster) %||% envir
    panel$clusters <- read_clusters(cluster, panel, data, home)
  }
  with_options(panel, parts, weights, frames)
}

# The dot stands for `others`. The group effects absorb an intercept, so the
# factors are always coded as if there were one.
panel_terms <- function(formula, others, envir) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort(
      "{.arg formula} must be a formula such as {.code y ~ x}, not",
      "{echo(formula)}."
    )
  }
  warn_if_power_lost(formula[[3]])
  if (any(c(".", "-") %in% all.names(formula[[3]]))) {
    others <- lapply(setdiff(others, c(all.vars(formula[[2]]), "")), as.name)
    dot <- call("(", sum_of(c(1, others)))
    formula[[3]] <- replace_call(formula[[3]], quote(.), dot)
    # Simplifying forgets the variables that were taken out.
    formula <- stats::formula(stats::terms(formula, simplify = TRUE))
  }
  terms <- stats::terms(formula)
  response <- rownames(attr(terms, "factors"))[1]
  if (any(labels(terms) == response)) {
    warn("The outcome {.field {response}} is dropped from the regressors.")
    terms <- stats::terms(stats::update(formula, bquote(. ~ . - .(terms[[2]]))))
  }
  attr(terms, "intercept") <- 1L
  environment(terms) <- environment(formula) %||% envir
  terms
}

# The model frame on every row, so that lags reach rows that are later dropped.
evaluate_frame <- function(terms, data, coordinates, xlevels = NULL) {
  home <- environment(terms)
  environment(terms) <- scope <- formula_scope(coordinates, home)
  labelled <- with_label_class(data, attr(terms, "variables"), scope)
  frame <- tryCatch(
    stats::model.frame(terms, labelled, na.action = NULL, xlev = xlevels),
    error = function(e) {
      if (inherits(e, "wgfe_error")) stop(e)
      used <- intersect(all.vars(terms), names(data))
      for (name in setdiff(used, coordinates$names)) {
        check_not_text_numbers(data[[name]], name)
      }
      abort(
        "The formula cannot be evaluated: {conditionMessage(e)}{hint}",
        hint = paste(
          c("", foreign_syntax_hint(terms, data, home)), collapse = ". "
        )
      )
    }
  )
  if (nrow(frame) != nrow(data)) {
    abort(
      "The formula's variables must have one value for each row of the data."
    )
  }
  environment(attr(frame, "terms")) <- home
  check_plain_variables(frame)
  for (j in which(vapply(frame, inherits, TRUE, "haven_labelled"))) {
    frame[[j]] <- plain_column(frame[[j]])
  }
  frame
}

# As typed, or as "predvars" with the bases that they took from the data.
frame_variables <- function(frame, form = "variables") {
  as.list(attr(attr(frame, "terms"), form))[-1]
}

# Terms that have a value, but hardly the one that was meant.
check_terms <- function(variables, data, coordinates, envir) {
  plain <- c(names(data), operator_names, "log", "I", "+", "-", "*", "/", "^")
  variables <- Filter(function(code) {
    is.call(code) && !all(all.names(code) %in% plain)
  }, variables)
  for (code in variables) {
    check_rows_agree(code, data, coordinates$names, envir)
    check_text_comparisons(code, data, envir)
    warn_if_factor_codes(code, data)
  }
  warn_if_order_matters(variables, data, coordinates, envir)
}

warn_about_lags <- function(coordinates, step, chosen) {
  if (length(coordinates$lags) > 0) {
    warn_if_order_guessed(coordinates, "The lags")
    warn_about_lost_lags(coordinates, step, chosen %||% TRUE)
  }
}
