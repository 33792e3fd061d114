# The panels of the two studies of group_did().

# Three types with linear trends of -1, 0 and 1 times `gap`, which adopt with
# probabilities 0.15, 0.3 and 0.6, in period 9 or 11 of 14. The errors are AR(1)
# with a coefficient of 0.5 and standard deviations of 0.6, 1 and 1.4. The
# `effect` is 1 at adoption and grows by 0.5 a period.
typed_panel <- function(n_units, gap, seed) {
  set.seed(seed)
  type <- sample(3, n_units, replace = TRUE)
  adopts <- stats::runif(n_units) < c(0.15, 0.3, 0.6)[type]
  date <- ifelse(adopts, sample(c(9, 11), n_units, replace = TRUE), Inf)
  errors <- matrix(stats::rnorm(n_units * 14), n_units)
  for (t in 2:14) {
    errors[, t] <- 0.5 * errors[, t - 1] + sqrt(0.75) * errors[, t]
  }
  panel <- data.frame(unit = c(row(errors)), time = c(col(errors)), date)
  event <- panel$time - panel$date
  panel$effect <- ifelse(event >= 0, 1 + event / 2, 0)
  panel$y <- stats::rnorm(n_units) + gap * (type - 2) * panel$time +
    c(errors * c(0.6, 1, 1.4)[type]) + panel$effect
  panel
}

# An outcome of a public panel, as a matrix of the complete units by periods.
public_outcome <- function(package, name, unit, outcome) {
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  data <- home[[name]]
  y <- tapply(eval(outcome[[2]], data), data[c(unit, "year")], mean)
  unname(y[stats::complete.cases(y), ])
}

# The defaults of group_did() were chosen on the first eight alone.
public_outcomes <- function() {
  lapply(FUN = do.call, what = public_outcome, list(
    cigarettes = list("plm", "Cigar", "state", ~ log(sales)),
    state_product = list("plm", "Produc", "state", ~ log(gsp)),
    unemployment = list("plm", "Produc", "state", ~unemp),
    world_income = list("plm", "SumHes", "country", ~ log(gdp)),
    spanish_firms = list("plm", "Snmesp", "firm", ~n),
    violent_crime = list("AER", "Guns", "state", ~ log(violent)),
    young_wages = list("wooldridge", "wagepan", "nr", ~lwage),
    road_deaths = list("wooldridge", "driving", "state", ~totfatrte),
    county_crime = list("plm", "Crime", "county", ~lcrmrte),
    hours = list("plm", "LaborSupply", "id", ~lnhr),
    town_spending = list(
      "AER", "Municipalities", "municipality", ~ log(expenditures)
    ),
    prisoners = list("wooldridge", "prison", "state", ~ log(pris))
  ))
}

# Dates at which 30% of the units adopt: three, in the last 40% of the periods.
# The adopters are those with the highest sum of a normal draw and the normal
# score of their earlier trend, of their loading on the first factor, or of
# nothing.
placebo_dates <- function(y, rule, seed) {
  set.seed(seed)
  first <- floor(0.6 * ncol(y)) + 1
  before <- seq_len(first - 1)
  centred <- scale(y - rowMeans(y), scale = FALSE)
  factor <- svd(centred, 0, 1)$v
  trait <- switch(rule,
    random = numeric(nrow(y)),
    trend = y[, before] %*% (before - mean(before)),
    loading = centred %*% factor * sign(factor[ncol(y)] - factor[1])
  )
  score <- stats::qnorm(rank(trait) / (nrow(y) + 1)) + stats::rnorm(nrow(y))
  dates <- round(first + (ncol(y) - first) * c(0, 1, 2) / 3)
  ifelse(rank(-score) <= 0.3 * nrow(y), sample(dates, nrow(y), TRUE), Inf)
}

long_panel <- function(y, date) {
  data.frame(unit = c(row(y)), time = c(col(y)), y = c(y), date)
}
