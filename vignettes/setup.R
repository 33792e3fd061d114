knitr::opts_chunk$set(
  collapse = TRUE, comment = "#>", fig.width = 7, fig.height = 3.6,
  out.width = "100%"
)
options(knitr.kable.NA = "", wgfe.progress = FALSE)
library(wgfe)

stored_table <- function(...) {
  utils::read.csv(system.file(..., package = "wgfe", mustWork = TRUE))
}
