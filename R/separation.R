#' How well the groups are separated
#'
#' Says for each pair of groups how far apart they are, and for each unit how
#' close it came to another group.
#'
#' @details
#' Groups \eqn{g} and \eqn{h} are *strongly separated*, in the paper's sense, if
#' the mean of \eqn{(\alpha_{gt} - \alpha_{ht})^2} over time exceeds
#' \eqn{|\sigma_g - \sigma_h| \max \sigma^2 / \min \sigma}. That is sufficient
#' for consistent assignment but not necessary. With unit effects the paths are
#' centred first. With group slopes the gap between the groups' predictions,
#' averaged over their rows, stands in for the gap between their effects.
#'
#' A unit's score in a group, with residuals \eqn{r} over \eqn{T_i} periods, is
#' \eqn{\|r\|^2} for GFE, \eqn{\|r\|^2 / \sigma_g + T_i \sigma_g} for WGFE and
#' \eqn{r' A_g r + \mathrm{tr}(A_g \Sigma_g)}{r'A r + tr(A Sigma)} for GGFE. The
#' smallest wins.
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
#'       apply.}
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
  if (check_fit(fit)$n_groups < 2) {
    abort("{.fn separation} needs at least two groups.")
  }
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
  rows <- if (any(fit$spec$specific)) own_rows(fit)
  gaps <- mapply(
    mean_squared_gap, pairs$group, pairs$other,
    MoreArgs = list(fit = fit, rows = rows)
  )
  sigma <- pmax(fit$sigma, 1e-6 * max(fit$sigma), 1e-100)
  pairs$distance <- gaps["distance", ]
  pairs$threshold <- abs(sigma[pairs$group] - sigma[pairs$other]) *
    max(sigma)^2 / min(sigma)
  pairs$separated <- pairs$distance > pairs$threshold
  pairs$misclassification <- NA_real_
  shared <- gaps["periods", ] > 0
  if (fit$estimator != "ggfe" && any(shared)) {
    pairs$misclassification[shared] <- misclassification_prob(
      sqrt(pairs$distance[shared]), sigma[pairs$group[shared]],
      sigma[pairs$other[shared]], gaps["periods", shared], fit$estimator
    )
  }
  data.frame(pairs, row.names = NULL)
}

# `rows` is NULL unless the slopes differ by group.
mean_squared_gap <- function(g, h, fit, rows) {
  gap <- fit$effects[, g] - fit$effects[, h]
  periods <- sum(!is.na(gap))
  if (periods == 0) {
    return(c(distance = NA, periods = 0))
  }
  if (is.null(rows)) {
    if (fit$spec$unit_effects) gap <- gap - mean(gap, na.rm = TRUE)
  } else {
    gap <- gap[rows$period] + regression_part(fit, rows, g) -
      regression_part(fit, rows, h)
    if (fit$spec$unit_effects) gap <- gap - unit_means(gap, rows)[rows$unit]
    gap <- gap[row_groups(fit) %in% c(g, h)]
  }
  # A unit of group g is judged on the periods that it has.
  seen <- mean(fit$layout$lengths[fit$groups == g])
  c(distance = mean(gap^2, na.rm = TRUE), periods = min(periods, seen))
}

unit_margins <- function(fit) {
  scores <- assignment_scores(fit, own_rows(fit))
  unit <- seq_along(fit$groups)
  own <- cbind(unit, fit$groups)
  runner_up <- best_groups(replace(scores, own, Inf))
  data.frame(
    unit = index_labels(fit$layout$units), group = fit$groups,
    runner_up = runner_up, margin = scores[cbind(unit, runner_up)] - scores[own]
  )
}

#' @rdname separation
#' @export
print.group_separation <- function(x, ...) {
  cat("Pairs of groups:\n")
  print(x$pairs, digits = 3, row.names = FALSE)
  cat("\nThe units closest to another group:\n")
  print(
    utils::head(x$units[order(x$units$margin), ]), digits = 3, row.names = FALSE
  )
  invisible(x)
}

#' The chance of assigning a unit to the wrong one of two groups
#'
#' The paper's two-group case: the parameters are known, and the errors are
#' normal and independent over time.
#'
#' @details
#' Let \eqn{D = T \cdot gap^2}{D = T gap^2}, and let the unit's own group have
#' the standard deviation \eqn{\sigma_1} and the other \eqn{\sigma_2}. GFE errs
#' with probability \eqn{\Phi(-\sqrt{D} / 2\sigma_1)}, and so does WGFE if the
#' two are equal. Otherwise let \eqn{\lambda = D / (\sigma_1 - \sigma_2)^2}.
#' WGFE errs when a noncentral \eqn{\chi^2_T(\lambda)} falls below
#' \eqn{(\lambda + T) \sigma_2 / \sigma_1} if \eqn{\sigma_1 > \sigma_2}, or
#' above it if \eqn{\sigma_1 < \sigma_2}.
#'
#' @param gap The root mean square difference between the groups' effects.
#' @param sigma,sigma_other The standard deviations of the errors in the unit's
#'   own group and in the other.
#' @param n_periods The number of periods, \eqn{T}.
#' @param rule The assignment rule.
#'
#' @return A vector of probabilities. The numeric arguments are recycled.
#' @examples
#' misclassification_prob(0.5, sigma = 1.5, sigma_other = 1, c(5, 20, 80))
#' misclassification_prob(0.5, 1.5, 1, c(5, 20, 80), rule = "gfe")
#' @export
misclassification_prob <- function(gap, sigma, sigma_other = sigma, n_periods,
                                   rule = c("wgfe", "gfe")) {
  rule <- check_choice(rule)
  cases <- data.frame(
    gap = check_numbers(gap, n = NULL),
    own = check_numbers(sigma, 0, n = NULL, open = TRUE),
    other = check_numbers(sigma_other, 0, n = NULL, open = TRUE),
    periods = check_numbers(n_periods, 1, n = NULL)
  )
  # In units of the unit's own sigma.
  periods <- cases$periods
  distance <- periods * (cases$gap / cases$own)^2
  ratio <- if (rule == "gfe") rep(1, nrow(cases)) else cases$other / cases$own
  # The normal limit is exact at equal variances, and pchisq() fails near them.
  spread <- sqrt(2 * periods * (1 - ratio)^2 + 4 * distance)
  chance <- stats::pnorm(
    -(distance + periods * (1 - ratio)^2) / pmax(spread, 1e-300)
  )
  centrality <- distance / (1 - ratio)^2
  for (i in which(ratio != 1 & centrality < 1e5)) {
    chance[i] <- suppressWarnings(stats::pchisq(
      ratio[i] * (centrality[i] + periods[i]), periods[i], centrality[i],
      lower.tail = ratio[i] < 1
    ))
  }
  chance
}
