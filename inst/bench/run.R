# The benchmarks: `make bench`, or `Rscript inst/bench/run.R kmeans ggfe` for
# some parts. Every figure is a ratio of whole calls timed in this one run. Each
# part that runs rewrites its rows of results.csv, which vignette("speed")
# shows, unless `store=no` is given.
bench_file <- function(name) file.path("inst", "bench", name)
scripts <- list.files(file.path("inst", "bench"), "[.]R$")
shared <- c("common.R", "panels.R")
for (file in union(shared, setdiff(scripts, c("run.R", "search.R")))) {
  source(bench_file(file))
}
data.table::setDTthreads(1)
options(wgfe.progress = FALSE)

# A part is a function bench_<part>() in one of those files.
parts <- sub("^bench_", "", setdiff(ls(pattern = "^bench_"), "bench_file"))

store_part <- function(part, rows) {
  stored <- utils::read.csv(bench_file("results.csv"))
  stored <- rbind(stored[stored$part != part, ], cbind(part, rows))
  utils::write.csv(
    stored[order(match(stored$part, parts)), ], bench_file("results.csv"),
    row.names = FALSE
  )
}

arguments <- commandArgs(trailingOnly = TRUE)
wanted <- setdiff(arguments, "store=no")
stopifnot("unknown part" = wanted %in% parts)
cat(
  sprintf(
    "%-66s %9s %9s %8s %-7s %s\n", "Work", "Ours", "Baseline", "Ratio",
    "Target", "Criterion"
  )
)
for (part in if (length(wanted) > 0) wanted else parts) {
  results$table <- NULL
  get(paste0("bench_", part))()
  if (!is.null(results$table) && !"store=no" %in% arguments) {
    store_part(part, results$table)
  }
}
