# Panels with weights, clusters, factors and instruments, and least squares on
# dummies for any mix of the model options.

option_panel <- function(n_units = 48, n_periods = 5, seed = 1, gaps = FALSE,
                         n_regions = 4) {
  withr::local_seed(seed)
  data <- expand.grid(time = seq_len(n_periods), unit = seq_len(n_units))
  n <- nrow(data)
  by_unit <- function(x) x[data$unit]
  data$group <- by_unit(rep_len(1:3, n_units))
  data$region <- by_unit(sample(rep_len(letters[seq_len(n_regions)], n_units)))
  data$state <- (data$unit - 1) %/% 2
  data$job <- sample(3, n, TRUE)
  data$size <- by_unit(stats::rexp(n_units) + 0.1)
  data$w <- data$size * stats::runif(n, 0.5, 2)
  data[c("x1", "x2", "z1", "z2", "v")] <- matrix(stats::rnorm(5 * n), n)
  data$d <- data$z1 - data$z2 + 0.5 * data$x1 + data$v
  data$y <- data$x1 - 0.5 * data$x2 + data$d / 2 + data$job / 3 +
    2 * sin(data$group * data$time) + 3 * data$group +
    cos(match(data$region, letters) * data$time) +
    (data$v + stats::rnorm(n)) * data$group / 4
  if (gaps) data[stats::runif(n) > 0.2 | data$time == 2, ] else data
}

# The dummies of a model's effects. `absorbed` lists factors by row.
effect_dummies <- function(data, paths, unit_effects, absorbed = list()) {
  dummies <- function(f) outer(f, unique(f), "==") + 0
  group <- dummies(data$group)
  own <- switch(as.character(paths),
    free = dummies(paste(data$group, data$time)),
    none = matrix(1, nrow(data)),
    constant = group,
    do.call(cbind, lapply(0:paths, function(k) group * data$time^k))
  )
  cbind(
    own, if (unit_effects) dummies(data$unit),
    do.call(cbind, lapply(absorbed, dummies))
  )
}

# Weighted least squares, or two-stage least squares with instruments `z`, at
# the groups in `data$group`. WGFE reweights to a fixed point, in the reduced
# form's place if `group_weights` are given.
option_oracle <- function(data, x, effects, w = rep(1, nrow(data)),
                          by_sigma = FALSE, unit_effects = FALSE, z = x,
                          steps = 200) {
  rows <- stats::ave(w, data$unit, FUN = length)
  mass <- if (unit_effects) w * (1 - 1 / rows) else w
  mass <- mass * sum(w) / sum(mass)
  sigma <- rep(1, nrow(data))
  for (step in seq_len(if (by_sigma) steps else 1)) {
    root <- sqrt(w / sigma)
    decomposition <- qr(root * effects)
    net <- function(x) qr.resid(decomposition, root * x)
    predicted <- qr.fitted(qr(net(z)), net(x))
    slopes <- c(qr.coef(qr(predicted), net(data$y)))
    residuals <- c(net(data$y) - net(x) %*% slopes) / root
    before <- sigma
    sigma <- sqrt(stats::ave(w * residuals^2, data$group, FUN = sum) /
                    stats::ave(mass, data$group, FUN = sum))
    if (max(abs(sigma - before)) < 1e-11) break
  }
  list(
    slopes = slopes, residuals = residuals,
    objective = if (by_sigma) {
      sum(mass * sigma) / sum(mass)
    } else {
      sum(w * residuals^2)
    },
    influence = (predicted * root * residuals) %*% solve(crossprod(predicted))
  )
}

# Every mix of the options, one a row.
option_grid <- function() {
  expand.grid(
    estimator = c("gfe", "wgfe"), weights = c("", "size", "w"),
    absorbed = c("", "region^time", "job + time"),
    paths = c("free", "constant", "2", "none"), unit_effects = c(FALSE, TRUE),
    group_slopes = c(FALSE, TRUE), gaps = c(FALSE, TRUE),
    stringsAsFactors = FALSE
  )
}

