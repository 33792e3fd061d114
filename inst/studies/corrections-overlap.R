# The bias and coverage of debias(fit, "overlap"), beside the plain fit's.
source("inst/studies/common.R")
source("inst/studies/corrections-designs.R")

# The last design has skewed errors and groups so close that the mixture fits
# the skewness. The correction fails there, and diagnose() should say so.
designs <- read.table(header = TRUE, text = "
  paths  errors     n_groups n_periods separation sigma_range missing
  cosine normal     3        7         1.2        0           0
  cosine ar1        3        7         1.2        0.4         0
  cosine t          3        7         1.2        0.4         0.2
  random skewed     3        7         1.3        0.3         0
  random skewed_ar1 2        6         1.2        0.2         0.2
  random skewed     2        5         0.8        0           0
")
cells <- merge(designs, data.frame(n_units = c(500, 2000)))
cells <- cells[cells$separation > 1 | cells$n_units > 500, ]
# The costliest cells are thinned. A cell's row name sets its seeds.
rownames(cells) <- NULL
cells <- cells[-(7:9), ]

store(name = "corrections-overlap", over_cells(cells, function(cell, i) {
  run_cell(cell, as.integer(rownames(cell)), c("none", "overlap"), 500)
}))
