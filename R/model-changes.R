# The changes in a model's variables whose effects partial_effects() averages.

# A named list. Each change has a function that gives two model `frames`, before
# and after it, and for a derivative the `width` between them.
#
# A column of the frame is changed directly, so that log(x) gives the effect of
# log(x). If several columns depend on one variable, as in x + I(x^2) or
# poly(x, 2), that variable is changed and they follow.
variable_changes <- function(panel) {
  frame <- panel$model
  code <- as.list(attr(panel$terms, "predvars"))[-1]
  inputs <- Map(function(code, column) {
    if (is.numeric(column)) numeric_inputs(code, panel$data)
  }, code, frame)
  inputs[1] <- list(NULL)
  uses <- table(names(do.call(c, unname(inputs))))
  follows <- lengths(inputs) > 0 & mapply(function(input, column) {
    NCOL(column) > 1 || any(uses[names(input)] > 1)
  }, inputs, frame)
  changes <- list()
  for (j in setdiff(seq_along(frame)[-1], attr(panel$terms, "offset"))) {
    new <- if (follows[j]) {
      lapply(inputs[[j]], function(input) {
        input_changes(input, panel, code, which(follows))
      })
    } else {
      list(column_changes(frame, j))
    }
    new <- do.call(c, unname(new))
    changes[names(new)] <- new
  }
  changes
}

# Functions whose value for a row depends on that row alone, once a model has
# fixed their constants.
remembering <- c(
  "poly", "scale", "ns", "bs", "c", "list", "::", "log1p", "log2", "log10",
  "asinh", "pmin", "pmax", "ifelse"
)

# The numeric columns of the data that `code` reads, and its lags, which count
# as variables of their own. There are none if a row depends on other rows.
numeric_inputs <- function(code, data) {
  if (!all(called_names(code) %in%
             c(rowwise_functions, operator_names, remembering))) {
    return(list())
  }
  find <- function(code) {
    if (is_call_to(code, operator_names) ||
          (is.name(code) && is.numeric(data[[as.character(code)]]))) {
      stats::setNames(list(code), deparse1(code))
    } else if (is.call(code)) {
      do.call(c, lapply(unname(as.list(code))[-1], find))
    }
  }
  found <- find(code)
  # Several lags at once are several variables already.
  several <- is_call_to(code, operator_names) && length(code) > 2 &&
    is.call(code[[3]])
  if (!several) found[!duplicated(names(found))]
}

column_changes <- function(frame, j) {
  column <- frame[[j]]
  name <- names(frame)[j]
  if (!is.matrix(column)) {
    return(changes_of(column, name, function(x) `[[<-`(frame, j, value = x)))
  }
  suffix <- if (ncol(column) == 1) "" else colnames(column)
  do.call(c, lapply(seq_len(ncol(column)), function(k) {
    changes_of(column[, k], paste0(name, suffix[k] %||% k), function(x) {
      frame[[j]][, k] <- x
      frame
    })
  }))
}

input_changes <- function(input, panel, code, columns) {
  data <- panel$data
  scope <- formula_scope(all_coordinates(panel), environment(panel$terms))
  code <- lapply(code, replace_call, input, quote(.input), operator_names)
  values <- eval(input, data, scope)
  changes_of(used_rows(panel, values), deparse1(input), function(x) {
    data$.input <- replace(values, panel$rows %||% TRUE, x)
    frame <- panel$model
    for (j in columns) {
      # A spline warns of the step beyond its last knot.
      column <- suppressWarnings(eval(code[[j]], data, scope))
      frame[[j]] <- used_rows(panel, column)
    }
    frame
  })
}

# `set` makes the model frame for other values of `x`.
changes_of <- function(x, name, set) {
  jump <- function(from, to) {
    force(to)
    list(frames = function() {
      list(set(replace(x, TRUE, from)), set(replace(x, TRUE, to)))
    })
  }
  if (is.factor(x)) {
    changes <- lapply(levels(x)[-1], jump, from = levels(x)[1])
    return(stats::setNames(changes, paste0(name, levels(x)[-1])))
  }
  if (is.logical(x)) {
    return(stats::setNames(list(jump(FALSE, TRUE)), paste0(name, TRUE)))
  }
  x <- as.double(x)
  change <- if (all(x == 0 | x == 1)) {
    jump(0, 1)
  } else {
    # A step in proportion keeps a positive variable positive.
    step <- 1e-5 * if (all(x > 0)) x else max(abs(x))
    list(
      frames = function() list(set(x - step), set(x + step)),
      width = (x + step) - (x - step)
    )
  }
  stats::setNames(list(change), name)
}
