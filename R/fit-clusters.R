# A fit's errors under clusters other than those it was made with.

# Below this, clustered errors are too small even with the t distribution.
few_clusters <- 20

warn_if_few_clusters <- function(panel) {
  n <- length(panel$clusters$values)
  if (n > 0 && n < few_clusters) {
    warn(
      "{.field {panel$clusters$name}} has only {n} clusters. With fewer than",
      "{few_clusters}, clustered errors tend to be too small."
    )
  }
}

# Returns the fit with its errors clustered by `cluster`, which may be NULL for
# no change. `envir` is the frame of the user's call.
with_clusters <- function(fit, cluster, envir = parent.frame(2)) {
  if (is.null(force_cluster(cluster))) {
    return(fit)
  }
  before <- row_clusters(fit$panel)
  fit$panel <- with_cluster_columns(fit, cluster, envir)
  after <- row_clusters(fit$panel)
  alike <- is_nested(before, after) && is_nested(after, before)
  if (!is.null(fit$bootstrap) && !alike) {
    abort(
      "The fit's bootstrap did not resample by",
      "{.field {fit$panel$clusters$name}}. Pass {.arg cluster} to",
      "{.fn bootstrap_fit} to draw again."
    )
  }
  warn_if_few_clusters(fit$panel)
  fit$call$cluster <- call("~", cluster_of(fit$panel))
  fit$df.residual <- reference_df(fit$panel)
  attr(fit, "cluster") <- after
  if (!alike) fit$effective_clusters <- NULL
  fit <- recluster(fit)
  fit$effective_clusters <- effective_clusters(fit)
  if (!alike) warn_about_thin_slopes(fit)
  fit
}

# Works out the errors again, under the clusters that the fit's panel now has.
recluster <- function(fit) UseMethod("recluster")

#' @export
recluster.grouped_fit <- function(fit) take_errors(fit, fit_again(fit))

take_errors <- function(fit, other) {
  errors <- intersect(names(other), c(
    "vcov", "effect_variance", "effect_slope_covariance", "effective_clusters",
    "first_stage"
  ))
  replace(fit, errors, other[errors])
}

# The covariance of estimates on which the units have this `influence`.
clustered_covariance <- function(fit, influence) {
  clusters <- fit$panel$clusters$code
  if (!is.null(clusters)) influence <- rowsum(influence, clusters)
  crossprod(influence) * small_sample_factor(fit)
}

# For a fit that has a score for each unit, the slopes' errors under its
# clusters.
with_clustered_influence <- function(fit) {
  kept <- !is.na(fit$coefficients)
  fit$vcov[kept, kept] <-
    clustered_covariance(fit, unit_influence(fit)[, kept, drop = FALSE])
  fit
}

# The panel with these clusters, and with any column that it needs for them.
with_cluster_columns <- function(fit, cluster, envir) {
  code <- cluster_code(cluster)
  home <- environment(cluster) %||% envir
  panel <- fit$panel
  panel$data <- fit_data(
    fit, variables_of(code, home), home,
    "Fit the model again with {.arg cluster}."
  )
  absent <- Filter(function(name) {
    is.null(get0(name, home)) || is.function(get0(name, home))
  }, setdiff(variables_of(code, home), names(panel$data)))
  if (length(absent) > 0) abort("The data have no column {.field {absent}}.")
  panel$unread <- panel$unread[!unread_names(panel) %in% names(panel$data)]
  panel$clusters <- read_clusters(code, panel, panel$data, home)
  panel
}
