# Value labels, as haven reads them from Stata and SPSS. A labelled column is
# kept as plain values with the attribute "labels".

value_labels <- function(x) attr(x, "labels", exact = TRUE)

# Returns `data` with haven's class on the labelled columns that `code` passes
# to a function from outside R's own packages, such as haven::as_factor().
with_label_class <- function(data, code, envir) {
  labelled <- names(Filter(function(x) {
    !is.object(x) && !is.null(value_labels(x))
  }, unclass(data)))
  if (length(labelled) == 0) {
    return(data)
  }
  for (call in calls_in(code)) {
    passed <- intersect(labelled, all.vars(call))
    if (length(passed) == 0 || is_call_to(call, c(operator_names, "poly"))) next
    f <- if (is.name(call[[1]])) {
      peek(call_name(call), envir, "function")
    } else {
      look_up(call[[1]], envir)
    }
    foreign <- typeof(f) == "closure" &&
      !environmentName(environment(f)) %in% c("base", "stats", "splines")
    if (foreign && requireNamespace("haven", quietly = TRUE)) {
      data[passed] <- lapply(data[passed], function(x) {
        `class<-`(x, c("haven_labelled", "vctrs_vctr", typeof(x)))
      })
    }
  }
  data
}

# `frame` is a model frame on the rows that the panel uses.
warn_about_codes <- function(frame, panel) {
  for (j in which(vapply(unclass(frame), is.numeric, TRUE))) {
    code <- frame_variables(frame)[[j]]
    for (name in intersect(all.vars(code), names(panel$data))) {
      x <- panel$data[[name]]
      if (!is.numeric(value_labels(x))) next
      used <- if (is_call_to(code, c("lag", "lead"))) frame[[j]]
      codes <- missing_codes(used %||% used_rows(panel, x), value_labels(x))
      if (length(codes) > 0) {
        warn(
          "{.field {name}} counts as a number, and so does its code",
          "{codes[1]} for {.val {names(codes)[1]}}. Set such codes to NA."
        )
      }
    }
  }
}

# The `labels` in `x` that are no measurement: those named as missing, and those
# far from the unlabelled values or alone in being negative. The ends of a scale
# and top codes are neither.
missing_codes <- function(x, labels) {
  labels <- labels[!is.na(labels) & labels %in% x]
  values <- sort(setdiff(x, labels))
  odd <- grepl(
    paste0(
      "missing|refus|n.t know|unknown|not (applicable|asked|stated|in univ)|",
      "no answer|^(inap|n/?a$|dk|niu)"
    ),
    names(labels), ignore.case = TRUE
  )
  if (length(values) >= 5) {
    gap <- pmax(values[1] - labels, labels - values[length(values)])
    odd <- odd | (labels < 0 & values[1] >= 0) |
      (labels != 0 & gap > 2 * max(diff(values)))
  }
  labels[odd]
}
