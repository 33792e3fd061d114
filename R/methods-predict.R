#' Predict from a grouped fit
#'
#' The prediction is \eqn{x'\theta + \alpha_{gt}}{x' theta + alpha[g, t]}, plus
#' any unit effect, absorbed effects and offset. A unit in the sample keeps its
#' group. A new unit with outcomes is assigned by the estimator's own rule,
#' which needs any instruments too, and its unit effect is its mean residual.
#'
#' A term such as `I(x - mean(x))` is computed anew, with a warning; `scale()`
#' and `poly()` remember the fit's data.
#'
#' @param object A fit.
#' @param newdata A data frame with the index and the model's variables. Lags
#'   are taken within it, so include the earlier rows that they need. By default
#'   the rows of the fit.
#' @param type `"response"` for the outcome, or `"group"` for each row's group.
#' @param ... Unused; a misspelt argument is an error.
#'
#' @return One value for each row. It is `NA` for a missing regressor, a period,
#'   cell or absorbed level that the fit lacks, or a new unit without outcomes.
#' @examples
#' chile <- income_democracy$country == "Chile"
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income),
#'   income_democracy[!chile, ], c("country", "year"),
#'   n_groups = 4, seed = 1
#' )
#' predict(fit, income_democracy[chile, ], type = "group")
#' @export
predict.grouped_fit <- function(object, newdata = NULL,
                                type = c("response", "group"), ...) {
  check_dots_empty(...)
  type <- check_choice(type)
  predictions(check_fit(object), newdata, type)
}

predictions <- function(fit, newdata, type) {
  if (is.null(newdata)) {
    return(by_row(fit, predict_rows(fit, own_rows(fit))[[type]]))
  }
  stats::setNames(
    predict_rows(fit, new_rows(fit, newdata))[[type]], rownames(newdata)
  )
}

# The code that a prediction evaluates.
predictor_code <- function(fit) {
  call("+", fit$terms[[3]], fit$panel$parts$absorbed)
}

# The columns of `newdata` that the model reads.
new_columns <- function(fit, newdata) {
  columns <- check_data(newdata, "newdata")
  seen <- fit$panel$data
  home <- environment(fit$terms)
  in_data <- function(code) intersect(variables_of(code, home), names(seen))
  needed <- c(fit$index, in_data(predictor_code(fit)))
  absent <- setdiff(needed, names(columns))
  if (length(absent) > 0) {
    abort("{.arg newdata} lacks the column{?s} {.field {absent}}.")
  }
  parts <- fit$panel$parts
  optional <- unlist(lapply(
    c(fit$terms[[2]], parts$weights, parts$instruments), in_data
  ))
  data <- take_columns(
    columns, c(needed, optional), fit$index, row_names_of(newdata)
  )
  for (name in setdiff(names(data), fit$index)) {
    data[[name]] <- like_column(data[[name]], seen[[name]], name)
  }
  outside <- row_objects(predictor_code(fit), seen, home)
  outside <- Map(
    outside_values, outside, names(outside),
    MoreArgs = list(fit = fit, columns = columns, data = data)
  )
  as_frame(c(unclass(data), outside), row_names_of(newdata))
}

like_column <- function(x, old, name) {
  if (is.null(value_labels(x)) && !is.object(x)) {
    attr(x, "labels") <- value_labels(old)
  }
  if (!is.numeric(old)) {
    return(x)
  }
  # A column of plain NA has the type logical.
  if (is.logical(x) && all(is.na(x))) {
    return(as.double(x))
  }
  if (is_text(x) && length(x) > 0) {
    abort(
      "{.arg newdata} does not match the fit: {.field {name}} held numbers,",
      "and is now text such as {.val {unreadable_cell(x)}}."
    )
  }
  x
}

# The new rows' values of an object that had one for each row of the fit's data,
# but was no column of it.
outside_values <- function(object, name, fit, columns, data) {
  is_data <- is.data.frame(object) && identical(fit$call$data, as.name(name))
  if (is_data && all(names(object) %in% names(columns))) {
    return(take_columns(columns, names(object), fit$index, row_names_of(data)))
  }
  if (!is.data.frame(object) && name %in% names(columns)) {
    return(plain_column(columns[[name]]))
  }
  rows <- matching_rows(data, fit$panel$data, fit$index)
  if (anyNA(rows[stats::complete.cases(data[fit$index])])) {
    abort(
      "{.arg newdata} lacks {.field {name}}, which the fit took from outside",
      "its data and has only for its own rows."
    )
  }
  take_rows(object, rows)
}

