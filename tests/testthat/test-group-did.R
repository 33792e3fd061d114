expect_effects <- function(fit, rows) {
  after <- rows[rows$event >= 0, ]
  events <- tidy(fit, "event")
  testthat::expect_equal(
    list(
      coef(fit), events$estimate[!events$placebo], coef(fit, "cohort"),
      coef(fit, "period"), tidy(fit)$n_rows
    ),
    list(
      mean_effects(after), mean_effects(rows, rows$event),
      mean_effects(after, after$date), mean_effects(after, after$time),
      nrow(after)
    ),
    ignore_attr = TRUE
  )
}

test_that("one group gives Callaway and Sant'Anna's estimator", {
  skip_if_not_installed("fixest")
  data <- with(fixest::base_stagg, data.frame(
    unit = id, time = year, y, date = ifelse(treated == 1, year_treated, Inf),
    d = as.integer(year >= year_treated)
  ))
  never <- fit_policy(data, n_groups = 1, comparison = "never")
  expect_effects(never, all_cohort_rows(data, never = TRUE))
  expect_effects(fit_policy(data, n_groups = 1), all_cohort_rows(data))
  # With the never treated, Sun and Abraham's regression is the same estimator.
  regression <- fixest::feols(
    y ~ sunab(year_treated, year) | id + year, fixest::base_stagg
  )
  expect_equal(coef(never), coef(summary(regression, agg = "att")))
  expect_equal(coef(never), c(ATT = -0.75519012))
})

test_that("effects are contrasts within the types, under every option", {
  for (seed in 1:2) {
    data <- policy_panel(seed = seed)
    gaps <- shuffle(data, seed)[-(1:25), ]
    gaps <- gaps[!gaps$unit %in% setdiff(data$unit, gaps$unit[gaps$time < 3]), ]
    for (never in c(FALSE, TRUE)) {
      fit <- group_did(
        y ~ 1, gaps, toy_index,
        n_groups = 3, comparison = if (never) "never" else "not_yet", reps = 0,
        adoption = date, anticipation = seed - 1, weights = w, seed = 1
      )
      expect_effects(fit, all_cohort_rows(
        gaps,
        never = never, within = "type", weight = "w", anticipation = seed - 1
      ))
    }
  }
  fit <- fit_policy(data)
  rows <- all_cohort_rows(data, within = "type")
  expect_equal(unname(fit$groups[, "6"]), 4 - data$type[1:60])
  expect_equal(
    unname(coef(fit, "group")), mean_effects(rows, 10 * rows$date - rows$type)
  )
  expect_equal(glance(fit)$one_group, mean_effects(all_cohort_rows(data)))
})

test_that("controls enter by their slopes before adoption", {
  data <- transform(policy_panel(), y = y + 2 * x)
  fit <- fit_policy(data, formula = y ~ x, n_groups = 3)
  for (date in c(6, 8)) {
    before <- data[data$time < date & data$date >= date, ]
    slope <- coef(lm(y ~ x + factor(unit) + factor(type):factor(time), before))
    net <- transform(data, y = y - slope[["x"]] * x)
    expect_equal(fit$slopes["x", format(date)], slope[["x"]])
    expect_equal(
      coef(fit, "cohort")[[paste("cohort", date)]],
      mean_effects(cohort_rows(net, date, within = "type"))
    )
  }
  expect_warning(fit_policy(formula = y ~ x + type), "type .*not used")
})

test_that("the leads are a placebo, and their test sees a drift", {
  data <- policy_panel(gap = 6)
  events <- tidy(fit_policy(data, leads = 2, n_groups = 3), "event")
  rows <- do.call(rbind, lapply(c(6, 8), function(date) {
    cohort_rows(data, date, date - 3, date - 1, within = "type")
  }))
  expect_equal(events$estimate[events$placebo], mean_effects(rows, rows$event))
  expect_false(any(tidy(fit_policy(leads = 0), "event")$placebo))

  expect_equal(nrow(diagnose(fit_policy(data, reps = 49))), 0)
  data$y <- data$y + 3 * (data$time == data$date - 1)
  early <- fit_policy(data, reps = 49, leads = 2)
  expect_equal(diagnose(early)$check, "leads")
  terms <- paste("event", -2:-1)
  wald <- stats::mahalanobis(
    coef(early, "event")[terms], FALSE, vcov(early, "event")[terms, terms]
  )
  expect_equal(summary(early)$leads$statistic, wald * (24 - 2) / (2 * 23))
})

