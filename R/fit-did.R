# The result of group_did(). Beside the `panel` and the fields in ?group_did:
#
#   effects  see did_effects(), with each average's `estimate`
#   draws    their bootstrap draws, a column each; NA if there is no interval
#   paths    each group's mean changes, for the plot
#   errors   as from described_errors(), with the `reps` and how many `failed`

did_format_version <- 1L

check_did <- function(fit) check_format(fit, did_format_version)

fit_did <- function(panel, spec, design, policy, reps, seed, threads) {
  job <- did_job(panel, spec, design, seed)
  core <- run_fit(job, threads, progress_bar("Grouping"))
  if (is.na(core$averages[1])) abort_without_comparison(policy)
  contrasts <- Map(c, design$contrasts, core$contrasts)
  contrasts <- lapply(contrasts, with_rows, design, panel$layout)
  main <- Filter(function(contrast) contrast$kind == "effect", contrasts)
  effects <- did_effects(design, contrasts, panel)
  effects$estimate <- core$averages
  fit <- c(
    list(
      estimator = "group_did", format_version = did_format_version,
      panel = panel, seed = seed, comparison = design$comparison,
      left_out = rows_left_out(design, main, panel$layout),
      errors = c(described_errors("bootstrap", panel), reps = reps, failed = 0)
    ),
    describe_cohorts(main, design, panel)
  )
  fit$n_groups <- max(fit$cohorts$n_groups)
  draws <- matrix(NA_real_, 0, nrow(effects))
  fit$df.residual <- effects$df[1]
  valid <- !is.na(effects$df)
  if (reps > 0 && valid[1]) {
    draws <- did_draws(job, core, reps, threads, progress_bar("Bootstrapping"))
    draws[is.na(draws) | !valid[col(draws)]] <- NA
    fit$errors$failed <- reps - nrow(draws)
  }
  kept <- which(effects$n_rows > 0)
  kept <- kept[do.call(order, effects[kept, c("by", "cohort", "group")])]
  fit$effects <- effects[kept, ]
  fit$draws <- draws[, kept, drop = FALSE]
  structure(fit, class = "group_did")
}

# Adds the cohort's `rows` that have an effect, and the `number` by which each
# group is shown. Groups run from the one that rose most before adoption.
with_rows <- function(contrast, design, layout) {
  rows <- which(design$cohort[layout$unit] == contrast$cohort)
  cell <- cbind(layout$period[rows], contrast$groups[layout$unit[rows]])
  inside <- cell[, 1] > contrast$base & cell[, 1] <= contrast$last &
    cell[, 2] > 0
  compared <- !is.na(contrast$comparison[cell[inside, , drop = FALSE]])
  contrast$rows <- rows[inside][compared]
  before <- contrast$comparison[seq_len(contrast$base), , drop = FALSE]
  used <- intersect(order(colMeans(before, na.rm = TRUE)), contrast$groups)
  contrast$number <- match(seq_len(contrast$most_groups), used)
  contrast
}

# The treated rows that have no effect, by cause.
rows_left_out <- function(design, main, layout) {
  left <- design$treated
  no_base <- logical(length(design$cohort))
  for (contrast in main) {
    left[contrast$rows] <- FALSE
    no_base[design$cohort == contrast$cohort & contrast$groups == 0] <- TRUE
  }
  unit <- layout$unit[left]
  c(
    always_treated = sum(design$always[unit]), no_base = sum(no_base[unit]),
    no_comparison = sum(!design$always[unit] & !no_base[unit])
  )
}

describe_cohorts <- function(main, design, panel) {
  each <- function(f, kind = 1) vapply(main, f, kind)
  own <- function(x) design$cohort == x$cohort & x$groups > 0
  place <- design$dates[each(function(x) x$cohort)]
  dates <- panel$time_axis$times[place]
  by_cohort <- function(f, rows) {
    values <- unlist(lapply(main, f))
    names <- list(rows, time_names(dates))
    matrix(values, length(rows), length(main), dimnames = names)
  }
  list(
    cohorts = data.frame(
      cohort = dates, earlier_periods = each(function(x) x$base),
      treated = each(function(x) sum(own(x))),
      comparison = each(function(x) sum(x$groups > 0 & !own(x))),
      n_groups = each(function(x) sum(!is.na(x$number))),
      moved = each(function(x) sum(own(x) & x$groups != x$found))
    ),
    groups = by_cohort(
      function(x) c(NA, x$number)[x$groups + 1],
      index_labels(panel$layout$units)
    ),
    slopes = by_cohort(
      function(x) replace(x$slopes, is.na(x$slopes), NA), names(panel$columns)
    ),
    paths = do.call(rbind, Map(cohort_paths, main, place, list(design)))
  )
}

# The groups that have treated units, with periods by number.
cohort_paths <- function(contrast, cohort, design) {
  treated <- contrast$treated
  shown <- !is.na(treated[contrast$base, ])[col(treated)]
  group <- col(treated)[shown]
  own <- design$cohort == contrast$cohort
  count <- function(units) tabulate(contrast$groups[units], ncol(treated))
  list2DF(list(
    cohort = rep(cohort, sum(shown)), base = rep(contrast$base, sum(shown)),
    group = contrast$number[group], n_treated = count(own)[group],
    n_comparison = count(!own)[group], period = row(treated)[shown],
    treated = treated[shown], comparison = contrast$comparison[shown]
  ))
}

time_names <- function(times) {
  if (inherits(times, "POSIXct")) format(times) else index_labels(times)
}

warn_about_did <- function(fit, panel) {
  absorbed <- rownames(fit$slopes)[rowSums(!is.na(fit$slopes)) == 0]
  if (length(absorbed) > 0) {
    warn(
      "Before adoption, {.field {absorbed}} cannot be told apart from the",
      "other controls and the fixed effects, so {?it is/they are} not used."
    )
  }
  if (fit$errors$reps == 0) {
    return(invisible())
  }
  if (has_interval(fit)) {
    warn_if_few_clusters(panel)
  } else {
    warn("{describe_no_interval(fit)}")
  }
  failed <- describe_failed_draws(fit$errors)
  if (!is.null(failed)) warn("{failed}")
}

has_interval <- function(fit) nrow(fit$draws) > 1

describe_no_interval <- function(fit) {
  if (fit$errors$reps == 0) {
    return("There are no standard errors, as reps = 0.")
  }
  describe_too_few(fit)
}

describe_too_few <- function(fit) {
  sprintf(
    paste(
      "There is no valid interval: the bootstrap needs %d treated and %d",
      "untreated values of %s, and has %d and %d."
    ),
    did_limits$clusters, did_limits$clusters, fit$errors$name,
    fit$effects$n_clusters[1], fit$effects$n_untreated[1]
  )
}
