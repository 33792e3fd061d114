# Public panels on which the package is tried. `public_panels()` returns a named
# list with an entry for each panel whose package is installed. An entry holds
# `data`, `formula` and `index`, ready for an estimator.

# `prepare` turns the package's table into the panel, and `...` holds further
# arguments of the estimator.
public_panel <- function(package, name, index, formula, prepare = identity,
                         ...) {
  if (!nzchar(system.file(package = package))) {
    return(NULL)
  }
  home <- new.env()
  utils::data(list = name, package = package, envir = home)
  list(
    data = prepare(home[[name]]), formula = formula, index = index,
    options = list(...)
  )
}

state_panels <- function() {
  list(
    cigar = public_panel(
      "plm", "Cigar", c("state", "year"),
      log(sales) ~ log(price / cpi) + log(ndi / cpi) + log(pimin / cpi)
    ),
    produc = public_panel(
      "plm", "Produc", c("state", "year"),
      log(gsp) ~ log(pcap) + log(pc) + log(emp) + unemp
    ),
    guns = public_panel(
      "AER", "Guns", c("state", "year"),
      log(violent) ~ law + prisoners + density + income + population + afam +
        cauc + male
    ),
    fatalities = public_panel(
      "AER", "Fatalities", c("state", "year"),
      I(1e4 * fatal / pop) ~ beertax + drinkage + unemp + log(income)
    ),
    seatbelts = public_panel(
      "AER", "USSeatBelts", c("state", "year"),
      log(fatalities) ~ seatbelt + speed65 + speed70 + log(income) + age
    ),
    driving = public_panel(
      "wooldridge", "driving", c("state", "year"),
      totfatrte ~ bac08 + bac10 + perse + sbprim + unem + vehicmilespc
    ),
    prison = public_panel(
      "wooldridge", "prison", c("state", "year"),
      gcriv ~ gpris + gincpc + gpolpc + cunem
    )
  )
}

region_panels <- function() {
  list(
    democracy = public_panel(
      "wgfe", "income_democracy", c("country", "year"),
      democracy ~ lag(democracy) + lag(income)
    ),
    growth = public_panel(
      "plm", "SumHes", c("country", "year"), log(gdp) ~ sr + log(pop)
    ),
    crime = public_panel(
      "plm", "Crime", c("county", "year"),
      lcrmrte ~ lprbarr + lprbconv + lprbpris + lavgsen + lpolpc
    ),
    municipalities = public_panel(
      "AER", "Municipalities", c("municipality", "year"),
      expenditures ~ revenues + grants
    ),
    districts = public_panel(
      "wooldridge", "mathpnl", c("distid", "year"),
      math4 ~ lrexpp + lenrol + lunch
    ),
    schools = public_panel(
      "wooldridge", "school93_98", c("schid", "year"),
      math4 ~ lrexpp + lenrol + lunch
    ),
    murders = public_panel(
      "wooldridge", "countymurders", c("countyid", "year"),
      murdrate ~ execs + lpopul + perc1019 + perc2029
    )
  )
}

firm_panels <- function() {
  list(
    employment = public_panel(
      "plm", "EmplUK", c("firm", "year"),
      log(emp) ~ log(wage) + log(capital) + log(output)
    ),
    spanish_firms = public_panel(
      "plm", "Snmesp", c("firm", "year"), y ~ n + k + w
    ),
    rice = public_panel(
      "plm", "RiceFarms", c("id", "season"),
      log(goutput) ~ log(seed) + log(totlabor) + log(size),
      function(data) cbind(data, season = seq_len(6))
    ),
    training = public_panel(
      "wooldridge", "jtrain", c("fcode", "year"), lsales ~ lemploy + grant
    ),
    airfare = public_panel(
      "wooldridge", "airfare", c("id", "year"), lfare ~ concen + ldist + ldistsq
    )
  )
}

household_panels <- function() {
  list(
    hours = public_panel(
      "plm", "LaborSupply", c("id", "year"), lnhr ~ lnwg + kids + age + disab
    ),
    psid = public_panel(
      "AER", "PSID7682", c("id", "year"),
      log(wage) ~ experience + I(experience^2) + weeks + occupation + south +
        smsa + married + union + education
    ),
    young_men = public_panel(
      "wooldridge", "wagepan", c("nr", "year"),
      lwage ~ union + married + educ + black + hisp + exper + expersq + rur +
        south + nrthcen + nrtheast + poorhlth + occ1 + occ2 + occ3 + occ4 +
        occ5 + occ6 + occ7 + occ8
    )
  )
}

