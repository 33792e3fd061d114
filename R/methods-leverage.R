#' @rdname grouped_fit
#' @importFrom stats hatvalues
#' @export
hatvalues.grouped_fit <- function(model, ...) {
  warn_if_unused(...)
  fit <- check_fit(model)
  if (!has_row_scores(fit) || has_covariances(fit) || has_instruments(fit)) {
    abort(
      "Leverages, which {.fn vcovHC} needs beyond type {.val HC1}, are not",
      "supported for",
      if (has_instruments(fit)) {
        "instruments."
      } else if (length(corrections_of(fit)) > 0) {
        "a corrected fit."
      } else {
        "{.fn {fit$estimator}}."
      }
    )
  }
  weights <- row_weights(fit)
  kept <- !is.na(fit$coefficients)
  x <- within_design(fit)$regressors[, kept, drop = FALSE]
  by_row(fit, effect_leverage(fit, weights) + leverage(sqrt(weights) * x))
}

leverage <- function(x) {
  decomposition <- qr(x)
  rowSums(qr.Q(decomposition)[, seq_len(decomposition$rank), drop = FALSE]^2)
}

# The leverage of each row in a weighted regression on the effects alone.
effect_leverage <- function(fit, weights) {
  layout <- fit$panel$layout
  share <- function(code) weights / stats::ave(weights, code, FUN = sum)
  factors <- active_factors(fit$panel, fit$spec)
  group <- row_groups(fit)
  plain <- has_free_paths(fit$spec) && length(factors) == 0
  if (plain && !fit$spec$unit_effects) {
    return(share(layout$period + length(layout$times) * group))
  }
  design <- effect_entries(fit, factors)
  check_size(
    design$width * as.double(design$width + length(fit$unit_intercepts)),
    limits$dummies, "pairs of effects, for the leverages"
  )
  products <- entry_products(design, weights)
  if (!fit$spec$unit_effects) {
    return(weights * entry_forms(design, generalized_inverse(products)))
  }
  # Each row of the design is taken less its unit's mean.
  unit <- layout$unit
  totals <- c(rowsum(weights, unit))
  means <- sum_entries(design, weights, unit, length(totals)) / totals
  blocks <- in_blocks(length(totals), design$width^2)
  scale <- sqrt(diag(products))
  for (at in blocks) {
    products <- products -
      crossprod(sqrt(totals[at]) * means[at, , drop = FALSE])
    allow_interrupt()
  }
  inverse <- generalized_inverse(products, scale)
  solved <- do.call(rbind, lapply(blocks, function(at) {
    allow_interrupt()
    means[at, , drop = FALSE] %*% inverse
  }))
  cross <- rowSums(design$value * solved[cbind(unit, c(design$column))])
  share(unit) + weights *
    (entry_forms(design, inverse) - 2 * cross + rowSums(solved * means)[unit])
}

# The design of the paths and absorbed effects, which has `width` columns but is
# mostly zeros. Each row has the entries `value` in the columns `column`.
effect_entries <- function(fit, factors) {
  layout <- fit$panel$layout
  basis <- path_basis(fit$spec, layout)
  terms <- if (is.null(basis)) length(layout$times) else ncol(basis)
  before <- (row_groups(fit) - 1L) * terms
  if (is.null(basis)) {
    column <- cbind(before + layout$period)
    value <- matrix(1, nobs(fit))
  } else {
    column <- outer(before, seq_len(terms), "+")
    value <- basis[layout$period, , drop = FALSE]
  }
  width <- terms * fit$n_groups
  for (factor in factors) {
    column <- cbind(column, width + factor$code)
    value <- cbind(value, 1)
    width <- width + length(factor$levels)
  }
  list(column = column, value = value, width = width)
}

# The design's rows times `weights`, summed within `n` sets of rows.
sum_entries <- function(design, weights, set, n) {
  cell <- c(set + as.double(n) * (design$column - 1))
  sums <- matrix(0, n, design$width)
  sums[sort(unique(cell))] <- rowsum(c(weights * design$value), cell)
  sums
}

# The design's weighted cross-products.
entry_products <- function(design, weights) {
  products <- matrix(0, design$width, design$width)
  for (k in seq_len(ncol(design$value))) {
    products <- products + sum_entries(
      design, weights * design$value[, k], design$column[, k], design$width
    )
  }
  products
}

# d' A d for each row d of the design.
entry_forms <- function(design, a) {
  forms <- 0
  for (k in seq_len(ncol(design$value))) {
    entries <- a[cbind(design$column[, k], c(design$column))]
    forms <- forms + design$value[, k] * rowSums(design$value * entries)
  }
  forms
}
