# partial_effects(), against finite differences of predictions.

skip_if_not_installed("sandwich")
skip_if_not_installed("numDeriv")

data <- shuffle(outcome_panel(gaps = TRUE))

# The changes that each term stands for, as two data frames and their distance.
changes <- function(data) {
  step <- function(name, h = 1e-4) {
    list(
      replace(data, name, data[[name]] - h),
      replace(data, name, data[[name]] + h), 2 * h
    )
  }
  jump <- function(name, from, to) {
    list(replace(data, name, from), replace(data, name, to), 1)
  }
  list(
    x1 = step("x1"), x2 = step("x2"), d = jump("d", 0, 1),
    jobb = jump("job", "a", "b"), jobc = jump("job", "a", "c")
  )
}
right <- "x1 + I(x1^2) + poly(x2, 2) + d + job + d:x1"

test_that("estimates and errors are those of glm() by the delta method", {
  for (outcome in names(two_step_families)) {
    fit <- fit_outcome(
      outcome, data, right, 4, weights = "w", cluster = "state"
    )
    used <- with_groups(data, fit)
    family <- two_step_families[[outcome]]
    model <- dummy_glm(paste(outcome, "~ cell +", right), family, used, used$w)
    design <- function(data) {
      terms <- stats::terms(model)
      frame <- stats::model.frame(terms, data, xlev = model$xlevels)
      stats::model.matrix(terms, frame)
    }
    found <- partial_effects(fit)
    expect_equal(found$term, names(changes(used)))
    covariance <- dummy_vcov(model, used$state, FALSE)
    expected <- vapply(changes(used), function(change) {
      x <- lapply(change[1:2], design)
      effect <- function(b) {
        gap <- family$linkinv(x[[2]] %*% b) - family$linkinv(x[[1]] %*% b)
        stats::weighted.mean(gap, used$w) / change[[3]]
      }
      gradient <- numDeriv::grad(effect, coef(model), method.args = list(
        r = 2, d = 1e-3, eps = 1e-3
      ))
      c(effect(coef(model)), sqrt(gradient %*% covariance %*% gradient))
    }, numeric(2), USE.NAMES = FALSE)
    expect_equal(found$estimate, expected[1, ], tolerance = 1e-5)
    expect_equal(found$std.error, expected[2, ], tolerance = 1e-4)
  }
})

test_that("they are finite differences of predict(), with every effect", {
  fit <- fit_outcome(
    "logit", data, paste(right, "| unit"), group_slopes = ~x1, moments = ~y
  )
  expected <- vapply(changes(data), function(change) {
    mean(predict(fit, change[[2]]) - predict(fit, change[[1]])) / change[[3]]
  }, 1, USE.NAMES = FALSE)
  expect_true(any(is.infinite(predict(fit, type = "link"))))
  expect_equal(partial_effects(fit)$estimate, expected, tolerance = 1e-6)
})

test_that("a term that stands alone is its own variable, and so is a lag", {
  fit <- fit_outcome("count", data, "log(size) + x1 + lag(x1) + I(x2 > 0)")
  found <- partial_effects(fit)
  expect_equal(found$term, names(coef(fit)))
  expect_equal(found$estimate[1:3], unname(coef(fit))[1:3] * mean(fitted(fit)))
  fit <- fit_outcome("count", data, "size + offset(log(size))")
  expect_equal(
    partial_effects(fit)$estimate,
    mean(fitted(fit) * (coef(fit) + 1 / data$size))
  )
})

test_that("a linear fit gives its slopes, and an aliased one NA", {
  fit <- bootstrap_fit(fit_toy(), 9, seed = 1)
  expect_equal(partial_effects(fit), tidy(fit)[1:3])
  fit <- suppressWarnings(fit_outcome("logit", data, "x1 + time"))
  expect_equal(is.na(partial_effects(fit)$std.error), c(FALSE, TRUE))
  expect_equal(nrow(partial_effects(fit_outcome("logit", data, "1"))), 0)
})

test_that("the bootstrap's spread reaches the errors", {
  boot <- fit_outcome("probit", data, bootstrap = 20)
  wider <- boot
  wider$bootstrap$slopes <- 10 * boot$bootstrap$slopes
  expect_equal(
    partial_effects(wider)$std.error / partial_effects(boot)$std.error,
    c(10, 10), tolerance = 0.15
  )
})
