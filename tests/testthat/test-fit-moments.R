# The first step of two_step_gfe().

data <- shuffle(outcome_panel(gaps = TRUE))

# The weighted, standardised means of one moment and their noise, from the
# formulas of Bonhomme, Lamadon and Manresa's replication code.
moment_oracle <- function(h, data, lagged = FALSE) {
  means <- tapply(h, data$unit, mean)
  z <- (h - mean(means)) / stats::sd(means)
  periods <- stats::ave(z, data$unit, FUN = length)
  within <- (z - stats::ave(z, data$unit)) / periods
  earlier <- match(paste(data$unit, data$time - 1), paste(data$unit, data$time))
  noise <- sum(within^2) / length(means)
  centres <- tapply(z, data$unit, mean)
  weight <- max(0, 1 - noise / mean(centres^2))
  if (lagged) {
    noise <- noise + sum(within * within[earlier], na.rm = TRUE) / length(means)
  }
  list(points = weight * centres, weight = weight, noise = weight^2 * noise)
}

criterion <- function(points, groups) {
  sum((points - apply(points, 2, stats::ave, groups))^2) / nrow(points)
}

test_that("the first step gives the reference values on wagepan", {
  skip_if_not_installed("wooldridge")
  # From the formulas in moment_oracle() and many starts of kmeans().
  fit <- two_step_gfe(
    union ~ married, wooldridge::wagepan, c("nr", "year"), seed = 1
  )
  expect_equal(fit$moments$weight, c(0.9121405, 0.9075569), tolerance = 1e-7)
  expect_equal(sum(fit$moments$noise), 0.1489669, tolerance = 1e-6)
  expect_equal(fit$n_groups, 7)
  expect_equal(fit$objective, 0.13690, tolerance = 5e-5)
  expect_equal(update(fit, n_groups = 6)$objective, 0.17072, tolerance = 5e-5)
})

test_that("weights, noise and criterion follow the formulas, with gaps", {
  for (right in c("x1", "lag(y)")) {
    fit <- fit_outcome("y", data, right, NULL, moments = ~ y + x1 + x2)
    used <- data[names(fitted(fit)), ]
    lagged <- right != "x1"
    oracle <- lapply(used[c("y", "x1", "x2")], moment_oracle, used, lagged)
    field <- function(name) unname(sapply(oracle, `[[`, name))
    expect_equal(fit$moments$weight, field("weight"))
    expect_equal(fit$moments$noise, field("noise"))
    expect_equal(fit$objective, criterion(field("points"), unit_groups(fit)))
    best <- withr::with_seed(
      1, stats::kmeans(field("points"), fit$n_groups, 50, nstart = 50)
    )
    expect_lte(fit$objective, best$tot.withinss / length(fit$groups) + 1e-10)
  }
})

test_that("the rule takes the fewest groups that get below the noise", {
  for (gamma in c(0.2, 1, 3, 100)) {
    fit <- fit_outcome("y", data, n_groups = NULL, gamma = gamma)
    target <- gamma * sum(fit$moments$noise)
    expect_lt(fit$objective, target)
    if (gamma == 100) next
    expect_gte(update(fit, n_groups = fit$n_groups - 1)$objective, target)
  }
  expect_equal(fit$n_groups, 1)
})

test_that("moments that are all noise get weights of one", {
  data$noise <- data$x2 - 0.9 * stats::ave(data$x2, data$unit)
  expect_equal(fit_outcome("y", data, moments = ~noise)$moments$weight, 1)
  fit <- fit_outcome("y", data, moments = c("noise", "y"))
  expect_equal(fit$moments$weight[1], 0)
  expect_equal(unit_groups(fit), unit_groups(update(fit, moments = ~y)))
})

test_that("grouping on one variable's paths is gfe() without regressors", {
  fit <- fit_outcome("logit", data, moments = ~y, on = "paths")
  same <- gfe(y ~ 1, data, toy_index, 3, seed = 1)
  expect_equal(compare_groups(fit, same)$agreement, 1)
})

test_that("a unit's weight counts as that many copies", {
  data$copies <- 1 + data$unit %% 2
  twice <- rbind(data, transform(data[data$copies == 2, ], unit = -unit))
  fit <- fit_outcome("count", data, weights = "copies")
  expect_equal(coef(fit), coef(fit_outcome("count", twice)))
})

test_that("a window limits the first step, and may lie outside the subset", {
  early <- fit_outcome("y", data[data$time <= 3, ])
  last <- 3
  fit <- two_step_gfe(
    y ~ x1 + x2, data, toy_index, 3, window = time <= last, seed = 1
  )
  last <- 5
  data$before <- 1 * (data$time <= 3)
  others <- list(
    update(fit), update(fit, window = 1:3), update(fit, window = ~ time < 4),
    update(fit, window = before, data = data), update(fit, subset = time > 1)
  )
  for (other in c(list(fit), others)) {
    expect_equal(compare_groups(other, early)$agreement, 1)
    expect_equal(other$objective, early$objective)
  }
  expect_equal(nobs(fit), nrow(data))
})

test_that("units without a row in the window are dropped, with a warning", {
  kept <- data$unit %in% data$unit[data$time == 1]
  expect_warning(
    fit <- fit_outcome("y", data, window = time == 1, na.action = na.exclude),
    paste(length(unique(data$unit[!kept])), "units.*no row in the window")
  )
  expect_equal(unname(!is.na(residuals(fit))), kept)
  expect_equal(
    coef(fit), coef(fit_outcome("y", data[kept, ], window = time == 1))
  )
})

test_that("a copy of a unit is put in that unit's group", {
  copies <- transform(data, unit = -unit)
  for (options in list(
    list(), list(moments = ~ I(y^2) + job + lag(x1)), list(window = 1:4),
    list(on = "paths"), list(weights = "w", right = "x1 + job")
  )) {
    fit <- do.call(fit_outcome, c(list("probit", data), options))
    for (type in c("group", "link", "response")) {
      expect_equal(predict(fit, copies, type), predict(fit, data, type))
    }
  }
  expect_equal(predict(fit), stats::pnorm(predict(fit, type = "link")))
  expect_true(all(is.na(predict(fit, copies[names(copies) != "probit"]))))
  given <- update(fit, groups = "group")
  expect_true(all(is.na(predict(given, copies, "group"))))
})

test_that("moments and windows that cannot group are refused by name", {
  data <- outcome_panel()
  refused <- function(message, ...) {
    expect_refusal(fit_outcome("logit", data, ...), message)
  }
  refused("time has the same mean for every unit", moments = ~ y + time)
  refused("No unit has a row in the window time > 9", window = time > 9)
  refused("cannot be evaluated", window = nothing > 1)
  refused("TRUE or FALSE for each row", window = time)
  refused("one-sided formula", moments = y ~ x1)
  refused("nothing", moments = ~nothing)
  refused("log\\(d\\) is not finite", moments = ~ log(d))
  refused("state does not vary within units", n_groups = NULL, moments = ~state)
  refused("more than the panel allows", n_groups = NULL, gamma = 1e-9,
          control = search_control(min_size = 10))
  refused("at most 7, not 9", n_groups = 9, moments = ~logit)
  refused("out `moments`", n_groups = NULL, groups = "group", moments = ~y)
  refused("gamma", gamma = 0)
  # Among the default moments, such a term is passed over.
  expect_silent(fit_outcome("logit", data, "x1 + time", paths = "constant"))
})
