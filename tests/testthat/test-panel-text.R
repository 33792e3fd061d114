# Columns and formulas as people bring them.

data <- toy_panel()

test_that("numbers in any common dress are refused, with a cell to show it", {
  amount <- round(1e4 * abs(data$x1)) + 1000
  grouped <- function(mark) formatC(amount, format = "d", big.mark = mark)
  spellings <- list(
    grouped("\u00a0"), grouped("\u202f"), grouped("\u2019"), grouped(" "),
    paste0("\u2212", amount), paste0("\u2013", amount), paste0(amount, "-"),
    paste0("\u20ac", amount), paste(amount, "\u00a3"), paste(amount, "%"),
    paste0("(", amount, ")"), paste0("-$", amount), paste(amount, "kg"),
    paste("EUR", grouped(",")), paste0(amount, "*"), paste0(amount, "\u200b")
  )
  for (text in spellings) {
    data$pay <- text
    for (formula in c(y ~ pay, pay ~ x1, y ~ log(pay), y ~ lag(pay))) {
      error <- expect_refusal(fit_toy(data, formula), "column pay holds")
      expect_match(conditionMessage(error), substr(amount[1], 1, 1))
    }
  }
  data$pay <- spellings[[1]]
  expect_refusal(fit_toy(data, y ~ pay), "no-break")
  data$pay <- spellings[[5]]
  expect_refusal(fit_toy(data, y ~ pay), "minus sign")
})

test_that("the example is the offending cell, even if its row is dropped", {
  data$v <- replace(sprintf("%.3f", data$y), 1, "n/a")
  expect_refusal(fit_toy(data, v ~ lag(x1)), "such as \"n/a\"")
  data$v <- c("low", "high")[1 + (data$y > 0)]
  expect_refusal(fit_toy(data, v ~ x1), "outcome v .* such as \"(low|high)\"")
})

test_that("categories that contain digits stay categories", {
  for (levels in list(c("<5", "5-10", "10+"), paste0("S", 1:22), 1:4)) {
    data$kind <- as.character(levels)[1 + seq_len(150) %% length(levels)]
    fit <- expect_silent(fit_toy(data, y ~ kind, gfe, 1))
    expect_length(coef(fit), length(levels) - 1)
  }
})

test_that("text is not compared with numbers alphabetically", {
  data$size <- as.character(data$unit)
  expect_refusal(fit_toy(data, y ~ I(size > 12)), "TRUE for \"2\"")
  expect_refusal(fit_toy(data, subset = 12 < size), "size is text")
  data$year <- as.character(2000 + data$time)
  expect_equal(nobs(fit_toy(data, subset = year > 2001)), 120)
  data$pay <- factor(sprintf("%.2f", data$x1))
  expect_warning(fit_toy(data, y ~ as.numeric(pay)), "codes of the factor")
})

test_that("labels that look like slips draw a warning, in any row", {
  data$name <- paste(ifelse(data$time == 1, "LAND", "Land"), data$unit)
  expect_warning(
    wgfe(y ~ lag(x1), data, c("name", "time"), 2), "\"LAND 1\" and \"Land 1\""
  )
  data$name <- sprintf(ifelse(data$time < 3, "%03d", "%d"), data$unit)
  expect_warning(gfe(y ~ x1, data, c("name", "time"), 2), "leading zeros")
  data$kind <- c("north", "south", "North ")[1 + seq_len(150) %% 3]
  expect_warning(fit_toy(data, y ~ kind), "different categories")
  data$time <- as.character(data$time)
  spaced <- transform(data, time = ifelse(unit > 15, paste0(time, " "), time))
  expect_warning(fit_toy(spaced, estimator = gfe), "different periods")
  data$time[data$time == "5"] <- "Total"
  expect_warning(fit_toy(data), "also \"Total\"")
})

test_that("an index that is not a unit and a time draws a warning", {
  data$id <- 100 * data$unit + data$time
  expect_warning(gfe(y ~ x1, data, c("id", "time"), 2), "single row.*\"101\"")
  expect_silent(gfe(y ~ x1, data, c("id", "time"), groups = "group"))
  expect_warning(gfe(y ~ x1, data, c("time", "unit"), 2), "swapped")
  expect_refusal(fit_toy(transform(data, unit = NA)), "unit is always missing")
})

test_that("an outcome that the effects fit exactly is refused", {
  data$level <- ave(data$y, data$unit)
  expect_refusal(
    fit_toy(data, level ~ x1, unit_effects = TRUE), "level does not vary within"
  )
  expect_silent(fit_toy(data, level ~ x1))
  expect_refusal(fit_toy(data, sqrt(time) ~ x1), "the same for all units")
})

