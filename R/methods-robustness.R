# The printout of robustness().

robustness_columns <- c(
  "model", "n_groups", "term", "estimate", "std.error", "difference",
  "difference.se"
)

# Selecting columns drops the attributes, and leaves a plain table.
is_whole_robustness <- function(x) {
  identical(names(x), robustness_columns) && !is.null(attr(x, "fits")) &&
    nrow(x) > 0 && !anyNA(x$term)
}

# How many standard errors an interval at this `level` reaches to each side.
robustness_reach <- function(x, level) {
  stats::qt((1 + check_level(level)) / 2, attr(x, "fits")[[1]]$df.residual)
}

#' @rdname robustness
#' @export
print.group_robustness <- function(x, level = 0.95, ...) {
  if (!is_whole_robustness(x)) {
    return(print(as.data.frame(x), ...))
  }
  warn_if_unused(...)
  reach <- robustness_reach(x, level)
  by_term <- split(as.data.frame(x), factor(x$term, unique(x$term)))
  for (rows in by_term) {
    cat(rows$term[1], "\n", sep = "")
    print(format_rivals(rows, reach), row.names = FALSE, right = FALSE)
    cat("\n")
  }
  print_lines(c(
    describe_conclusions(by_term, reach, level), describe_rivals(x, level)
  ))
  invisible(x)
}

format_rivals <- function(rows, reach) {
  # Two significant digits of a typical standard error.
  digits <- 1 - floor(log10(stats::median(rows$std.error)))
  text <- function(x) {
    format(formatC(x, min(max(digits, 0), 12), format = "f"), justify = "right")
  }
  beside_errors <- function(value, error) {
    star <- ifelse(is_significant(value, error, reach), "*", " ")
    paste0(text(value), " (", text(error), ")", star)
  }
  differences <- beside_errors(rows$difference, rows$difference.se)
  data.frame(
    model = rows$model, groups = rows$n_groups,
    estimate = beside_errors(rows$estimate, rows$std.error),
    difference = replace(differences, rows$difference.se %in% 0, "")
  )
}

is_significant <- function(value, error, reach) {
  (abs(value) > reach * error) %in% TRUE
}

describe_conclusions <- function(by_term, reach, level) {
  signs <- lapply(by_term, function(rows) {
    sign(rows$estimate) * is_significant(rows$estimate, rows$std.error, reach)
  })
  holds <- lengths(lapply(signs, unique)) == 1
  verdicts <- c("negative", "not significant", "positive")
  held <- vapply(signs[holds], function(x) verdicts[x[1] + 2], "")
  held <- split(names(held), factor(held, unique(held)))
  mixed <- vapply(signs[!holds], function(x) {
    counts <- tabulate(x + 2, 3)
    toString(paste(verdicts, "in", counts)[counts > 0])
  }, "")
  c(
    sprintf(
      "In every model above, at the %s level: %s.", percent(1 - level, 3),
      if (any(holds)) {
        paste(
          vapply(held, list_some, ""), vapply(lengths(held), to_be, ""),
          names(held), collapse = "; "
        )
      } else {
        "no conclusion holds"
      }
    ),
    sprintf("It depends on the model for %s: %s.", names(mixed), mixed)
  )
}

describe_rivals <- function(x, level) {
  fits <- attr(x, "fits")
  failed <- vapply(fits, function(fit) fit$bootstrap$failed, 1)
  omitted <- attr(x, "omitted")
  c(
    sprintf(
      paste(
        "Standard errors are from the same %s bootstrap draws, by %s. A star",
        "marks a %s interval that leaves out zero."
      ),
      big(fits[[1]]$bootstrap$reps), errors_of(fits[[1]])$name,
      percent(level, 3)
    ),
    if (any(failed > 0)) {
      sprintf(
        "Draws that failed: %s.",
        paste(paste(failed, "for", names(fits))[failed > 0], collapse = "; ")
      )
    },
    # Advice on what to report has no place here.
    sprintf(
      "%s is left out. %s", names(omitted),
      sub("(:|, so) (correct and )?report .*", ".", omitted)
    )
  )
}
