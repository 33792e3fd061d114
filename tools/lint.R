# Lints every R file and vignette. The package must be installed, so that lintr
# can see its functions.
files <- list.files(
  c("R", "tests", "inst", "tools", "vignettes"), "[.](R|Rmd)$",
  recursive = TRUE, full.names = TRUE
)
lints <- do.call(c, lapply(c(files, "README.Rmd"), lintr::lint))
for (lint in lints) print(lint)
cat(length(files), "files linted,", length(lints), "lints\n")
quit(status = as.integer(length(lints) > 0))
