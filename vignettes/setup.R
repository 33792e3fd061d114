knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 3.6,
  out.width = "100%"
)
options(knitr.kable.NA = "", wgfe.progress = FALSE, width = 90)
library(wgfe)

stored_table <- function(...) {
  utils::read.csv(system.file(..., package = "wgfe", mustWork = TRUE))
}

# Ends a page that cannot run without these packages.
needs_packages <- function(...) {
  if (!all(vapply(c(...), requireNamespace, TRUE, quietly = TRUE))) {
    cat("This page needs the packages", toString(c(...)))
    knitr::knit_exit()
  }
}
