# Lists the R packages that are missing for a purpose, or installs them from
# CRAN into the first library. Usage: list|install PURPOSE, as for setup.sh
arguments <- commandArgs(trailingOnly = TRUE)

declared <- function(fields) {
  text <- stats::na.omit(c(read.dcf("DESCRIPTION", fields)))
  trimws(unlist(strsplit(text, ",")))
}

name_of <- function(entry) sub("[ (].*", "", entry)

is_met <- function(entry) {
  name <- name_of(entry)
  least <- if (grepl(">=", entry)) gsub(".*>=|[ )]", "", entry) else "0.0"
  nzchar(system.file(package = name)) && utils::packageVersion(name) >= least
}

missing_from <- function(entries) {
  unique(name_of(Filter(Negate(is_met), entries)))
}

required <- declared(c("Imports", "LinkingTo"))
extra <- switch(arguments[2],
  # httr is for texreg, and slow to build where Debian has it ready.
  test = c(declared("Suggests"), "lintr", "httr"),
  current = c(declared("Suggests"), "codetools"),
  bench = c("callr", "fixest", "flexmix", "future.apply", "AER", "plm",
            "wooldridge"),
  docs = c("roxygen2", "pkgload", "rmarkdown")
)
wanted <- missing_from(c(required, extra))
if (arguments[1] == "list") {
  cat(wanted, sep = "\n")
} else if (length(wanted) > 0) {
  repositories <- getOption("repos")
  if ("@CRAN@" %in% repositories) {
    utils::chooseCRANmirror(ind = 1, local.only = TRUE)
  }
  utils::install.packages(wanted, Ncpus = 2)
  absent <- missing_from(c(required, extra))
  if (length(absent) > 0) {
    stop("Could not install ", toString(absent), call. = FALSE)
  }
}
