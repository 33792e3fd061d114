# Unit ids, times and lags.

data <- toy_panel(12, 11)
refit <- function(data, formula = y ~ lag(x1), ...) {
  fit_toy(data, formula, n_groups = 2, ...)
}
reference <- refit(data)

test_that("lags, leads and differences stay within the unit", {
  frame <- model.frame(
    refit(shuffle(data), y ~ lag(x1, 2) + diff(x2) + lead(x1))
  )
  row <- as.integer(rownames(frame))
  expect_setequal(data$time[row], 3:10)
  expect_equal(frame[["lag(x1, 2)"]], data$x1[row - 2])
  expect_equal(frame[["diff(x2)"]], data$x2[row] - data$x2[row - 1])
  expect_equal(frame[["lead(x1)"]], data$x1[row + 1])
  expect_same_fit(
    refit(data, y ~ lag(x1, 1:2)), refit(data, y ~ lag(x1) + lag(lag(x1)))
  )
})

test_that("another package's lag() is never used", {
  skip_if_not_installed("dplyr")
  lag <- dplyr::lag
  expect_same_fit(refit(data, y ~ lag(x1)), reference)
  foreign <- c(y ~ stats::lag(x1), y ~ log(dplyr::lag(x1)), y ~ shift(x1))
  for (formula in foreign) {
    expect_refusal(refit(data, formula), "does not know this panel")
  }
})

test_that("the lag across a gap is missing", {
  expect_equal(nobs(refit(data[-5, ])), nobs(reference) - 2)
  expect_warning(fit <- refit(data[data$time != 5, ]), "time = 6 loses its lag")
  expect_equal(unique(group_effects(fit)$time), c(2:4, 7:11))
})

test_that("gaps that are not whole steps draw a warning if there are lags", {
  data$time <- cumsum(c(0, rep(30:31, 5)))[data$time]
  expect_warning(fit <- refit(data), "such as 30 to 61")
  expect_equal(nobs(fit), 12 * 5)
  expect_silent(refit(data, y ~ x1))
})

test_that("lags are taken before the subset and before dropping rows", {
  expect_equal(nobs(refit(data, subset = time >= 6)), 12 * 6)
  data$y[5] <- NA
  expect_equal(nobs(refit(data)), nobs(reference) - 1)
})

test_that("every kind of time gives the natural order and keeps its class", {
  months <- seq(as.Date("2019-07-01"), by = "month", length.out = 11)
  quarters <- paste0(2001 + 0:10 %/% 4, "Q", 1 + 0:10 %% 4)
  named <- paste(month.abb[c(7:12, 1:5)], format(months, "%Y"))
  kinds <- list(
    seq(1950L, by = 5L, length.out = 11), 2000 + 0:10 / 12,
    round(2000 + 0:10 / 12, 3),
    months, months - 1,
    seq(as.Date("2019-07-01"), by = "quarter", length.out = 11),
    months[1] + 7 * 0:10, as.POSIXct(format(months), "America/New_York"),
    seq(
      as.POSIXct("2021-03-09", "America/New_York"), by = "DSTday",
      length.out = 11
    ),
    as.POSIXct("2021-01-01", "UTC") + 3600 * 0:10,
    as.integer(format(months, "%Y%m")),
    as.character(995:1005), paste0("w", 1:11), factor(paste0("w", 1:11)),
    factor(1:11, 11:1), format(months), format(months, "%Y-%m"), quarters,
    sprintf("%d-%02d", 2001:2011, 2:12),
    paste0(1950 + 5 * 0:10, "-", 1954 + 5 * 0:10),
    month.abb[1:11], factor(letters[11:1], letters[11:1]),
    factor(paste0("t-", 11:1), paste0("t-", 11:1)), ordered(letters[1:11]),
    as.integer(format(months, "%Y%m%d")),
    as.integer(format(as.Date("2020-02-24") + 0:10, "%Y%m%d")),
    as.double(sub("Q", ".", quarters)), sub("(.*)(Q.)", "\\2 \\1", quarters),
    factor(named), paste0("15", tolower(sub(" ", "", named))),
    sub(" ", " 3, ", named), format(months - 1, "%d/%m/%Y"),
    format(months - 1, "%m/%d/%Y"), format(months, "%Y/%m/%d 00:00:00")
  )
  for (times in kinds) {
    changed <- shuffle(data)
    changed$time <- times[changed$time]
    fit <- refit(changed)
    expect_same_fit(fit, reference)
    expect_equal(group_effects(fit)$time, rep(times[-1], 2))
  }
})

