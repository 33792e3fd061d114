# Small helpers for matrices.

covariance_factor <- function(covariance) {
  spectrum <- eigen(covariance, symmetric = TRUE)
  # The symmetric root does not depend on the signs that LAPACK gives vectors.
  spectrum$vectors %*% (sqrt(pmax(spectrum$values, 0)) * t(spectrum$vectors))
}

# R cannot be interrupted inside a matrix product, so long ones go in blocks.
allow_interrupt <- function() Sys.sleep(0)

# Runs of the numbers to `n`, each worth a moment if one takes `work` products.
in_blocks <- function(n, work) {
  split(seq_len(n), (seq_len(n) - 1) %/% max(2e8 %/% work, 1))
}

# chol(x), by blocks.
cholesky <- function(x) {
  n <- nrow(x)
  for (at in in_blocks(n, n^2 / 4)) {
    before <- seq_len(at[1] - 1)
    rest <- at[1]:n
    strip <- x[at, rest, drop = FALSE] -
      crossprod(x[before, at, drop = FALSE], x[before, rest, drop = FALSE])
    corner <- chol(strip[, seq_along(at), drop = FALSE])
    x[at, rest] <- backsolve(corner, strip, transpose = TRUE)
    allow_interrupt()
  }
  replace(x, lower.tri(x), 0)
}

# For a positive semidefinite `x`: the inverse over a set of independent rows
# and columns, and zero elsewhere. `scale` is each one's size before any other
# effect was partialled out.
generalized_inverse <- function(x, scale = sqrt(diag(x))) {
  scale <- ifelse(scale > 0, 1 / scale, 0)
  scaled <- x * outer(scale, scale)
  inverse <- 0 * x
  if (max(0, diag(scaled)) > 1e-10) {
    root <- suppressWarnings(chol(scaled, pivot = TRUE, tol = 1e-10))
    kept <- attr(root, "pivot")[seq_len(attr(root, "rank"))]
    allow_interrupt()
    inverse[kept, kept] <- chol2inv(root, length(kept))
  }
  inverse * outer(scale, scale)
}
