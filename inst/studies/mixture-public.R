# mgfe() on public panels: whether two seeds agree, whether a fit that reports
# agreement has the best value known, and how near a group comes to collapsing.
source("inst/studies/common.R")
source("inst/bench/panels.R")
panels <- public_panels()

cells <- expand.grid(
  panel = names(panels), n_groups = 2:5, stringsAsFactors = FALSE
)

store(name = "mixture-public", over_cells(cells, function(cell, i) {
  panel <- panels[[cell$panel]]
  run <- function(seed, ...) {
    suppressWarnings(mgfe(
      panel$formula, panel$data, panel$index, cell$n_groups,
      seed = seed, threads = 1, ...
    ))
  }
  fit <- run(1)
  other <- run(2)
  longer <- run(
    3,
    correlation = fit$mixture$correlation, control = search_control(starts = 12)
  )
  errors <- sqrt(diag(vcov(fit)))
  # In standard errors.
  slope_gap <- function(to) {
    round(max(abs(coef(fit) - coef(to)) / errors, na.rm = TRUE), 3)
  }
  data.frame(
    n_units = length(fit$groups), converged = fit$converged,
    finite = all(is.finite(c(errors[!is.na(coef(fit))], logLik(fit)))),
    floored = any(fit$floored), smallest = min(table(unit_groups(fit))),
    held = fit$mixture$n_held,
    scale_ratio = min(fit$mixture$scale) / max(fit$mixture$scale),
    agreed = fit$search$agreed, other_agreed = other$search$agreed,
    other_gain = round(fit$objective - other$objective, 3),
    objective_gap = round(abs(fit$objective - other$objective), 3),
    slope_gap = slope_gap(other),
    longer_gain = round(fit$objective - longer$objective, 3),
    longer_smallest = min(table(unit_groups(longer))),
    longer_slope_gap = slope_gap(longer)
  )
}))
