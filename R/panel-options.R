# The columns of a panel that are neither outcome nor regressors. A panel has
# whichever of these fields its model uses:
#
#   parts        the code of the formula's other parts, and of the `weights`
#   weights      by row
#   clusters     their `name`, their `values` and each unit's `code`
#   factors      for each absorbed effect, its `levels` and each row's `code`
#   instruments  the excluded instruments, as a named list of columns
#   policy       the code of group_did()'s `treatment` or `adoption`

# The code that gives the weights in the data. `code` is what the user typed.
weights_code <- function(code, columns, envir) {
  if (!is.null(code) && !any(all.vars(code) %in% names(columns))) {
    value <- tryCatch(eval(code, envir), error = function(e) code)
    if (is.null(value) || is_column_name(value) || is_formula_call(value)) {
      code <- value
    }
  }
  if (is_column_name(code) || is_formula_call(code)) {
    code <- column_code(code, "weights")
  }
  code
}

# A column's name or a one-sided formula, as code.
column_code <- function(x, name) {
  if (is_column_name(x) && !is.na(x) && nzchar(x)) {
    return(as.name(x))
  }
  if (!is_formula_call(x) || length(x) != 2) {
    abort(
      "{.arg {name}} must be a column's name or a one-sided formula, not",
      "{echo(x)}."
    )
  }
  x[[2]]
}

# The variables of an absorbed effect such as region^year.
factor_variables <- function(code) operands(code, c("^", ":"))

# Model frames of the formula's other parts on every row.
side_frames <- function(parts, data, coordinates, envir) {
  sides <- list()
  sides$absorbed <- sum_of(operands(parts$absorbed, c("+", "^", ":")))
  sides$instruments <- parts$instruments
  lapply(sides, function(code) {
    evaluate_frame(side_terms(code, envir), data, coordinates)
  })
}

# The values of `code` on every row of the data.
evaluate_option <- function(code, name, data, coordinates, envir) {
  values <- evaluate_code(code, name, data, coordinates, envir)
  if (!is.atomic(values) || length(values) != nrow(data)) {
    abort(
      "{.arg {name}} must give one value for each of the {big(nrow(data))}",
      "rows of the data, and {echo(code)} does not."
    )
  }
  plain_column(values)
}

evaluate_weights <- function(code, data, coordinates, envir) {
  if (is.null(code)) {
    return(NULL)
  }
  weights <- evaluate_option(code, "weights", data, coordinates, envir)
  if (!is.numeric(weights) && !is.logical(weights)) {
    abort(
      "The weights {.field {echo(code)}} must be numbers, not values such as",
      "{.val {unreadable_cell(as.character(weights))}}."
    )
  }
  if (all(weights == 0, na.rm = TRUE) && !all(is.na(weights))) {
    abort("The weights {.field {echo(code)}} are all zero.")
  }
  # The product keeps them from sharing the caller's memory.
  1 * as.double(weights)
}

check_weights <- function(weights, panel) {
  bad <- which(!is.finite(weights) | weights < 0)
  if (length(bad) > 0) {
    abort(
      "The weights {.field {echo(panel$parts$weights)}} are negative, infinite",
      "or missing in {length(bad)} row{?s}, such as row",
      "{rownames(panel$model)[bad[1]]}, which has",
      "{signif(weights[bad[1]], 4)}. A weight of zero leaves a row out."
    )
  }
  ends <- range(weights)
  if (ends[2] > limits$magnitude || ends[1] < 1 / limits$magnitude) {
    abort(
      "The weights {.field {echo(panel$parts$weights)}} run from",
      "{signif(ends[1], 2)} to {signif(ends[2], 2)}. Please rescale them."
    )
  }
  weights
}

# Adds the fields above, from `weights` on all rows and `frames` on those used.
with_options <- function(panel, parts, weights, frames) {
  if (length(parts) == 0) {
    return(panel)
  }
  panel$parts <- parts
  if (!is.null(weights)) {
    panel$weights <- check_weights(used_rows(panel, weights), panel)
  }
  if (!is.null(frames$absorbed)) {
    check_absorbed(frames$absorbed, panel)
    panel$factors <- encode_factors(parts$absorbed, frames$absorbed)
  }
  if (!is.null(frames$instruments)) {
    warn_about_codes(frames$instruments, panel)
    columns <- regressors(with_categories(frames$instruments))
    panel$instruments <- copy_columns(c(columns))
    warn_if_endogenous_reused(panel)
  }
  panel
}

# Other packages write instruments after the bar.
check_absorbed <- function(frame, panel) {
  for (name in setdiff(names(frame), panel$index)) {
    x <- frame[[name]]
    fraction <- if (is.double(x) && !is.object(x)) x[x != round(x)]
    regressor <- is.numeric(x) && name %in% labels(panel$terms)
    if (is.matrix(x) || regressor || length(unique(fraction)) > 20) {
      abort(
        "What follows {.code |} is absorbed as categories, but {.field {name}}",
        if (regressor) "is a regressor." else "has values such as {example}.",
        "Instruments are written {.code y ~ x | d ~ z}; if these are",
        "categories, write {.code factor({name})}.",
        example = signif(c(fraction, x)[1], 4)
      )
    }
  }
}

encode_factors <- function(code, frame) {
  effects <- unique(operands(code, "+"))
  variables <- frame_variables(frame)
  factors <- lapply(effects, function(effect) {
    columns <- .subset(frame, match(factor_variables(effect), variables))
    cross_factors(Map(encode_factor, columns, names(columns)))
  })
  stats::setNames(factors, vapply(effects, deparse1, ""))
}

encode_factor <- function(x, name) {
  coded <- encode(x, name)
  if (anyNA(coded$code[!is.na(x)])) {
    abort(
      "{.field {name}} is blank in some rows. Set those to NA, or give them a",
      "category."
    )
  }
  warn_if_twins(coded$values, name, "categories")
  list(code = coded$code, levels = index_labels(coded$values))
}

# One factor for the combinations of several. Quotes keep a level that contains
# ^ apart from the others.
cross_factors <- function(factors) {
  if (length(factors) == 1) {
    return(factors[[1]])
  }
  factors <- lapply(factors, function(factor) {
    odd <- grepl("[\"^]", factor$levels)
    factor$levels[odd] <- sprintf('"%s"', gsub('"', '""', factor$levels[odd]))
    factor
  })
  Reduce(function(a, b) {
    n <- as.double(length(b$levels))
    both <- encode_numbers((a$code - 1) * n + b$code - 1)
    list(code = both$code, levels = paste(
      a$levels[both$values %/% n + 1], b$levels[both$values %% n + 1], sep = "^"
    ))
  }, factors)
}
