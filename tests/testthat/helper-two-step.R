# Panels with binary and count outcomes, and glm() on dummies at a fit's groups.

two_step_families <- list(
  y = stats::gaussian(), logit = stats::binomial(),
  probit = stats::binomial("probit"), count = stats::poisson()
)

# Each family's outcome is the column of its name. The units' levels are spread
# widely enough for some cells to have only zeros or only ones.
outcome_panel <- function(n_units = 90, n_periods = 6, seed = 1, gaps = FALSE) {
  withr::local_seed(seed)
  data <- expand.grid(time = seq_len(n_periods), unit = seq_len(n_units))
  n <- nrow(data)
  level <- stats::rnorm(n_units)[data$unit]
  data$group <- findInterval(level, c(-0.4, 0.4)) + 1
  data$state <- (data$unit - 1) %/% 3
  data$job <- sample(c("a", "b", "c"), n, TRUE)
  data$w <- stats::runif(n, 0.5, 2)
  data$size <- stats::runif(n, 1, 3)
  data$x1 <- level / 2 + stats::rnorm(n)
  data$x2 <- stats::rnorm(n)
  data$d <- stats::rbinom(n, 1, 0.4)
  index <- 0.5 * data$x1 - 0.3 * data$x2 + 0.3 * data$d + level
  data$y <- index + stats::rnorm(n)
  data$logit <- as.double(index > stats::rlogis(n))
  data$probit <- as.double(data$y > 0)
  data$count <- stats::rpois(n, exp(index - 1))
  if (gaps) data[stats::runif(n) > 0.15 | data$time == 2, ] else data
}

fit_outcome <- function(outcome, data = outcome_panel(), right = "x1 + x2",
                        n_groups = 3, ...) {
  two_step_gfe(
    stats::as.formula(paste(outcome, "~", right)), data, toy_index, n_groups,
    family = two_step_families[[outcome]], seed = 1, threads = 1, ...
  )
}

with_groups <- function(data, fit) {
  data$g <- factor(unit_groups(fit)[as.character(data$unit)])
  data$cell <- interaction(data$g, data$time, drop = TRUE)
  data
}

# It takes an infinite effect far enough for its rows not to matter, and warns
# of that, and of weights that are not counts.
dummy_glm <- function(formula, family, data, weights = rep(1, nrow(data))) {
  data$.w <- weights
  control <- list(epsilon = 1e-13, maxit = 100)
  formula <- stats::as.formula(formula)
  suppressWarnings(do.call(stats::glm, list(
    formula, family, data, weights = quote(.w), control = control
  )))
}

# With this package's factor for small samples.
dummy_vcov <- function(model, cluster, by_unit = TRUE) {
  plain <- sandwich::vcovCL(model, cluster, type = "HC0", cadjust = FALSE)
  n <- stats::nobs(model)
  clusters <- length(unique(cluster))
  top <- if (by_unit) n else (n - 1) * clusters / (clusters - 1)
  plain * top / (n - model$rank)
}
