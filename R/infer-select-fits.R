# The fits that select_groups() compares.

# Each search also starts from the fit before. `controls` is a list of one, or
# of one for each of the `specs`. NULL if there are no `specs`.
fit_in_turn <- function(panel, specs, controls, seed, threads) {
  progress <- progress_bar("Fitting")
  controls <- rep_len(controls, length(specs))
  fits <- NULL
  for (i in seq_along(specs)) {
    warm <- if (i > 1) list(fits[[i - 1]]$groups)
    fits <- c(fits, list(fit_quietly(
      specs[[i]], panel, controls[[i]], seed, threads,
      progress_part(progress, i, length(specs)), as.list(warm)
    )))
  }
  fits
}

# A wrong number of groups takes longest to search, and BIC rejects it. So each
# number first gets two starts. The full search, which gives the fit of mgfe()
# itself, then goes to the best number, and to any that would win if its gain in
# likelihood over the best were doubled, or its loss were halved.
fit_mixtures <- function(panel, specs, control, seed, threads) {
  fit <- function(specs, control) {
    fits <- map_tasks(
      specs, fit_quietly, panel, control, seed,
      threads = threads, progress = progress_bar("Fitting the mixtures")
    )
    # A worker returns a copy of the panel with each fit.
    lapply(fits, hold_panel, panel)
  }
  if (length(specs) == 0 || !is.null(control$starts)) {
    return(if (length(specs) > 0) fit(specs, control))
  }
  fits <- fit(specs, replace(control, "starts", 2L))
  full <- logical(length(fits))
  repeat {
    bic <- vapply(fits, stats::BIC, 1)
    best <- which.min(bic)
    gain <- 2 * vapply(fits, function(x) c(stats::logLik(x)), 1)
    gain <- gain - gain[best]
    due <- !full & bic - pmax(gain, -gain / 2) <= bic[best]
    if (!any(due)) break
    fits[due] <- fit(specs[due], control)
    full <- full | due
  }
  fits
}

fit_quietly <- function(spec, panel, control, seed, threads, progress,
                        warm = list()) {
  without_warnings(
    fit_panel(panel, spec, control, seed, threads, progress, warm)
  )
}

# Turns the call of select_groups() into one that gives this fit.
with_own_call <- function(fit, call) {
  others <- c(
    "estimator", "method", "reps", "alpha",
    setdiff(mixture_arguments, names(fit$spec$mixture))
  )
  fit$call <- call[!names(call) %in% others]
  fit$call[[1]] <- as.name(fit$estimator)
  fit$call$n_groups <- as.double(fit$n_groups)
  fit
}
