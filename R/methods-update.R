#' Refit with changes
#'
#' Fits the model again with a changed formula or changed arguments. Whatever
#' you do not change is as the fit saw it: the data, the variables in the
#' formula and the subset, the settings and the seed.
#'
#' @details
#' Unlike [update()] for [lm()], this does not pick up later changes to the
#' data. Pass `data` to use them. A new term may need a column that the fit did
#' not keep. That is read from the original data frame, which must still hold
#' what the fit saw; see [panel_data].
#'
#' A formula with bars changes part by part, and a part that you leave out is
#' kept: `. ~ . | . + region` adds an absorbed effect, `. ~ . | 0` removes them
#' all, and `. ~ . | . ~ . + z2` adds an instrument.
#'
#' A fit made with the argument `bootstrap` is bootstrapped again. Draws from
#' [bootstrap_fit()] are dropped, with a message.
#'
#' @param object A fit.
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
  if (length(changes) > 0 &&
    (is.null(names(changes)) || any(names(changes) == ""))) {
    abort("The arguments to change must be named.")
  }
  typed <- as_typed(changes, parent.frame())
  refit(
    check_fit(object), if (!missing(formula.)) formula., typed$changes,
    typed$caller, check_flag(evaluate), check_estimator(estimator)
  )
}

# A subset or weights that lapply() or a wrapper passed on are code, to be read
# where the user typed them. The other changes then become values.
as_typed <- function(changes, caller) {
  is_code <- names(changes) %in% c("subset", "weights")
  passed <- Find(is_passed_on, changes[is_code])
  if (is.null(passed)) {
    return(list(changes = changes, caller = caller))
  }
  changes <- Map(function(code, is_code) {
    if (is_code || is_passed_on(code)) {
      trace_argument(code, caller)$code
    } else {
      eval(code, caller)
    }
  }, changes, is_code)
  list(changes = changes, caller = trace_argument(passed, caller)$envir)
}

# The name of an estimator that was given by name or as a function.
check_estimator <- function(estimator) {
  known <- intersect(
    c(estimators, "two_step_gfe", "group_did"), getNamespaceExports("wgfe")
  )
  if (is.function(estimator)) {
    estimator <- Find(function(name) identical(get(name), estimator), known,
                      nomatch = "another function")
  }
  if (!is.null(estimator)) check_choice(estimator, known, "estimator")
}

