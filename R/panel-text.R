# Text where numbers were meant, and labels that are probably typing slips.

# Digits with separators, of which a space comes only before three digits.
digits_pattern <- "([0-9.,']| (?=[0-9]{3}(?![0-9])))*[0-9]"
# The same with signs, brackets and symbols of money or percent.
number_pattern <- paste0(
  "^[-+(\\p{Sc} ]*", digits_pattern,
  "\\.?([eE][-+]?[0-9]+)?[-%)\\p{Sc} ]*$"
)
# A number with a unit, a bound or a footnote: "12 kg", "<0.5", "EUR 1,200".
annotated_pattern <- paste0(
  "^([<>=~\u2264\u2265 ]+|\\p{Lu}{1,3}[ \\p{Sc}]+)?[-+\\p{Sc}]*",
  digits_pattern,
  "( ?[*\u2020\u2030+]+| [(\\[]?\\p{L}{1,4}\\.?[)\\]]?|[kKmM]|bn)?$"
)
blank_pattern <- "^([-.:?* ]*|n[/.]?a\\.?|nan|null|none|missing|#.*|\\.[a-z])$"

# A variable that holds numbers as text would become a dummy for each value.
# The example comes from `whole`, the variable before rows were dropped.
check_not_text_numbers <- function(x, name, whole = x) {
  if (!is_text(x) || is.ordered(x) || !holds_numbers(x)) {
    return(invisible())
  }
  # A factor whose levels recur is taken at its word. If R can read them all as
  # numbers, it did not come from a file with a stray cell either.
  recurs <- is.factor(x) && length(x) >= 4 * length(unique(x))
  if (recurs && !anyNA(as_number(levels(whole)))) {
    return(invisible())
  }
  (if (recurs) warn else abort)(
    "The column {.field {name}} holds numbers as text, such as",
    "{.val {example}}{unseen_characters(example)}. Convert it to numbers, or",
    "write {.code factor({name})} if the values are categories.",
    example = unreadable_cell(whole)
  )
}

as_number <- function(text) {
  suppressWarnings(as.numeric(iconv(utf8_text(text), "UTF-8", "ASCII", "?")))
}

distinct_text <- function(x) {
  values <- if (is.factor(x)) levels(x) else unique(x)
  utf8_text(values[!is.na(values)])
}

holds_numbers <- function(x) {
  values <- tidy_text(distinct_text(x))
  few <- length(values) <= 20
  # Whole numbers can be codes, if they are few or were made a factor.
  codes <- all(grepl("^[0-9]+$", values)) && (is.factor(x) || few)
  if (codes || (is.factor(x) && few)) {
    return(FALSE)
  }
  values <- gsub("[\\p{Pd}\u2212]", "-", values, perl = TRUE)
  values <- gsub("\u2019", "'", values, perl = TRUE)
  number_like <- grepl(number_pattern, values, perl = TRUE)
  if (!few) {
    number_like <- number_like | grepl(annotated_pattern, values, perl = TRUE)
  }
  blank <- grepl(blank_pattern, values, ignore.case = TRUE)
  sum(number_like) > sum(!blank) / 2
}

# The first cell that R cannot read as a number, or else the first cell.
unreadable_cell <- function(x) {
  values <- distinct_text(x)
  unreadable <- values[is.na(as_number(values))]
  c(unreadable[nzchar(trimws(unreadable))], unreadable, values)[1]
}

# Names what makes a cell look like a number when it is none.
unseen_characters <- function(text) {
  if (grepl("[\\p{Pd}\u2212](?<!-)", text, perl = TRUE)) {
    ", with a typographic minus sign"
  } else if (grepl("[\\p{Z}\\p{Cf}](?<! )", text, perl = TRUE)) {
    ", with a no-break or invisible space"
  } else {
    ""
  }
}

# R compares text with a number alphabetically, so that "9" > 10.
check_text_comparisons <- function(code, data, envir) {
  for (call in calls_to(code, c("<", ">", "<=", ">="))) {
    for (side in intersect(2:3, seq_along(call))) {
      name <- if (is.name(call[[side]])) as.character(call[[side]]) else ""
      if (!is.character(data[[name]])) next
      bound <- tryCatch(eval(call[[5 - side]], data, envir), error = identity)
      if (is.numeric(bound)) check_comparison(call, name, data, envir)
    }
  }
}

check_comparison <- function(call, name, data, envir) {
  text <- data[[name]]
  as_text <- eval(call, data, envir)
  data[[name]] <- suppressWarnings(as.numeric(text))
  as_numbers <- eval(call, data, envir)
  wrong <- which(as_text != as_numbers | (is.na(as_numbers) & as_text))
  if (length(wrong) > 0) {
    abort(
      "The column {.field {name}} is text, so {.code {deparse1(call)}}",
      "compares it alphabetically and is {as_text[wrong[1]]} for",
      "{.val {text[wrong[1]]}}. Convert it to numbers."
    )
  }
}

# The codes of a factor are 1, 2, ..., whatever numbers its labels show.
warn_if_factor_codes <- function(code, data) {
  for (call in calls_to(code, c("as.numeric", "as.double", "as.integer"))) {
    name <- if (length(call) == 2 && is.name(call[[2]])) deparse1(call[[2]])
    x <- if (!is.null(name)) data[[name]]
    if (is.factor(x) && !is.ordered(x) && holds_numbers(x)) {
      warn(
        "{.code {deparse1(call)}} gives the codes of the factor's levels, not",
        "numbers such as {.val {levels(x)[1]}}. Convert its labels, as in",
        "{.code as.numeric(as.character({name}))}."
      )
    }
  }
}

# `values` are distinct, and `what` says what each of them counts as.
warn_if_twins <- function(values, name, what) {
  if (!is_text(values)) {
    return(invisible())
  }
  labels <- as.character(values)
  folded <- tidy_text(labels)
  upper <- grepl("[^ -@[-~]", folded, perl = TRUE, useBytes = TRUE)
  folded[upper] <- tolower(folded[upper])
  twin <- anyDuplicated(folded)
  at <- if (twin > 0) folded == folded[twin] else accent_twins(folded)
  twins <- labels[at]
  if (length(twins) > 0) {
    warn(
      "The values {.val {twins}} in {.field {name}} differ only in",
      if (twin > 0) "case or spacing." else "how an accent is stored.",
      "They count as different {what}."
    )
  }
}

# An accent may be part of its letter, or a character of its own.
accent_twins <- function(labels) {
  at <- grep("[^ -~]", labels, perl = TRUE, useBytes = TRUE)
  apart <- grepl("[a-z]\\p{M}", labels[at], perl = TRUE)
  masked <- gsub("[a-z]\\p{M}+|[^ -~]", "?", labels[at], perl = TRUE)
  first <- which(apart & masked %in% masked[!apart])[1]
  if (is.na(first)) integer() else at[masked == masked[first]]
}
