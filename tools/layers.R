# Checks that the code depends one way: a folder of the core includes only from
# those before it, and an R file calls only files whose prefix is no later.

core_folders <- c(
  "base", "data", "effects", "partition", "squares", "covariance", "search",
  "fit", "resample", "variance_test", "density", "likelihood", "mixture",
  "corrections", "policy", "two_step"
)
# The search sees a criterion only through the interfaces in partition/.
forbidden <- list(search = c("squares", "covariance"))

# Files with no prefix hold the estimators themselves, and come last.
r_prefixes <- c(
  "utils", "panel", "model", "core", "fit", "methods", "infer", "sim", "plot",
  "compat"
)

include_faults <- function(file) {
  folder <- basename(dirname(file))
  includes <- grep("^#include", readLines(file), value = TRUE)
  own <- grep("\"", includes, value = TRUE)
  from <- sub("^#include \"([a-z_]*)/?.*", "\\1", own)
  allowed <- setdiff(
    core_folders[seq_len(match(folder, core_folders))], forbidden[[folder]]
  )
  c(
    sprintf("%s may not %s", file, own[!from %in% allowed]),
    sprintf("%s knows R: %s", file, grep("<R", includes, value = TRUE)),
    if (endsWith(file, ".cpp") && !grepl("floating_point", includes[1])) {
      paste(file, "must include base/floating_point.h first")
    }
  )
}

# For each object that a file defines, the names that it does not define itself.
free_names <- function(file) {
  definitions <- Filter(
    function(code) is.call(code) && identical(code[[1]], quote(`<-`)),
    as.list(parse(file))
  )
  used <- lapply(definitions, function(code) {
    codetools::findGlobals(as.function(list(code[[3]])))
  })
  names(used) <- vapply(definitions, function(code) as.character(code[[2]]), "")
  used
}

call_faults <- function(files) {
  layer <- match(sub("-.*", "", basename(files)), r_prefixes, nomatch = 99)
  used <- lapply(files, free_names)
  home <- rep(seq_along(files), lengths(used))
  names(home) <- unlist(lapply(used, names))
  twice <- names(home)[duplicated(names(home))]
  faults <- lapply(seq_along(files), function(i) {
    called <- unique(unlist(used[[i]]))
    upward <- called[which(layer[home[called]] > layer[i])]
    c(
      sprintf("%s uses %s from %s", files[i], upward, files[home[upward]]),
      if (".Call" %in% called && !grepl("/(core-|utils-columns)", files[i])) {
        paste(files[i], "uses .Call, which belongs in a core- file")
      }
    )
  })
  c(sprintf("%s is defined twice", twice), faults)
}

faults <- unlist(c(
  lapply(Sys.glob(c("src/core/*/*.h", "src/core/*/*.cpp")), include_faults),
  call_faults(Sys.glob("R/*.R"))
))
writeLines(c(faults, paste(length(faults), "dependencies point the wrong way")))
quit(status = as.integer(length(faults) > 0))
