# Errors that rest on too little, and the parameters that count toward k.

two_clubs <- function(n = 60) {
  withr::local_seed(1)
  data <- expand.grid(time = 1:6, unit = seq_len(n))
  data[c("x", "z", "e")] <- matrix(stats::rnorm(18 * n), 6 * n)
  data$club <- data$unit %% 2
  data$state <- (data$unit + 1) %/% 2
  data$y <- data$x + 4 * data$club + data$e / 2
  data
}

at_clubs <- function(formula, data, ..., estimator = gfe) {
  estimator(formula, data, toy_index, groups = "club", ...)
}

test_that("effective clusters are those of the partial leverages of dummies", {
  data <- option_panel(gaps = TRUE)
  fit <- gfe(
    y ~ x1 + x2 | job, data, toy_index, groups = "group", weights = w,
    cluster = "state", group_slopes = ~x1
  )
  x <- sqrt(data$w) * cbind(
    model.matrix(fit), effect_dummies(data, "free", FALSE, data["job"])
  )
  expected <- vapply(seq_along(coef(fit)), function(j) {
    shares <- rowsum(qr.resid(qr(x[, -j]), x[, j])^2, data$state)
    sum(shares)^2 / sum(shares^2)
  }, 1)
  expect_equal(fit$effective_clusters, expected, tolerance = 1e-6)
})

test_that("a dummy for one or two units warns in every estimator", {
  data <- two_clubs()
  treated <- function(units) {
    transform(data, law = 1 * (unit %in% units & time > 3))
  }
  for (estimator in list(gfe, wgfe, ggfe, mgfe)) {
    fit <- function(units) {
      at_clubs(y ~ x + law, treated(units), estimator = estimator)
    }
    expect_warning(one <- fit(7), "law rests in effect on one unit")
    expect_output(print(summary(one)), "law rests")
    expect_warning(fit(7:8), "one or two units")
    expect_silent(fit(7:12))
  }
  spread <- at_clubs(y ~ x + law, treated(7:12))
  data$zone <- (data$unit - 1) %/% 6 * 100 + (data$unit > 12) * data$unit
  expect_warning(
    at_clubs(y ~ x + law, treated(7:12), cluster = "zone"), "one cluster"
  )
  zone <- data$zone
  expect_warning(vcov(spread, cluster = ~zone), "one cluster")
})

test_that("a group inside one cluster warns of its slope and of its path", {
  data <- two_clubs(150)
  data$state <- (data$unit + 5) %/% 6
  data$club[data$state == 1] <- 2
  expect_warning(
    at_clubs(y ~ x, data, cluster = "state", group_slopes = TRUE), "one cluster"
  )
  for (paths in list("free", 1)) {
    fit <- at_clubs(y ~ x, data, cluster = "state", paths = paths)
    expect_warning(group_effects(fit), "6 effects are .* single cluster")
  }
})

test_that("no error is near zero without a warning", {
  for (seed in 1:25) {
    case <- sample_options(1, seed)[[1]]
    data <- option_panel(12, 4, seed, case$gaps)
    withr::local_seed(seed)
    data$group <- sample(c(1, 2, 2, rep(3, 9)))[data$unit]
    data$rare <- 1 * (data$unit <= sample(3, 1) & data$time == 2)
    cluster <- sample(list(NULL, "state"), 1)[[1]]
    warned <- character()
    fit <- withCallingHandlers(
      fit_case(case, data, groups = "group", right = "x1 + rare",
               cluster = cluster),
      warning = function(w) {
        warned <<- c(warned, conditionMessage(w))
        invokeRestart("muffleWarning")
      }
    )
    tiny <- names(which(sqrt(diag(vcov(fit))) < 1e-3))
    named <- vapply(tiny, function(term) {
      any(grepl(paste0(term, "|zero variance|as many parameters"), warned))
    }, TRUE)
    expect_true(all(named), label = case$label)
  }
})

test_that("two clusters are too few to resample", {
  fit <- suppressWarnings(at_clubs(y ~ x, two_clubs(), cluster = ~ unit > 30))
  expect_refusal(bootstrap_fit(fit, 9), "only 2 clusters")
})

test_that("absorbed effects nested in the clusters do not count toward k", {
  data <- two_clubs()
  fit <- gfe(y ~ x | state^time, data, toy_index, 1, cluster = "state")
  dummies <- stats::lm(y ~ x + factor(state):factor(time), data)
  plain <- sandwich::vcovCL(dummies, ~state, type = "HC0", cadjust = TRUE)
  # The slope and one constant, as fixest counts them.
  expect_equal(c(vcov(fit)), plain["x", "x"] * 359 / 358)
})

test_that("the order of the endogenous regressors changes nothing", {
  data <- transform(option_panel(), trend = time^2, e = x2 + z2 + z1 / 3)
  for (other in c("trend", "e")) {
    fits <- lapply(list(c("d", other), c(other, "d")), function(terms) {
      formula <- paste("y ~ x1 |", paste(terms, collapse = "+"), "~ z1 + z2")
      suppressWarnings(
        wgfe(stats::as.formula(formula), data, toy_index, groups = "group")
      )
    })
    expect_equal(coef(fits[[1]])["d"], coef(fits[[2]])["d"])
    expect_equal(unname(coef(fits[[1]])["d"]), 0.5, tolerance = 0.5)
  }
})

test_that("the classical F counts every unit effect when there are no paths", {
  data <- option_panel(12, 3)
  fit <- gfe(
    y ~ x1 | d ~ z1, data, toy_index, groups = "group", paths = "none",
    unit_effects = TRUE
  )
  first <- stats::lm(d ~ x1 + factor(unit), data)
  test <- stats::anova(first, stats::update(first, . ~ . + z1))
  expect_equal(fit$first_stage$classical, test$F[2])
})

test_that("a group that is one heavy unit blames the weights", {
  data <- two_clubs()
  data$w <- ifelse(data$unit == 1, 500, 1)
  warnings <- capture_warnings(
    at_clubs(y ~ x, data, weights = w, estimator = wgfe)
  )
  expect_match(warnings, "nearly all the weight in group 1", all = FALSE)
})
