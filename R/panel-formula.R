# The parts of a formula, written as in fixest: y ~ x | effects | d ~ z.

# Returns the `regression` of the outcome on all regressors, endogenous ones
# included, and as bare code whichever of `absorbed`, `endogenous` and
# `instruments` the formula has.
split_formula <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    return(list(regression = formula))
  }
  parts <- formula_parts(formula)
  regression <- parts$exogenous
  parts$exogenous <- NULL
  parts$absorbed <- sum_of(Filter(is.language, operands(parts$absorbed, "+")))
  check_parts(parts, regression[[3]])
  check_side_syntax(parts, regression)
  if (!is.null(parts$endogenous)) {
    regression[[3]] <- call("+", regression[[3]], parts$endogenous)
  }
  c(list(regression = regression), parts)
}

# The same, unchecked, with a formula of the `exogenous` regressors.
formula_parts <- function(formula) {
  parts <- list()
  regression <- formula
  if (is_formula_call(formula[[2]]) && length(formula[[2]]) == 3) {
    parts$instruments <- formula[[3]]
    regression[[3]] <- formula[[2]][[3]]
    regression[[2]] <- formula[[2]][[2]]
  }
  sides <- operands(regression[[3]], "|")
  instrumented <- !is.null(parts$instruments)
  if (!(length(sides) - instrumented) %in% 1:2 ||
        "~" %in% all.names(regression[[2]])) {
    abort(
      "{.arg formula} must have the form {.code y ~ x},",
      "{.code y ~ x | effects}, {.code y ~ x | d ~ z} or",
      "{.code y ~ x | effects | d ~ z}, not {echo(formula)}. Clusters go in",
      "{.arg cluster}."
    )
  }
  regression[[3]] <- sides[[1]]
  if (instrumented) parts$endogenous <- sides[[length(sides)]]
  if (length(sides) - instrumented == 2) parts$absorbed <- sides[[2]]
  c(list(exogenous = regression), parts)
}

check_parts <- function(parts, exogenous) {
  keys <- function(code) {
    if (!is.null(code)) term_keys(side_terms(code, allowDotAsName = TRUE))
  }
  twice <- names(which(
    vapply(keys(parts$endogenous), `%in%`, TRUE,
           c(keys(exogenous), keys(parts$instruments)))
  ))
  if (length(twice) > 0) {
    abort(
      "{.field {twice}} {?is/are} endogenous, so {?it/they} cannot also be",
      "among the other regressors or the instruments."
    )
  }
  if (!is.null(parts$endogenous) && length(keys(parts$endogenous)) == 0) {
    abort("{.code | d ~ z} must name an endogenous regressor {.field d}.")
  }
}

# A term that is computed from an endogenous regressor is endogenous too, unless
# it reads other periods.
warn_if_endogenous_reused <- function(panel) {
  sources <- function(terms) {
    lapply(stats::setNames(nm = labels(terms)), function(label) {
      dated_columns(str2lang(label), panel)
    })
  }
  endogenous <- side_terms(panel$parts$endogenous)
  others <- c(
    sources(panel$terms)[!term_keys(panel$terms) %in% term_keys(endogenous)],
    sources(side_terms(panel$parts$instruments))
  )
  for (source in Filter(length, sources(endogenous))) {
    built <- names(Filter(function(read) all(source %in% read), others))
    if (length(built) > 0) {
      return(warn(
        "{.field {built}} {?is/are} built from an endogenous regressor, but",
        "count{?s/} as exogenous. Instrument such terms too, as in",
        "{.code y ~ x | d + d:x ~ z + z:x}."
      ))
    }
  }
}

# The columns that `code` reads, with their lags: "x 0" and "x 1" for diff(x).
dated_columns <- function(code, panel, lags = 0) {
  if (!is.call(code)) {
    return(if (any(all.vars(code) %in% names(panel$data))) paste(code, lags))
  }
  if (!is_call_to(code, operator_names)) {
    return(unlist(lapply(as.list(code)[-1], dated_columns, panel, lags)))
  }
  k <- if (length(code) > 2) look_up(code[[3]], environment(panel$terms)) else 1
  k <- switch(call_name(code), lag = k, lead = -1 * k, diff = c(0, k))
  dated_columns(code[[2]], panel, c(outer(lags, as.double(k), "+")))
}

side_terms <- function(code, envir = baseenv(), ...) {
  stats::terms(stats::as.formula(call("~", code), envir), ...)
}

# a:b and b:a are one term.
term_keys <- function(terms) {
  coding <- attr(terms, "factors")
  vapply(labels(terms), function(label) {
    paste(sort(rownames(coding)[coding[, label] > 0]), collapse = "\r")
  }, "")
}

# The formula that split_formula() took apart.
join_formula <- function(regression, parts) {
  if (is.null(parts$absorbed) && is.null(parts$endogenous)) {
    return(regression)
  }
  right <- regression[[3]]
  if (!is.null(parts$endogenous)) {
    right <- stats::update(
      regression, bquote(. ~ . - (.(parts$endogenous)))
    )[[3]]
  }
  for (part in parts[intersect(c("absorbed", "endogenous"), names(parts))]) {
    right <- call("|", right, part)
  }
  code <- call("~", regression[[2]], right)
  if (!is.null(parts$instruments)) code <- call("~", code, parts$instruments)
  structure(code, class = "formula", .Environment = environment(regression))
}

# As update.formula(), part by part. A part that `change` lacks is kept, and
# `| 0` removes the absorbed effects.
update_formula <- function(formula, change) {
  change <- stats::as.formula(change)
  if (!"|" %in% c(all.names(formula), all.names(change))) {
    return(stats::update(formula, change))
  }
  if (length(change) == 2) change[2:3] <- list(quote(.), change[[2]])
  old <- formula_parts(formula)
  new <- formula_parts(change)
  for (name in setdiff(names(new), "exogenous")) {
    old[[name]] <- sum_of(update_sum(new[[name]], old[[name]]))
  }
  regression <- stats::update(old$exogenous, new$exogenous)
  if (is.null(new$endogenous) && !is.null(old$endogenous)) {
    # `. ~ . - d` drops an endogenous regressor, and the last one takes the
    # instruments with it.
    before <- operands(old$endogenous, "+")
    removed <- subtracted(new$exogenous[[3]])
    old$endogenous <- sum_of(before[!before %in% removed])
  }
  if (is.null(old$endogenous)) {
    old$instruments <- NULL
  } else {
    regression[[3]] <- call("+", regression[[3]], old$endogenous)
  }
  join_formula(regression, old)
}

# The terms of a sum such as . + a - b, where the dot stands for `old`.
update_sum <- function(code, old) {
  if (is_call_to(code, "(")) {
    return(update_sum(code[[2]], old))
  }
  if (length(code) == 3 && is_call_to(code, c("+", "-"))) {
    left <- update_sum(code[[2]], old)
    right <- update_sum(code[[3]], old)
    adds <- is_call_to(code, "+")
    return(if (adds) c(left, right) else left[!left %in% right])
  }
  terms <- if (identical(code, quote(.))) operands(old, "+") else list(code)
  Filter(is.language, terms)
}

subtracted <- function(code) {
  if (length(code) == 3 && is_call_to(code, c("+", "-"))) {
    c(
      subtracted(code[[2]]),
      if (is_call_to(code, "-")) update_sum(code[[3]], NULL)
    )
  }
}
