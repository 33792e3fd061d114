# The second step of two_step_gfe(), against glm() and fixest.

skip_if_not_installed("sandwich")
skip_if_not_installed("fixest")

data <- shuffle(outcome_panel(gaps = TRUE))

# Each option's arguments, and the same model for glm() and for fixest.
cases <- list(
  plain = list(dummies = "cell", absorbed = "cell"),
  constant = list(
    arguments = list(paths = "constant"), dummies = "g", absorbed = "g"
  ),
  trends = list(
    arguments = list(paths = 1), dummies = "g + g:time", absorbed = "g[time]"
  ),
  weights = list(
    arguments = list(weights = "w"), dummies = "cell", absorbed = "cell"
  ),
  clusters = list(
    arguments = list(cluster = "state"), dummies = "cell", absorbed = "cell"
  ),
  offset = list(
    right = "x1 + x2 + offset(log(size))", dummies = "cell", absorbed = "cell"
  ),
  absorbed = list(
    bar = "| job", dummies = "cell + job", absorbed = "cell + job"
  ),
  slopes = list(
    arguments = list(group_slopes = ~x2, paths = "constant", moments = ~y),
    theirs = "x1 + x2:g", dummies = "g", absorbed = "g"
  ),
  given = list(
    arguments = list(n_groups = NULL, groups = "group"), dummies = "cell",
    absorbed = "cell"
  ),
  lag = list(
    right = "x1 + lag(x2)", theirs = "x1 + earlier", dummies = "cell",
    absorbed = "cell"
  )
)

for (outcome in names(two_step_families)) {
  test_that(paste("every option equals glm() and feglm() for", outcome), {
    family <- two_step_families[[outcome]]
    data$earlier <- data$x2[match(
      paste(data$unit, data$time - 1), paste(data$unit, data$time)
    )]
    for (name in names(cases)) {
      case <- cases[[name]]
      right <- case$right %||% "x1 + x2"
      fit <- do.call(fit_outcome, c(
        list(outcome, data, paste(right, case$bar)), case$arguments
      ))
      used <- with_groups(data[names(fitted(fit)), ], fit)
      weights <- weights(fit) %||% rep(1, nrow(used))
      cluster <- if (name == "clusters") used$state else used$unit
      left <- paste(outcome, "~", case$theirs %||% right)
      model <- dummy_glm(paste(left, "+", case$dummies), family, used, weights)
      slopes <- grep("x1|x2|earlier", names(coef(model)))
      same <- function(ours, theirs, tolerance = 1e-5) {
        expect_equal(
          unname(ours), unname(theirs), tolerance = tolerance, label = name
        )
      }
      same(coef(fit), coef(model)[slopes])
      covariance <- dummy_vcov(model, cluster, name != "clusters")
      same(vcov(fit), covariance[slopes, slopes])
      same(fitted(fit), fitted(model))
      same(predict(fit, data)[rownames(used)], fitted(model))
      same(deviance(fit), deviance(model))
      same(residuals(fit, "pearson"), residuals(model, "pearson"), 1e-4)
      same(residuals(fit, "deviance"), residuals(model, "deviance"), 1e-4)
      bare <- sandwich::vcovCL(fit, type = "HC0", cadjust = FALSE)
      other <- suppressWarnings(fixest::feglm(
        stats::as.formula(paste(left, "|", case$absorbed)), used, family,
        weights = weights, cluster = cluster, glm.tol = 1e-11, glm.iter = 100,
        fixef.tol = 1e-10, notes = FALSE, nthreads = 1
      ))
      same(coef(fit), coef(other))
      # Its own factor for small samples counts fewer rows.
      scores <- rowsum(other$scores, cluster[fixest::obs(other)])
      same(bare, crossprod(scores %*% solve(other$hessian)), 1e-4)
    }
  })
}

