# What a fit from mgfe() holds beyond the others, and its density.

#' @export
complete_fit.mgfe <- function(fit, core) {
  old <- core_numbers(fit, core)
  from <- core_slopes(
    fit$slope_map, core_slope_map(fit$spec, fit$slope_map), old
  )
  fit$spec$mixture <- fit$spec$mixture %||%
    mixture_spec(with_columns(fit$panel))
  posterior <- core$posterior[, old, drop = FALSE]
  # The core stops at about 1e-100.
  posterior[posterior < 1e-99] <- 0
  weights <- unit_weights(fit$panel)
  fit$mixture <- c(
    describe_distribution(core$distribution, fit$spec),
    list(
      scale = core$distribution$scale[old], probabilities = posterior,
      shares = c(weights %*% posterior) / sum(weights),
      priors = if (is.null(fit$spec$fixed_groups) && fit$n_groups > 1) {
        core$prior[, old]
      },
      paths = core$effects[, old, drop = FALSE],
      influence = core$influence[, from, drop = FALSE]
    )
  )
  fit$sigma <- residual_deviations(fit)
  if (!is.null(fit$search)) {
    fit$search$values <- fit$objective + core$search$values - core$search$best
    # A mixture runs as few as three starts.
    fit$search$agreed <- if (fit$search$n_units < length(fit$groups)) {
      NA
    } else {
      fit$search$hits >= 2
    }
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
    n_held = if (is.null(spec$fixed_groups)) found$n_pinned else 0L
  )
}

unit_weights <- function(panel) {
  weights <- rep(1, length(panel$layout$units))
  if (!is.null(panel$weights)) weights[panel$layout$unit] <- panel$weights
  weights
}

# As WGFE's: the groups' masses sum to the number of rows.
residual_deviations <- function(fit) {
  layout <- fit$panel$layout
  used <- mean(relative_weights(fit$panel) / layout$lengths[layout$unit])
  error_deviations(fit, pooled = FALSE) * sqrt(1 - fit$spec$unit_effects * used)
}

# The errors of the group effects keep the clusters of the original fit.
#' @export
recluster.mgfe <- function(fit) {
  moves <- rowsum(fit$mixture$influence, fit$panel$clusters$code)
  kept <- !is.na(fit$coefficients)
  fit$vcov[kept, kept] <- crossprod(moves[, kept, drop = FALSE]) *
    small_sample_factor(fit)
  fit
}

#' @export
has_row_scores.mgfe <- function(fit) FALSE

#' @export
own_errors.mgfe <- function(fit) errors_of_uncertain_groups(fit)

own_group_probability <- function(fit) {
  probabilities_of(fit)[cbind(seq_along(fit$groups), fit$groups)]
}

#' @export
warn_about_solution.mgfe <- function(fit) {
  floored <- as.character(which(fit$floored))
  if (length(floored) > 0) {
    warn_about_collapse(floored, !all(fit$spec$has_group_slope))
  }
  if (!fit$converged) warn_about_ascent()
}

warn_about_collapse <- function(groups, common_slopes) {
  warn(
    "Group{?s} {groups} {?has/have} (almost) zero variance, as happens when",
    "some units' outcomes hardly move.",
    if (common_slopes) {
      paste(
        "Those units then decide the common slopes. Use {.fn gfe} or",
        "{.code group_slopes = TRUE}, or drop them."
      )
    } else {
      "The standard errors of those groups are unreliable."
    }
  )
}

warn_about_ascent <- function() {
  warn(
    "{.fn mgfe} stopped short of a maximum of its likelihood, so the estimates",
    "may be inexact. The data may not support so many groups: try fewer."
  )
}

#' @export
assignment_scores.mgfe <- function(fit, rows) {
  scores_by_group(fit, rows, mixture_score)
}

# Minus twice the log of each unit's prior times its density in group `g`, up to
# a term that all groups share. `net` is y less the regressors' part, by row. A
# unit that the fit has not seen gets the groups' shares as its prior.
mixture_score <- function(fit, g, net, rows) {
  mixture <- fit$mixture
  paths <- unit_paths(fit, net - mixture$paths[rows$period, g], rows)
  seen <- rowSums(!is.na(paths))
  dimension <- seen - fit$spec$unit_effects
  distance <- mahalanobis_distances(
    paths, mixture$shape, fit$spec$unit_effects
  ) / mixture$scale[g]^2
  if (is.finite(mixture$df)) {
    distance <- (mixture$df + dimension) * log1p(distance / mixture$df)
  }
  prior <- rep(mixture$shares[g], length(seen))
  old <- !is.na(rows$known) & !is.null(mixture$priors)
  if (any(old)) prior[old] <- mixture$priors[rows$known[old], g]
  score <- distance + 2 * dimension * log(mixture$scale[g]) - 2 * log(prior)
  replace(score, seen == 0, NA)
}

# r' S^-1 r for each row of `paths` over the periods that it has, at the best
# constant if `within`.
mahalanobis_distances <- function(paths, shape, within) {
  seen <- !is.na(paths)
  gaps <- data.table::frankv(as.data.frame(seen), ties.method = "dense")
  distances <- numeric(nrow(paths))
  for (alike in split(seq_along(gaps), gaps)) {
    periods <- which(seen[alike[1], ])
    if (length(periods) == 0) next
    precision <- solve(shape[periods, periods, drop = FALSE])
    if (within) {
      precision <- precision - tcrossprod(rowSums(precision)) / sum(precision)
    }
    r <- paths[alike, periods, drop = FALSE]
    distances[alike] <- rowSums((r %*% precision) * r)
  }
  pmax(distances, 0)
}
