# Which coefficient belongs to which regressor and group. A slope map has a row
# for each regressor and a column for each group.

# Where each regressor's slope for each group stands when the regressors are
# listed in the order `listed`.
slope_positions <- function(spec, regressors, listed = seq_along(regressors)) {
  width <- ifelse(spec$has_group_slope, spec$n_groups, 1L)
  first <- (cumsum(width[listed]) - width[listed] + 1L)[order(listed)]
  positions <- first + outer(spec$has_group_slope, seq_len(spec$n_groups) - 1L)
  dimnames(positions) <- list(regressors, NULL)
  positions
}

# The slope map of the core's own listing.
core_slope_map <- function(spec, slope_map) {
  slope_positions(spec, rownames(slope_map), core_order(spec))
}

# For each coefficient, its place among the core's slopes.
core_slopes <- function(spec, slope_map) {
  core_slope_map(spec, slope_map)[match(seq_len(max(slope_map, 0)), slope_map)]
}

# The slopes, with 0 for one that is not identified.
slopes_or_zero <- function(fit) {
  replace(fit$coefficients, is.na(fit$coefficients), 0)
}

# The same, as regressors by groups.
slopes_by_group <- function(fit) {
  matrix(slopes_or_zero(fit)[c(fit$slope_map)], ncol = fit$n_groups)
}

slope_names <- function(spec, slope_map) {
  names <- character()
  names[c(slope_map)] <- paste0(
    rownames(slope_map),
    ifelse(
      rep(spec$has_group_slope, spec$n_groups),
      paste0(":group", col(slope_map)), ""
    )
  )
  names
}

# For each coefficient, the number of its regressor.
slope_regressors <- function(fit) {
  row(fit$slope_map)[match(seq_along(fit$coefficients), fit$slope_map)]
}

# The core wants the regressors with a slope per group first, and the endogenous
# ones last.
core_order <- function(spec) {
  order((spec$endogenous %||% FALSE) - spec$has_group_slope)
}
