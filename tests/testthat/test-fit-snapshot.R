# A fit does not depend on what happens in the session afterwards.

data <- toy_panel(40)
data$region <- data$unit %% 20
data$w <- 1 + data$unit %% 3

# Runs `code` at the top level, and removes what it defined when the test ends.
at_top_level <- function(code, test = parent.frame()) {
  before <- ls(globalenv())
  withr::defer(rm(list = setdiff(ls(globalenv()), before), envir = globalenv()),
               test)
  eval(code, globalenv())
}

test_that("no later change to the caller's variables reaches a fit", {
  skip_if_not_installed("sandwich")
  setup <- bquote({
    table <- .(data)
    h <- 2
    first <- 3
    knot <- list(at = 0.2, unrelated = 1:10)
    power <- 2
    raise <- function(v) v^power
    bend <- function(v) raise(pmax(v - knot$at, 0))
    outside <- sin(seq_len(nrow(table)))
    name <- "x2"
    settings <- list(g = 2, step = 1, paths = 1, cluster = "region")
    wgfe(
      y ~ lag(x1, h) + bend(x1) + get(name) + outside + I(pi * x1), table,
      c("unit", "time"), settings$g, subset = time >= first,
      weights = w^power, cluster = settings$cluster, paths = settings$paths,
      time_step = settings$step, seed = first
    )
  })
  answers <- function(fit) {
    suppressMessages(list(
      predict(fit, data), coef(update(fit)), vcov(update(fit, n_groups = 3)),
      coef(update(fit, . ~ . - outside)), sandwich::vcovCL(fit, ~region),
      vcov(fit, cluster = ~unit), simulate(fit, seed = 1), model.matrix(fit)
    ))
  }
  changes <- expression(
    table <- table[table$unit > 9, ], table$x1 <- 0, rm(table), h <- 1,
    first <- 5, knot$at <- 1, power <- 1, raise <- exp, rm(bend),
    outside <- rev(outside), name <- "y", settings <- NULL, pi <- 3,
    pmax <- pmin, region <- rep(1:2, 100), x2 <- 1:200
  )
  for (seed in 1:2) {
    home <- if (seed == 1) globalenv() else new.env()
    fit <- if (seed == 1) at_top_level(setup) else eval(setup, home)
    ask <- function() eval(as.call(list(answers, fit)), home)
    environment(answers) <- list2env(list(data = data), parent = home)
    before <- ask()
    expect_equal(before[[2]], coef(fit))
    for (j in withr::with_seed(seed, sample(seq_along(changes)))) {
      try(eval(changes[[j]], home), silent = TRUE)
    }
    expect_equal(ask(), before)
  }
})

test_that("each fit of a loop keeps its own lag", {
  fits <- at_top_level(bquote({
    fits <- list()
    for (h in 1:2) {
      fits[[h]] <- gfe(y ~ lag(x1, h), .(data), c("unit", "time"), 2, seed = 1)
    }
    fits
  }))
  expect_equal(predict(fits[[1]], data)[data$time > 1], fitted(fits[[1]]))
  expect_equal(
    predict(fits[[1]], transform(data, h = 3))[data$time > 1], fitted(fits[[1]])
  )
  h <- 3
  expect_equal(nobs(update(fits[[1]], . ~ . + x2)), 160)
  expect_equal(nobs(update(fits[[1]], . ~ lag(x2, h))), 80)
  expect_equal(nobs(update(fits[[1]], n_groups = h)), 160)
  expect_refusal(update(fits[[1]], . ~ . + lag(x2, h)), "h has changed")
})

test_that("update() uses the data that the fit saw, not others of that name", {
  rows <- data
  part <- (function(rows) wgfe(y ~ x1, rows, toy_index, 2, seed = 1))(
    data[data$unit <= 10, ]
  )
  expect_equal(nobs(expect_silent(update(part, n_groups = 1))), 50)
  wider <- update(update(part, n_groups = 1), . ~ . + x2, n_groups = 2)
  expect_same_fit(wider, fit_toy(data[data$unit <= 10, ], n_groups = 2))
  expect_equal(wider$call$data, quote(rows))
  expect_equal(nobs(eval(update(part, evaluate = FALSE))), 50)
  expect_equal(nobs(update(part, data = data)), 200)

  x2 <- stats::rnorm(50)
  altered <- (function(rows) {
    rows$x2 <- rows$w <- exp(rows$x2)
    wgfe(y ~ x1, rows, toy_index, 2, seed = 1)
  })(rows[1:50, ])
  expect_refusal(update(altered, . ~ . + x2), "did not keep x2.*`data`")
  expect_refusal(update(altered, weights = "w"), "did not keep w")
  expect_equal(nobs(update(altered, subset = region > 1)), 45)
})

