#' The chance of assigning a unit to the wrong one of two groups
#'
#' Rivero's case of known parameters and independent normal errors.
#'
#' @details
#' Let \eqn{D = T \cdot gap^2}{D = T gap^2}, and let the unit's own group have
#' the standard deviation \eqn{s} and the other \eqn{r}. GFE errs with
#' probability \eqn{\Phi(-\sqrt{D} / 2s)}{pnorm(-sqrt(D) / (2 s))}, and so does
#' WGFE if the two are equal. Otherwise let \eqn{L = D / (s - r)^2}. WGFE errs
#' when a chi-squared variable with \eqn{T} degrees of freedom and noncentrality
#' \eqn{L} falls below \eqn{(L + T) r / s} if \eqn{s > r}, or above it if
#' \eqn{s < r}. From \eqn{L = 1000} on, a saddlepoint approximation gives that
#' chance, to three digits or more.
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
  # The normal limit is exact at equal variances.
  spread <- sqrt(2 * periods * (1 - ratio)^2 + 4 * distance)
  chance <- stats::pnorm(
    -(distance + periods * (1 - ratio)^2) / pmax(spread, 1e-300)
  )
  # pchisq() takes time in proportion to the noncentrality.
  centrality <- distance / (1 - ratio)^2
  for (i in which(centrality < 1000)) {
    chance[i] <- suppressWarnings(stats::pchisq(
      ratio[i] * (centrality[i] + periods[i]), periods[i], centrality[i],
      lower.tail = ratio[i] < 1
    ))
  }
  at <- which(centrality >= 1000 & abs(1 - ratio) > 1e-6)
  chance[at] <- saddlepoint_tail(ratio[at], periods[at], centrality[at])
  chance
}

# The chance that a noncentral chi-squared variable lies beyond `ratio` times
# its mean, by Barndorff-Nielsen's approximation pnorm(-w - log(v / w) / w).
# With s the saddlepoint, `d` is 2 s / (1 - 2 s).
saddlepoint_tail <- function(ratio, df, centrality) {
  k <- df / centrality
  d <- 2 * (ratio - 1) * (1 + k) / (2 + k + sqrt(k^2 + 4 * ratio * (1 + k)))
  d <- pmax(d, -1 + 1e-15)
  scale <- 1 + k * (d - log1p(d)) / d^2
  w <- abs(d) * sqrt(centrality * scale)
  stats::pnorm(-w - log((1 + d + k / 2) / scale) / (2 * w))
}
