#' Refit with changes
#'
#' Fits the model again with a changed formula or arguments. Whatever you do not
#' change is as the fit saw it: the data, other variables, the settings and the
#' seed. Pass `data` to use later changes to them; see [panel_data].
#'
#' A formula with bars changes part by part: `. ~ . | . + region` adds an
#' absorbed effect, `. ~ . | 0` removes them all, and `. ~ . | . ~ . + z2` adds
#' an instrument.
#'
#' The argument `bootstrap` is repeated. Draws from [bootstrap_fit()] are
#' dropped, with a message.
#'
#' @param object A fit, or a result of [group_did()].
#' @param formula. Changes to the formula; see [update.formula()].
#' @param ... Arguments of [wgfe()] to change. `n_groups` replaces `groups`, and
#'   the other way round.
#' @param evaluate `FALSE` returns the new call instead of the fit.
#' @param estimator Another estimator, such as `"mgfe"`. Arguments of the fit
#'   that it lacks are dropped, with a message.
#'
#' @return A fit, or a call.
#' @examples
#' fit <- gfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' update(fit, . ~ . - lag(income), n_groups = 3)
#' update(fit, estimator = "wgfe")
#' @export
update.grouped_fit <- function(object, formula., ..., # nolint
                               evaluate = TRUE, estimator = NULL) {
  changes <- match.call(expand.dots = FALSE)$...
  if (!all(nzchar(rlang::names2(changes)))) {
    abort("The arguments to change must be named.")
  }
  caller <- parent.frame()
  home <- options_home(changes, caller)
  # Code such as a subset that lapply() or a wrapper passed on is to be read
  # where the user typed it. The other changes then become values.
  if (any(vapply(as.list(changes)[code_arguments], is_passed_on, TRUE))) {
    changes <- Map(function(code, name) {
      as_code <- name %in% code_arguments || is_passed_on(code)
      if (as_code) trace_argument(code, caller)$code else eval(code, caller)
    }, changes, names(changes))
  }
  check <- if (inherits(object, "group_did")) check_did else check_fit
  refit(
    check(object), if (!missing(formula.)) formula., changes, home,
    check_flag(evaluate), check_estimator(estimator)
  )
}

#' @export
update.group_did <- update.grouped_fit

# The name of an estimator that was given by name or as a function.
check_estimator <- function(estimator) {
  if (is.function(estimator)) estimator <- exported_name(estimator)
  if (!is.null(estimator)) {
    check_choice(estimator, c(names(estimator_table), "group_did"))
  }
}

# `changes` lists the code of the new arguments, to be evaluated in `caller`.
# A class of fit extends this by methods for recorded_settings() and
# after_refit().
refit <- function(fit, change, changes, caller, evaluate = TRUE,
                  estimator = NULL, finish = TRUE) {
  estimator <- estimator %||% fit$estimator
  arguments <- names(formals(get(estimator)))
  # R accepts the start of an argument's name.
  full <- arguments[pmatch(names(changes), arguments)]
  names(changes)[!is.na(full)] <- full[!is.na(full)]
  before <- options(fit$panel$defaults %||% list())
  on.exit(options(before))
  new_data <- if (is.name(changes$data)) deparse1(changes$data)
  replaced <- c(operator_names, new_data)
  call <- replayable_call(fit, caller, replaced)
  call <- call_under(estimator, call, caller)
  if (any(c("n_groups", "groups") %in% names(changes))) {
    call[intersect(c("n_groups", "groups"), names(call))] <- NULL
  }
  call$formula <- changed_formula(fit, change, caller, replaced)
  call <- without_lost_terms(call)
  for (name in names(changes)) call[name] <- changes[name]
  if (!is.null(fit$bootstrap) &&
        "bootstrap" %in% setdiff(arguments, names(call))) {
    inform(
      "The new fit has no bootstrap draws, so its standard errors are of",
      "another kind. Add {.code bootstrap = {fit$bootstrap$reps}} to draw",
      "again, or {.code bootstrap = FALSE} to silence this."
    )
  }
  new <- if (!"data" %in% names(changes)) {
    on_same_data(call, fit, caller, evaluate)
  } else if (evaluate) {
    eval(call, caller)
  } else {
    call
  }
  if (finish && estimator != "group_did") after_refit(fit, new) else new
}

# Repeats on `new`, the new fit or its call, what was done to `fit` after the
# estimator had returned it.
after_refit <- function(fit, new) UseMethod("after_refit")

#' @export
after_refit.default <- function(fit, new) new

# The call to `estimator`, without the arguments that it lacks.
call_under <- function(estimator, call, caller) {
  name <- as.name(estimator)
  visible <- identical(peek(estimator, caller, "function"), get(estimator))
  call[[1]] <- if (visible) name else call("::", quote(wgfe), name)
  lacking <- setdiff(names(call)[-1], names(formals(get(estimator))))
  if (length(lacking) > 0) {
    inform(
      "{.fn {estimator}} has no {cli::qty(lacking)}argument{?s}",
      "{.arg {lacking}}, so {?it is/they are} dropped."
    )
  }
  call[!names(call) %in% lacking]
}

on_same_data <- function(call, fit, caller, evaluate) {
  name <- call$data
  panel <- fit$panel
  frozen <- c(names(environment(call$formula)), names(panel$scope))
  wanted <- columns_named(call, fit, caller)
  wanted <- wanted[wanted %in% unread_names(panel) | !wanted %in% frozen]
  data <- fit_data(fit, wanted, caller, "Pass them as {.arg data}.", TRUE)
  current <- if (!evaluate && is.name(name)) peek(as.character(name), caller)
  if (!stands_for(current, data, panel, frozen)) call$data <- data
  if (!evaluate) {
    return(call)
  }
  new <- eval(call, caller)
  new$call$data <- name
  rest <- setdiff(unread_names(panel), names(data))
  new$panel$unread <- c(new$panel$unread, panel$unread[rest])
  new$panel$key <- hold_columns(
    c(columns_held_for(new$panel), columns_held_for(panel))
  )
  new$panel$global <- panel$global
  new
}

# Whether the data frame `current` gives the same fit as `data`. A column added
# since would hide a `frozen` variable of its name.
stands_for <- function(current, data, panel, frozen) {
  added <- setdiff(names(current), c(names(data), unread_names(panel)))
  panel$data <- data
  !any(added %in% frozen) &&
    identical(attr(current, "row.names"), attr(data, "row.names")) &&
    identical(align_rows(panel, current), seq_len(nrow(data)))
}

# Every name in a call that may be a column's.
columns_named <- function(call, fit, caller) {
  options <- as.list(call)[names(call) %in% c(
    code_arguments, "cluster", "groups", "index", "moments", "window"
  )]
  columns <- c(names(fit$panel$data), unread_names(fit$panel))
  # An argument may also be a variable that holds a name or a formula.
  held <- lapply(Filter(is.language, options), function(code) {
    if (!any(all.vars(code) %in% columns)) look_up(code, caller)
  })
  home <- environment(call$formula)
  names <- unlist(lapply(c(call$formula, options, held), function(x) {
    if (is.language(x)) variables_of(x, home) else if (is.character(x)) x
  }))
  names <- as.character(names)
  if ("." %in% names) c(names, columns) else names
}
