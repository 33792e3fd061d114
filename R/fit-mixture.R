# What a fit from mgfe() holds beyond the others, and its density.

#' @export
complete_fit.mgfe <- function(fit, core) {
  fit$spec$mixture <- fit$spec$mixture %||%
    mixture_spec(with_columns(fit$panel))
  # The core stops at about 1e-100.
  posterior <- replace(core$posterior, core$posterior < 1e-99, 0)
  weights <- mean_unit_weights(fit$panel)
  slopes <- core_slopes(fit$spec, fit$slope_map)
  fit$mixture <- c(
    describe_distribution(core$distribution, fit$spec),
    list(
      scale = core$distribution$scale, probabilities = posterior,
      shares = c(weights %*% posterior) / sum(weights),
      priors = if (has_estimated_groups(fit)) core$prior, paths = core$effects,
      influence = core$influence[, slopes, drop = FALSE],
      logit = core$logit, maximum = core$maximum
    )
  )
  fit$sigma <- residual_deviations(fit)
  if (!is.null(fit$search)) {
    fit$search$values <- fit$objective + core$search$values - core$search$best
    fit$search$tolerance <- NULL
  }
  fit
}

describe_distribution <- function(found, spec) {
  correlation <- correlations[found$correlation]
  parameters <- c(unit = found$unit_share, ar1 = found$autoregression)
  list(
    correlation = correlation,
    correlation_parameters =
      parameters[correlation == "ar1" & c(!spec$unit_effects, TRUE)],
    shape = found$shape, df = found$df,
    df_at_bound = is.null(spec$mixture$df) && found$df < 1.001 * found$least_df,
    log_likelihood = found$log_likelihood, n_parameters = found$n_parameters,
    n_held = if (is.null(spec$fixed_groups)) found$n_held else 0L
  )
}

# As WGFE's: the groups' masses sum to the number of rows.
residual_deviations <- function(fit) {
  layout <- fit$panel$layout
  used <- mean(relative_weights(fit$panel) / layout$lengths[layout$unit])
  error_deviations(fit, pooled = FALSE) * sqrt(1 - fit$spec$unit_effects * used)
}

# The core goes on from the fit's maximum. A fit in format 2 lacks that, and
# starts from its groups.
#' @export
recluster.mgfe <- function(fit) {
  job <- resampling_job(fit, starts = 1)
  # Fixed groups may have been renumbered since, and need no search.
  if (!job$known) {
    job$maximum <- fit$mixture$maximum
    job$control$warm <- list(fit$groups)
    job["groups"] <- list(NULL)
  }
  other <- fit_again(fit, job)
  if (abs(other$objective - fit$objective) > 1) {
    abort("For other clusters, fit this model again with {.arg cluster}.")
  }
  old <- other$groups[match(seq_len(fit$n_groups), fit$groups)]
  errors <- c("effect_variance", "effect_slope_covariance")
  fit[errors] <- renumber_groups(other, old)[errors]
  with_clustered_influence(fit)
}

#' @export
renumber_groups.mgfe <- function(fit, old) {
  slopes <- renumbered_slopes(fit, old)
  fit <- NextMethod()
  mixture <- fit$mixture
  by_group <- c("scale", "shares")
  mixture[by_group] <- lapply(mixture[by_group], `[`, old)
  by_column <- c("probabilities", "priors", "paths")
  mixture[by_column] <- lapply(mixture[by_column], function(x) {
    x[, old, drop = FALSE]
  })
  if (!is.null(mixture$logit)) {
    mixture$logit$coefficients <-
      mixture$logit$coefficients[, old, drop = FALSE]
  }
  mixture$influence <- mixture$influence[, slopes, drop = FALSE]
  fit$mixture <- mixture
  fit
}

#' @export
unit_influence.mgfe <- function(fit) fit$mixture$influence

#' @export
probabilities_of.mgfe <- function(fit) fit$mixture$probabilities

#' @export
own_errors.mgfe <- function(fit) errors_of_uncertain_groups(fit)

#' @export
warn_about_solution.mgfe <- function(fit) {
  # warn_about_heavy_units() names the cause where that is one unit's weight.
  heavy <- !is.null(fit$panel$weights) & effective_sizes(fit) < 1.5
  floored <- as.character(which(fit$floored & !heavy))
  if (length(floored) > 0) {
    warn(
      "Group{?s} {floored} {?has/have} (almost) zero variance, as happens when",
      "some units' outcomes hardly move.",
      if (all(fit$spec$has_group_slope)) {
        "The standard errors of those groups are unreliable."
      } else {
        c(
          "Those units then decide the common slopes. Use {.fn gfe} or",
          "{.code group_slopes = TRUE}, or drop them."
        )
      }
    )
  }
  if (!fit$converged) {
    warn(
      "{.fn mgfe} stopped short of a maximum of its likelihood, so the",
      "estimates may be inexact. The data may not support so many groups: try",
      "fewer."
    )
  }
}

# Minus twice the log of prior times density, up to a term for each unit. A fit
# in format 2 lacks the logit: its own units have their priors, and new ones get
# the groups' shares.
#' @export
assignment_scores.mgfe <- function(fit, rows) {
  joint <- score_units(fit, replace(rows, "weights", 1), run_mixture_joint)
  mixture <- fit$mixture
  if (is.null(mixture$logit) && !is.null(mixture$priors)) {
    own <- which(!is.na(rows$known))
    priors <- mixture$priors[rows$known[own], , drop = FALSE]
    joint[own, ] <- joint[own, ] + log(t(t(priors) / mixture$shares))
  }
  -2 * joint
}