test_that("a pdata.frame whose stored index is stale is refused", {
  skip_if_not_installed("plm")
  skip_if_not_installed("dplyr")
  table <- plm::pdata.frame(data, toy_index, drop.index = TRUE)
  refit <- function(table) wgfe(y ~ lag(x1), table, n_groups = 3, seed = 1)
  # This is what dplyr::arrange() does, unless plm has a method of its own.
  sorted <- function(table) dplyr::dplyr_row_slice(table, order(data$x2))
  stale <- list(sorted(table), dplyr::filter(table, x2 > -1))
  for (one in stale) expect_refusal(refit(one), "stored index")
  expect_same_fit(expect_silent(refit(shuffle(table))), refit(table))
  bare <- plm::pdata.frame(
    data, toy_index, drop.index = TRUE, row.names = FALSE
  )
  expect_silent(refit(bare))
  expect_warning(refit(sorted(bare)), "stored index")
})

test_that("other packages' syntax is answered with ours", {
  answers <- list(
    "lag\\(x, k\\)" = y ~ l(x1, 1), "lead\\(x, k\\)" = y ~ f(x1),
    "diff\\(x, k\\)" = d(y) ~ x1, "factor\\(x\\)" = y ~ i(group),
    "write lag\\(x1, 2\\)" = y ~ L2.x1, "write factor\\(group\\)" = y ~ i.group,
    "random effect" = y ~ x1 + (1 | unit), "random effect" = y ~ (x1 || unit),
    "cluster" = y ~ x1 + cluster(unit)
  )
  for (j in seq_along(answers)) {
    expect_refusal(fit_toy(data, answers[[j]]), names(answers)[j])
  }
  expect_warning(fit_toy(data, y ~ x1 + x1^2), "I\\(x1\\^2\\)")
  expect_silent(fit_toy(data, y ~ (x1 + x2)^2 + (x1 > 0 | x2 > 0)))
})

test_that("get() and eval() reach the data's columns", {
  name <- "x1"
  x2 <- rev(data$x2)
  formula <- y ~ get(name) + eval(as.name(paste0("x", 2)))
  expect_same_fit(fit_toy(data, formula), fit_toy(data))
})

test_that("ids that two programs wrote differently draw a warning", {
  late <- data$time > 2
  spellings <- list(
    decimal = paste0(data$unit, ifelse(late, ".0", "")),
    accent = paste0(ifelse(late, "Co\u0302te", "C\u00f4te"), data$unit)
  )
  for (cause in names(spellings)) {
    expect_warning(fit_toy(transform(data, unit = spellings[[cause]])), cause)
  }
})

test_that("blank categories, text offsets and other tables' rows are caught", {
  data$kind <- c("", "a", "b")[1 + seq_len(150) %% 3]
  expect_warning(fit_toy(data, y ~ kind), "blank in 50 rows")
  expect_refusal(fit_toy(data, y ~ x1 + offset(kind)), "must be numbers")
  other <- shuffle(data)
  expect_refusal(fit_toy(data, y ~ other$x1), "reads other")
  expect_refusal(gfe(y ~ x1, data, toy_index, 2, subset = other$y > 0), "other")
  expect_refusal(gfe(y ~ x1, data, toy_index, 2, weights = other$time), "other")
  expect_silent(fit_toy(other, y ~ other$x1))
  expect_warning(
    gfe(y ~ x1, data, toy_index, 2, subset = kind == c("a", "b")), "sorted"
  )
  twice <- rbind(data, data[1:5, ])
  expect_silent(
    gfe(y ~ x1, twice, toy_index, 2, subset = !duplicated(paste(unit, time)))
  )
})

test_that("a real factor is never refused as text", {
  data <- toy_panel(60)
  k <- (data$unit + 3 * data$time) %% 25
  real <- list(
    factor(paste(10 + k %% 5, 10 + k %/% 5)),
    factor(sprintf("%.2f", 10 + k / 7)),
    interaction(k %% 5, k %/% 5), ordered(paste(k, "kg"))
  )
  for (kind in real) {
    data$kind <- kind
    expect_length(coef(expect_silent(fit_toy(data, y ~ kind, gfe, 1))), 24)
  }
  data$kind <- factor(ifelse(k == 0, "n/a", k / 2))
  expect_warning(fit_toy(data, y ~ kind, gfe, 1), "numbers as text.*n/a")
})

test_that("years and quarters in a common wrapping are put in order", {
  years <- c(1998, 1999, 2000, 2001, 2002)
  wrapped <- list(
    sprintf("%d [YR%d]", years, years), sprintf("Wave %d (%d)", 8:12, years),
    sprintf("FY%d/%02d", years, (years + 1) %% 100), sprintf("v2_%d", years),
    c("FY1999Q3", "FY1999Q4", "FY2000Q1", "FY2000Q2", "FY2000Q3")
  )
  expected <- fit_toy(data, y ~ lag(x1))
  for (labels in wrapped) {
    rows <- shuffle(transform(data, time = labels[time]))
    expect_same_fit(expect_silent(fit_toy(rows, y ~ lag(x1))), expected)
  }
})
