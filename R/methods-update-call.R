# The call that makes a fit again, whatever has become of its variables.
# `replaced` names those whose stored values are not to be used.

# Old terms keep the values that they had. New ones use the caller's.
changed_formula <- function(fit, change, caller, replaced) {
  formula <- join_formula(stats::formula(fit$terms), fit$panel$parts)
  stored <- as.list(environment(formula), all.names = TRUE)
  stored[replaced] <- NULL
  home <- caller
  if (!is.null(change)) {
    change <- stats::as.formula(change, caller)
    home <- environment(change) %||% caller
    formula <- update_formula(formula, change)
    stored <- stored_for_old_terms(stored, formula, change, home)
  }
  scope <- rlang::env_clone(environment(fit$terms), home)
  rlang::env_unbind(scope, setdiff(names(scope), names(stored)))
  `environment<-`(formula, scope)
}

stored_for_old_terms <- function(stored, new, change, home) {
  retyped <- Filter(function(name) {
    exists(name, home) && !is_same_object(get(name, home), stored[[name]])
  }, intersect(all.names(change), names(stored)))
  # The other terms are those that the dot brought along.
  operators <- c("~", "|", "^", "%in%", term_operators)
  variables <- operands(new, operators)
  typed <- variables %in% operands(change, operators)
  fresh <- intersect(retyped, unlist(lapply(variables[typed], all.names)))
  clash <- intersect(fresh, unlist(lapply(variables[!typed], all.names)))
  if (length(clash) > 0) {
    abort(
      "{.field {clash[1]}} has changed since the fit, and both its old terms",
      "and the new ones use it. Give the new value another name."
    )
  }
  stored[setdiff(names(stored), fresh)]
}

# Frozen functions differ from their originals in their environments, and frozen
# tables may lack columns.
is_same_object <- function(now, then) {
  if (is.list(now) && is.list(then) && !is.null(names(then))) {
    return(identical(.subset(now, names(then)), .subset(then, names(then))))
  }
  identical(now, then, ignore.environment = TRUE)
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
replayable_call <- function(fit, caller, replaced) {
  call <- fit$call
  step <- fit$panel$time_step
  cluster <- cluster_of(fit$panel)
  recorded <- c(recorded_settings(fit), list(
    index = fit$index, threads = getOption("wgfe.threads", 2),
    cluster = if (!is.null(cluster)) call("~", cluster),
    time_step = if (is.list(step)) step$given else step
  ))
  for (name in intersect(names(recorded), names(call))) {
    if (!is_literal(call[[name]])) call[name] <- recorded[name]
  }
  if (!is.null(call$weights)) call["weights"] <- list(fit$panel$parts$weights)
  stored <- frozen_objects(fit$panel$scope %||% environment(fit$terms))
  stored[replaced] <- NULL
  stored <- stored[!vapply(names(stored), function(name) {
    !is.function(stored[[name]]) &&
      is_same_object(peek(name, caller), stored[[name]])
  }, TRUE)]
  for (name in intersect(c(code_arguments, "cluster"), names(call))) {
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
  list(
    n_groups = if (!known) as.double(fit$n_groups),
    groups = if (isTRUE(spec$keeps_numbers)) {
      fit
    } else if (known) {
      by_unit(fit, spec$labels[spec$fixed_groups])
    },
    unit_effects = spec$unit_effects && !absorbs_units(fit$panel),
    control = fit$control, group_slopes = listed(spec$has_group_slope),
    na.action = paste0("na.", c(oldClass(fit$na.action), "omit")[1]),
    paths = spec$paths %||% "free",
    bootstrap = as.double(fit$bootstrap$reps %||% 0),
    correlation = spec$mixture$correlation, df = spec$mixture$df,
    predetermined = listed(spec$mixture$predetermined)
  )
}

# A result that was saved without these falls back on its call.
#' @export
recorded_settings.group_did <- function(fit) c(fit$settings, fit$panel$policy)
