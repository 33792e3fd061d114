# Finds terms whose values depend on how the rows happen to be sorted, such as
# cumsum(x) or another package's lag. They run from one unit into the next.

# Terms made of these alone need no trial.
rowwise_functions <- c(
  "(", "+", "-", "*", "/", "^", "==", "!=", "<", ">", "<=", ">=", "&", "|", "!",
  "I", "log", "exp", "sqrt", "abs", "factor", "offset"
)

is_rowwise <- function(code) {
  all(called_names(code) %in% c(rowwise_functions, operator_names))
}

# A larger panel is tried on whole units with about this many rows.
trial_rows <- 20000

# `variables` lists the code of the terms. Each is evaluated on the rows as they
# came, and again with the units interleaved in another order. Time runs forward
# within each unit there, so a term that is rightly computed by unit passes.
warn_if_order_matters <- function(variables, data, coordinates, envir) {
  variables <- Filter(Negate(is_rowwise), variables)
  if (length(variables) == 0) {
    return(invisible())
  }
  orders <- trial_orders(coordinates)
  for (code in variables) {
    if (length(objects_by_row(code, data, envir)) == 0) next
    run <- term_on_rows(code, data, coordinates, envir)
    given <- run(orders$given)
    moved <- take_rows(run(orders$moved), match(orders$given, orders$moved))
    # A term that draws random numbers differs on the same rows too.
    if (differs(given, moved) && !differs(given, run(orders$given, 2))) {
      warn(
        "{.field {deparse1(code)}} changes when the rows are sorted",
        "differently, so it runs across units or against the order of time.",
        "Write {.fn lag}, {.fn lead} or {.fn diff} in the formula itself, or",
        "compute the column beforehand, by unit and in the order of time."
      )
    } else if (shifts_nothing(code, given, envir)) {
      warn(
        "{.field {deparse1(code)}} uses R's own {.fn stats::lag}, which moves",
        "no values. Write {.fn lag} in the formula itself, where it follows",
        "{.arg index}."
      )
    }
  }
}

objects_by_row <- function(code, data, envir) {
  c(
    data[intersect(variables_of(code, envir), names(data))],
    row_objects(code, data, envir)
  )
}

# Whether a term changes when either half of the units is left out.
reads_other_units <- function(code, data, coordinates, envir) {
  rows <- trial_orders(coordinates)$given
  units <- unique(coordinates$unit[rows])
  half <- coordinates$unit[rows] %in% units[c(TRUE, FALSE)]
  run <- term_on_rows(code, data, coordinates, envir)
  whole <- run(rows)
  differs(take_rows(whole, half), run(rows[half])) ||
    differs(take_rows(whole, !half), run(rows[!half]))
}

trial_orders <- function(coordinates) {
  unit <- coordinates$unit
  n_units <- length(coordinates$units)
  rows <- seq_along(unit)
  if (length(rows) > trial_rows) {
    n_tried <- max(ceiling(n_units * trial_rows / length(rows)), 3)
    tried <- replace(logical(n_units), seq(1, n_units, length = n_tried), TRUE)
    rows <- which(tried[unit])
  }
  # Multiples of the golden ratio scatter the units without random numbers.
  scatter <- (unit[rows] * 0.6180339887) %% 1
  # Without a clear order of time, each unit keeps the order that it came in.
  time <- if (is.null(coordinates$positions) || isTRUE(coordinates$guessed)) {
    data.table::rowid(unit[rows])
  } else {
    coordinates$period[rows]
  }
  list(given = rows, moved = rows[order(time, scatter)])
}

# A function that gives the value of `code` on some rows, or NULL if it has none
# there.
term_on_rows <- function(code, data, coordinates, envir) {
  objects <- objects_by_row(code, data, envir)
  function(rows, seed = 1) {
    coordinates$unit <- coordinates$unit[rows]
    coordinates$period <- coordinates$period[rows]
    scope <- formula_scope(coordinates, envir)
    taken <- with_label_class(lapply(objects, take_rows, rows), code, scope)
    value <- with_seed(seed, look_up(code, list2env(taken, parent = scope)))
    if (is.atomic(value) && NROW(value) == length(rows)) value
  }
}

differs <- function(a, b) {
  if (is.null(a) || is.null(b) || length(a) != length(b)) {
    return(FALSE)
  }
  if (is_text(a) || is_text(b)) {
    return(!identical(as.character(a), as.character(b)))
  }
  a <- as.double(a)
  b <- as.double(b)
  finite <- a[is.finite(a)]
  if (any(is.na(a) != is.na(b)) || length(finite) == 0) {
    return(any(is.na(a) != is.na(b)))
  }
  # Sums in another order round differently.
  allowed <- 1e-6 * diff(range(finite)) + 1e-10 * max(abs(finite), 1e-3)
  any(abs(a - b) > allowed, na.rm = TRUE)
}

# stats::lag() only relabels a series' times. It is what lag() means inside the
# user's own function, unless a package masks it.
shifts_nothing <- function(code, value, envir) {
  relabelled <- !is.null(attr(value, "tsp")) && !stats::is.ts(value)
  relabelled || reaches_stats_lag(setdiff(called_names(code), "lag"), envir)
}

reaches_stats_lag <- function(names, envir, seen = character()) {
  for (name in setdiff(names, seen)) {
    f <- peek(name, envir, "function")
    if (identical(f, stats::lag)) {
      return(TRUE)
    }
    if (is_users_function(f) && reaches_stats_lag(
      called_names(body(f)), environment(f), c(seen, name)
    )) {
      return(TRUE)
    }
  }
  FALSE
}