# `for_user` is FALSE for rows that another package made from the fit's own.
new_rows <- function(fit, newdata, for_user = TRUE) {
  data <- new_columns(fit, newdata)
  has_outcome <- for_user && has_columns_of(fit$terms[[2]], fit, data)
  terms <- if (has_outcome) fit$terms else stats::delete.response(fit$terms)
  old <- own_sides(fit, data, has_outcome)
  if (for_user) warn_if_recomputed(fit, c(list(fit$panel$model), old), data)

  unit <- encode(data[[fit$index[1]]], fit$index[1])
  time <- encode(data[[fit$index[2]]], fit$index[2])
  # Lags step through the fit's periods, however few of them newdata has.
  coordinates <- c(fit$panel$time_axis, list(
    names = fit$index, unit = unit$code, units = unit$values,
    period = match_rows(time, fit$panel$time_axis$times)
  ))
  frame <- evaluate_frame(terms, data, coordinates, fit$panel$xlevels)
  tryCatch(
    stats::.checkMFClasses(
      attr(stats::delete.response(terms), "dataClasses")[-1], frame
    ),
    error = function(e) {
      abort("{.arg newdata} does not match the fit: {conditionMessage(e)}")
    }
  )
  sides <- lapply(old, function(frame) {
    evaluate_frame(attr(frame, "terms"), data, coordinates)
  })
  factors <- if (!is.null(sides$absorbed)) {
    encode_factors(fit$panel$parts$absorbed, sides$absorbed)
  }
  list(
    x = regressors(frame, fit$panel$contrasts), factors = factors,
    offset = offset_of(frame) + absorbed_part(fit, factors),
    weights = new_weights(fit, data, coordinates),
    y = if (has_outcome) outcome(frame) else NA_real_,
    period = match_rows(time, fit$panel$layout$times), unit = unit$code,
    known = match_values(unit$values, fit$panel$layout$units), source = newdata,
    instruments = if (!is.null(old$instruments)) {
      new_instruments(fit$panel, sides$instruments, old$instruments)
    }
  )
}

# The model frames of the formula's other parts on the fit's data, for those
# that `data` has the columns of. Their terms remember the bases of poly().
own_sides <- function(fit, data, has_outcome) {
  panel <- fit$panel
  parts <- panel$parts
  if (is.null(fit$absorbed_effects)) parts$absorbed <- NULL
  if (!has_outcome || !has_columns_of(parts$instruments, fit, data)) {
    parts$instruments <- NULL
  }
  side_frames(parts, panel$data, all_coordinates(panel), environment(fit$terms))
}

# The instruments in `frame`, with the levels that they have in `old`.
new_instruments <- function(panel, frame, old) {
  for (j in which(vapply(old, is_text, TRUE))) {
    frame[[j]] <- factor(frame[[j]], levels(factor(used_rows(panel, old[[j]]))))
  }
  before <- options(panel$defaults["contrasts"] %||% list())
  on.exit(options(before))
  regressors(frame)
}

has_columns_of <- function(code, fit, data, home = environment(fit$terms)) {
  read <- intersect(variables_of(code, home), names(fit$panel$data))
  length(read) > 0 && all(read %in% names(data))
}

# A term such as I(x - mean(x)) means something else on other data.
# `frames` are model frames on the fit's data.
warn_if_recomputed <- function(fit, frames, data) {
  seen <- fit$panel$data
  home <- environment(fit$terms)
  terms <- do.call(c, lapply(frames, frame_variables, "predvars"))[-1]
  at <- which(!vapply(terms, is_rowwise, TRUE))
  if (length(at) == 0) {
    return(invisible())
  }
  coordinates <- all_coordinates(fit$panel)
  rows <- matching_rows(data, seen, fit$index)
  for (j in at) {
    read <- intersect(variables_of(terms[[j]], home), names(seen))
    same <- nrow(data) == nrow(seen) && identical(
      lapply(seen[read], take_rows, rows),
      lapply(data[read], take_rows, seq_along(rows))
    )
    if (!same && reads_other_units(terms[[j]], seen, coordinates, home)) {
      warn(
        "{.field {label}} depends on the other units in the",
        "data, so it is not the same variable in {.arg newdata}. Compute it as",
        "a column before fitting.", label = unlist(lapply(frames, names))[j + 1]
      )
    }
  }
}

# They matter only in assigning a new unit. Its rows count alike if `newdata`
# has no weights.
new_weights <- function(fit, data, coordinates) {
  code <- fit$panel$parts$weights
  home <- fit$panel$scope %||% environment(fit$terms)
  if (!has_columns_of(code, fit, data, home) ||
        length(row_objects(code, fit$panel$data, home)) > 0) {
    return(1)
  }
  weights <- evaluate_option(code, "weights", data, coordinates, home)
  replace(weights, weights < 0, NA) / mean(fit$panel$weights)
}

# Each row's `response` and `group`. `rows` is as described at own_rows().
predict_rows <- function(fit, rows) UseMethod("predict_rows")

#' @export
predict_rows.grouped_fit <- function(fit, rows) {
  group <- fit$groups[rows$known]
  new <- is.na(group)
  if (any(new)) group[new] <- best_groups(assignment_scores(fit, rows))[new]
  row_group <- group[rows$unit]
  response <- regression_part(fit, rows, row_group) +
    fit$effects[cbind(rows$period, row_group)]
  if (fit$spec$unit_effects) {
    level <- fit$unit_intercepts[rows$known]
    level[new] <-
      unit_means(rows$y - response, rows$unit, length(new), rows$weights)[new]
    response <- response + level[rows$unit]
  }
  list(response = response, group = row_group)
}
