# Standard errors that rest on too few units or clusters. A cluster's residuals
# are fitted to any parameter that it alone determines, so the sandwich sees no
# noise there, and every bootstrap draw that has the cluster gives one value.

# By slope, the clusters that it rests on, counted by their partial leverages.
# An estimator that does not report them gets those of least squares at its
# groups.
effective_clusters <- function(fit) {
  if (!is.null(fit$effective_clusters) || length(fit$coefficients) == 0) {
    return(fit$effective_clusters)
  }
  core <- run_fit(least_squares_job(fit))
  core$effective_clusters[core_slopes(fit$spec, fit$slope_map)]
}

# A sentence about the slopes that rest on one or two clusters, or NULL. Two
# that share a period's effect have an error of exactly zero.
describe_thin_slopes <- function(fit) {
  counts <- effective_clusters(fit)
  thin <- which(counts < 2.5 & !is.na(fit$coefficients))
  if (length(thin) == 0) {
    return(NULL)
  }
  what <- if (is.null(fit$panel$clusters)) "unit" else "cluster"
  sprintf(
    paste(
      "The %s of %s %s in effect on %s (by %s), so no clustered or bootstrap",
      "standard error holds for %s."
    ),
    if (length(thin) == 1) "slope" else "slopes",
    toString(names(fit$coefficients)[thin], width = 200),
    if (length(thin) == 1) "rests" else "rest",
    if (max(counts[thin]) < 1.5) {
      paste("one", what)
    } else {
      paste0("one or two ", what, "s")
    },
    clustering(fit$panel)$name, if (length(thin) == 1) "it" else "them"
  )
}

warn_about_thin_slopes <- function(fit) {
  sentence <- describe_thin_slopes(fit)
  if (!is.null(sentence)) warn("{sentence}")
}

# Periods by groups: whether an effect is estimated from one unit or cluster.
lone_effects <- function(fit) {
  layout <- fit$panel$layout
  free <- has_free_paths(fit$spec)
  cell <- (row_groups(fit) - 1L) * nrow(fit$effects) +
    if (free) layout$period else 1L
  first <- data.table::rowid(cell, row_clusters(fit$panel)) == 1
  lone <- array(tabulate(cell[first], length(fit$effects)), dim(fit$effects))
  if (!free) lone[] <- rep(lone[1, ], each = nrow(lone))
  lone == 1 & !identical(fit$spec$paths, "none")
}

# By group, (sum w)^2 / sum w^2 over its units' mean weights, which is their
# number at equal weights.
effective_sizes <- function(fit) {
  if (is.null(fit$panel$weights)) {
    return(tabulate(fit$groups, fit$n_groups))
  }
  by_unit <- mean_unit_weights(fit$panel)
  sums <- rowsum(cbind(by_unit, by_unit^2), fit$groups)
  unname(sums[, 1]^2 / sums[, 2])
}
