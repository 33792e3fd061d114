# Weighted means by group, and tests that they are equal.

# The groups' means of a column of unit_values(), their errors, and the test.
compare_means <- function(column, members, panel) {
  present <- !is.na(column$values) & rowSums(members != 0) > 0
  z <- column$values[present]
  weights <- mean_unit_weights(panel)[present]
  cluster <- (panel$clusters$code %||% seq_along(present))[present]
  overall <- stats::weighted.mean(z, weights)
  centred <- if (all(z == z[1])) 0 * z else z - overall
  shares <- weights * members[present, , drop = FALSE]
  totals <- colSums(shares)
  shares <- sweep(shares, 2, ifelse(totals > 0, totals, Inf), "/")
  means <- colSums(shares * centred)
  # The effective number of clusters in each group: exact without weights.
  sizes <- colSums(abs(shares))^2 / colSums(rowsum(abs(shares), cluster)^2)
  usable <- which(sizes > 1 + 1e-8)
  moves <- (shares * outer(centred, means, "-"))[, usable, drop = FALSE]
  covariance <- crossprod(rowsum(moves, cluster)) *
    tcrossprod(sqrt(sizes / (sizes - 1))[usable])
  spread <- stats::weighted.mean(centred^2, weights)
  p_value <- if (length(usable) < 2 || spread == 0) {
    NA_real_
  } else if (column$share || any(diag(covariance) < 1e-20 * spread)) {
    pearson_test(shares[, usable], centred, spread, cluster)
  } else {
    welch_test(means[usable], covariance, sizes[usable])
  }
  list(
    mean = ifelse(totals > 0, overall + means, NA),
    std.error = replace(NA_real_ * means, usable, sqrt(diag(covariance))),
    p.value = p_value, overall = overall, sd = sqrt(spread),
    missing = sum(is.na(column$values) & rowSums(members != 0) > 0)
  )
}

equal_means_test <- function(means, covariance) {
  contrast <- diff(diag(length(means)))
  wald_test(contrast %*% means, contrast %*% covariance %*% t(contrast))
}

# Welch (1951): the Wald statistic, with degrees of freedom that allow for each
# group's variance being estimated from `sizes` clusters.
welch_test <- function(means, covariance, sizes) {
  wald <- equal_means_test(means, covariance)
  precision <- 1 / diag(covariance)
  q <- max(wald$df, 1)
  noise <- sum((1 - precision / sum(precision))^2 / (sizes - 1)) / (q * (q + 2))
  stats::pf(
    wald$statistic / q / (1 + 2 * (q - 1) * noise), q, 1 / (3 * noise),
    lower.tail = FALSE
  )
}

# A share of 0 in a small group has no variance of its own, so this test pools
# the variance, as the null hypothesis does. Clusters inflate it by the groups'
# mean design effect (Rao and Scott 1981).
pearson_test <- function(shares, centred, spread, cluster) {
  moves <- shares * centred
  weights <- 1 / colSums(shares^2)
  inflation <- sum(weights * colSums(rowsum(moves, cluster)^2)) /
    sum(weights * colSums(moves^2))
  equal_means_test(
    colSums(moves), crossprod(shares) * spread * inflation
  )$p.value
}