# `changes` lists the code of the new arguments, to be evaluated in `caller`.
# A class of fit extends this by methods for recorded_settings() and
# after_refit().
refit <- function(fit, change, changes, caller, evaluate = TRUE,
                  estimator = NULL) {
  estimator <- estimator %||% fit$estimator
  arguments <- names(formals(get(estimator)))
  # R accepts the start of an argument's name.
  full <- arguments[pmatch(names(changes), arguments)]
  names(changes)[!is.na(full)] <- full[!is.na(full)]
  before <- options(fit$panel$defaults %||% list())
  on.exit(options(before))
  call <- replayable_call(fit, caller, changes$data)
  call <- call_under(estimator, call, caller)
  if (any(c("n_groups", "groups") %in% names(changes))) {
    call[intersect(c("n_groups", "groups"), names(call))] <- NULL
  }
  call$formula <- changed_formula(fit, change, caller, changes$data)
  call <- without_lost_terms(call)
  for (name in names(changes)) call[name] <- changes[name]
  if (!is.null(fit$bootstrap) && !"bootstrap" %in% names(call)) {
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
  if (estimator == "group_did") {
    return(new)
  }
  # Groups from another fit are replayed as a vector, but are still estimates.
  if (evaluate && !any(c("n_groups", "groups") %in% names(changes))) {
    new$spec$classification <- fit$spec$classification
  }
  after_refit(fit, new)
}

# Repeats on `new`, the new fit or its call, what was done to `fit` after the
# estimator had returned it.
after_refit <- function(fit, new) UseMethod("after_refit")

#' @export
after_refit.grouped_fit <- function(fit, new) new

# The call to `estimator`, without the arguments that it lacks.
call_under <- function(estimator, call, caller) {
  name <- as.name(estimator)
  visible <- identical(get0(estimator, caller, "function"), get(estimator))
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
  current <- if (is.name(name)) look_up(name, caller)
  same <- is_unchanged(panel, current, wanted, frozen)
  if (!same) {
    tell_if_changed(panel, current, name, caller)
    call$data <- fit_data(fit, wanted, caller, "Pass them as {.arg data}.")
  }
  if (!evaluate) {
    return(call)
  }
  new <- eval(call, caller)
  if (!same) {
    new$call$data <- name
  }
  if (!same && inherits(new, "grouped_fit")) {
    new$panel$global <- panel$global
    unread <- c(new$panel$unread, panel$unread)
    new$panel$unread <- unread[setdiff(names(unread), names(new$panel$data))]
  }
  new
}

# Whether `data` can stand for the panel's. A new column would hide a `frozen`
# variable of its name.
is_unchanged <- function(panel, data, wanted, frozen) {
  old <- unread_names(panel)
  added <- setdiff(names(data), c(names(panel$data), old))
  wanted <- intersect(wanted, old)
  is.data.frame(data) && all(old %in% names(data)) && !any(added %in% frozen) &&
    identical(attr(data, "row.names"), attr(panel$data, "row.names")) &&
    identical(align_rows(panel, data), seq_len(nrow(data))) &&
    (length(wanted) == 0 ||
       length(aligned_columns(panel, data, wanted)) == length(wanted))
}

# Someone who has mended the data in their workspace expects update() to see it.
tell_if_changed <- function(panel, data, name, caller) {
  in_place <- isTRUE(panel$global) && is.data.frame(data) &&
    identical(home_of(as.character(name), caller, "any"), globalenv())
  if (in_place &&
        (nrow(data) != nrow(panel$data) || is.null(align_rows(panel, data)))) {
    inform(
      "{.field {name}} has changed since the fit, so {.fn update} uses the",
      "data as they were. Pass {.code data = {name}} to use the new ones."
    )
  }
}

# Every name in a call that may be a column's.
columns_named <- function(call, fit, caller) {
  options <- as.list(call)[names(call) %in% c(
    "subset", "weights", "cluster", "groups", "index", "moments", "window",
    "treatment", "adoption"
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

# Old terms keep the values that they had. New ones use the caller's.
changed_formula <- function(fit, change, caller, new_data) {
  formula <- formula(fit)
  stored <- as.list(environment(formula), all.names = TRUE)
  stored[c(operator_names, if (is.name(new_data)) deparse1(new_data))] <- NULL
  home <- caller
  if (!is.null(change)) {
    change <- stats::as.formula(change, caller)
    home <- environment(change) %||% caller
    old <- formula
    formula <- update_formula(old, change)
    stored <- stored_for_old_terms(stored, old, formula, change, home)
  }
  scope <- copy_scope(environment(fit$terms), names(stored), home)
  `environment<-`(formula, scope)
}

stored_for_old_terms <- function(stored, old, new, change, home) {
  retyped <- Filter(function(name) {
    exists(name, home) && !is_same_object(get(name, home), stored[[name]])
  }, intersect(all.names(change), names(stored)))
  # The terms that the dot brought along.
  typed <- formula_variables(change)
  inherited <- Filter(function(code) {
    !any(vapply(typed, identical, TRUE, code))
  }, formula_variables(new))
  needed <- unlist(lapply(inherited, all.names))
  fresh <- unlist(lapply(
    Filter(function(code) any(vapply(typed, identical, TRUE, code)),
           formula_variables(new)), all.names
  ))
  clash <- intersect(retyped, intersect(needed, fresh))
  if (length(clash) > 0) {
    abort(
      "{.field {clash[1]}} has changed since the fit, and both its old terms",
      "and the new ones use it. Give the new value another name."
    )
  }
  stored[setdiff(names(stored), intersect(retyped, fresh))]
}

# Frozen functions differ from their originals in their environments, and frozen
# tables may lack columns.
is_same_object <- function(now, then) {
  if (is.list(now) && is.list(then) && !is.null(names(then))) {
    return(identical(.subset(now, names(then)), .subset(then, names(then))))
  }
  identical(now, then, ignore.environment = TRUE)
}

# The leaves of a formula: x, log(z) and lag(x, 2).
formula_variables <- function(code) {
  operators <- c("~", "|", "+", "-", "*", ":", "/", "^", "(", "%in%")
  if (is.call(code) && deparse1(code[[1]]) %in% operators) {
    do.call(c, lapply(as.list(unclass(code))[-1], formula_variables))
  } else {
    list(code)
  }
}

# A term that leaves the formula also leaves the arguments that list terms.
without_lost_terms <- function(call) {
  for (name in intersect(c("group_slopes", "predetermined"), names(call))) {
    code <- call[[name]]
    if (!is_formula_call(code) || "." %in% all.vars(code)) next
    model <- stats::terms(
      split_formula(call$formula)$regression, allowDotAsName = TRUE
    )
    keys <- term_keys(side_terms(code[[2]]))
    kept <- keys %in% term_keys(model)
    if (!all(kept)) call[[name]] <- terms_argument(names(keys)[kept])
  }
  call
}

terms_argument <- function(labels) {
  if (length(labels) == 0) FALSE else call("~", stats::reformulate(labels)[[2]])
}

# The variables in the original call may be gone or changed, so the settings are
# written out as the fit records them.
replayable_call <- function(fit, caller, new_data) {
  call <- fit$call
  recorded <- recorded_settings(fit)
  for (name in intersect(names(recorded), names(call))) {
    if (!is_literal(call[[name]])) call[name] <- recorded[name]
  }
  if (!is.null(call$weights)) call["weights"] <- list(fit$panel$parts$weights)
  stored <- frozen_objects(fit$panel$scope %||% environment(fit$terms))
  stored[c(operator_names, if (is.name(new_data)) deparse1(new_data))] <- NULL
  stored <- stored[!vapply(names(stored), function(name) {
    !is.function(stored[[name]]) &&
      is_same_object(look_up(as.name(name), caller), stored[[name]])
  }, TRUE)]
  for (name in intersect(c("subset", "weights", "cluster"), names(call))) {
    call[name] <- list(do.call(substitute, list(call[[name]], stored)))
  }
  call$index <- call$index %||% fit$index
  call$seed <- as.double(fit$seed)
  call
}

# Whether code means the same wherever and whenever it is evaluated.
is_literal <- function(code) {
  is_formula_call(code) || (
    length(all.vars(code)) == 0 &&
      all(called_names(code) %in% c("c", "-", "search_control"))
  )
}

# By argument, a value that gives the fit's setting again.
recorded_settings <- function(fit) UseMethod("recorded_settings")

#' @export
recorded_settings.grouped_fit <- function(fit) {
  spec <- fit$spec
  term <- attr(with_columns(fit$panel)$columns, "assign")
  listed <- function(marked) {
    if (length(marked) > 0 && all(marked)) {
      return(TRUE)
    }
    terms_argument(labels(fit$panel$terms)[unique(term[marked])])
  }
  known <- !is.null(spec$fixed_groups)
  step <- fit$panel$time_step
  cluster <- cluster_of(fit$panel)
  list(
    index = fit$index, n_groups = if (!known) as.double(fit$n_groups),
    groups = if (known) by_unit(fit, spec$labels[spec$fixed_groups]),
    unit_effects = spec$unit_effects && !absorbs_units(fit$panel),
    control = fit$control, group_slopes = listed(spec$has_group_slope),
    threads = getOption("wgfe.threads", 2),
    na.action = paste0("na.", c(oldClass(fit$na.action), "omit")[1]),
    cluster = if (!is.null(cluster)) call("~", cluster),
    paths = paths_of(spec), time_step = if (is.list(step)) step$given else step,
    bootstrap = as.double(fit$bootstrap$reps %||% 0),
    correlation = spec$mixture$correlation, df = spec$mixture$df,
    predetermined = listed(spec$mixture$predetermined)
  )
}
