# lag(), lead() and diff() as they work inside a formula. They exist only in the
# formula's environment, so attaching dplyr or plm changes nothing.

operator_names <- c("lag", "lead", "diff")

# Where code is evaluated, apart from the data, whose rows have `coordinates`.
# `n` and `lag` are the names that dplyr and base R give to `k`.
formula_scope <- function(coordinates, home) {
  scope <- new.env(parent = home)
  scope$lag <- function(x, k = n, n = 1) shift(x, k, 1, coordinates)
  scope$lead <- function(x, k = n, n = 1) shift(x, k, -1, coordinates)
  scope$diff <- function(x, k = lag, lag = 1) x - shift(x, k, 1, coordinates)
  if (identical(peek("poly", home), stats::poly)) scope$poly <- poly_with_gaps
  scope
}

# The value of the argument `name`, which is `code` in terms of the data.
evaluate_code <- function(code, name, data, coordinates, envir) {
  scope <- formula_scope(coordinates, envir)
  data <- with_label_class(data, code, scope)
  tryCatch(eval(code, data, scope), error = function(e) {
    abort("{.arg {name}} cannot be evaluated: {conditionMessage(e)}")
  })
}

shift <- function(x, k, direction, coordinates) {
  if (!is.numeric(k) || length(k) == 0 || anyNA(k) || any(k != round(k))) {
    abort("A lag must be a whole number of periods, not {echo(k)}.")
  }
  if (NROW(x) != length(coordinates$unit)) {
    abort(
      "{.fn lag} and {.fn diff} need a variable with one value for each row."
    )
  }
  if (length(k) == 1) {
    return(take_rows(x, earlier_rows(coordinates, direction * k)))
  }
  if (!is.numeric(x) || is.matrix(x)) {
    abort("Several lags at once need a numeric vector.")
  }
  span <- diff(range(coordinates$positions %||% c(0, Inf), 0))
  if (max(abs(k)) > span) {
    abort(
      "The periods of {.field {coordinates$names[2]}} span {span} step{?s},",
      "so no row has a lag or lead of {big(max(abs(k)))}."
    )
  }
  check_size(length(k), limits$regressors, "lags of one variable")
  lags <- lapply(direction * k, function(by) x[earlier_rows(coordinates, by)])
  do.call(cbind, stats::setNames(lags, k))
}

# For each row, the same unit's row `k` steps earlier, or NA. The results are
# kept in the environment `coordinates$lags`, if there is one.
earlier_rows <- function(coordinates, k) {
  if (is.null(coordinates$positions)) {
    abort(
      "A lag needs the order of the periods, but the text in",
      "{.field {coordinates$names[2]}} has no clear order:",
      "{.val {shown}}. Convert it to numbers, dates or a factor with its",
      "levels in order.",
      shown = unique(c(stray_times(coordinates$times),
                       as.character(utils::head(coordinates$times, 3))))
    )
  }
  known <- coordinates$lags
  rows <- known[[as.character(k)]] %||% find_earlier(coordinates, k)
  if (!is.null(known)) assign(as.character(k), rows, known)
  rows
}

find_earlier <- function(coordinates, k) {
  positions <- round(coordinates$positions, 6)
  earlier <- match(round(coordinates$positions - k, 6), positions)
  wanted <- row_keys(coordinates, earlier[coordinates$period])
  keys <- row_keys(coordinates)
  sorted <- sort_rows(coordinates, keys) %||% seq_along(keys)
  # Under a stated step, the dates of one month or year share a position.
  if (anyDuplicated(positions)) {
    first <- match(positions, positions)
    keys <- row_keys(coordinates, first[coordinates$period])
  }
  # A table of every unit and period is several times faster than match().
  n_cells <- (length(coordinates$units) + 1) * length(positions)
  if (n_cells > 4 * length(keys)) {
    return(match(wanted, keys, incomparables = NA))
  }
  replace(rep(NA_integer_, n_cells), keys[sorted], sorted)[wanted]
}

# stats::poly() refuses missing values, and every lag has some.
poly_with_gaps <- function(x, ..., coefs = NULL) {
  if (is.null(coefs) && is.null(dim(x)) && anyNA(x)) {
    coefs <- attr(stats::poly(x[!is.na(x)], ...), "coefs")
  }
  stats::poly(x, ..., coefs = coefs)
}

has_operator <- function(code) length(calls_to(code, operator_names)) > 0

# The operators that a fit keeps in its formula's environment, where other
# packages evaluate the formula. They are saved with the fit, so they call
# nothing but saved_operator(), which must go on reading every version of
# `settings`. Those of format 1 call shift(), index_rows() and take_columns().
saved_operators <- function(panel) {
  settings <- list(version = 2L, index = panel$index)
  settings$time_step <- panel$time_step
  rm(panel)
  list(
    lag = function(x, k = n, n = 1) {
      saved_operator("lag", x, k, settings, parent.frame())
    },
    lead = function(x, k = n, n = 1) {
      saved_operator("lead", x, k, settings, parent.frame())
    },
    diff = function(x, k = lag, lag = 1) {
      saved_operator("diff", x, k, settings, parent.frame())
    }
  )
}

# It reads the index from whichever data the formula is evaluated on.
saved_operator <- function(name, x, k, settings, envir) {
  index <- settings$index
  data <- take_columns(mget(index, envir, inherits = TRUE), NULL, index, NULL)
  coordinates <- index_rows(data, index, settings$time_step)
  formula_scope(coordinates, emptyenv())[[name]](x, k)
}
