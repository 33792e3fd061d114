# From a model frame to the numeric columns of the regression.

check_plain_variables <- function(frame) {
  types <- vapply(unclass(frame), typeof, "")
  odd <- types[!types %in% c("double", "integer", "logical", "character")]
  if (length(odd) > 0) {
    abort(
      "{.field {names(odd)[1]}} must hold numbers or categories, not values of",
      "type {odd[1]}."
    )
  }
}

# Returns a model frame with its text as factors, apart from the outcome's, and
# without unused levels. `whole` is the frame before rows were dropped.
with_categories <- function(frame, whole = frame) {
  terms <- attr(frame, "terms")
  for (j in seq_along(frame)) {
    x <- .subset2(frame, j)
    if (inherits(x, "integer64")) frame[[j]] <- plain_column(x)
    if (!is_text(x)) next
    name <- names(frame)[j]
    code <- frame_variables(frame)[[j]]
    if (!any(c("factor", "as.factor", "ordered") %in% all.names(code))) {
      lagged <- is_call_to(code, operator_names) && is.name(code[[2]])
      column <- if (lagged) as.character(code[[2]]) else name
      check_not_text_numbers(x, column, .subset2(whole, j))
    }
    if (j %in% attr(terms, "offset")) {
      abort(
        "{.field {name}} must be numbers, not text such as",
        "{.val {unreadable_cell(x)}}."
      )
    }
    if (j != attr(terms, "response")) frame[[j]] <- as_category(x, name)
  }
  check_width(frame)
  frame
}

as_category <- function(x, name) {
  if (!is.factor(x) || any(tabulate(x, nlevels(x)) == 0)) x <- factor(x)
  if (nlevels(x) < 2) {
    abort(
      "{.field {name}} takes only the value {.val {levels(x)}} in the rows",
      "used."
    )
  }
  warn_if_twins(levels(x), name, "categories")
  blank <- which(tidy_text(levels(x)) == "")
  if (length(blank) > 0) {
    warn(
      "{.field {name}} is blank in {sum(as.integer(x) %in% blank)} row{?s},",
      "and the blank counts as a category. If it means missing, set it to NA."
    )
  }
  x
}

check_outcome <- function(y, name) {
  if (is_text(y) || NCOL(y) != 1) {
    abort(
      "The outcome {.field {name}} must be one column of numbers, not",
      if (is_text(y)) "text such as {.val {cell}}." else "several.",
      cell = if (is_text(y)) unreadable_cell(y)
    )
  }
}

# Refuses a huge design before model.matrix() allocates it.
check_width <- function(frame) {
  coding <- attr(attr(frame, "terms"), "factors")
  if (length(coding) == 0) {
    return(invisible())
  }
  # A factor gives a column for each level, less one where it has contrasts.
  levels <- lengths(lapply(unclass(frame), attr, "levels"))
  columns <- pmax.int(lengths(unclass(frame)) / nrow(frame), levels)
  widths <- round(
    exp(colSums((coding > 0) * log(columns - (coding == 1 & levels > 0))))
  )
  if (sum(widths) > limits$regressors) {
    abort(
      "The formula gives {big(sum(widths))} regressors, and the limit is",
      "{limits$regressors}. {.field {widest}} alone gives {big(max(widths))}.",
      "If it is a factor that identifies units, use",
      "{.code unit_effects = TRUE}; if it should be a number, convert it.",
      widest = names(which.max(widths))
    )
  }
  check_size(
    nrow(frame) * (sum(widths) + 1), limits$values, "rows times variables"
  )
}

# The regressors as a named list, with each one's term in the attribute
# "assign". Plain numeric terms are passed on without a copy.
regressors <- function(frame, contrasts = NULL) {
  terms <- attr(frame, "terms")
  labels <- attr(terms, "term.labels")
  if (all(attr(terms, "order") == 1)) {
    used <- match(labels, rownames(attr(terms, "factors")))
    columns <- .subset(frame, used)
    is_plain <- function(x) is.numeric(x) && !is.matrix(x)
    if (all(vapply(columns, is_plain, TRUE))) {
      columns <- lapply(columns, as.double)
      return(structure(columns, names = labels, assign = seq_along(labels)))
    }
  }
  x <- stats::model.matrix(terms, frame, contrasts)
  names <- colnames(x)
  dimnames(x) <- NULL
  structure(
    lapply(seq_len(ncol(x))[-1], function(j) x[, j]),
    names = names[-1], assign = attr(x, "assign")[-1],
    contrasts = attr(x, "contrasts")
  )
}

outcome <- function(frame) as.double(.subset2(frame, 1))

# The sum of the offset() terms, or 0.
offset_of <- function(frame) {
  offsets <- .subset(frame, attr(attr(frame, "terms"), "offset"))
  if (length(offsets) == 0) 0 else Reduce(`+`, lapply(offsets, as.double))
}

net_outcome <- function(frame) {
  offset <- offset_of(frame)
  if (identical(offset, 0)) outcome(frame) else outcome(frame) - offset
}

check_values <- function(panel) {
  frame <- panel$model
  offsets <- attr(panel$terms, "offset")
  variables <- c(
    .subset(frame, c(1, offsets)), panel$columns, panel$instruments
  )
  for (j in seq_along(variables)) {
    x <- as.double(variables[[j]])
    ends <- c(min(x), max(x)) # range() would copy x
    refuse <- function(...) abort("{.field {names(variables)[j]}}", ...)
    if (!all(is.finite(ends))) {
      refuse(
        "is not finite in {length(bad)} row{?s}, such as row",
        "{rownames(frame)[bad[1]]}, where it is {x[bad[1]]}.",
        bad = which(!is.finite(x))
      )
    }
    size <- max(abs(ends))
    if (size > limits$magnitude || (size > 0 && size < 1 / limits$magnitude)) {
      refuse("is of the order of {signif(size, 1)}. Please rescale it.")
    }
    if (j == 1 && ends[1] == ends[2] && length(offsets) == 0) {
      refuse("is constant, so there is nothing to fit.")
    }
  }
}

# Adds the numeric regressors, which a saved panel does not hold.
with_columns <- function(panel) {
  if (is.null(panel$columns)) {
    panel$columns <- regressors(panel$model, panel$contrasts)
    panel["contrasts"] <- list(attr(panel$columns, "contrasts"))
  }
  panel
}
