# What one lag is.

data <- toy_panel(12, 9)
at_times <- function(times) transform(data, time = times[time])
refit <- function(data, formula = y ~ lag(x1), ...) {
  fit_toy(data, formula, n_groups = 2, ...)
}
reference <- refit(data)

test_that("given the right step, a fit does not depend on how time is coded", {
  year <- function(per_year) 2001 + 0:8 %/% per_year
  part <- function(per_year) 1 + 0:8 %% per_year
  dates <- function(by) seq(as.Date("2003-01-01"), by = by, length.out = 9)
  weekdays <- as.Date("2021-03-01") + c(0:4, 7:10)
  saturdays <- as.Date("2009-01-03") + cumsum(c(0, 364, 364, 364, 364, 364, 371,
                                                364, 364))
  codings <- list(
    wave = list(
      c(1994:1997, seq(1999, 2007, 2)), weekdays, format(weekdays),
      100 * year(4) + part(4), paste0("w", c(1:5, 8, 10:12)),
      ordered(c(95:99, 0:3), c(95:99, 0:3))
    ),
    year = list(
      2001:2009, as.character(2001:2009), factor(2001:2009), dates("year") - 1,
      dates("year") + c(70, 130, 100, 200, 45, 300, 80, 90, 10), saturdays,
      paste0("FY", 2001:2009), 100 * 2001:2009 + 12, paste0(2001:2009, "Q4"),
      as.POSIXct(dates("year")) + 3600 * 1:9
    ),
    "half-year" = list(
      10 * year(2) + part(2), year(2) + part(2) / 10, 2001 + 0:8 / 2,
      100 * year(2) + part(2), 100 * year(2) + 6 * part(2),
      paste0(year(2), "H", part(2)), dates("6 months") - 1
    ),
    quarter = list(
      100 * year(4) + part(4), 100 * year(4) + 3 * part(4), 2001 + 0:8 / 4,
      10 * year(4) + part(4), paste0(year(4), "Q", part(4)), dates("quarter")
    ),
    month = list(
      dates("month") - 1, c(200108:200112, 200201:200204),
      c(200108:200112, 200201:200204) / 100, round(2001 + 0:8 / 12, 3)
    ),
    "5 years" = list(seq(1960, 2000, 5), dates("5 years")),
    "2 weeks" = list(dates("2 weeks"), as.POSIXct(dates("2 weeks"))),
    hour = list(as.POSIXct("2021-01-01", "UTC") + 3600 * 1:9)
  )
  for (step in names(codings)) {
    for (times in codings[[step]]) {
      changed <- shuffle(at_times(times))
      fit <- expect_silent(refit(changed, time_step = step))
      expect_same_fit(fit, reference)
      expect_equal(predict(fit, changed)[names(fitted(fit))], fitted(fit))
    }
  }
  withr::local_seed(1)
  for (step in c(0.1, 100, stats::rexp(8, 0.1))) {
    fit <- refit(at_times(2001 + step * 1:9), time_step = step)
    expect_same_fit(fit, reference)
  }
  weekly <- at_times(dates("week"))
  for (step in list(7, as.difftime(1, units = "weeks"))) {
    expect_same_fit(refit(weekly, time_step = step), reference)
  }
})

test_that("a stated step lags by exactly that much, with gaps in the rows", {
  times <- c(1994:1997, seq(1999, 2007, 2))
  for (seed in 1:3) {
    waves <- shuffle(at_times(times), seed)[1:95, ]
    frame <- model.frame(refit(waves, time_step = 2))
    earlier <- match(
      paste(waves$unit, waves$time - 2), paste(waves$unit, waves$time)
    )
    expect_equal(frame[[2]], waves$x1[earlier[!is.na(earlier)]])
  }
  quarterly <- at_times(seq(as.Date("2001-01-01"), by = "quarter", length = 9))
  expect_same_fit(
    refit(quarterly, time_step = "year"), refit(data, y ~ lag(x1, 4))
  )
})

