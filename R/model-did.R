# What group_did() compares, and which averages it reports. The core's
# policy/contrast.h describes a contrast.

did_limits <- list(
  periods = 3, # the fewest on which units are grouped
  clusters = 5 # the fewest treated, and untreated, for an interval
)

# The fewest and the most groups for a cohort. Spare groups cost little, and
# they also remove bias from trends that vary smoothly over units, which the BIC
# does not see. So the fewest is the cube root of the comparison units, as for
# the bins of a histogram, up to five.
with_group_range <- function(contrast, n_groups) {
  n <- contrast$n_comparisons
  range <- if (contrast$base < did_limits$periods) {
    1
  } else if (is.null(n_groups)) {
    pmin(c(sum((1:5)^3 <= n), 10), n %/% 5)
  } else {
    min(n_groups, n %/% 2)
  }
  replace(contrast, c("fewest_groups", "most_groups"), pmax(range, 1))
}

did_spec <- function(panel, policy) {
  spec <- model_spec("gfe", panel, 1, unit_effects = TRUE)
  if (any(spec$endogenous) || length(active_factors(panel, spec)) > 0) {
    abort(
      "{.fn group_did} takes controls, but no instruments, and no absorbed",
      "effects besides those of the units and the periods."
    )
  }
  variables <- frame_variables(panel$model)
  if (policy$name %in% vapply(variables, deparse1, "")) {
    abort(
      "{.field {policy$name}} is the {policy$kind}, so leave it out of the",
      "formula. With no controls, write {.code {names(panel$model)[1]} ~ 1}."
    )
  }
  reads_outcome <- function(x) all(all.vars(variables[[1]]) %in% all.vars(x))
  affected <- Find(reads_outcome, variables[-1])
  if (!is.null(affected)) {
    abort(
      "{.field {deparse1(affected)}} cannot be a control, as the policy moves",
      "it through the outcome. The groups already match earlier outcomes."
    )
  }
  spec
}

# `adoption` comes from read_adoption(). The result has, for each unit,
#
#   cohort  its place in `dates`; 0 if the panel does not see it adopt
#   start   the first of the panel's periods in which it may react, or one more
#           than their number
#   until   it can serve as a comparison before this period
#
# with the `dates` of the cohorts on the time axis, and the `treated` rows.
policy_timing <- function(adoption, panel, comparison, anticipation) {
  layout <- panel$layout
  never <- length(layout$times) + 1L
  first_period <- function(position) {
    period <- findInterval(position - 1e-8, layout$positions) + 1L
    replace(period, is.na(period), never)
  }
  position <- panel$time_axis$positions[adoption]
  start <- first_period(position - anticipation)
  treated <- layout$period >= first_period(position)[layout$unit]
  seen <- function(rows) tabulate(layout$unit[rows], length(start)) > 0
  seen_before <- seen(layout$period < start[layout$unit])
  adopts <- seen_before & seen(treated)
  if (comparison == "never" && any(adopts) && !any(start == never)) {
    warn("No unit stays untreated, so the not yet treated are the comparison.")
    comparison <- "not_yet"
  }
  dates <- sort(unique(adoption[adopts]))
  list(
    cohort = match(adoption, dates, 0L) * adopts, start = start,
    until = replace(start, comparison == "never" & start < never, 1L),
    dates = dates, treated = treated, always = !seen_before,
    comparison = comparison
  )
}

# One contrast for each cohort that has comparison units.
cohort_contrasts <- function(timing, layout) {
  in_period <- split(layout$unit, layout$period)
  cohort_periods <- split(layout$period, timing$cohort[layout$unit])
  Filter(Negate(is.null), lapply(seq_along(timing$dates), function(cohort) {
    start <- timing$start[match(cohort, timing$cohort)]
    periods <- cohort_periods[[as.character(cohort)]]
    base <- max(periods[periods < start])
    until <- timing$until[in_period[[base]]]
    n_comparisons <- sum(until > start)
    if (n_comparisons == 0) {
      return(NULL)
    }
    list(
      kind = "effect", cohort = cohort, start = start, base = base,
      last = max(until) - 1, n_comparisons = n_comparisons
    )
  }))
}

