# Panels and fits that several test files use.

democracy_model <- democracy ~ lag(democracy) + lag(income)
democracy_index <- c("country", "year")
toy_index <- c("unit", "time")

fit_democracy <- function(estimator = wgfe, n_groups = 4, seed = 1, ...) {
  estimator(
    democracy_model, wgfe::income_democracy, democracy_index, n_groups,
    seed = seed,
    ...
  )
}

# Three groups, far enough apart that every search finds the same ones.
toy_panel <- function(n_units = 30, n_periods = 5, seed = 1, ...) {
  simulate_panel(
    n_units, n_periods, sigma = c(0.4, 0.7, 1), slopes = c(1, -0.5),
    seed = seed, ...
  )
}

fit_toy <- function(data = toy_panel(), formula = y ~ x1 + x2, estimator = wgfe,
                    n_groups = 3, ...) {
  estimator(formula, data, toy_index, n_groups, seed = 1, ...)
}

shuffle <- function(data, seed = 1) {
  data[withr::with_seed(seed, sample.int(nrow(data))), ]
}

expect_same_fit <- function(a, b, tolerance = 1e-8) {
  testthat::expect_equal(a$objective, b$objective, tolerance = tolerance)
  testthat::expect_equal(
    unname(coef(a)), unname(coef(b)), tolerance = tolerance
  )
  testthat::expect_equal(
    unname(vcov(a)), unname(vcov(b)), tolerance = tolerance
  )
  testthat::expect_equal(
    unname(sigma(a)), unname(sigma(b)), tolerance = tolerance
  )
}

expect_refusal <- function(code, message) {
  testthat::expect_error(code, message, class = "wgfe_error")
}

# The checks that repeat over many seeds run in full only in CI.
n_seeds <- function(full) {
  if (identical(Sys.getenv("NOT_CRAN"), "true")) full else 3
}

# Runs `code`, a function, in a new R process that sees this wgfe.
in_new_process <- function(code, ...) {
  testthat::skip_if_not_installed("callr")
  callr::r(code, list(...), timeout = 120)
}
