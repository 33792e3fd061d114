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
    pearson_test(means[usable], shares[, usable], moves, spread, cluster)
  } else {
    welch_test(means[usable], covariance, sizes[usable], cluster)
  }
  list(
    mean = ifelse(totals > 0, overall + means, NA),
    std.error = replace(NA_real_ * means, usable, sqrt(diag(covariance))),
    p.value = p_value, overall = overall, sd = sqrt(spread),
    fewest = min(sizes[usable], Inf),
    missing = sum(is.na(column$values) & rowSums(members != 0) > 0)
  )
}

# The covariance of the differences between neighbouring groups.
of_differences <- function(covariance) diff(t(diff(covariance)))

# Welch (1951): the Wald statistic, with degrees of freedom that allow for each
# group's variance being estimated from `sizes` clusters. Where a few clusters
# span all the groups, Hotelling's distribution is the more cautious.
welch_test <- function(means, covariance, sizes, cluster) {
  wald <- wald_statistic(cbind(diff(means)), of_differences(covariance))
  precision <- 1 / diag(covariance)
  q <- max(wald$df, 1)
  noise <- sum((1 - precision / sum(precision))^2 / (sizes - 1)) / (q * (q + 2))
  n <- length(unique(cluster))
  scale <- c(1 / (1 + 2 * (q - 1) * noise), max(n - q, 0) / (n - 1))
  df <- c(1 / (3 * noise), max(n - q, 1))
  max(stats::pf(scale * wald$statistic / q, q, df, lower.tail = FALSE))
}

# A share of 0 in a small group has no variance of its own, so this test pools
# the variance, as the null hypothesis does. Clusters multiply it by the mean
# design effect of the differences (Rao and Scott 1981).
pearson_test <- function(means, shares, moves, spread, cluster) {
  inverse <- solve(of_differences(crossprod(shares)))
  total <- function(moves) sum(inverse * of_differences(crossprod(moves)))
  inflation <- if (any(moves != 0)) total(rowsum(moves, cluster)) / total(moves)
  q <- length(means) - 1
  statistic <- sum(diff(means) * (inverse %*% diff(means))) /
    (spread * max(inflation %||% 1, 1e-8))
  df <- if (anyDuplicated(cluster)) q * (length(unique(cluster)) - 1) else Inf
  stats::pf(statistic / q, q, df, lower.tail = FALSE)
}
