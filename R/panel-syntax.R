# Formulas written for other packages.

# What joins the variables of a formula into terms.
term_operators <- c("+", "-", "*", ":", "/", "(")

# What to write in place of their functions.
foreign_functions <- c(
  l = "lag(x, k)", L = "lag(x, k)", Lag = "lag(x, k)", flag = "lag(x, k)",
  f = "lead(x, k)", F = "lead(x, k)", Lead = "lead(x, k)",
  d = "diff(x, k)", D = "diff(x, k)", fdiff = "diff(x, k)",
  i = "factor(x) or factor(x):z", fe = "y ~ x | effects",
  strata = "y ~ x | effects", absorb = "y ~ x | effects",
  cluster = "cluster = ~id", s = "poly(x, 3) or splines::ns(x, 3)",
  bin = "cut() or factor()", ref = "relevel(factor(x), ref)"
)

# A sentence for a formula that could not be evaluated, or NULL.
foreign_syntax_hint <- function(code, data, envir) {
  called <- Filter(
    function(name) !is_users_function(peek(name, envir, "function")),
    intersect(called_names(code), names(foreign_functions))
  )
  if (length(called) > 0) {
    return(sprintf(
      "%s() is another package's syntax. Here, write %s.", called[1],
      foreign_functions[[called[1]]]
    ))
  }
  unknown <- Filter(
    function(name) !exists(name, envir), setdiff(all.vars(code), names(data))
  )
  if (any(startsWith(unknown, ".."))) {
    return("For fixest's macros, build the formula with reformulate().")
  }
  stata_hint(unknown)
}

stata_hint <- function(names) {
  pattern <- "^([lfdic])([0-9]*)\\.(.+)$"
  names <- names[grepl(pattern, names, ignore.case = TRUE)]
  if (length(names) == 0) {
    return(NULL)
  }
  part <- regmatches(names[1], regexec(pattern, names[1], TRUE))[[1]]
  form <- c(l = "lag(%s)", f = "lead(%s)", d = "diff(%s)", i = "factor(%s)",
            c = "%s")[[tolower(part[2])]]
  takes_order <- nzchar(part[3]) && tolower(part[2]) %in% c("l", "f")
  inner <- paste(c(part[4], if (takes_order) part[3]), collapse = ", ")
  sprintf("For Stata's %s, write %s.", names[1], sprintf(form, inner))
}

# Terms that R would evaluate without complaint, to something else than the
# package they come from means by them.
check_foreign_terms <- function(terms, columns) {
  for (code in as.list(attr(terms, "variables"))[-(1:2)]) {
    if (is_call_to(code, c("|", "||"))) check_bar(code, columns)
    home <- if (is_call_to(code, "cluster")) {
      environment(get0("cluster", environment(terms), mode = "function"))
    }
    if (is.environment(home) && isNamespace(home)) {
      abort(
        "{.code {deparse1(code)}} would be an ordinary regressor. For",
        "clustered errors, use the argument {.arg cluster}."
      )
    }
  }
}

check_bar <- function(code, columns) {
  is_condition <- function(side) {
    if (is.name(side)) {
      !is.numeric(columns[[deparse1(side)]]) &&
        !is_text(columns[[deparse1(side)]])
    } else {
      is.call(side) && !is_call_to(side, c("+", "-", "/", ":", "*"))
    }
  }
  if (!all(vapply(as.list(code)[-1], is_condition, TRUE))) {
    abort(
      "{.code ({deparse1(code)})} looks like a random effect, which these",
      "models do not have. For fixed effects, write {.code y ~ x | effects} or",
      "{.code unit_effects = TRUE}; for a logical or, wrap it in {.fn I}."
    )
  }
}

# fixest reads x^2 as a square. To R it is x crossed with itself, which is x.
warn_if_power_lost <- function(code) {
  for (term in operands(code, term_operators)) {
    if (!is_call_to(term, "^")) next
    base <- operands(term[[2]], "(")[[1]]
    if (!identical(base, quote(.)) && !is_call_to(base, term_operators)) {
      warn(
        "In a formula {.code {deparse1(term)}} is just",
        "{.code {deparse1(base)}}. For the power, write",
        "{.code I({deparse1(term)})}."
      )
    }
  }
}

# Functions of other packages that mean nothing here, even if they can be found.
check_foreign_calls <- function(code, envir) {
  fixest <- c("sunab", "sunab_att", "sw", "sw0", "csw", "csw0", "mvsw")
  for (call in calls_to(code, c("::", ":::", "shift", fixest))) {
    qualified <- is_call_to(call, c("::", ":::"))
    name <- deparse1(call[[if (qualified) 3 else 1]])
    if (name %in% c("shift", operator_names)) {
      abort(
        "{.fn {if (qualified) deparse1(call) else name}} does not know this",
        "panel, so it would mix units or shift nothing. Write plain {.fn lag},",
        "{.fn lead} or {.fn diff}, which follow {.arg index}."
      )
    }
    if (name %in% fixest &&
          (qualified || !is_users_function(peek(name, envir, "function")))) {
      remedy <- if (startsWith(name, "sunab")) {
        "use {.fn group_did} for a policy that units adopt at different dates."
      } else {
        "write one formula for each model."
      }
      abort("{.fn {name}} is fixest's syntax. Here,", remedy)
    }
  }
}

# `parts` are those of split_formula(), and `regression` is the rest.
check_side_syntax <- function(parts, regression) {
  outcome <- regression[[2]]
  terms_of <- function(sides) do.call(c, lapply(unname(sides), operands, "+"))
  if (list(quote(.)) %in% terms_of(parts)) {
    abort("A dot can stand only for the regressors before the first bar.")
  }
  lapply(terms_of(c(outcome, regression[[3]], parts)), check_single_term)
  for (effect in operands(parts$absorbed, "+")) check_absorbed_syntax(effect)
  if (is.null(parts$instruments)) {
    return(invisible())
  }
  warn_if_power_lost(parts$instruments)
  if (list(outcome) %in% operands(parts$instruments, "+")) {
    abort("The outcome {.field {deparse1(outcome)}} cannot be an instrument.")
  }
}

check_single_term <- function(code) {
  is_column <- function(part) is.language(part) && is_rowwise(part)
  if (is_call_to(code, "c") && length(code) > 2 &&
        all(vapply(as.list(code)[-1], is_column, TRUE))) {
    abort(
      "{.code {deparse1(code)}} lists several variables. Join terms with",
      "{.code +}, and fit one model for each outcome."
    )
  }
  if (is_call_to(code, "[") && identical(code[[2]], quote(.))) {
    abort("For fixest's {.code .[x]}, use {.fn reformulate}.")
  }
}

check_absorbed_syntax <- function(effect) {
  if ("~" %in% all.names(effect)) {
    abort("Write instruments without brackets: {.code y ~ x | d ~ z}.")
  }
  for (code in factor_variables(effect)) {
    if (is_call_to(code, c("[", "[["))) {
      abort(
        "Absorbed effects cannot have slopes, as {.code {deparse1(effect)}}",
        "has. Put the interaction among the regressors."
      )
    }
    if (is.numeric(code) || is_call_to(code, c("-", "*", "/", "%in%", "("))) {
      abort(
        "Absorbed effects are variables joined by {.code +} and crossed by",
        "{.code ^}, as in {.code firm + region^year}, not as in",
        "{.code {deparse1(effect)}}."
      )
    }
  }
}
