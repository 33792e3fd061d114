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
  expect_equal(row("Num.Groups"), c("3", "3", "2"))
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
