# The kinds of standard error. Every printout, tidier and method for another
# package takes its label, reference distribution and stars from errors_of().
#
#   label  short enough for a table; %s is what the errors are clustered by
#   stars  whether they allow for how the groups came about
#   note   what a summary says of them

error_kinds <- list(
  sandwich = list(label = "clustered by %s", stars = TRUE),
  groups_as_known = list(
    label = "clustered by %s, groups as known", stars = FALSE,
    note = paste(
      "They treat the estimated groups as known and can be far too small, so",
      "no stars are shown. Use bootstrap = TRUE or bootstrap_fit()."
    )
  ),
  borrowed_groups = list(
    label = "clustered by %s, groups as known", stars = FALSE,
    note = paste(
      "They treat groups that another fit estimated as known and can be far",
      "too small, so no stars are shown."
    )
  ),
  fixed_t = list(
    label = "fixed-T, clustered by %s", stars = TRUE,
    note = "They allow for the groups being estimated, by the fixed-T formula."
  ),
  uncertain_groups = list(
    label = "clustered by %s", stars = TRUE,
    note = "They allow for the groups being uncertain."
  ),
  uncertain_groups_few_units = list(
    label = "clustered by %s", stars = TRUE,
    note = paste(
      "They allow for the groups being uncertain, but can be too small with so",
      "few units. Use bootstrap = TRUE or bootstrap_fit()."
    )
  ),
  corrected = list(
    label = "clustered by %s, groups as known", stars = FALSE,
    note = paste(
      "They allow for the correction, but hold only if the groups are well",
      "apart, so no stars are shown. Use bootstrap_fit()."
    )
  ),
  bootstrap = list(label = "bootstrap by %s", stars = TRUE),
  bootstrap_of_borrowed = list(
    label = "bootstrap by %s, groups as known", stars = FALSE,
    note = paste(
      "The draws keep groups that another fit estimated, so the errors can be",
      "far too small and no stars are shown."
    )
  )
)

# The entry for the errors that vcov(fit) gives, with their `kind`, the `name`
# and `number` of their clusters, and the `df` of their t distribution.
errors_of <- function(fit) {
  borrowed <- has_borrowed_groups(fit)
  kind <- if (!is.null(fit$bootstrap)) {
    if (borrowed) "bootstrap_of_borrowed" else "bootstrap"
  } else if (!is.null(fit$fixed_t)) {
    "fixed_t"
  } else if (borrowed) {
    "borrowed_groups"
  } else if (has_estimated_groups(fit)) {
    own_errors(fit)
  } else {
    "sandwich"
  }
  c(described_errors(kind, fit$panel), df = reference_df(fit$panel))
}

described_errors <- function(kind, panel) {
  errors <- c(error_kinds[[kind]], kind = kind, clustering(panel))
  errors$label <- sprintf(errors$label, errors$name)
  errors
}

# Returns the fit with the errors of this `type` and `cluster` as its own.
# Either may be NULL for no change. `envir` is the frame of the user's call.
with_errors <- function(fit, type, cluster, envir) {
  type <- check_choice(
    type %||% if (is.null(fit$bootstrap)) "sandwich" else "bootstrap",
    c("sandwich", "bootstrap", "fixed_t"), "type"
  )
  if (type == "bootstrap") check_draws(fit) else fit$bootstrap <- NULL
  fit <- with_clusters(fit, cluster, envir)
  if (type == "fixed_t") {
    fit[c("vcov", "fixed_t")] <- list(fixed_t_covariance(fit), TRUE)
  }
  fit
}

check_draws <- function(fit, use = "Bootstrap errors") {
  if (is.null(fit$bootstrap)) {
    abort(use, "need draws: call {.fn bootstrap_fit} first.")
  }
}

# `draws` has their number in `reps`, and how many `failed`.
describe_failed_draws <- function(draws) {
  if (isTRUE(draws$failed > 0.05 * draws$reps)) {
    sprintf(
      "%s of the %s bootstrap draws failed, so the errors may be too small.",
      big(draws$failed), big(draws$reps)
    )
  }
}

# The kind of errors in `fit$vcov`, when the fit has estimated its groups.
own_errors <- function(fit) UseMethod("own_errors")

#' @export
own_errors.grouped_fit <- function(fit) "groups_as_known"

errors_of_uncertain_groups <- function(fit) {
  if (has_few_units(fit)) "uncertain_groups_few_units" else "uncertain_groups"
}

# With fewer units, errors that allow for uncertain groups are too small: see
# vignette("simulations").
has_few_units <- function(fit) length(fit$groups) < 200

has_estimated_groups <- function(fit) {
  fit$n_groups > 1 && is.null(fit$spec$fixed_groups)
}

has_borrowed_groups <- function(fit) {
  fit$n_groups > 1 && identical(fit$spec$classification, "borrowed")
}

clustering <- function(panel) {
  list(
    name = panel$clusters$name %||% panel$index[1],
    number = length(panel$clusters$values %||% panel$layout$units)
  )
}

# The degrees of freedom of tests and intervals.
reference_df <- function(panel) {
  if (is.null(panel$clusters)) Inf else length(panel$clusters$values) - 1
}
