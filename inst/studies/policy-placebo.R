# Placebo policies in public panels. A known effect that grows with time is
# added at made-up dates, so each estimator's error is known too. The table has
# the RMSE of one group, and the others' as ratios to it.
source(file.path("inst", "studies", "common.R"))
source(file.path("inst", "studies", "policy-designs.R"))

two_way_effect <- function(y, treated) {
  dummy <- scale(treated - rowMeans(treated), scale = FALSE)
  sum(dummy * y) / sum(dummy^2)
}

# Unit and period effects are fitted to the untreated rows, and predict the
# treated ones.
imputed_effect <- function(y, treated) {
  seen <- 1 - treated
  share <- seen / rowSums(seen)
  normal <- diag(colSums(seen)) - crossprod(share, seen)
  sums <- colSums(seen * (y - rowSums(share * y)))
  net <- sweep(y, 2, c(0, solve(normal[-1, -1], sums[-1])))
  mean((net - rowSums(share * net))[treated])
}

# The treated rows whose group still has an untreated unit.
compared_rows <- function(fit, date, treated) {
  for (unit in which(is.finite(date))) {
    group <- fit$groups[, format(date[unit])]
    until <- max(date[which(group == group[unit])])
    treated[unit, seq_len(ncol(treated)) >= until] <- FALSE
  }
  treated
}

# Errors are measured from the mean effect over all treated rows. Every tenth
# sample is fitted again with another effect, which is large, falls with time
# and differs by unit. The `change` is in the error over the rows compared.
one_sample <- function(y, rule, seed) {
  date <- placebo_dates(y, rule, seed)
  event <- col(y) - date
  treated <- event >= 0
  size <- stats::sd(diff(t(y)))
  errors <- function(effect) {
    planted <- y + size * ifelse(treated, effect, 0)
    fit <- group_did(
      y ~ 1, long_panel(planted, date), panel_index,
      adoption = "date", reps = 0, leads = 0, seed = seed, threads = 1
    )
    estimates <- c(
      one_group = glance(fit)$one_group, grouped = unname(coef(fit)),
      two_way = two_way_effect(planted, treated),
      imputation = imputed_effect(planted, treated)
    )
    compared <- size * mean(effect[compared_rows(fit, date, treated)])
    c(
      estimates - size * mean(effect[treated]),
      n_groups = mean(fit$cohorts$n_groups),
      own = estimates[["grouped"]] - compared
    )
  }
  growing <- errors(1 + event / 2)
  other <- if (seed %% 10 == 0) errors(row(y) %% 7 * (20 - event)) else growing
  c(growing, change = abs(other - growing)[["own"]])
}

outcomes <- public_outcomes()
cells <- expand.grid(
  outcome = names(outcomes), rule = c("random", "trend", "loading"),
  samples = 100, stringsAsFactors = FALSE
)
cells$held_out <- match(cells$outcome, names(outcomes)) > 8
store(name = "policy-placebo", over_cells(cells, function(cell, i) {
  y <- outcomes[[cell$outcome]]
  runs <- over_samples(cell$samples, i, function(seed) {
    one_sample(y, cell$rule, seed)
  })
  rmse <- sqrt(colMeans(runs[, 1:4]^2))
  data.frame(
    n_units = nrow(y), n_periods = ncol(y), n_groups = mean(runs[, "n_groups"]),
    one_group_rmse = rmse[[1]], t(rmse[-1] / rmse[1]),
    change_with_effect = round(max(runs[, "change"]) / rmse[[1]], 9)
  )
}))