test_that("a period that loses its lag is named, with the remedy", {
  waves <- at_times(c(1994:1997, seq(1999, 2007, 2)))
  expect_warning(refit(waves), "1999, 2001.*1997 to 1999.*time_step")
  expect_warning(refit(waves, y ~ lead(x1)), "1997, 1999.* lead")
  expect_warning(refit(waves, y ~ diff(x1)), "1999")
  expect_warning(refit(at_times(c(200101:200104, 200201:200205))), "200201")
  expect_warning(refit(at_times(as.Date("2021-03-01") + c(0:4, 7:10))), "03-08")
  months <- at_times(seq(as.Date("2001-03-01"), by = "month", length = 9))
  expect_warning(refit(months, time_step = 30), "not a multiple")

  expect_silent(refit(waves, y ~ x1))
  expect_silent(refit(waves, y ~ lag(x1, 2)))
  expect_silent(refit(waves, subset = time < 1998))
  expect_silent(refit(waves, time_step = 1))
  expect_silent(refit(data[data$unit <= 6 | data$time > 4, ]))
  expect_silent(refit(data[(data$unit <= 6) == (data$time > 4), ]))
})

test_that("one unit on another calendar does not cost the others in silence", {
  fiscal <- at_times(as.Date(paste0(2011:2019, "-12-31")))
  fiscal$time[9] <- as.Date("2019-06-30")
  expect_warning(
    try(refit(fiscal), silent = TRUE), "2018-12-31 to 2019-06-30.*time_step"
  )
  frame <- model.frame(refit(fiscal, time_step = "year"))
  expect_equal(frame[[2]], model.frame(reference)[[2]])

  mostly_even <- data[data$unit <= 1 | data$time %% 2 == 1, ]
  request <- list(
    formula = y ~ lag(x1), data = mostly_even, index = toy_index,
    na_action = "na.omit", envir = baseenv()
  )
  expect_warning(checked_panel(request), "Most rows")
})

test_that("an ordered factor keeps its order, whatever its labels", {
  years <- c(95:99, "00", "01", "02", "03")
  for (labels in list(years, 9:1, month.abb[c(9:12, 1:5)])) {
    fit <- expect_silent(refit(at_times(ordered(labels, labels))))
    expect_same_fit(fit, reference)
  }
  for (labels in list(years, as.integer(years), month.abb[c(11:12, 1:3)])) {
    changed <- at_times(labels)
    expect_warning(refit(changed, time_step = "wave"), "comes after")
    expect_warning(refit(changed, y ~ x1, paths = 1), "comes after")
    expect_silent(refit(changed, y ~ x1))
  }
  expect_warning(refit(at_times(factor(letters)), y ~ x1, paths = 1), "alphab")
})

test_that("times that differ by rounding error are one period", {
  odd <- data$unit %% 2 == 1
  tenths <- transform(data, time = ifelse(odd, time * 0.1, time / 10))
  noon <- transform(data, time = as.Date("2020-01-01") + time + odd / 2)
  for (changed in list(tenths, noon)) {
    fit <- expect_silent(refit(changed))
    expect_same_fit(fit, reference)
    expect_equal(predict(fit, changed)[data$time > 1], fitted(reference))
  }
})

test_that("a step that makes no sense is refused", {
  for (step in list(0, -1, NA, "fortnightly", 1:2, TRUE, "0 years")) {
    expect_refusal(refit(data, time_step = step), "`time_step` must be")
  }
  expect_refusal(refit(data, time_step = "month"), "does not suit time")
  daily <- at_times(as.Date("2020-01-01") + 1:9)
  expect_refusal(refit(daily, time_step = "month"), "only one row")
  expect_refusal(refit(data, time_step = 20), "time_step")
})

test_that("simulate() and the formula's environment keep the step", {
  waves <- at_times(c(1994:1997, seq(1999, 2007, 2)))
  fit <- refit(waves, y ~ lag(y), time_step = "wave")
  expect_equal(
    simulate(fit, seed = 1), simulate(refit(data, y ~ lag(y)), seed = 1)
  )
  expect_equal(model.frame(formula(fit), waves)[[2]], model.frame(fit)[[2]])
})
