# Three types whose trends are `gap` apart. The steeper a type, the more of its
# units adopt, in period 6 or 8 of 9.
policy_panel <- function(n_units = 60, gap = 3, seed = 1) {
  withr::with_seed(seed, {
    type <- rep_len(1:3, n_units)
    adopts <- seq_len(n_units) <= n_units * c(0.2, 0.4, 0.6)[type]
    panel <- data.frame(
      unit = seq_len(n_units), time = rep(1:9, each = n_units), type,
      date = ifelse(adopts, c(6, 8)[seq_len(n_units) %% 2 + 1], Inf),
      x = stats::rnorm(9 * n_units), w = stats::runif(9 * n_units, 1, 3)
    )
    panel$d <- as.integer(panel$time >= panel$date)
    panel$y <- stats::rnorm(n_units) + gap * type * panel$time + panel$d +
      stats::rnorm(9 * n_units)
    panel
  })
}

fit_policy <- function(data = policy_panel(), ..., formula = y ~ 1, reps = 0) {
  group_did(formula, data, toy_index, "d", ..., reps = reps, seed = 1)
}

# The effect of every row after `base` of the units that adopt at `date`, one
# row at a time. Units are compared within the column `within`, if it is given.
cohort_rows <- function(data, date, base = date - 1, last = Inf, never = FALSE,
                        within = NULL, weight = NULL, anticipation = 0) {
  at_base <- data[data$time == base, ]
  data$change <- data$y - at_base$y[match(data$unit, at_base$unit)]
  data$stratum <- if (is.null(within)) 1 else data[[within]]
  data$weight <- if (is.null(weight)) 1 else data[[weight]]
  data <- data[data$time > base & data$time <= last & !is.na(data$change), ]
  clean <- data$date > pmax(date, data$time + anticipation)
  pool <- data[clean & (data$date == Inf | !never), ]
  rows <- data[data$date == date, ]
  rows$effect <- rows$change - vapply(seq_len(nrow(rows)), function(i) {
    peers <- pool[pool$time == rows$time[i] & pool$stratum == rows$stratum[i], ]
    stats::weighted.mean(peers$change, peers$weight)
  }, 1)
  rows$event <- rows$time - date
  rows[!is.na(rows$effect), ]
}

all_cohort_rows <- function(data, ..., anticipation = 0) {
  dates <- setdiff(data$date[data$date > 1 + anticipation], Inf)
  do.call(rbind, lapply(dates, function(date) {
    base <- date - 1 - anticipation
    cohort_rows(data, date, base, ..., anticipation = anticipation)
  }))
}

mean_effects <- function(rows, by = 1) {
  by <- rep_len(by, nrow(rows))
  c(rowsum(rows$weight * rows$effect, by) / rowsum(rows$weight, by))
}
