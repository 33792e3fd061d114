#' Compare two groupings, or number them alike
#'
#' `compare_groups()` matches the groups of `b` to those of `a` so that the most
#' units agree, and lists the units that do not. Only units in both count.
#' `align_groups()` renumbers a fit's groups by that match, as is needed before
#' group slopes are compared across fits or pooled over imputations.
#'
#' @param a,b Fits, or vectors of groups named by unit.
#' @param x The result.
#' @param ... Unused.
#'
#' @return `compare_groups()` gives the cross `table`, with matched groups on
#'   its diagonal; the share of units in `agreement`; and a data frame of the
#'   units that `moved`. `align_groups()` gives the fit.
#' @examples
#' model <- democracy ~ lag(democracy) + lag(income)
#' index <- c("country", "year")
#' compare_groups(
#'   wgfe(model, income_democracy, index, n_groups = 4, seed = 1),
#'   gfe(model, income_democracy, index, n_groups = 4, seed = 1)
#' )
#' @export
compare_groups <- function(a, b) {
  a <- named_groups(a, "a")
  b <- named_groups(b, "b")
  units <- intersect(names(a), names(b))
  if (length(units) == 0) abort("{.arg a} and {.arg b} have no unit in common.")
  first <- encode(unname(a[units]), "a")
  second <- encode(unname(b[units]), "b")
  n_groups <- max(length(first$values), length(second$values))
  partner <- match_groups(first$code, second$code, n_groups)
  moved <- second$code != partner[first$code]
  columns <- partner[partner <= length(second$values)]
  structure(
    list(
      table = table(
        a = factor(a[units], first$values),
        b = factor(b[units], second$values[columns])
      ),
      agreement = mean(!moved),
      moved = data.frame(
        unit = units, a = a[units], b = b[units], row.names = NULL
      )[moved, ]
    ),
    class = "group_comparison"
  )
}

named_groups <- function(x, name) {
  if (inherits(x, "grouped_fit")) {
    return(unit_groups(x))
  }
  named <- is.atomic(x) && !is.null(names(x)) && !anyDuplicated(names(x))
  if (!named || anyNA(x)) {
    abort(
      "{.arg {name}} must be a fit, or a vector with one group for each unit,",
      "named by unit."
    )
  }
  x
}

#' @rdname compare_groups
#' @export
print.group_comparison <- function(x, ...) {
  warn_if_unused(...)
  cat(sprintf(
    "%.1f%% of %s are in matching groups.\n\n", 100 * x$agreement,
    count_of(sum(x$table), "unit")
  ))
  print(x$table)
  if (nrow(x$moved) > 0) {
    cat("\n")
    print_lines(paste("Moved:", toString(x$moved$unit, width = 400)))
  }
  invisible(x)
}
