# Helpers for R code as data. A sum of a few hundred terms nests too deeply for
# R's stack, so whatever is given a whole formula goes along it in a loop.

# The name of the function that `code` calls, or "".
call_name <- function(code) {
  if (is.call(code) && is.name(code[[1]])) as.character(code[[1]]) else ""
}

is_call_to <- function(code, names) call_name(code) %in% names

is_formula_call <- function(code) is_call_to(code, "~")

# Every call within `code`, outermost first.
calls_in <- function(code) {
  found <- list()
  waiting <- if (is.call(code)) list(code)
  while (length(waiting) > 0) {
    found <- c(found, waiting[1])
    waiting <- c(Filter(is.call, as.list(unclass(waiting[[1]]))), waiting[-1])
  }
  found
}

calls_to <- function(code, names) {
  if (any(names %in% all.names(code))) {
    Filter(function(call) is_call_to(call, names), calls_in(code))
  }
}

called_names <- function(code) {
  setdiff(vapply(calls_in(code), call_name, ""), "")
}

# What a chain of `operators` joins, such as a, b and log(c) in a + b * log(c).
operands <- function(code, operators) {
  later <- list()
  while (is_call_to(code, operators)) {
    if (length(code) == 3) later <- c(operands(code[[3]], operators), later)
    code <- code[[2]]
  }
  c(list(code), later)
}

sum_of <- function(terms) Reduce(function(a, b) call("+", a, b), unique(terms))

# Replaces `from` wherever it stands, except inside calls to `skip`.
replace_call <- function(code, from, to, skip = NULL) {
  if (identical(code, from)) {
    return(to)
  }
  if (is.call(code) && !is_call_to(code, skip)) {
    code[-1] <- lapply(code[-1], replace_call, from, to, skip)
  }
  code
}

# As all.vars(), with the variables that get() or eval() reach by name, and
# without the fields after `$` or the names after `::`.
variables_of <- function(code, envir) {
  if (!is.call(code)) {
    return(all.vars(code))
  }
  if (is_call_to(code, c("::", ":::"))) {
    return(character())
  }
  if (is_call_to(code, c("$", "@"))) {
    return(variables_of(code[[2]], envir))
  }
  parts <- as.list(unclass(code))
  by_name <- is_call_to(code, c("get", "get0", "mget", "eval"))
  target <- if (by_name) tryCatch(eval(parts[[2]], envir), error = identity)
  if (is.name(parts[[1]])) parts <- parts[-1]
  if (is_call_to(code, c("+", "-"))) parts <- operands(code, c("+", "-"))
  unique(c(
    unlist(lapply(parts, variables_of, envir), use.names = FALSE),
    if (is.character(target)) target,
    if (is.language(target)) all.vars(target)
  ))
}
