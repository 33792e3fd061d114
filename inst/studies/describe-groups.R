# describe_groups() on a mixture fit that misplaces about a tenth of its units.
# One outside variable differs by 1 between the first and last groups. A number
# and a rare dummy do not differ, and measure the size of the test.
source("inst/studies/common.R")
n_samples <- 1000

# With four periods, these gaps between the groups' levels misplace a tenth.
cells <- data.frame(
  n_units = c(200, 1000, 1000), n_groups = c(2, 2, 3), gap = c(1.15, 1.15, 1.3)
)

one_sample <- function(cell, seed) {
  levels <- cell$gap * rev(seq_len(cell$n_groups))
  data <- simulate_panel(
    cell$n_units, 4, cell$n_groups, sigma = rep(1, cell$n_groups),
    effects = matrix(levels, 4, cell$n_groups, byrow = TRUE), seed = seed
  )
  fit <- suppressWarnings(mgfe(
    y ~ x, data, panel_index, cell$n_groups, correlation = "independent",
    df = Inf, seed = seed, threads = 1
  ))
  units <- data[data$time == 1, c("unit", "group")]
  set.seed(-seed)
  units$same <- stats::rnorm(cell$n_units)
  units$rare <- stats::rbinom(cell$n_units, 1, 0.1)
  units$differs <- stats::rnorm(cell$n_units, units$group == 1)
  found <- describe_groups(fit, ~ differs + same + rare, units)
  found <- split(found, ~variable)
  labels <- unit_groups(fit)[as.character(units$unit)]
  p <- group_probabilities(fit)[as.character(units$unit), ]
  difference <- function(means) means[[1]] - means[[cell$n_groups]]
  c(
    misplaced = mean(labels != units$group),
    corrected = difference(found$differs$mean),
    by_labels = difference(tapply(units$differs, labels, mean)),
    by_probabilities = difference(colSums(p * units$differs) / colSums(p)),
    coverage = abs(found$differs$mean[1] - 1) <=
      stats::qnorm(0.975) * found$differs$std.error[1],
    size = found$same$p.value[1] < 0.05,
    size_of_share = found$rare$p.value[1] < 0.05
  )
}

store(name = "describe-groups", over_cells(cells, function(cell, i) {
  samples <- over_samples(n_samples, i, function(seed) one_sample(cell, seed))
  data.frame(t(colMeans(samples)))
}))