test_that("update() says so if the workspace's data have changed", {
  at_top_level(bquote({
    table <- .(data)
    fit <- gfe(y ~ x1, table, c("unit", "time"), 2, seed = 1)
    table$added <- table$x2
    table <- table[order(table$y), ]
  }))
  wider <- expect_silent(at_top_level(quote(update(fit, . ~ . + added))))
  expect_same_fit(wider, fit_toy(data, estimator = gfe, n_groups = 2))
  at_top_level(quote(table$x2 <- 2 * table$x2))
  expect_warning(
    doubled <- at_top_level(quote(update(fit, . ~ . + x2))), "x2 has changed"
  )
  expect_equal(unname(coef(doubled)), unname(coef(wider)) * c(1, 0.5))
  at_top_level(quote(table$x1[1] <- 100))
  expect_message(
    same <- at_top_level(quote(update(fit))), "table has changed.*data = table"
  )
  expect_equal(coef(same), coef(globalenv()$fit))
})

test_that("fits from lapply(), Map() and wrappers can be updated", {
  make <- function() {
    first <- 2
    rows <- data
    passing <- function(..., first = 4) wgfe(...)
    c(
      lapply(list(y ~ x1), wgfe, data = rows, index = toy_index, n_groups = 2,
             subset = time >= first),
      lapply(list(rows), wgfe, formula = y ~ x1, index = toy_index,
             n_groups = 2, subset = time >= first),
      Map(wgfe, list(y ~ x1), list(rows[rows$time > 1, ]), list(toy_index), 2),
      list(passing(y ~ x1, rows, toy_index, 2, subset = time >= first))
    )
  }
  first <- 5
  expected <- fit_toy(data[data$time > 1, ], y ~ x1, n_groups = 1)
  for (fit in make()) expect_same_fit(update(fit, n_groups = 1), expected)
})

test_that("a variable from outside the data follows its rows in predict()", {
  outside <- data$x2
  rows <- c(17, 3, 120)
  for (formula in c(y ~ x1 + outside, y ~ x1 + data$x2)) {
    fit <- wgfe(formula, data, toy_index, 2, seed = 1)
    expect_equal(predict(fit, data[rows, ]), fitted(fit)[rows])
    expect_equal(predict(fit, shuffle(data))[rownames(data)], fitted(fit))
  }
  moved <- transform(data, x2 = x2 + 1)
  expect_equal(predict(fit, moved), fitted(fit) + coef(fit)[[2]])
  fit <- wgfe(y ~ x1 + outside, data, toy_index, 2, seed = 1)
  expect_refusal(
    predict(fit, transform(data, unit = unit + 100)), "lacks outside"
  )
  expect_equal(
    predict(fit, transform(moved, outside = x2)), fitted(fit) + coef(fit)[[2]]
  )
})

test_that("predict() names a term that depends on the other units", {
  fit <- fit_toy(data, y ~ I(x1 - mean(x1)) + scale(x2))
  expect_warning(predict(fit, data[1:10, ]), "I\\(x1 - mean\\(x1\\)\\) depends")
  expect_silent(predict(fit, shuffle(data)))
  fit <- fit_toy(data, y ~ x1 + ave(x1, unit) + poly(x2, 2))
  expect_equal(expect_silent(predict(fit, data[1:10, ])), fitted(fit)[1:10])
})

test_that("update() keeps the bootstrap, or says that it does not", {
  fit <- wgfe(y ~ x1, data, toy_index, 3, seed = 1)
  expect_message(update(bootstrap_fit(fit, 9), . ~ . + x2), "bootstrap = 9")
  drawn <- update(fit, bootstrap = 9)
  expect_equal(expect_silent(update(drawn, . ~ . + x2))$bootstrap$reps, 9)
  expect_null(expect_silent(update(drawn, bootstrap = FALSE))$bootstrap)
})

test_that("a term that is dropped also loses its group slopes", {
  fit <- wgfe(y ~ x1 + x2, data, toy_index, 3, group_slopes = ~x1, seed = 1)
  expect_same_fit(update(fit, . ~ . - x1), fit_toy(data, y ~ x2))
})

test_that("a fit holds only the parts of other objects that it reads", {
  large <- list(k = 1, unrelated = stats::runif(1e5))
  scratch <- stats::runif(1e5)
  square <- function(v) {
    scratch <- v^2
    scratch
  }
  fit <- gfe(y ~ lag(x1, large$k) + square(x2), data, toy_index, 2)
  expect_lt(length(serialize(fit, NULL)), 4e5)
})

test_that("environments, lists of functions and options are kept too", {
  settings <- new.env()
  settings$h <- 1
  k <- 2
  steps <- list(function(v) v * k)
  fit <- withr::with_options(
    list(contrasts = c("contr.sum", "contr.poly"), na.action = "na.exclude"),
    gfe(
      y ~ lag(x1, settings[["h"]]) + steps[[1]](x2) + factor(x1 > 0),
      data, toy_index, 2, seed = 1
    )
  )
  settings$h <- k <- 3
  expect_equal(predict(fit, data), fitted(fit))
  expect_equal(coef(update(fit)), coef(fit))
  expect_equal(residuals(update(fit)), residuals(fit))
  expect_equal(getOption("na.action"), "na.omit")
})

