# Shared by the studies. Each is run from the package root, as in
#   Rscript inst/studies/coverage.R
# and stores its table beside itself. The results do not depend on the plan.
library(wgfe)
future::plan("multisession", workers = getOption("mc.cores", 2))

panel_index <- c("unit", "time")

# The truths of the paper's simulations: DGP 1 is the GFE fit to the democracy
# panel, with one variance, and DGP 2 the WGFE fit, with a variance per group.
paper_design <- function(dgp, n_groups) {
  estimator <- list(gfe, wgfe)[[dgp]]
  estimator(
    democracy ~ lag(democracy) + lag(income), wgfe::income_democracy,
    c("country", "year"), n_groups,
    seed = 1
  )
}

# `run` takes one row of `cells` and that row's number, and returns a data
# frame.
over_cells <- function(cells, run) {
  do.call(rbind, lapply(seq_len(nrow(cells)), function(i) {
    cell <- cells[i, , drop = FALSE]
    result <- data.frame(cell, run(cell, i), row.names = NULL)
    print(result, digits = 3)
    result
  }))
}

# `run` takes a seed and returns a named vector; the result has a row a sample.
over_samples <- function(n_samples, cell_number, run) {
  seeds <- 1e5 * cell_number + seq_len(n_samples)
  if (future::nbrOfWorkers() == 1) {
    return(do.call(rbind, lapply(seeds, run)))
  }
  # future does not see what the functions inside a list refer to.
  do.call(rbind, future.apply::future_lapply(
    seeds, run,
    future.seed = NULL, future.globals = as.list(globalenv()),
    future.packages = "wgfe"
  ))
}

store <- function(table, name) {
  numbers <- vapply(table, is.double, TRUE)
  table[numbers] <- lapply(table[numbers], signif, 4)
  path <- file.path("inst", "studies", paste0(name, ".csv"))
  utils::write.csv(table, path, row.names = FALSE)
}
