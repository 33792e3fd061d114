# The best known fits to the democracy and wage panels. Unless a test names
# another source, the constants come from long searches by an independent
# implementation of Rivero's paper. Its GFE fits agree with Bonhomme and Manresa
# (2015), or are lower. The harness in inst/bench measures how often a seed
# reaches them.

best_fits <- utils::read.csv(test_path("fixtures", "democracy-best-fits.csv"))
reaches <- function(fit, value) fit$objective < value * (1 + 1e-7)

test_that("the default search reaches every best known democracy fit", {
  for (i in seq_len(nrow(best_fits))) {
    best <- best_fits[i, ]
    fit <- fit_democracy(get(best$estimator), best$n_groups)
    expect_equal(fit$objective, best$objective, tolerance = 1e-8)
    expect_lt(
      max(abs(c(coef(fit), sqrt(diag(vcov(fit)))) - unlist(best[4:7]))), 2e-7
    )
    sizes <- sort(tabulate(unit_groups(fit)), decreasing = TRUE)
    expect_equal(paste(sizes, collapse = " "), best$sizes)
  }
})

test_that("it reaches the best known wage fits", {
  model <- lwage ~ union + ed + black + sex + exp + bluecol + south + married
  cases <- list(
    list(wgfe, 3, 0.18396602), list(wgfe, 7, 0.13779370),
    list(gfe, 3, 143.521066), list(gfe, 7, 88.460344)
  )
  for (case in cases) {
    fit <- case[[1]](model, union_wages, c("id", "year"), case[[2]], seed = 1)
    expect_lt(fit$objective, case[[3]] * (1 + 1e-7))
  }
})

test_that("it reaches the best known fits with unit effects and group slopes", {
  objectives <- function(estimator) {
    vapply(
      2:5,
      function(n) fit_democracy(estimator, n, unit_effects = TRUE)$objective, 1
    )
  }
  expect_equal(
    objectives(gfe), c(12.858565, 10.399722, 9.220845, 8.174028),
    tolerance = 1e-7
  )
  known <- c(0.1365423, 0.1254406, 0.1159474, 0.1058080)
  reached <- without_warnings(objectives(wgfe))
  expect_equal(reached[-3], known[-3], tolerance = 1e-6)
  expect_lt(reached[3], known[3])
  # These two come from a published replication of GFE, which gives seven digits
  # from data of about that precision.
  expect_equal(
    fit_democracy(gfe, group_slopes = TRUE)$objective, 13.53953,
    tolerance = 1e-6
  )
  expect_equal(
    fit_democracy(gfe, group_slopes = ~ lag(income))$objective, 14.17855,
    tolerance = 1e-6
  )
})

test_that("WGFE with unit effects and four groups has a degenerate optimum", {
  # At slopes of zero, the countries whose score never changes fit exactly.
  # That basin is narrow, so the default search finds it in most seeds, not all.
  fits <- without_warnings(lapply(1:20, function(seed) {
    fit_democracy(seed = seed, unit_effects = TRUE)
  }))
  found <- Filter(function(fit) reaches(fit, 0.1148543), fits)
  expect_gte(length(found), 15)
  warnings <- capture_warnings(fit <- update(found[[1]]))
  expect_match(warnings, "zero variance", all = FALSE)
  data <- income_democracy[income_democracy$year > 1965, ]
  group <- unit_groups(fit)[data$country]
  net <- data$democracy - stats::ave(data$democracy, data$country)
  net <- net - stats::ave(net, group, data$year)
  by_hand <- mean(sqrt(stats::ave(net^2, group)))
  expect_equal(fit$objective, by_hand, tolerance = 1e-6)
  expect_equal(by_hand, 0.1148542, tolerance = 1e-6)
})

members_with <- function(fit, country) {
  groups <- unit_groups(fit)
  names(which(groups == groups[[country]]))
}

