# Reads the result of R CMD check. It fails on an error or a warning, in the
# examples and vignettes too, and on a test that was skipped for want of a
# package. It closes with the count of the tests.
directory <- commandArgs(trailingOnly = TRUE)[1]
lines_of <- function(...) {
  unlist(lapply(Sys.glob(file.path(directory, ...)), readLines, warn = FALSE))
}

output <- lines_of("tests", "testthat.Rout*")
tally <- utils::tail(grep("^\\[ FAIL", output, value = TRUE), 1)
if (length(tally) == 0) stop("R CMD check ran no tests.", call. = FALSE)
counts <- as.integer(regmatches(tally, gregexpr("[0-9]+", tally))[[1]])
names(counts) <- c("failed", "warned", "skipped", "passed")

# A test may need what only some machines have. testthat lists each reason with
# its count.
allowed <- paste(
  "only one instruction set", "affinity is not supported",
  "taskset is not installed", "memory cannot be measured", sep = "|"
)
excused <- grep(allowed, output, value = TRUE)
excused <- sum(as.integer(sub(".*[(]([0-9]+)[)].*", "\\1", excused)))
tests_pass <- counts[["failed"]] + counts[["warned"]] == 0 &&
  counts[["skipped"]] == excused
if (!tests_pass) writeLines(output)

warned <- c(
  grep("^Warning", lines_of("wgfe-Ex.Rout"), value = TRUE),
  grep("#&gt; Warning", lines_of("wgfe", "doc", "*.html"), value = TRUE)
)
writeLines(sprintf("In an example or a vignette: %s", warned))

status <- grep("^Status:", lines_of("00check.log"), value = TRUE)
cat(sprintf(
  "%d passed, %d failed, %d skipped\n", counts[["passed"]], counts[["failed"]],
  counts[["skipped"]]
))
quit(status = as.integer(
  !tests_pass || length(warned) > 0 || length(status) == 0 ||
    grepl("ERROR|WARNING", status)
))