sample_options <- function(n, seed) {
  grid <- option_grid()
  grid <- grid[withr::with_seed(seed, sample.int(nrow(grid), n)), ]
  lapply(split(grid, seq_len(n)), function(case) {
    case <- as.list(case)
    case$label <- paste(names(case), case, collapse = ", ")
    if (case$paths == "2") case$paths <- 2
    case
  })
}

fit_case <- function(case, data, ..., right = "x1 + x2", instruments = NULL) {
  parts <- c(right, if (nzchar(case$absorbed)) case$absorbed, instruments)
  do.call(case$estimator, list(
    stats::as.formula(paste("y ~", paste(parts, collapse = " | "))), data,
    c("unit", "time"), weights = if (nzchar(case$weights)) case$weights,
    paths = case$paths, unit_effects = case$unit_effects,
    group_slopes = if (case$group_slopes) ~x1 else FALSE, ...
  ))
}

oracle_case <- function(case, data, others = "x2", instruments = NULL, ...) {
  x1 <- data$x1
  if (case$group_slopes) x1 <- x1 * outer(data$group, 1:max(data$group), "==")
  absorbed <- switch(case$absorbed,
    "region^time" = list(paste(data$region, data$time)),
    "job + time" = data[c("job", "time")], list()
  )
  columns <- function(names) cbind(x1, as.matrix(data[names]))
  option_oracle(
    data, columns(others),
    effect_dummies(data, case$paths, case$unit_effects, absorbed),
    if (nzchar(case$weights)) data[[case$weights]] else rep(1, nrow(data)),
    case$estimator == "wgfe", case$unit_effects,
    columns(instruments %||% others), ...
  )
}

with_groups_of <- function(fit, data) {
  data$group <- unname(unit_groups(fit)[as.character(data$unit)])
  data
}

# A random mix of an estimator and the options that it takes: the `data`, the
# terms of each part of the formula, and the other `arguments`.
random_mix <- function(seed) {
  withr::local_seed(seed)
  pick <- function(...) list(...)[[sample.int(...length(), 1)]]
  estimator <- c("gfe", "wgfe", "mgfe", "ggfe", "wgfe", "gfe")[seed %% 6 + 1]
  squares <- estimator %in% c("gfe", "wgfe")
  data <- option_panel(
    seed = seed, gaps = estimator != "ggfe" && pick(TRUE, FALSE),
    n_periods = if (estimator == "ggfe") 3 else 5
  )
  data$e <- data$z1 + data$z2 + stats::rnorm(nrow(data))
  endogenous <- if (squares) pick(NULL, "d", c("d", "e"))
  list(
    estimator = estimator, data = data, label = paste(estimator, "seed", seed),
    terms = list(
      exogenous = c("x1", "x2"),
      absorbed = if (estimator != "ggfe") {
        pick(NULL, "region^time", c("job", "time"))
      },
      endogenous = endogenous,
      instruments = if (!is.null(endogenous)) c("z1", "z2")
    ),
    arguments = list(
      weights = pick(NULL, "size", if (squares) "w"),
      cluster = pick(NULL, "state"), unit_effects = pick(FALSE, FALSE, TRUE),
      group_slopes = pick(FALSE, ~x1), seed = seed,
      paths = if (squares) pick("free", "free", 1, 2) else "free"
    )
  )
}

fit_mix <- function(mix, ...) {
  sums <- vapply(Filter(length, mix$terms), paste, "", collapse = " + ")
  sides <- paste(sums[names(sums) != "instruments"], collapse = " | ")
  formula <- paste(c("y", sides, sums[names(sums) == "instruments"]),
                   collapse = " ~ ")
  do.call(mix$estimator, c(
    list(stats::as.formula(formula), mix$data, c("unit", "time"), ...),
    mix$arguments
  ))
}

# marginaleffects uses this operator of R 4.4 without defining it.
local_null_default <- function(test = parent.frame()) {
  if (getRversion() < "4.4") {
    withr::local_environment(
      list2env(list("%||%" = function(a, b) if (is.null(a)) b else a)),
      .local_envir = test
    )
  }
}