rich <- c(
  "Australia", "Austria", "Belgium", "Canada", "Colombia", "Costa Rica",
  "Denmark", "Finland", "France", "Iceland", "India", "Ireland", "Israel",
  "Italy", "Jamaica", "Japan", "Luxembourg", "Netherlands", "New Zealand",
  "Norway", "Sri Lanka", "Sweden", "Switzerland", "Trinidad and Tobago",
  "United Kingdom", "United States", "Venezuela, RB"
)
late <- c(
  "Benin", "Central African Republic", "Madagascar", "Malawi", "Mali", "Niger",
  "Panama", "Philippines", "Romania", "South Africa", "Tanzania", "Zambia"
)
low <- c(
  "Algeria", "Burundi", "Cameroon", "Chad", "China", "Congo, Dem. Rep.",
  "Congo, Rep.", "Cote d'Ivoire", "Egypt, Arab Rep.", "Gabon", "Guinea", "Iran",
  "Jordan", "Kenya", "Mauritania", "Morocco", "Rwanda", "Singapore",
  "Syrian Arab Republic", "Togo", "Tunisia", "Uganda"
)

test_that("GFE gives the paper's four lists of countries", {
  fit <- fit_democracy(gfe)
  expect_setequal(
    members_with(fit, "Sweden"),
    c(
      rich, "Cyprus", "Dominican Republic", "El Salvador", "Guatemala",
      "Malaysia", "Turkey"
    )
  )
  expect_setequal(
    members_with(fit, "Benin"),
    c(late, "Burkina Faso", "Chile", "Ghana", "Mexico", "Nicaragua", "Taiwan")
  )
  expect_setequal(
    members_with(fit, "China"),
    c(low, "Indonesia", "Nigeria", "Paraguay", "Sierra Leone")
  )
})

test_that("WGFE gives the paper's lists, improved by moving Morocco", {
  fit <- fit_democracy()
  expect_setequal(members_with(fit, "Sweden"), rich)
  expect_setequal(members_with(fit, "Benin"), late)
  expect_setequal(members_with(fit, "China"), setdiff(low, "Morocco"))

  groups <- unit_groups(fit)
  groups["Morocco"] <- groups["China"]
  paper <- fit_democracy(n_groups = NULL, groups = groups)
  expect_equal(paper$objective, 0.1415476, tolerance = 1e-6)
  expect_equal(round(unname(coef(paper)), 4), c(0.4245, 0.0648))
})

test_that("the variance statistic and BIC match the known values", {
  test <- homosk_test(fit_democracy(), "asymptotic")
  expect_equal(test$estimate, c(tau = 0.0046777), tolerance = 1e-5)
  expect_equal(test$statistic, c(S = 46.007), tolerance = 1e-5)
  chosen <- select_groups(
    democracy_model, income_democracy, democracy_index, 1:15, "gfe", "bic",
    seed = 1
  )
  expect_equal(chosen$n_groups, 10)
})

test_that("GGFE matches the known values and improves on them", {
  known <- list(
    c(0.20680830, 0.5898228, 0.0665115, 0.2053256),
    c(0.16531965, 0.4196239, 0.0861904, 0.1598946)
  )
  for (n_groups in 2:3) {
    values <- known[[n_groups - 1]]
    at_gfe <- fit_democracy(ggfe, NULL, groups = fit_democracy(gfe, n_groups))
    expect_lt(max(abs(c(at_gfe$objective, coef(at_gfe)) - values[1:3])), 1e-7)
    expect_lt(fit_democracy(ggfe, n_groups)$objective, values[4])
  }
})

test_that("the balanced panel is the complete part of the full one", {
  full <- income_democracy_all
  part <- full[
    full$country %in% income_democracy$country & full$year >= 1965, 1:4
  ]
  expect_equal(part, income_democracy, ignore_attr = TRUE)
  expect_equal(dim(model.matrix(fit_democracy())), c(630, 2))
})

test_that("instruments reproduce Bonhomme and Manresa's table S.XV", {
  published <- list(
    "2" = c(0.338444, -0.062789, 0.120258, 0.062209),
    "4" = c(0.064988, -0.037176, 0.089220, 0.048876)
  )
  for (n_groups in names(published)) {
    levels <- fit_democracy(gfe, as.integer(n_groups), unit_effects = TRUE)
    fit <- gfe(
      diff(democracy) ~ lag(diff(income)) |
        lag(diff(democracy)) ~ lag(democracy, 2),
      income_democracy, democracy_index, groups = unit_groups(levels),
      subset = year >= 1980
    )
    errors <- sqrt(diag(vcov(fit)) * (1 - fit$n_parameters / nobs(fit)))
    expect_equal(
      round(unname(c(rev(coef(fit)), rev(errors))), 6), published[[n_groups]]
    )
  }
})
