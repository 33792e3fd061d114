# The bias and coverage of the Nickell correction, alone and with that for
# overlap ("auto"), beside the plain fit's.
source("inst/studies/common.R")
source("inst/studies/corrections-designs.R")

design_d <- expand.grid(
  rho = c(0.3, 0.7, 0.9), n_periods = c(5, 7, 20), n_units = c(100, 1000),
  paths = "cosine", errors = "normal", separation = 2, missing = 0,
  stringsAsFactors = FALSE
)
others <- read.table(header = TRUE, text = "
  rho n_periods n_units paths  errors separation missing
  0.7 7         100     random skewed 2          0.2
  0.7 7         1000    random skewed 2          0.2
")
cells <- cbind(rbind(design_d, others), n_groups = 3, sigma_range = 0.4)
# A cell's row name sets its seeds.
cells <- cells[-19, ]

store(name = "corrections-nickell", over_cells(cells, function(cell, i) {
  # Overlap matters with few periods, and more as the units grow in number.
  overlaps <- cell$n_periods < 20 && cell$rho == 0.7 ||
    cell$n_periods == 5 && cell$n_units > 100
  methods <- c("none", "nickell", if (overlaps) "auto")
  run_cell(cell, as.integer(rownames(cell)), methods, 500)
}))
