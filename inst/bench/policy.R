# group_did() with its bootstrap and placebo leads, against the grouping alone.

# Three types with trends of their own. Half of the units adopt, in one of the
# periods 10 to 17 of 20.
cohort_panel <- function(n_units) {
  set.seed(1)
  date <- sample(c(10:17, rep(Inf, 8)), n_units, replace = TRUE)
  panel <- expand.grid(unit = seq_len(n_units), time = 1:20)
  panel$treated <- panel$time >= date
  panel$y <- panel$unit %% 3 * panel$time / 2 + panel$treated +
    stats::rnorm(nrow(panel))
  panel
}

did_runner <- function(data, ...) {
  function(seed) {
    coef(wgfe::group_did(
      y ~ 1, data, panel_index, "treated", ..., seed = seed, threads = 1
    ))
  }
}

# One fit for each cohort, on the units and periods that group_did() groups.
cohort_runner <- function(data, ...) {
  cohorts <- wgfe::group_did(
    y ~ 1, data, panel_index, "treated", ..., reps = 0, leads = 0, seed = 1
  )$cohorts
  fitters <- Map(n = cohorts$n_groups, cohorts$cohort, f = function(date, n) {
    before <- data[data$time < date, ]
    before <- before[!before$unit %in% before$unit[before$treated], ]
    fitter(wgfe::wgfe, y ~ 1, before, n, unit_effects = TRUE)
  })
  function(seed) sum(vapply(fitters, function(fit) fit(seed), 1))
}

bench_policy <- function() {
  data <- cohort_panel(3000)
  for (n_groups in list(NULL, 3)) {
    runners <- lapply(c(did_runner, cohort_runner), function(runner) {
      runner(data, n_groups = n_groups)
    })
    slower(
      paste(
        "group_did(), N = 3,000,", c(n_groups, "chosen")[1],
        "groups, against a fit a cohort"
      ),
      race(runners, rounds = 1), at_most = 30
    )
  }
  panels <- lapply(c(24000, 6000), cohort_panel)
  slower(
    "group_did(), time at N = 24,000 against 6,000",
    race(lapply(panels, did_runner, reps = 49), rounds = 1), at_most = 5
  )
  # peak_memory() passes its second argument fourth, which is the treatment.
  memory <- vapply(panels, peak_memory, numeric(2), "treated", "group_did")
  report(
    "group_did(), peak MB at N = 24,000 against 6,000", memory[1, 1],
    memory[1, 2], memory[1, 1] / memory[1, 2], at_most = 5
  )
}
