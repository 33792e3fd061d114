# Seeded calls of every estimator and option, on panels whose best groups are
# plain. fixtures/characterization.R stores what they give.

characterized_calls <- function() {
  plain <- y ~ x1 + x2
  every <- list(
    plain = list(plain), unit_effects = list(plain, unit_effects = TRUE),
    group_slopes = list(plain, group_slopes = ~x1),
    unit_weights = list(plain, weights = "size"),
    clusters = list(plain, cluster = "state"),
    known = list(plain, n_groups = NULL, groups = "group"),
    bootstrap = list(plain, bootstrap = 5)
  )
  with_gaps <- list(
    gaps = list(plain, gaps = TRUE),
    absorbed = list(y ~ x1 + x2 | job + region^time)
  )
  # With both gaps and unit effects, a lag leaves some units one row, which ties
  # in every group.
  squares <- list(
    lag = list(y ~ lag(x1) + x2, unit_effects = TRUE),
    lag_with_gaps = list(y ~ lag(x1) + x2, gaps = TRUE),
    row_weights = list(plain, weights = "w", gaps = TRUE),
    trends = list(plain, paths = 2),
    constant = list(plain, paths = "constant"),
    instruments = list(y ~ x1 + x2 | d ~ z1 + z2),
    all = list(
      y ~ x1 + x2 | job | d ~ z1 + z2, gaps = TRUE, weights = "w",
      unit_effects = TRUE, group_slopes = ~x2
    )
  )
  mixture <- list(
    lag = list(y ~ lag(x1) + x2, gaps = TRUE, unit_effects = TRUE),
    normal = list(plain, df = Inf, correlation = "independent"),
    ar1 = list(plain, correlation = "ar1"),
    free = list(plain, correlation = "free")
  )
  list(
    gfe = c(every, with_gaps, squares), wgfe = c(every, with_gaps, squares),
    ggfe = every, mgfe = c(every, with_gaps, mixture)
  )
}

characterize <- function(estimator, call) {
  data <- option_panel(90, gaps = isTRUE(call$gaps))
  call$gaps <- NULL
  if (!"n_groups" %in% names(call)) call$n_groups <- 3
  fit <- do.call(
    estimator, c(call, list(data = data, index = c("unit", "time"), seed = 1))
  )
  effects <- group_effects(fit)
  unname(c(
    fit$objective, coef(fit), sqrt(diag(vcov(fit))), sigma(fit),
    sum(unit_groups(fit) * seq_along(unit_groups(fit))),
    mean(effects$estimate, na.rm = TRUE), mean(effects$std.error, na.rm = TRUE),
    mean(predict(fit, data)^2, na.rm = TRUE)
  ))
}
