# How often select_groups() finds the true number of groups on design D with
# three groups of unequal variance, and with no groups.
source("inst/studies/common.R")
n_samples <- 500

cells <- merge(
  data.frame(n_units = c(90, 500), most = c(7, 5)), data.frame(truth = c(3, 1))
)

store(name = "selection", over_cells(cells, function(cell, i) {
  choices <- over_samples(n_samples, i, function(seed) {
    panel <- simulate_panel(
      cell$n_units,
      n_groups = cell$truth, seed = seed,
      sigma = if (cell$truth == 3) c(0.6, 1, 1.4) else 1
    )
    chosen <- suppressWarnings(
      select_groups(
        y ~ x, panel, panel_index, seq_len(cell$most), seed = seed, threads = 1
      )
    )
    c(test = chosen$n_groups, bic = which.min(chosen$table$bic))
  })
  data.frame(
    rule = colnames(choices), samples = n_samples,
    too_few = colMeans(choices < cell$truth),
    right = colMeans(choices == cell$truth),
    too_many = colMeans(choices > cell$truth)
  )
}))
