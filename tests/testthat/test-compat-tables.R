fit <- fit_toy(toy_panel(45))
boot <- bootstrap_fit(fit, 20, seed = 1)
mixture <- fit_toy(toy_panel(45), estimator = mgfe, n_groups = 2)

test_that("texreg names the estimator and the errors, and withholds stars", {
  skip_if_not_installed("texreg")
  table <- function(x) texreg::screenreg(x, custom.note = "")
  expect_match(table(fit), "Num. groups \\(WGFE\\) +3")
  expect_match(table(fit), "clustered by unit, groups as known")
  expect_no_match(table(fit), "*", fixed = TRUE)
  expect_match(table(boot), "bootstrap by unit")
  expect_match(table(boot), "***", fixed = TRUE)
  expect_match(table(mixture), sprintf("%.2f", logLik(mixture)), fixed = TRUE)
})

test_that("modelsummary does the same", {
  skip_if_not_installed("modelsummary")
  table <- modelsummary::modelsummary(
    list(a = fit, b = boot, c = mixture), output = "data.frame", stars = TRUE
  )
  row <- function(term) {
    unlist(table[match(term, table$term), c("a", "b", "c")], use.names = FALSE)
  }
  expect_equal(row("Model"), c("WGFE", "WGFE", "MGFE"))
  expect_equal(row("Groups"), c("3", "3", "2"))
  expect_equal(row("Std.Errors"), c(
    "clustered by unit, groups as known", "bootstrap by unit",
    "clustered by unit"
  ))
  expect_equal(grepl("*", row("x1"), fixed = TRUE), c(FALSE, TRUE, TRUE))
})

test_that("texreg passes on the type of errors", {
  skip_if_not_installed("texreg")
  plain <- fit_toy(toy_panel(45), estimator = gfe)
  table <- texreg::screenreg(plain, type = "fixed_t", digits = 6)
  error <- sqrt(vcov(plain, type = "fixed_t")[1])
  expect_match(table, sprintf("(%.6f)", error), fixed = TRUE)
  expect_match(table, "fixed-T")
})

data <- option_panel()

test_that("modelsummary's label and stars follow the errors that it shows", {
  skip_if_not_installed("modelsummary")
  skip_if_not_installed("sandwich")
  plain <- fit_toy(data, estimator = gfe)
  known <- update(plain, groups = "group")
  drawn <- bootstrap_fit(plain, 9, 1)
  expect_shown <- function(fit, label, stars, covariance, ...) {
    table <- modelsummary::modelsummary(
      list(a = fit), output = "data.frame", stars = TRUE, fmt = 5, ...
    )
    expect_match(table$a[table$term == "Std.Errors"], label)
    expect_equal(grepl("*", table$a[1], fixed = TRUE), stars)
    expect_equal(table$a[2], sprintf("(%.5f)", sqrt(covariance[1])))
  }
  by_state <- vcov(plain, cluster = ~state)
  expect_shown(plain, "by state, groups as", FALSE, by_state, cluster = "state")
  expect_shown(drawn, "state", FALSE, by_state, vcov = ~state)
  expect_shown(drawn, "HC3", FALSE, sandwich::vcovHC(plain), vcov = "HC3")
  expect_warning(
    expect_shown(plain, "IID", FALSE, vcov(plain), vcov = "iid"), "clustered"
  )
  expect_shown(drawn, "as known", FALSE, vcov(plain), type = "sandwich")
  expect_shown(
    known, "state", TRUE, vcov(known, cluster = ~state), vcov = ~state
  )
  expect_shown(
    known, "state & time", TRUE, sandwich::vcovCL(known, ~ state + time),
    vcov = ~ state + time
  )
  expect_shown(
    plain, "fixed-T", TRUE, vcov(plain, type = "fixed_t"), type = "fixed_t"
  )
  expect_shown(
    plain, "Bootstrap", TRUE, vcov(drawn), vcov = "bootstrap", R = 9, seed = 1
  )
})

test_that("tables show the effects and weights, and keep users' text as text", {
  skip_if_not_installed("modelsummary")
  skip_if_not_installed("texreg")
  data$`<i>R&D` <- data$state
  data$kind <- factor(data$job, labels = c("a", "<b>", "#1"))
  fit <- fit_toy(
    data, y ~ I(x1 < 0) + kind | region^time, unit_effects = TRUE,
    weights = size, cluster = "<i>R&D"
  )
  table <- modelsummary::modelsummary(list(a = fit), output = "data.frame")
  expect_equal(
    table$a[match(c("FE: unit", "FE: region^time", "Weights"), table$term)],
    c("X", "X", "size")
  )
  expect_match(texreg::screenreg(fit), "FE: unit +48.*region\\^time +20.*size")
  html <- texreg::htmlreg(fit)
  for (text in c("&lt;i>R&amp;D", "kind&lt;b>", "x1 < 0")) {
    expect_match(html, text, fixed = TRUE)
  }
  expect_no_match(texreg::texreg(fit), "R&D|#|region\\^")
})

test_that("a gof_map may name a row as glance() or as the table does", {
  skip_if_not_installed("modelsummary")
  table <- modelsummary::modelsummary(
    list(a = fit), output = "data.frame", gof_map = c("n_groups", "Units")
  )
  expect_equal(
    as.double(table$a[table$part == "gof"]), c(3, length(unit_groups(fit)))
  )
})
