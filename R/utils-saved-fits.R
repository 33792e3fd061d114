# The layout of a fit, and the upgrade of fits that earlier releases saved.

# Raise this when a saved fit would lack something that the methods need, and
# add the step that upgrades the older form to check_fit().
format_version <- 3L

# Returns the fit in today's layout. Every function that takes a fit from the
# user goes on with the result.
check_fit <- function(fit, name = deparse(substitute(fit))) {
  if (inherits(fit, "group_did")) {
    abort(
      "This needs one regression with one grouping, and {.fn group_did} groups",
      "the units anew for each cohort. Its result has its own bootstrap, and",
      "its groups are in {.code fit$groups}: see {.code ?group_did_methods}."
    )
  }
  if (!inherits(fit, "grouped_fit")) {
    abort(
      "{.arg {name}} must be a fit from {.fn wgfe}, {.fn gfe}, {.fn ggfe},",
      "{.fn mgfe} or {.fn two_step_gfe}, not {echo(fit)}."
    )
  }
  check_format(fit, format_version)
  if (fit$format_version == 1) fit <- upgrade_format_1(fit)
  if (fit$format_version == 2) fit <- upgrade_format_2(fit)
  fit
}

check_format <- function(fit, newest) {
  if (!isTRUE(fit$format_version <= newest)) {
    abort(
      "This fit was saved by a newer version of wgfe. Please update the",
      "package."
    )
  }
  fit
}

# Format 1 kept the panel's fields among the fit's own.
upgrade_format_1 <- function(fit) {
  moved <- c("model", "xlevels", "contrasts", "data", "rows", "layout", "clock")
  panel <- unclass(fit)[c(moved, shared_fields)]
  names(panel)[names(panel) == "clock"] <- "time_axis"
  names(fit$spec)[names(fit$spec) == "specific"] <- "has_group_slope"
  fit$spec$endogenous <- logical(length(fit$spec$has_group_slope))
  fit[moved] <- NULL
  fit[c("panel", "converged", "format_version")] <- list(panel, TRUE, 2L)
  fit
}

# Format 2 did not record where fixed groups came from, so they count as given.
upgrade_format_2 <- function(fit) {
  spec <- fit$spec
  spec$classification <- if (is.null(spec$known)) "estimated" else "given"
  names(spec)[names(spec) == "known"] <- "fixed_groups"
  class(spec) <- c(paste0(spec$estimator, "_spec"), "grouped_spec")
  # Its checksums covered a sample of the rows, so today's cannot match them.
  if (!is.null(fit$panel$unread)) fit$panel$unread[] <- NA
  # Its mixtures took two starts that agreed as enough.
  on_all_units <- isTRUE(fit$search$n_units == length(fit$groups))
  if (inherits(fit, "mgfe") && on_all_units) {
    fit$search$agreed <- fit$search$hits >= 2
  }
  fit[c("spec", "format_version")] <- list(spec, 3L)
  fit
}

# The panel's fields that a fit repeats, for users and for other packages.
shared_fields <- c("terms", "na.action", "index", "dropped")