test_that("a planted effect moves the estimates by itself, and nothing else", {
  data <- policy_panel(gap = 0.3)
  planted <- data$d * data$unit %% 5 * data$time^2
  fit <- fit_policy(data, reps = 9)
  moved <- fit_policy(transform(data, y = y + planted), reps = 9)
  expect_identical(moved$groups, fit$groups)
  expect_equal(coef(moved) - coef(fit), c(ATT = mean(planted[data$d == 1])))
  expect_identical(summary(moved)$leads, summary(fit)$leads)

  rescaled <- fit_policy(shuffle(transform(data, y = 1e6 * y + unit)), reps = 9)
  expect_equal(coef(rescaled, "event") / 1e6, coef(fit, "event"))
  expect_equal(vcov(rescaled, "event") / 1e12, vcov(fit, "event"))
})

test_that("more groups are chosen only where the earlier periods show them", {
  data <- policy_panel(gap = 0)
  expect_equal(fit_policy(data)$cohorts$n_groups, c(3, 3))
  five <- transform(data, y = y + 4 * unit %% 5 * time)
  expect_equal(fit_policy(five)$cohorts$n_groups, c(5, 5))
})

test_that("the errors are those of a difference in means, by unit or cluster", {
  data <- subset(policy_panel(200, gap = 0), time %in% 5:6)
  change <- data$y[data$time == 6] - data$y[data$time == 5]
  welch <- stats::t.test(change ~ data$d[data$time == 6])
  fit <- fit_policy(data, reps = 1999)
  expect_equal(sqrt(c(vcov(fit))), welch$stderr, tolerance = 0.05)
  # Three copies of each unit add nothing if they share a cluster.
  copies <- do.call(rbind, lapply(0:2, function(k) {
    transform(data, original = unit, unit = unit + 200 * k)
  }))
  clustered <- fit_policy(copies, cluster = "original", reps = 1999)
  expect_equal(sqrt(c(vcov(clustered))), welch$stderr, tolerance = 0.05)
  expect_equal(tidy(clustered)$df, sum(data$d) - 1)
})

test_that("a seed gives one result on any threads or plan", {
  skip_if_not_installed("future.apply")
  data <- policy_panel(gap = 0.3)
  run <- function(threads) {
    fit_policy(data, reps = 20, threads = threads)[c("effects", "draws")]
  }
  withr::local_seed(1)
  stream <- .Random.seed
  one <- run(1)
  expect_identical(.Random.seed, stream)
  expect_identical(run(2), one)
  previous <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(previous))
  expect_identical(run(1), one)
})

test_that("a group of treated units alone joins its nearest group", {
  data <- policy_panel()
  apart <- data$unit %in% c(6, 12)
  data$y[apart] <- data$y[apart] + 6 * data$time[apart]
  fit <- fit_policy(data, n_groups = 4)
  expect_equal(fit$cohorts$moved[1], 2)
  expect_equal(unname(fit$groups[, "6"]), 4 - data$type[1:60])
  expect_equal(sum(fit$left_out), 0)
})

test_that("treated rows without an effect are counted by cause", {
  data <- policy_panel()
  data$d[data$unit == 60] <- 1
  fit <- fit_policy(data[!(data$unit == 2 & data$time == 5), ])
  expect_equal(
    fit$left_out, c(always_treated = 9, no_base = 4, no_comparison = 0)
  )
  expect_output(print(fit), "left out: 9 of units never seen untreated, 4 of")

  adopters <- subset(policy_panel(), date < Inf)
  expect_warning(
    fit <- fit_policy(adopters, n_groups = 1, comparison = "never"),
    "No unit stays untreated"
  )
  expect_effects(fit, all_cohort_rows(adopters))
  expect_equal(fit$left_out[["no_comparison"]], sum(adopters$time >= 8))
  expect_equal(diagnose(fit)$check, "no_comparison")
})

test_that("a cohort with a short history gets one group", {
  fit <- fit_policy(subset(policy_panel(), time > 3), n_groups = 3)
  expect_equal(fit$cohorts$n_groups, c(1, 3))
  expect_equal(diagnose(fit)$check, "short_history")
  expect_output(print(fit), "one group for\\s+cohort 6")
  late <- subset(policy_panel(), time > 4)
  expect_output(print(fit_policy(late, formula = y ~ x)), "lack a slope .* 6")
})