test_that("text with no clear order is refused only if a lag needs one", {
  named <- transform(data, time = c("pre", "post", letters[1:9])[time])
  expect_refusal(refit(named), "time has no clear order")
  expect_same_fit(refit(named, y ~ x1), refit(data, y ~ x1))
  either_way <- sprintf("01/%02d/%d", c(7:12, 1:5), rep(2019:2020, 6:5))
  expect_refusal(
    refit(transform(data, time = either_way[time])), "no clear order"
  )
})

test_that("a lag along merely alphabetical levels draws a warning", {
  data$time <- factor(letters[data$time])
  expect_warning(fit <- refit(data), "alphabetical order")
  expect_same_fit(fit, reference)
  expect_silent(refit(data, y ~ x1))
})

test_that("the order of a lag may be named as in dplyr or base R", {
  expect_same_fit(
    refit(data, y ~ lag(x1, n = 2) + diff(x2, lag = 2)),
    refit(data, y ~ lag(x1, 2) + diff(x2, k = 2))
  )
})

test_that("poly() takes a lag", {
  fit <- refit(data, y ~ poly(lag(x1), 2))
  expect_equal(fitted(fit), fitted(refit(data, y ~ lag(x1) + I(lag(x1)^2))))
  expect_equal(predict(fit, data[1:3, ])[-1], fitted(fit)[1:2])
})

test_that("ids are matched exactly, whatever their type or encoding", {
  skip_if_not_installed("bit64")
  accented <- paste0("C\u00f4te ", 1:12)[data$unit]
  mixed <- ifelse(
    data$time %% 2 == 0, iconv(accented, "UTF-8", "latin1"), accented
  )
  unmarked <- mixed
  Encoding(unmarked) <- "unknown"
  kinds <- list(
    mixed, unmarked, factor(data$unit, 20:0), 1234567890123450 + data$unit,
    bit64::as.integer64("9007199254740993000") + data$unit, 1e5 * data$unit,
    data$unit / 10
  )
  for (ids in kinds) {
    data$unit <- ids
    fit <- refit(data)
    expect_same_fit(fit, reference)
    expect_length(unique(names(unit_groups(fit))), 12)
    expect_equal(predict(fit, data)[data$time > 1], fitted(fit))
  }
  data$unit <- kinds[[4]]
  expect_equal(names(unit_groups(refit(data)))[1], "1234567890123451")
})

test_that("the result does not depend on the locale", {
  data$unit <- c("a", "B", "\u00e9", "Z", "_x", paste0("n", 1:7))[data$unit]
  in_c <- withr::with_locale(c(LC_COLLATE = "C", LC_CTYPE = "C"), refit(data))
  expect_identical(unit_groups(in_c), unit_groups(refit(data)))
  expect_equal(names(unit_groups(in_c))[1:4], c("B", "Z", "_x", "a"))
})

test_that("ids that may be typing slips or rounded draw a warning", {
  for (twin in c("u1", " U1", "U1\u00a0")) {
    expect_warning(
      refit(transform(data, unit = c(paste0("U", 1:11), twin)[unit])),
      "case or spacing"
    )
  }
  expect_warning(refit(transform(data, unit = 1e17 + 64 * unit)), "more digits")
})

test_that("every estimator names a timestamp as the likely cause", {
  stamped <- toy_panel(50)
  stamped$time <- as.POSIXct("2020-01-01", "UTC") + seq_len(nrow(stamped))
  for (estimator in c(gfe, wgfe, ggfe, mgfe, two_step_gfe)) {
    expect_refusal(fit_toy(stamped, estimator = estimator), "timestamp")
  }
})
