# What the model options cost, as ratios to the plain fit on the same panel.

bench_options <- function() {
  for (n_units in c(1000, 20000)) {
    for (kind in names(spreads)) option_costs(n_units, kind)
  }
}

option_costs <- function(n_units, kind) {
  data <- grouped_panel(n_units, 4, 3, spreads[[kind]])
  set.seed(1)
  data$size <- stats::runif(n_units, 0.2, 5)[data$unit]
  data$w <- data$size * stats::runif(nrow(data), 0.5, 2)
  data$region <- sample(50, n_units, TRUE)[data$unit]
  run <- function(formula, ...) fitter(wgfe::wgfe, formula, data, 4, ...)
  time <- race(list(
    run(y ~ x1 + x2 + x3), run(y ~ x1 + x2 + x3, weights = ~size),
    run(y ~ x1 + x2 + x3, weights = ~w), run(y ~ x1 + x2 + x3 | region^time)
  ))$time
  limits <- c("Unit weights" = 1.5, "Row weights" = 1.5)
  limits["500 absorbed levels"] <- 3
  for (j in seq_along(limits)) {
    slower(
      sprintf(
        "%s / plain, N = %s, %s", names(limits)[j], thousands(n_units), kind
      ),
      list(time = time[c(j + 1, 1)]), limits[[j]]
    )
  }
}

# Many dummies, many absorbed levels, and a group of zero variance beside them.
bench_factors <- function() {
  for (n_levels in c(50, 140, 200, 490)) {
    set.seed(n_levels)
    factor_costs(wide_panel(2000, n_levels), n_levels)
  }
  for (absorbed in c("kind", "region^time", "region^time + kind")) {
    zero_variance_cost(absorbed)
  }
}

# A fit that is told the groups is the limit for one that must find them.
factor_costs <- function(data, n_levels) {
  run <- function(formula, ...) fitter(wgfe::wgfe, formula, data, ...)
  limit <- told_the_groups(data, y ~ x + kind)
  raced <- race(
    list(
      run(y ~ x + kind, 3), run(y ~ x + kind, NULL, groups = "group"),
      limit$run, run(y ~ x | kind, 3), run(y ~ x, 3)
    ),
    rounds = if (n_levels > 200) 1 else 3, repeats = c(1, 1, 1, 5, 5)
  )
  compare <- function(work, pair, ...) {
    slower(paste(n_levels, work), list(time = raced$time[pair]), ...)
  }
  quality <- raced$worst[1] / raced$best[2]
  compare("dummies: search / known groups", 1:2, 3, quality)
  compare(sprintf("dummies: ours / %s told the groups", limit$name), c(1, 3))
  compare("absorbed levels across units / plain, N = 2,000", 4:5, 3)
}

# The worst of five panels of 300 rows. In the second copy of each, the outcome
# is zero throughout one group.
zero_variance_cost <- function(absorbed) {
  formula <- stats::as.formula(paste("y ~ x |", absorbed))
  times <- vapply(1:5, FUN.VALUE = numeric(2), function(panel) {
    set.seed(panel)
    plain <- add_outcome(full_grid(60, 5), 3, 2)
    plain$kind <- sample(20, 300, TRUE)
    plain$region <- sample(6, 60, TRUE)[plain$unit]
    flat <- plain
    flat[flat$group == 1, c("x", "y")] <- 0
    runners <- lapply(list(flat, plain), function(data) {
      fitter(wgfe::wgfe, formula, data, 3)
    })
    suppressWarnings(race(runners, 1, 5))$time
  })
  slower(
    sprintf("300 rows, %s absorbed: zero variance / none", absorbed),
    list(time = times[, which.max(times[1, ] / times[2, ])]), 10
  )
}