test_that("few treated or untreated clusters give no interval", {
  data <- transform(policy_panel(), state = ceiling(unit / 12))
  expect_warning(
    fit <- fit_policy(transform(data, d = d * (unit == 2)), reps = 9),
    "no valid interval.*has 1 and 19"
  )
  expect_true(is.finite(coef(fit)) && all(is.na(confint(fit))))
  expect_equal(diagnose(fit)$check, "few_clusters")
  expect_warning(fit_policy(data, cluster = ~state, reps = 9), "no valid")
  groups <- tidy(fit_policy(data, reps = 9), "group")
  expect_equal(is.na(groups$std.error), groups$n_units < 5)
  # From period 8 on, only two units are left to compare with.
  data <- subset(data, date < Inf | unit > 58)
  periods <- tidy(fit_policy(data, n_groups = 1, reps = 9), "period")
  expect_equal(is.na(periods$std.error), periods$period >= 8)
})

test_that("adoption may be coded in any of the usual ways", {
  data <- policy_panel()
  expected <- coef(fit_policy(data))
  by_date <- function(data) {
    coef(group_did(y ~ 1, data, toy_index, adoption = date, reps = 0, seed = 1))
  }
  for (never in c(0, NA, Inf, 9999)) {
    coded <- transform(data, date = replace(date, date == Inf, never))
    expect_equal(by_date(coded), expected)
  }
  expect_equal(by_date(transform(data, date = date - 0.5)), expected)
  expect_equal(expected, by_date(transform(
    data,
    time = as.Date(paste0(2000 + time, "-01-01")),
    date = as.Date(ifelse(date < Inf, paste0(1999 + date, "-07-01"), NA))
  )))
  expect_warning(
    by_date(transform(data, time = time - 1, date = ifelse(date < 9, date, 0))),
    "read as never treated"
  )
  words <- transform(data, d = c("no", "yes")[d + 1])
  expect_equal(coef(fit_policy(words)), expected)
  expect_equal(expected, coef(
    group_did(y ~ 1, data, toy_index, time >= date, reps = 0, seed = 1)
  ))
  # A row without an outcome still tells when its unit adopted.
  data$y[data$unit == 2 & data$time == 6] <- NA
  expect_equal(fit_policy(data)$cohorts$cohort, c(6, 8))
})

test_that("bad input is refused, with the column and a unit", {
  data <- policy_panel()
  at <- data$unit == 2 & data$time == 9
  changed <- function(name, value) {
    data[[name]][at] <- value
    data
  }
  dated <- function(data) group_did(y ~ 1, data, toy_index, adoption = date)
  expect_refusal(fit_policy(changed("d", 0)), "d .*off for unit \"2\" in 9")
  expect_refusal(fit_policy(changed("d", 2)), "d must be 0 or 1.*unit \"2\"")
  expect_refusal(dated(changed("date", 7)), "date changes within unit \"2\"")
  expect_refusal(dated(transform(data, date = "soon")), "date .*unit \"1\"")
  expect_refusal(group_did(y ~ 1, data, toy_index), "Give either")
  expect_refusal(fit_policy(adoption = "date"), "Give either")
  expect_refusal(group_did(y ~ 1, data, toy_index, law), "law is not one")
  expect_refusal(fit_policy(transform(data, d = 0)), "before and after")
  expect_refusal(fit_policy(transform(data, d = time > 5)), "No treated row")
  expect_refusal(fit_policy(formula = y ~ d), "leave it out of the formula")
  expect_refusal(fit_policy(formula = y ~ lag(y)), "cannot be a control")
  expect_refusal(fit_policy(formula = y ~ 1 | x ~ w), "no instruments")
  expect_refusal(fit_policy(formula = y ~ 1 | type^time), "no absorbed")
  for (n_groups in list(40, 1.5, NA, 2:3)) {
    expect_refusal(fit_policy(n_groups = n_groups), "from 1 to 24")
  }
  expect_refusal(fit_policy(leads = -1), "leads")
  expect_refusal(fit_policy(reps = 1), "reps")
  expect_refusal(fit_policy(unit_effects = TRUE), "no argument")
})