test_that("a subset and weights reach update() through a wrapper", {
  fit <- gfe(y ~ x1, data, toy_index, 2, seed = 1)
  passing <- function(fit, ..., first = 5) {
    update(fit, n_groups = first - 2, ...)
  }
  first <- 2
  expected <- gfe(
    y ~ x1, data, toy_index, 3, subset = time >= 2, weights = w, seed = 1
  )
  expect_same_fit(passing(fit, subset = time >= first, weights = w), expected)
  fits <- lapply(list(expected), update, subset = time > first)
  expect_equal(nobs(fits[[1]]), 120)
})

test_that("nothing forces a promise that the model does not need", {
  skip_if_not_installed("sandwich")
  at_top_level(quote({
    delayedAssign("unrelated", stop("forced"))
    delayedAssign("rows", stop("forced"))
  }))
  forced <- FALSE
  make <- function(rows, cap = forced <<- TRUE) {
    clip <- function(v) if (any(v > 100)) pmin(v, cap) else v
    gfe(y ~ clip(x1), rows, toy_index, 2, seed = 1)
  }
  fit <- make(data)
  delayedAssign("rows", forced <- TRUE)
  expected <- gfe(y ~ x1, data, toy_index, 2, seed = 1, cluster = ~region)
  expect_equal(c(vcov(fit, cluster = ~region)), c(vcov(expected)))
  expect_equal(c(sandwich::vcovCL(fit, ~region)), c(sandwich::vcovCL(expected)))
  expect_same_fit(update(fit, cluster = ~region), expected)
  # A saved fit does not go looking for its data under other names.
  saved <- unserialize(serialize(fit, NULL))
  expect_refusal(vcov(saved, cluster = ~region), "did not keep region")
  expect_false(forced)
  lazy <- rlang::env_binding_are_lazy(globalenv(), c("unrelated", "rows"))
  expect_true(all(lazy))
})

test_that("a change to any one row of an unread column is noticed", {
  large <- toy_panel(400)
  code <- large$unit %% 25
  for (column in list(code, code / 2, letters[code + 1], factor(code))) {
    large$region <- column
    fit <- gfe(y ~ x1, large, toy_index, 1)
    saved <- unserialize(serialize(fit, NULL))
    expected <- vcov(fit, cluster = ~region)
    large <- large[rev(seq_len(nrow(large))), ]
    expect_equal(vcov(saved, cluster = ~region), expected)
    large <- large[rev(seq_len(nrow(large))), ]
    for (row in c(2, 1003, 1999)) {
      large$region <- replace(column, row, column[column != column[row]][1])
      expect_refusal(vcov(fit, cluster = ~region), "have changed")
    }
  }
  table <- data.table::as.data.table(data)
  fit <- (function(rows) gfe(y ~ x1, rows, toy_index, 1))(table)
  data.table::set(table, 1:5, "region", 7)
  expect_refusal(vcov(fit, cluster = ~region), "have changed")
})

test_that("do.call() leaves the data out of the call, and within reach", {
  wide <- cbind(data, matrix(0.5, nrow(data), 500))
  fit <- do.call(gfe, list(y ~ x1, wide, toy_index, 2, seed = 1))
  expect_lt(length(serialize(fit, NULL)), length(serialize(wide, NULL)) / 4)
  expect_equal(fit$call[[1]], quote(gfe))
  expect_same_fit(
    update(update(fit, n_groups = 3), . ~ . + x2),
    fit_toy(data, estimator = gfe)
  )
})

test_that("the unread columns are let go with the last fit that needs them", {
  fit <- gfe(y ~ x1, data, toy_index, 1)
  key <- rlang::obj_address(fit$panel$key)
  gc()
  expect_true(key %in% names(held_columns))
  rm(fit)
  gc()
  expect_false(key %in% names(held_columns))
})

test_that("a generic of the user's keeps its methods", {
  fit <- (function() {
    bend <- function(v) UseMethod("bend")
    bend.numeric <- function(v) v^2 # nolint: object_name_linter.
    gfe(y ~ bend(x1), data, toy_index, 2, seed = 1)
  })()
  expect_equal(predict(fit, data), fitted(fit))
  expect_same_fit(update(fit), fit)
})

test_that("a changed cluster is noticed where other packages hide warnings", {
  skip_if_not_installed("sandwich")
  skip_if_not_installed("modelsummary")
  skip_if_not_installed("AER") # which loads Formula
  fit <- at_top_level(bquote({
    rows <- .(data)
    gfe(y ~ x1, rows, c("unit", "time"), 1)
  }))
  at_top_level(quote(rows$region[rows$unit == 1] <- 2))
  expect_message(sandwich::vcovCL(fit, ~region), "region has changed")
  expect_message(
    modelsummary::get_estimates(fit, cluster = "region"), "region has changed"
  )
})
