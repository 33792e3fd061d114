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

# What a call asks of its panel: the arguments of ?wgfe that bear on it, some as
# code, and the `envir` of that code. `given` is the estimator's frame. An
# estimator may add the names of further columns that it `reads`, those that are
# `reserved` from the dot, and code that is `needed`, whose NAs drop rows.
panel_request <- function(given, call, caller) {
  # Unlike `$`, this gives R's usual error for an argument that is missing.
  formula <- eval(quote(formula), given)
  data <- eval(quote(if (!missing(data)) data), given)
  envir <- options_home(call, caller)
  list(
    formula = formula, data = data %||% frame_as_data(envir, given$index),
    index = given$index, subset = substitute(subset, given),
    weights = substitute(weights, given), time_step = given$time_step,
    cluster = force_cluster(given$cluster), na_action = given$na.action,
    n_groups = given$n_groups, groups = given$groups,
    group_slopes = given$group_slopes, envir = envir
  )
}

build_panel <- function(request) {
  columns <- check_data(request$data)
  index <- check_index(request$index, request$data, columns)
  code <- panel_code(request, columns, index)
  data <- take_columns(columns, code$reads, index, row_names_of(request$data))
  if (nrow(data) == 0) abort("{.arg data} has no rows.")
  step <- check_time_step(request$time_step)
  coordinates <- index_rows(data, index, step)
  warn_about_index(coordinates, !is.null(request$groups))
  values <- evaluate_panel(code, data, coordinates, step, request$envir)
  selection <- select_rows(
    values$frames, data, coordinates, values$chosen, values$weights
  )

  frames <- values$frames
  layout <- coordinates
  if (!is.null(selection$rows)) {
    frames <- lapply(frames, frame_rows, selection$rows)
    layout <- index_subset(coordinates, selection$rows)
  }
  layout$order <- sort_rows(layout)
  layout$lengths <- tabulate(layout$unit, length(layout$units))
  frame <- with_categories(frames$model, values$frames$model)
  check_outcome(.subset2(frame, 1), names(frame)[1])
  panel <- list(
    model = frame, terms = attr(frame, "terms"),
    xlevels = lapply(Filter(is.factor, unclass(frame)), levels),
    contrasts = NULL,
    na.action = record_missing(selection$missing, request$na_action),
    data = data, index = index, rows = selection$rows, layout = layout,
    time_axis = coordinates[c("times", "positions")],
    dropped = selection$dropped
  )
  unread <- columns[setdiff(names(columns), c(names(data), "", NA))]
  panel$unread <- checksums(unread, panel)
  panel$key <- hold_columns(unread)
  panel$time_step <- step
  warn_about_codes(frame, panel)
  if (!is.null(code$cluster)) {
    home <- environment(request$cluster) %||% request$envir
    panel$clusters <- read_clusters(code$cluster, panel, data, home)
  }
  with_options(panel, code$parts, values$weights, frames)
}

# A request as checked code: the `terms`, the formula's other `parts` with the
# weights, the `subset`, `cluster` and `needed`, and the names that it `reads`.
panel_code <- function(request, columns, index) {
  envir <- request$envir
  formula <- request$formula
  if (is_column_name(formula)) formula <- stats::as.formula(formula, envir)
  subset <- request$subset
  if (is_formula_call(subset)) subset <- column_code(subset, "subset")
  parts <- split_formula(formula)
  formula <- parts$regression
  parts$regression <- NULL
  parts$weights <- weights_code(request$weights, columns, envir)
  cluster <- cluster_code(request$cluster)
  others <- c(parts, cluster, request$needed)
  reserved <- c(
    index, request$reserved, unlist(lapply(others, all.vars)),
    if (is_column_name(request$groups)) request$groups
  )
  terms <- panel_terms(formula, setdiff(names(columns), reserved), envir)
  lapply(c(terms, subset, parts), check_foreign_calls, environment(terms))
  check_foreign_terms(terms, columns)
  reads <- c(
    variables_of(terms, environment(terms)), reserved, request$reads,
    unlist(lapply(c(subset, others), variables_of, envir))
  )
  list(
    terms = terms, parts = parts, subset = subset, cluster = cluster,
    needed = request$needed, reads = reads
  )
}

# That code's values on every row: the model `frames`, the `weights`, and which
# rows are `chosen`.
evaluate_panel <- function(code, data, coordinates, step, envir) {
  home <- environment(code$terms)
  lagging <- c(coordinates, list(lags = new.env()))
  frames <- c(
    list(model = evaluate_frame(code$terms, data, lagging)),
    side_frames(code$parts, data, lagging, home)
  )
  if (!is.null(code$needed)) {
    needed <- side_terms(call("I", code$needed), envir)
    frames$needed <- evaluate_frame(needed, data, lagging)
  }
  weights <- evaluate_weights(code$parts$weights, data, lagging, envir)
  chosen <- evaluate_subset(code$subset, data, coordinates, envir)
  variables <- do.call(c, lapply(frames, frame_variables))
  check_terms(variables, data, coordinates, home)
  check_terms(c(code$parts$weights), data, coordinates, envir)
  if (length(lagging$lags) > 0) {
    warn_if_order_guessed(coordinates, "The lags")
    warn_about_lost_lags(lagging, step, chosen %||% TRUE)
  }
  list(frames = frames, weights = weights, chosen = chosen)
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
    formula[[3]] <- do.call(substitute, list(formula[[3]], list(. = dot)))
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