public_panels <- function() {
  Filter(
    Negate(is.null),
    c(state_panels(), region_panels(), firm_panels(), household_panels())
  )
}

# Panels that were added after the search's heuristics had been chosen.
later_panels <- function() {
  Filter(Negate(is.null), list(
    gasoline = public_panel(
      "plm", "Gasoline", c("country", "year"),
      lgaspcar ~ lincomep + lrpmg + lcarpcap
    ),
    parity = public_panel("plm", "Parity", c("country", "time"), ls ~ ld + is),
    salaries = public_panel(
      "wooldridge", "big9salary", c("id", "year"),
      lsalary ~ pubindx + assoc + prof + female
    ),
    claims = public_panel(
      "wooldridge", "ezunem", c("city", "year"), luclms ~ ez
    ),
    authors = public_panel(
      "fixest", "base_pub", c("author_id", "year"),
      log1p(nb_cites) ~ log1p(nb_pub) + age
    ),
    staggered = public_panel(
      "fixest", "base_stagg", c("id", "year"), y ~ x1
    ),
    trade = public_panel(
      "fixest", "trade", c("pair", "Year"), log(Euros) ~ log(dist_km),
      function(data) {
        data$pair <- paste(data$Origin, data$Destination)
        data[data$Product == 5, ]
      }
    )
  ))
}

# Options that make the search harder.
option_panels <- function() {
  Filter(Negate(is.null), list(
    robbery_within = public_panel(
      "AER", "Guns", c("state", "year"), log(robbery) ~ law + log(income),
      unit_effects = TRUE
    ),
    wages_slopes = public_panel(
      "plm", "EmplUK", c("firm", "year"), log(wage) ~ log(emp),
      group_slopes = TRUE
    ),
    jobs_absorbed = public_panel(
      "plm", "Produc", c("state", "year"), unemp ~ log(pcap) | region^year
    ),
    police_weighted = public_panel(
      "plm", "Crime", c("county", "year"), lpolpc ~ lcrmrte + ltaxpc,
      weights = ~density
    )
  ))
}

# Simulated panels of awkward shapes. Each has the columns `unit`, `time`, `x`,
# `y` and the true `group`. The slope of x is 1, and the groups' errors have
# standard deviations from 0.5 to 1. Call set.seed() first.

# `rows` holds the units, numbered from 1, and their periods. `spread` is the
# standard deviation of the group effects, with which x is correlated.
add_outcome <- function(rows, n_groups, spread,
                        errors = stats::rnorm(nrow(rows))) {
  groups <- sample.int(n_groups, max(rows$unit), replace = TRUE)
  rows$group <- groups[rows$unit]
  paths <- stats::rnorm(max(rows$time) * n_groups, sd = spread)
  effect <- paths[rows$time + max(rows$time) * (rows$group - 1)]
  sigma <- seq(0.5, 1, length.out = n_groups)
  rows$x <- 0.5 * effect + stats::rnorm(nrow(rows))
  rows$y <- rows$x + effect + sigma[rows$group] * errors
  rows
}

# A rotating survey. Each unit enters at a random period and follows one of the
# `schedules`, which count the periods since its entry.
rotating_panel <- function(n_units, n_periods, n_groups = 3, spread = 2,
                           schedules = list(0:1, 0:2, 0:3)) {
  visits <- sample(schedules, n_units, replace = TRUE)
  last_entry <- n_periods - max(unlist(schedules))
  entry <- sample.int(last_entry, n_units, replace = TRUE)
  unit <- rep(seq_len(n_units), lengths(visits))
  rows <- data.frame(unit, time = entry[unit] + unlist(visits))
  add_outcome(rows, n_groups, spread)
}

full_grid <- function(n_units, n_periods) {
  expand.grid(time = seq_len(n_periods), unit = seq_len(n_units))
}

# AR(1) errors with a coefficient of 0.5, and a tenth of the rows missing.
long_panel <- function(n_units, n_periods, n_groups = 3) {
  rows <- full_grid(n_units, n_periods)
  errors <- stats::filter(stats::rnorm(nrow(rows)), 0.5, "recursive")
  rows <- add_outcome(rows, n_groups, 1, as.vector(errors))
  rows[stats::runif(nrow(rows)) > 0.1, ]
}

# Ten periods, and a factor `kind` to enter as dummies or to absorb.
wide_panel <- function(n_units, n_levels, n_groups = 3) {
  rows <- add_outcome(full_grid(n_units, 10), n_groups, 2)
  rows$kind <- factor(sample.int(n_levels, nrow(rows), replace = TRUE))
  rows
}