test_that("the effects and their errors are those of the dummies", {
  fit <- fit_outcome("probit", data, paths = "constant")
  used <- with_groups(data, fit)
  model <- dummy_glm(probit ~ 0 + g + x1 + x2, binomial("probit"), used)
  effects <- group_effects(fit)[c(1, 7, 13), ]
  expect_equal(effects$estimate, unname(coef(model)[1:3]), tolerance = 1e-6)
  expect_equal(
    effects$std.error, unname(sqrt(diag(dummy_vcov(model, used$unit))[1:3])),
    tolerance = 1e-5
  )
  expect_equal(hatvalues(fit), hatvalues(model), tolerance = 1e-5)
  expect_equal(
    sandwich::vcovHC(fit), sandwich::vcovHC(model)[4:5, 4:5], tolerance = 1e-5
  )
  expect_equal(
    vcov(fit, cluster = ~state), vcov(update(fit, cluster = ~state))
  )
})

test_that("a linear second step is gfe() at the same groups", {
  fit <- fit_outcome("y", data, weights = "w", unit_effects = TRUE)
  linear <- gfe(
    y ~ x1 + x2, data, toy_index, groups = fit, weights = "w",
    unit_effects = TRUE
  )
  expect_equal(vcov(fit), vcov(linear))
  expect_equal(group_effects(fit), group_effects(linear))
  expect_equal(unit_effects(fit), unit_effects(linear))
})

test_that("rows with an infinite effect are counted, and change no slope", {
  for (outcome in c("logit", "probit", "count")) {
    fit <- fit_outcome(outcome, data, n_groups = 8)
    used <- with_groups(data, fit)
    mean <- stats::ave(used[[outcome]], used$cell)
    certain <- mean == 0 | (mean == 1 & outcome != "count")
    expect_gt(sum(certain), 0)
    expect_equal(unname(is.infinite(predict(fit, type = "link"))), certain)
    expect_equal(unname(fitted(fit))[certain], mean[certain])
    expect_output(print(summary(fit)), paste(sum(certain), "rows have an inf"))
    effects <- suppressWarnings(group_effects(fit))
    expect_equal(is.na(effects$std.error), !is.finite(effects$estimate))
    rest <- update(fit, data = used[!certain, ], groups = "g")
    expect_equal(coef(fit), coef(rest), tolerance = 1e-7)
  }
})

test_that("unit effects equal fixest's, with the units that never change", {
  for (outcome in c("probit", "count")) {
    fit <- fit_outcome(outcome, data, n_groups = 1, unit_effects = TRUE)
    other <- fixest::feglm(
      stats::as.formula(paste(outcome, "~ x1 + x2 | unit + time")), data,
      two_step_families[[outcome]], glm.tol = 1e-11, notes = FALSE, nthreads = 1
    )
    expect_equal(coef(fit), coef(other), tolerance = 1e-5)
    expect_true(any(is.infinite(unit_effects(fit))))
    expect_equal(predict(fit, data), fitted(fit))
  }
})

test_that("shares and fractional counts are fitted, at any scale", {
  data$logit <- stats::plogis(data$y)
  data$count <- exp(data$y) * data$d
  for (outcome in c("logit", "count")) {
    fit <- fit_outcome(outcome, data)
    model <- dummy_glm(
      paste(outcome, "~ x1 + x2 + cell"),
      if (outcome == "logit") quasibinomial() else quasipoisson(),
      with_groups(data, fit)
    )
    expect_equal(coef(fit), coef(model)[2:3], tolerance = 1e-6)
  }
  scaled <- transform(data, count = count * 1e9, x1 = x1 * 1e-8, x2 = x2 + 1e6)
  other <- fit_outcome("count", scaled)
  expect_equal(unit_groups(other), unit_groups(fit))
  expect_equal(coef(other), coef(fit) * c(1e8, 1), tolerance = 1e-6)
})

test_that("a factor with two levels is a binary outcome", {
  fit <- fit_outcome("logit", data, "x1 + lag(logit)")
  expected <- predict(fit, data)
  data$logit <- factor(data$logit, labels = c("no", "yes"))
  same <- fit_outcome("logit", data, "x1 + lag(logit)")
  expect_equal(unname(coef(same)), unname(coef(fit)))
  expect_equal(predict(same, transform(data, unit = -unit)), expected)
})