# The same with adoption moved earlier, by as many of `leads` periods as leave
# enough for the groups and the slopes; or NULL. A placebo that is grouped on
# far fewer periods is more biased than the estimate that it checks. Hence the
# default: with distinct types and 8 or 10 earlier periods, the test rejects 15%
# of the time with three leads, and 8% with two.
placebo_contrast <- function(contrast, leads, has_controls) {
  leads <- leads %||% min(max(contrast$base %/% 4, 1), 3)
  needed <- 1 + has_controls
  if (contrast$most_groups > 1) needed <- did_limits$periods
  leads <- min(leads, contrast$base - needed)
  if (leads > 0) {
    utils::modifyList(contrast, list(
      kind = "placebo", base = contrast$base - leads, last = contrast$base
    ))
  }
}

one_group_contrast <- function(contrast) {
  contrast[c("kind", "fewest_groups", "most_groups")] <- list("one_group", 1, 1)
  contrast
}

did_design <- function(timing, panel, policy, n_groups, leads) {
  if (length(timing$dates) == 0) {
    abort(
      "No unit is seen both before and after it adopts, according to",
      "{.field {policy$name}}: {sum(timing$always)} unit{?s} {?is/are} treated",
      "or may anticipate it from the start, and the rest never adopt."
    )
  }
  effects <- cohort_contrasts(timing, panel$layout)
  if (length(effects) == 0) abort_without_comparison(policy)
  room <- max(vapply(effects, `[[`, 1, "n_comparisons") %/% 2, 1)
  if (!is.null(n_groups)) {
    n_groups <- check_count(n_groups, upper = min(room, limits$groups))
  }
  effects <- lapply(effects, with_group_range, n_groups)
  has_controls <- length(panel$columns) > 0
  placebos <- lapply(effects, placebo_contrast, leads, has_controls)
  contrasts <- c(
    effects, Filter(Negate(is.null), placebos),
    lapply(effects, one_group_contrast)
  )
  c(timing, with_averages(contrasts, timing, panel), n_groups = n_groups)
}

abort_without_comparison <- function(policy) {
  abort(
    "No treated row has an untreated unit to be compared with, according to",
    "{.field {policy$name}}."
  )
}

# Lists the `averages` that could be reported, and tells each contrast which of
# them its periods enter. Cohorts and periods are given by number.
with_averages <- function(contrasts, timing, panel) {
  event_times <- function(contrast) {
    adopted <- panel$time_axis$positions[timing$dates[contrast$cohort]]
    times <- round(panel$layout$positions[seq_len(contrast$last)] - adopted, 6)
    replace(times, seq_len(contrast$base), NA)
  }
  events <- sort(unique(unlist(lapply(contrasts, event_times))))
  slots <- max(vapply(contrasts, `[[`, 1, "most_groups"))
  cohorts <- seq_along(timing$dates)
  values <- list(
    overall = 1, one_group = 1, event = events, cohort = cohorts,
    period = seq_along(panel$layout$times), group = rep(cohorts, each = slots)
  )
  by <- rep(names(values), lengths(values))
  number <- function(kind, value) {
    match(kind, by) - 1L + match(value, values[[kind]])
  }
  contrasts <- lapply(contrasts, function(contrast) {
    time <- event_times(contrast)
    after <- ifelse(time >= 0, 1, NA)
    at <- list(
      overall = after, event = time, cohort = after * contrast$cohort,
      period = after * seq_along(time), one_group = after
    )
    at <- at[switch(contrast$kind,
      effect = 1:4, placebo = "event", one_group = "one_group"
    )]
    as_sent <- function(x) replace(x, is.na(x), 0L)
    contrast$averages <- lapply(Map(number, names(at), at), as_sent)
    cohort <- at$cohort %||% (NA * time)
    contrast$group_averages <- as_sent(number("group", cohort))
    contrast
  })
  list(
    contrasts = contrasts,
    averages = data.frame(by, value = unlist(values, use.names = FALSE))
  )
}
