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
  for (t in 2:14) errors[, t] <- 0.5 * errors[, t - 1] + sqrt(0.75) * errors[, t]
  panel <- data.frame(unit = c(row(errors)), time = c(col(errors)), date)
  event <- panel$time - panel$date
  panel$effect <- ifelse(event >= 0, 1 + event / 2, 0)
  panel$y <- stats::rnorm(n_units) + gap * (type - 2) * panel$time +
    c(errors * c(0.6, 1, 1.4)[type]) + panel$effect
  panel
}

# An outcome of a public panel, as a matrix of the complete units by periods.
public_outcome <- function(package, name, index, outcome) {
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  data <- home[[name]]
  y <- tapply(eval(substitute(outcome), data), data[index], mean)
  unname(y[stats::complete.cases(y), ])
}

# The defaults of group_did() were chosen on the first eight alone.
public_outcomes <- function() {
  states <- c("state", "year")
  list(
    cigarettes = public_outcome("plm", "Cigar", states, log(sales)),
    state_product = public_outcome("plm", "Produc", states, log(gsp)),
    unemployment = public_outcome("plm", "Produc", states, unemp),
    world_income = public_outcome("plm", "SumHes", c("country", "year"), log(gdp)),
    spanish_firms = public_outcome("plm", "Snmesp", c("firm", "year"), n),
    violent_crime = public_outcome("AER", "Guns", states, log(violent)),
    young_wages = public_outcome("wooldridge", "wagepan", c("nr", "year"), lwage),
    road_deaths = public_outcome("wooldridge", "driving", states, totfatrte),
    county_crime = public_outcome("plm", "Crime", c("county", "year"), lcrmrte),
    hours = public_outcome("plm", "LaborSupply", c("id", "year"), lnhr),
    town_spending = public_outcome(
      "AER", "Municipalities", c("municipality", "year"), log(expenditures)
    ),
    prisoners = public_outcome("wooldridge", "prison", states, log(pris))
  )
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
