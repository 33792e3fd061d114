# A fit with its groups in another order.

# The new group g is the fit's group `old[g]`. A kind of fit that holds more by
# group renumbers that in its own method.
renumber_groups <- function(fit, old) UseMethod("renumber_groups")

#' @export
renumber_groups.grouped_fit <- function(fit, old) {
  slopes <- renumbered_slopes(fit, old)
  cells <- c(array(seq_along(fit$effects), dim(fit$effects))[, old])
  # The names and other attributes describe positions, and stay.
  move <- function(x, ...) if (!is.null(x)) replace(x, TRUE, x[...])
  fit$groups <- order(old)[fit$groups]
  if (!is.null(fit$spec$fixed_groups)) {
    fit$spec$fixed_groups <- fit$groups
    fit$spec$labels <- fit$spec$labels[old]
  }
  by_group <- c("sigma", "group_weights", "floored")
  fit[by_group] <- lapply(fit[by_group], move, old)
  by_cell <- c("effects", "counts")
  fit[by_cell] <- lapply(fit[by_cell], move, cells)
  fit$effect_variance <- lapply(fit$effect_variance, move, cells)
  fit$effect_slope_covariance <-
    move(fit$effect_slope_covariance, cells, slopes)
  by_slope <- c("coefficients", "effective_clusters")
  fit[by_slope] <- lapply(fit[by_slope], move, slopes)
  by_pair <- c("vcov", "bread")
  fit[by_pair] <- lapply(fit[by_pair], move, slopes, slopes)
  if (!is.null(fit$bootstrap)) {
    fit$bootstrap$slopes <- move(fit$bootstrap$slopes, TRUE, slopes)
    fit$bootstrap$effects <- move(fit$bootstrap$effects, TRUE, cells)
    fit$bootstrap$bias <- move(fit$bootstrap$bias, slopes)
  }
  fit
}

#' @export
renumber_groups.ggfe <- function(fit, old) {
  fit <- NextMethod()
  by_group <- c("groups", "weights")
  fit$covariance[by_group] <- lapply(fit$covariance[by_group], `[`, old)
  fit
}

# For each coefficient after renumbering, its place before.
renumbered_slopes <- function(fit, old) {
  fit$slope_map[, old][match(seq_along(fit$coefficients), fit$slope_map)]
}
