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
  # Under 200 units that sandwich is too small: see vignette("simulations").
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
  borrowed <- identical(fit$spec$classification, "borrowed") && fit$n_groups > 1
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
  errors <- c(error_kinds[[kind]], kind = kind, clustering(fit$panel))
  errors$label <- sprintf(errors$label, errors$name)
  errors$df <- reference_df(fit$panel)
  errors
}

# The kind of errors in `fit$vcov`, when the fit has estimated its groups.
own_errors <- function(fit) UseMethod("own_errors")

#' @export
own_errors.grouped_fit <- function(fit) "groups_as_known"

errors_of_uncertain_groups <- function(fit) {
  paste0("uncertain_groups", if (length(fit$groups) < 200) "_few_units")
}

has_estimated_groups <- function(fit) {
  fit$n_groups > 1 && is.null(fit$spec$fixed_groups)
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
