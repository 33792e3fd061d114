# Argument checks. Each returns the value in the form that the package uses.

is_number <- function(x) is.numeric(x) && length(x) == 1 && is.finite(x)

check_count <- function(x, lower = 1, upper = .Machine$integer.max,
                        name = deparse(substitute(x))) {
  if (!is_number(x) || x != round(x) || x < lower || x > upper) {
    abort(
      "{.arg {name}} must be one whole number from {big(lower)} to",
      "{big(upper)}, not {echo(x)}."
    )
  }
  as.integer(x)
}

# `n` lists the lengths allowed; NULL allows any.
check_numbers <- function(x, lower = -Inf, upper = Inf, n = 1, open = FALSE,
                          name = deparse(substitute(x))) {
  sized <- is.numeric(x) && (is.null(n) || length(x) %in% n)
  if (sized && all(is.finite(x) & x >= lower & x <= upper) &&
        !(open && any(x %in% c(lower, upper)))) {
    return(x)
  }
  abort(
    "{.arg {name}} must be",
    if (!is.null(n)) paste(unique(n), collapse = " or "),
    if (identical(n, 1)) "number" else "numbers",
    if (open) "in ({lower}, {upper})," else "in [{lower}, {upper}],",
    "not {echo(x)}."
  )
}

check_level <- function(x, name = deparse(substitute(x))) {
  check_numbers(x, 0, 1, open = TRUE, name = name)
}

check_flag <- function(x, name = deparse(substitute(x))) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort("{.arg {name}} must be TRUE or FALSE, not {echo(x)}.")
  }
  isTRUE(x)
}

# As match.arg(): an argument left at its list of choices takes the first.
check_choice <- function(x, choices = NULL, name = deparse(substitute(x))) {
  if (is.null(choices)) {
    choices <- eval(
      formals(sys.function(sys.parent()))[[as.character(substitute(x))]]
    )
  }
  if (identical(x, choices)) {
    return(choices[1])
  }
  found <- if (is.character(x) && length(x) == 1) pmatch(x, choices) else NA
  if (is.na(found)) {
    abort("{.arg {name}} must be one of {.val {choices}}, not {echo(x)}.")
  }
  choices[found]
}

check_dots_empty <- function(...) {
  if (...length() > 0) {
    given <- ...names()[1]
    arguments <- names(formals(sys.function(sys.parent())))
    abort(
      if (isTRUE(nzchar(given, keepNA = TRUE))) {
        "There is no argument {.arg {given}}."
      } else {
        "There are too many arguments."
      },
      if (identical(given, "family") && "group_slopes" %in% arguments) {
        "For a binary or count outcome, use {.fn two_step_gfe}."
      } else {
        "The arguments are {.arg {valid}}."
      },
      valid = setdiff(arguments, "...")
    )
  }
}

# A method calls this on the `...` that it does not use. Other packages pass
# arguments of their own to the generics, so from them only a request for other
# standard errors is remarked on. `.accepted` names the arguments that a generic
# commonly gets and that could not change this method's result.
warn_if_unused <- function(..., .accepted = NULL) {
  if (...length() == 0) {
    return(invisible())
  }
  given <- ...names() %||% character(...length())
  given <- setdiff(replace(given, is.na(given), ""), .accepted)
  about_errors <- c("cluster", "vcov", "vcov.", "se", "robust")
  if (is_other_package(parent.frame(2))) given <- intersect(given, about_errors)
  if (length(given) == 0) {
    return(invisible())
  }
  valid <- setdiff(names(formals(sys.function(sys.parent())))[-1], "...")
  warn(
    if (all(nzchar(given))) {
      "{.arg {given}} {?is/are} ignored."
    } else {
      "An argument without a name is ignored."
    },
    if (length(valid) > 0) {
      "This method takes {.arg {valid}}."
    } else {
      "This method takes no other arguments."
    },
    if (any(given %in% about_errors)) {
      "For other standard errors, see {.code ?other_packages}."
    }
  )
}

# Whether a call made in `frame` is another package's own. Functions such as
# lapply() and purrr::map() only pass on the user's.
is_other_package <- function(frame) {
  home <- topenv(frame)
  isNamespace(home) && getNamespaceName(home) != "wgfe" &&
    !any(c("FUN", ".f") %in% names(frame))
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "The package {.pkg {package}} is needed {purpose}. Please install it."
    )
  }
}
