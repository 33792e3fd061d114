# Wald tests that each term's slopes, and all of them at once, are equal across
# the groups in which they are estimated. Where the p-values would not hold they
# are NA, and the attribute "note" says why.
slope_tests <- function(fit) {
  map <- fit$slope_map[fit$spec$has_group_slope, , drop = FALSE]
  slopes <- coef(fit)
  kept <- !is.na(slopes)
  identity <- diag(length(slopes))
  contrasts <- lapply(stats::setNames(nm = rownames(map)), function(name) {
    at <- map[name, kept[map[name, ]]]
    if (length(at) > 1) diff(identity[at, kept, drop = FALSE])
  })
  contrasts <- Filter(Negate(is.null), contrasts)
  if (length(contrasts) == 0) {
    return(NULL)
  }
  if (length(contrasts) > 1) contrasts[["(all)"]] <- do.call(rbind, contrasts)
  covariance <- vcov(fit, complete = FALSE)
  group <- col(map)[match(which(kept), map)]
  clusters <- effective_clusters(fit)[kept]
  tests <- lapply(contrasts, function(contrast) {
    test <- wald_statistic(
      contrast %*% slopes[kept], contrast %*% covariance %*% t(contrast)
    )
    test$p.value <- hotelling_p_value(
      test, contrast, covariance, group, clusters, fit$df.residual
    )
    test
  })
  tests <- data.frame(term = names(tests), do.call(rbind, unname(tests)))
  note <- why_no_slope_test(fit)
  if (!is.null(note)) {
    tests$p.value <- NA_real_
  } else if (anyNA(tests$p.value)) {
    note <- "A test has no p-value if its slopes rest on too few clusters."
  }
  structure(tests, note = note)
}

# A group's part of the covariance comes from that group's clusters, which may
# be few. As in Welch's test, the sum of those parts is matched to a Wishart
# matrix, whose degrees of freedom give Hotelling's distribution (Zhang 2012).
# `group` and the effective number of `clusters` are by coefficient.
hotelling_p_value <- function(test, contrast, covariance, group, clusters,
                              most_df) {
  q <- test$df
  used <- which(colSums(contrast != 0) > 0)
  if (q < nrow(contrast) || !isTRUE(min(clusters[used]) >= 2.5)) {
    return(NA_real_)
  }
  root <- contrast / sqrt(rowSums((contrast %*% covariance) * contrast))
  root <- forwardsolve(t(chol(root %*% covariance %*% t(root))), root)
  parts <- vapply(split(used, group[used]), function(at) {
    own <- root[, at, drop = FALSE]
    share <- own %*% covariance[at, at] %*% t(own)
    trace <- sum(diag(share))
    c(sum(share^2) + trace^2, trace) / (min(clusters[at]) - 1)
  }, numeric(2))
  df <- min(q * (q + 1) / sum(parts[1, ]), most_df)
  if (df < q) {
    return(NA_real_)
  }
  # A variance from c clusters falls short by the factor (c - 1) / c.
  statistic <- test$statistic / (1 + sum(parts[2, ]) / q)
  f <- statistic * (1 - (q - 1) / df) / q
  stats::pf(f, q, df - q + 1, lower.tail = FALSE)
}

# A misplaced unit biases its two groups' slopes in different ways, and neither
# the bootstrap nor more units remove that.
why_no_slope_test <- function(fit) {
  if (!has_estimated_groups(fit) && !has_borrowed_groups(fit)) {
    return(NULL)
  }
  if (!fit$estimator %in% joint_estimators || has_instruments(fit)) {
    return("There are no p-values, as the groups were estimated.")
  }
  if (is.null(probabilities_of(fit))) {
    if (!are_clearly_apart(fit)) {
      paste(
        "There are no p-values, as misplaced units make equal slopes differ.",
        "debias() and mgfe() allow for such units."
      )
    }
  } else if (!are_well_estimated(fit)) {
    paste(
      "There are no p-values, as the groups are too small or too close, and",
      "may have been formed by chance differences in the slopes."
    )
  }
}

# inst/studies/slope-tests.R measures the tests' size under these two rules.
are_clearly_apart <- function(fit, misplaced = 0.001) {
  sample <- diagnostic_sample(fit)
  chances <- chances_of_other_groups(fit, sample, path_deviations(fit, sample))
  isTRUE(mean(rowSums(chances)) <= misplaced)
}

# A group that the data do not need tends to be small. With few units the errors
# understate the doubt about each unit's group, so there must be little of it.
are_well_estimated <- function(fit, least_size = 20) {
  limit <- if (has_few_units(fit)) 0.01 else diagnostic_limits$doubtful
  min(tabulate(fit$groups, fit$n_groups)) >= least_size &&
    1 - mean(own_group_probability(fit)) <= limit
}

print_slope_tests <- function(tests, digits) {
  cat("\nWald tests that the slopes are equal across groups:\n")
  shown <- if (all(is.na(tests$p.value))) tests[1:3] else tests
  print(shown, digits = digits, row.names = FALSE)
  print_lines(attr(tests, "note"))
}

# Works on correlations, so that the rank does not depend on the terms' scales.
wald_statistic <- function(gap, covariance) {
  scale <- pmax(sqrt(abs(diag(covariance))), 1e-150)
  spectrum <- eigen(covariance / outer(scale, scale), symmetric = TRUE)
  kept <- spectrum$values > 1e-10
  along <- crossprod(spectrum$vectors[, kept, drop = FALSE], gap / scale)
  data.frame(statistic = sum(along^2 / spectrum$values[kept]), df = sum(kept))
}
