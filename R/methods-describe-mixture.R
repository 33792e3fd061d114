# What print() and summary() say of a fit from mgfe().

#' @export
describe_estimates.mgfe <- function(fit) {
  mixture <- fit$mixture
  c(
    sprintf(
      "Errors: %s, %s.", describe_tails(mixture), describe_correlation(mixture)
    ),
    if (has_estimated_groups(fit)) {
      own <- own_group_probability(fit)
      sprintf(
        paste(
          "Memberships: the likeliest group has a mean probability of %.2f,",
          "and at least 0.9 for %s of the units."
        ),
        mean(own), percent(mean(own >= 0.9))
      )
    },
    if (isTRUE(mixture$n_held > 0)) {
      sprintf(
        "To keep every group at min_size, %s held in a less likely group.",
        paste(count_of(mixture$n_held, "unit"), to_be(mixture$n_held))
      )
    }
  )
}

describe_tails <- function(mixture) {
  if (!is.finite(mixture$df)) {
    return("normal")
  }
  paste0(
    "t with ", big(signif(mixture$df, 3)), " degrees of freedom",
    if (isTRUE(mixture$df_at_bound)) " (the least allowed)"
  )
}

describe_correlation <- function(mixture) {
  parameters <- mixture$correlation_parameters
  switch(mixture$correlation,
    independent = "uncorrelated over time",
    free = "with an unrestricted correlation over time",
    ar1 = paste0(
      sprintf("AR(1) with coefficient %.2f", parameters[["ar1"]]),
      if ("unit" %in% names(parameters)) {
        sprintf(
          ", plus a random unit effect with %s of the variance",
          percent(parameters[["unit"]])
        )
      }
    )
  )
}

#' @export
describe_likelihood.mgfe <- function(fit) {
  sprintf(
    "Log-likelihood: %.2f (%s), BIC: %.2f", fit$mixture$log_likelihood,
    count_of(fit$mixture$n_parameters, "parameter"), stats::BIC(fit)
  )
}

#' @export
group_table.mgfe <- function(fit) {
  groups <- NextMethod()
  if (has_estimated_groups(fit)) {
    groups$probability <- group_means(fit, own_group_probability(fit))
  }
  groups
}
