#' How well the groups are separated
#'
#' Says for each pair of groups how far apart they are, and for each unit how
#' close it came to another group.
#'
#' @details
#' Groups \eqn{g} and \eqn{h} are *strongly separated*, in the paper's sense, if
#' the mean of \eqn{(\alpha_{gt} - \alpha_{ht})^2}{(alpha[gt] - alpha[ht])^2}
#' over time exceeds
#' \eqn{|\sigma_g - \sigma_h| \max \sigma^2 / \min \sigma}{
#' |sigma[g] - sigma[h]| max(sigma)^2 / min(sigma)}. That is sufficient for
#' consistent assignment but not necessary. With unit effects the paths are
#' centred first. With group slopes the gap between the groups' predictions,
#' averaged over their rows, stands in for the gap between their effects. With
#' instruments everything refers to the reduced form, which chose the groups.
#'
#' `vignette("methods")` gives a unit's score in each group. For [mgfe()] it is
#' minus twice the log of the group's probability. Weights count relative to the
#' unit's own mean weight.
#'
#' @param fit A fit with at least two groups.
#' @param x The result.
#' @param ... Unused.
#'
#' @return A list of two data frames.
#'   \describe{
#'     \item{`pairs`}{For each `group` and `other` group: the mean squared
#'       `distance`, its `threshold`, whether they are `separated`, and the
#'       chance of `misclassification` into `other` from
#'       [misclassification_prob()]. That chance takes the estimates as the
#'       truth, so it is optimistic. It is `NA` for GGFE, to which it does not
#'       apply. For `mgfe()` it is the expected share of the group's members
#'       whose likeliest group is `other`.}
#'     \item{`units`}{Each `unit`, its `group`, its `runner_up`, and the
#'       `margin` by which the runner-up's score is higher. The margin can be
#'       negative where the groups are known or `min_size` binds.}
#'   }
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 3, seed = 1
#' )
#' separation(fit)
#' @export
separation <- function(fit) {
  fit <- check_joint_groups(check_fit(fit), "separation")
  if (fit$n_groups < 2) abort("{.fn separation} needs at least two groups.")
  fit <- classification_fit(fit)
  structure(
    list(pairs = separate_pairs(fit), units = unit_margins(fit)),
    class = "group_separation"
  )
}

separate_pairs <- function(fit) {
  pairs <- expand.grid(
    other = seq_len(fit$n_groups), group = seq_len(fit$n_groups)
  )[2:1]
  pairs <- pairs[pairs$group != pairs$other, ]
  at <- cbind(pairs$group, pairs$other)
  gaps <- path_gaps(fit)
  sigma <- pmax(fit$sigma, 1e-6 * max(fit$sigma), 1e-100)
  pairs$distance <- gaps$distance[at]
  pairs$threshold <- abs(sigma[pairs$group] - sigma[pairs$other]) *
    max(sigma)^2 / min(sigma)
  pairs$separated <- pairs$distance > pairs$threshold
  # A unit is judged on the periods that it has.
  seen <- group_means(fit, fit$panel$layout$lengths)[pairs$group]
  pairs$misclassification <- misplacement(
    fit, pairs, pmin(gaps$periods[at], seen)
  )
  data.frame(pairs, row.names = NULL)
}

# For each of the `pairs`, the share of the group that goes to the other.
misplacement <- function(fit, pairs, periods) UseMethod("misplacement")

#' @export
misplacement.ggfe <- function(fit, pairs, periods) NA_real_

#' @export
misplacement.mgfe <- function(fit, pairs, periods) {
  mass <- mean_unit_weights(fit$panel) * probabilities_of(fit)
  # True groups by likeliest groups.
  shares <- t(rowsum(mass, fit$groups)) / colSums(mass)
  shares[cbind(pairs$group, pairs$other)]
}

# A unit effect leaves one period fewer to tell the groups apart by.
#' @export
misplacement.grouped_fit <- function(fit, pairs, periods) {
  sigma <- error_deviations(fit, pooled = FALSE)
  sigma <- pmax(sigma, 1e-6 * max(sigma), 1e-100)
  free <- periods - fit$spec$unit_effects
  chance <- rep(NA_real_, nrow(pairs))
  at <- which(free >= 1)
  if (length(at) > 0) {
    chance[at] <- misclassification_prob(
      sqrt(pairs$distance * periods / free)[at], sigma[pairs$group[at]],
      sigma[pairs$other[at]], free[at], fit$estimator
    )
  }
  chance
}

# Groups by groups: the mean squared `distance` between their predictions, and
# the `periods` that they share.
path_gaps <- function(fit) {
  periods <- crossprod(!is.na(fit$effects))
  distance <- if (any(fit$spec$has_group_slope)) {
    prediction_gaps(fit)
  } else {
    vapply(seq_len(fit$n_groups), function(g) {
      gaps <- t(fit$effects - fit$effects[, g])
      if (fit$spec$unit_effects) gaps <- gaps - rowMeans(gaps, na.rm = TRUE)
      rowMeans(gaps^2, na.rm = TRUE)
    }, numeric(fit$n_groups))
  }
  list(distance = replace(distance, periods == 0, NA), periods = periods)
}

# Over the rows of the two groups.
prediction_gaps <- function(fit) {
  rows <- own_rows(fit)
  group <- row_groups(fit)
  predict_as <- function(g) {
    regression_part(fit, rows, g) + fit$effects[cbind(rows$period, g)]
  }
  own <- predict_as(group)
  squares <- counts <- matrix(0, fit$n_groups, fit$n_groups)
  for (other in seq_len(fit$n_groups)) {
    gap <- own - predict_as(other)
    if (fit$spec$unit_effects) {
      means <- unit_means(gap, rows$unit, length(fit$groups), rows$weights)
      gap <- gap - means[rows$unit]
    }
    sums <- rowsum(cbind(gap^2, !is.na(gap)), group, na.rm = TRUE)
    squares[, other] <- sums[, 1]
    counts[, other] <- sums[, 2]
  }
  (squares + t(squares)) / (counts + t(counts))
}

unit_margins <- function(fit) {
  fit <- classification_fit(fit)
  scores <- assignment_scores(fit, own_rows(fit))
  unit <- seq_along(fit$groups)
  own <- cbind(unit, fit$groups)
  runner_up <- best_groups(replace(scores, own, Inf))
  data.frame(
    unit = index_labels(fit$panel$layout$units), group = fit$groups,
    runner_up = runner_up, margin = scores[cbind(unit, runner_up)] - scores[own]
  )
}

#' @rdname separation
#' @export
print.group_separation <- function(x, ...) {
  warn_if_unused(...)
  cat("Pairs of groups:\n")
  print(x$pairs, digits = 3, row.names = FALSE)
  cat("\nThe units closest to another group:\n")
  print(
    utils::head(x$units[order(x$units$margin), ]), digits = 3, row.names = FALSE
  )
  invisible(x)
}
