# Reads the result of R CMD check: fails on an error or a warning, and closes
# with the count of the tests.
directory <- commandArgs(trailingOnly = TRUE)[1]
outputs <- Sys.glob(file.path(directory, "tests", "testthat.Rout*"))
output <- unlist(lapply(outputs, readLines))
tally <- utils::tail(grep("^\\[ FAIL", output, value = TRUE), 1)
if (length(tally) == 0) stop("R CMD check ran no tests.", call. = FALSE)
counts <- as.integer(regmatches(tally, gregexpr("[0-9]+", tally))[[1]])
names(counts) <- c("failed", "warned", "skipped", "passed")
clean <- counts[["failed"]] + counts[["warned"]] == 0
if (!clean) writeLines(output)

status <- grep(
  "^Status:", readLines(file.path(directory, "00check.log")), value = TRUE
)
cat(
  sprintf(
    "%d passed, %d failed, %d skipped\n", counts[["passed"]],
    counts[["failed"]], counts[["skipped"]]
  )
)
quit(
  status = as.integer(
    !clean || length(status) == 0 || grepl("ERROR|WARNING", status)
  )
)
