# group_did() where adopters differ in trend: its bias beside that of one group,
# the coverage of its intervals, and how often the test of the leads rejects.
# A gap of 0 is no types, 1 is distinct types, and those between are hard to
# tell apart.
source(file.path("inst", "studies", "common.R"))
source(file.path("inst", "studies", "policy-designs.R"))

one_sample <- function(cell, seed) {
  panel <- typed_panel(cell$n_units, cell$gap, seed)
  fit <- group_did(
    y ~ 1, panel, panel_index,
    adoption = "date", reps = cell$reps, seed = seed, threads = 1
  )
  truth <- mean(panel$effect[panel$time >= panel$date])
  overall <- tidy(fit, conf.int = TRUE)
  events <- tidy(fit, "event", conf.int = TRUE)
  path <- ifelse(events$placebo, 0, 1 + events$event / 2)
  missed <- path < events$band.low | path > events$band.high
  c(
    error = overall$estimate - truth, one_group = glance(fit)$one_group - truth,
    std_error = overall$std.error, n_groups = mean(fit$cohorts$n_groups),
    coverage = overall$conf.low < truth & truth < overall$conf.high,
    band_coverage = !any(missed, na.rm = TRUE),
    leads_rejected = glance(fit)$leads_p_value < 0.05
  )
}

cells <- expand.grid(n_units = c(60, 300), gap = c(0, 1, 0.3, 0.6))
cells$reps <- ifelse(cells$gap %in% 0:1, 99, 49)
cells$samples <- 500
store(name = "policy-coverage", over_cells(cells, function(cell, i) {
  runs <- over_samples(cell$samples, i, function(seed) one_sample(cell, seed))
  data.frame(
    bias = mean(runs[, "error"]), sd = stats::sd(runs[, "error"]),
    one_group_bias = mean(runs[, "one_group"]),
    one_group_sd = stats::sd(runs[, "one_group"]),
    t(colMeans(runs[, -(1:2)], na.rm = TRUE))
  )
}))