test_that("the jackknife redoes both steps on each half", {
  data <- outcome_panel(200, 8)
  for (n_groups in list(3, NULL)) {
    fit_on <- function(data, ...) {
      fit_outcome(
        "probit", data, n_groups = n_groups, moments = ~probit + x1,
        paths = "constant", ...
      )
    }
    fit <- fit_on(data, jackknife = TRUE)
    plain <- fit_on(data)
    halves <- lapply(split(data, data$time > 4), function(x) coef(fit_on(x)))
    expect_equal(
      coef(fit), 2 * coef(plain) - (halves[[1]] + halves[[2]]) / 2,
      tolerance = 1e-6
    )
    expect_equal(fit$uncorrected, coef(plain))
    expect_equal(vcov(fit), vcov(plain))
    expect_equal(sandwich::vcovCL(fit), sandwich::vcovCL(plain))
  }
  used <- with_groups(data, fit)
  used$part <- c(cbind(used$x1, used$x2) %*% coef(fit))
  model <- dummy_glm(probit ~ g + offset(part), binomial("probit"), used)
  expect_equal(fitted(fit), fitted(model), tolerance = 1e-6)
  expect_equal(predict(fit, data), fitted(fit))
})

test_that("the bootstrap groups again, and is the same on any threads", {
  fit <- fit_outcome("logit", data, paths = "constant")
  boot <- bootstrap_fit(fit, 30, seed = 1, threads = 1)
  expect_identical(
    boot$bootstrap, bootstrap_fit(fit, 30, seed = 1, threads = 2)$bootstrap
  )
  expect_lt(min(boot$bootstrap$stability), 1)
  given <- update(fit, groups = "group", bootstrap = 30)
  expect_true(all(given$bootstrap$stability == 1))
  expect_equal(diag(vcov(boot)), diag(vcov(fit)), tolerance = 0.6)
  corrected <- update(fit, jackknife = TRUE, bootstrap = 30)$bootstrap$slopes
  expect_gt(max(abs(corrected - boot$bootstrap$slopes)), 0.01)
})

test_that("bad outcomes and models are refused by name", {
  fit_with <- function(formula, family = binomial(), ...) {
    two_step_gfe(formula, data, toy_index, 3, family = family, seed = 1, ...)
  }
  expect_refusal(fit_with(count ~ x1), "from 0 to 1, but count.*poisson")
  expect_refusal(fit_with(y ~ x1, poisson), "0 or more, but y.*gaussian")
  expect_refusal(fit_with(y ~ x1, Gamma()), "must be .*Gamma inverse")
  expect_refusal(fit_with(logit ~ x1, binomial("cloglog")), "cloglog")
  expect_refusal(fit_with(y ~ 1 | x1 ~ x2, gaussian), "instruments")
  expect_refusal(fit_with(logit ~ x1, famly = 1), "no argument")
  expect_equal(
    coef(fit_with(logit ~ x1, "probit")),
    coef(fit_with(logit ~ x1, quasibinomial("probit")))
  )
  expect_refusal(fit_with(probit ~ x1 + y), "^y predicts.*separation")
  data$rare <- data$d * (data$logit == 1) * (data$count == 0)
  for (family in two_step_families[-1]) {
    outcome <- if (family$family == "poisson") "count" else "logit"
    expect_refusal(
      fit_with(stats::reformulate(c("x1", "rare"), outcome), family),
      "^rare predicts.*Drop"
    )
  }
  expect_refusal(
    fit_with(group > 2 ~ x1, moments = ~group), "The effects predict"
  )
  expect_warning(fit <- fit_with(logit ~ x1 + time), "time cannot be told")
  expect_equal(coef(fit)[["time"]], NA_real_)
  jackknife <- function(...) fit_with(..., jackknife = TRUE)
  expect_refusal(jackknife(logit ~ x1, subset = time < 4), "two periods")
  expect_refusal(jackknife(logit ~ x1, group_slopes = TRUE), "paired")
  expect_refusal(
    jackknife(logit ~ I(time == 1), paths = "constant"), "time == 1.*one half"
  )
})

test_that("a fit that runs out of iterations says which term was moving", {
  fit <- fit_outcome("logit", data, "x1")
  fit$spec$max_iterations <- 2L
  expect_warning(
    short <- fit_panel(fit$panel, fit$spec, fit$control, 1, 1),
    "did not converge in x1"
  )
  expect_true("not_converged" %in% diagnose(short)$check)
})
