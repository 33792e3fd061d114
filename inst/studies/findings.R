# How often a check of diagnose() fires on a design that has its `problem`, and
# how often any check fires on a design with none.
source("inst/studies/common.R")
source("inst/studies/designs/findings.R")

# By problem, the code that draws a sample and fits it.
designs <- list(
  none = alist(
    "A constant effect of a policy" =
      policy_fit(with_policy(draw_panel(80, 12, 2), 0), 2),
    "The same, and types adopt at different rates" = policy_fit(
      with_policy(draw_panel(120, 12, 2, 10), 0, c(0.2, 0.6)), 2
    ),
    "A lagged outcome without unit effects" =
      fit_on(with_dynamics(draw_panel(80, 6, 2), 0.5), 2, y ~ lag(y) + x),
    "After the Nickell correction" = debias(
      dynamic_fit(with_dynamics(draw_panel(150, 8, 2, 9), 0.5), 2), "nickell", 1
    ),
    "Skewed, persistent errors and clear groups" =
      fit_on(draw_panel(200, 6, 2, 10, 3, 0.6), 2),
    "Skewed errors and clear groups, mixture" =
      fit_on(draw_panel(150, 4, 2, 5, 3), 2, estimator = mgfe),
    "Normal errors and close groups, mixture" =
      fit_on(draw_panel(300, 4, 2, 2.4), 2, estimator = mgfe),
    "A trial, and clear groups" =
      fit_on(with_trial(draw_panel(100, 6, 2), 0), 2, y ~ x + arm),
    "22 strong instruments, 25 clusters" = judged_fit(23, 2),
    "Log-normal weights" =
      fit_on(with_weights(draw_panel(120, 6, 2), 1), 2, weights = "w"),
    "Clear groups from another fit" = borrowed_fit(draw_panel(80, 6, 2))
  ),
  policy_timing = alist(
    "A growing effect, no true groups" =
      policy_fit(with_policy(draw_panel(80, 12, 1, rho = 0.4), 0.6), 3),
    "A growing effect, two true groups" =
      policy_fit(with_policy(draw_panel(80, 12, 2), 0.6), 2)
  ),
  nickell = alist(
    "N = 80, T = 6, a coefficient of 0.5" =
      dynamic_fit(with_dynamics(draw_panel(80, 6, 2), 0.5), 2),
    "N = 60, T = 20, a coefficient of 0.8" =
      dynamic_fit(with_dynamics(draw_panel(60, 20, 2), 0.8), 2)
  ),
  serial_correlation = alist(
    "AR(1) errors, after the Nickell correction" = debias(dynamic_fit(
      with_dynamics(draw_panel(200, 8, 1, rho = 0.4), 0.3), 1
    ), "nickell", 1)
  ),
  overlap = alist(
    "Skewed, persistent errors, N = 600, T = 6" =
      fit_on(draw_panel(600, 6, 2, 2, 3, 0.6), 2),
    "The same, T = 4, three groups, GFE" =
      fit_on(draw_panel(400, 4, 3, 2.5, 3, 0.6), 3, estimator = gfe)
  ),
  skewed_errors = alist(
    "Skewed errors and close groups, mixture" =
      fit_on(draw_panel(400, 4, 2, 1.4, 3), 2, estimator = mgfe),
    "The same, corrected for overlap" =
      debias(fit_on(draw_panel(400, 4, 2, 1.4, 3), 2), "overlap", 1)
  ),
  level_bins = alist(
    "A trial, and units that differ in level" =
      fit_on(with_trial(draw_panel(100, 6, 1), 2), 3, y ~ arm),
    "Bins from another fit" = borrowed_fit(with_trial(draw_panel(80, 6, 1), 2))
  ),
  binary_outcome = alist(
    "A binary outcome, GFE" =
      fit_on(draw_panel(60, 6, 2), 2, I(1 * (y > 0)) ~ x, gfe)
  ),
  weak_instruments = alist(
    "22 useless instruments, 25 clusters" = judged_fit(23, 0),
    "34 useless instruments, 25 clusters" = judged_fit(35, 0)
  ),
  heavy_units = alist(
    "One unit has two thirds of the weight" =
      fit_on(with_weights(draw_panel(80, 6, 2), 0.5, 180), 2, weights = "w")
  ),
  thin_slopes = alist(
    "One treated unit" = fit_on(
      draw_panel(60, 6, 2), 2, y ~ x + I(unit == 1 & time > 3)
    )
  ),
  lone_effects = alist(
    "A group inside one cluster" = fit_on(
      transform(draw_panel(80, 6, 2), town = unit * (group == 1)), 2,
      cluster = "town"
    )
  ),
  constant_outcome = alist(
    "A quarter of the units always zero" =
      fit_on(draw_panel(80, 6, 2), 3, I(y * (unit > 20)) ~ x)
  ),
  tiny_group = alist(
    "One outlying unit, GFE" = fit_on(
      draw_panel(60, 6, 2), 3, I(y + 15 * (unit == 1) * (-1)^time) ~ x, gfe
    )
  )
)

cells <- data.frame(
  problem = rep(names(designs), lengths(designs)),
  design = unlist(lapply(designs, names), use.names = FALSE)
)
store(name = "findings", over_cells(cells, function(cell, number) {
  found <- over_samples(500, number, function(seed) {
    set.seed(seed)
    code <- designs[[cell$problem]][[cell$design]]
    # debias() may answer that a sample cannot be corrected.
    fit <- tryCatch(
      suppressWarnings(eval(code)), wgfe_uncorrectable = function(e) NULL
    )
    if (is.null(fit)) {
      return(NA)
    }
    checks <- diagnose(fit)$check
    if (cell$problem == "none") length(checks) > 0 else cell$problem %in% checks
  })
  data.frame(
    samples = length(found), refused = sum(is.na(found)),
    found = mean(found, na.rm = TRUE)
  )
}))
