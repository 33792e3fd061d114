# Follows the advice of diagnose() on each public panel, from a fit with three
# groups, until it names no further call. `left` lists the last fit's findings.
source("inst/studies/common.R")
source("inst/bench/panels.R")

panels <- public_panels()
cells <- expand.grid(
  panel = names(panels), estimator = c("wgfe", "gfe", "mgfe"),
  stringsAsFactors = FALSE
)
store(name = "advice", over_cells(cells, function(cell, number) {
  panel <- panels[[cell$panel]]
  fit <- suppressWarnings(
    get(cell$estimator)(panel$formula, panel$data, panel$index, 3, seed = 1)
  )
  followed <- character()
  repeat {
    found <- diagnose(fit)
    first <- which(!is.na(found$remedy))[1]
    if (is.na(first) || length(followed) > 5) break
    followed <- c(followed, found$check[first])
    fit <- tryCatch(
      suppressMessages(suppressWarnings(eval(str2lang(found$remedy[first])))),
      wgfe_uncorrectable = function(e) NULL
    )
    if (is.null(fit)) break
  }
  data.frame(
    steps = length(followed), followed = toString(followed),
    left = if (is.null(fit)) "debias() declines" else toString(found$check)
  )
}))
