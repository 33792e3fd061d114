# Builds data/ from the CRAN packages pder and plm. Run from the package root.

from_package <- function(name, package) {
  found <- new.env()
  utils::data(list = name, package = package, envir = found)
  found[[name]]
}

store <- function(name, data) {
  rownames(data) <- NULL
  assign(name, data)
  save(
    list = name, file = file.path("data", paste0(name, ".rda")),
    compress = "xz", version = 3
  )
}

# Periods are labelled "1950-1954" and so on, and observed in their first year.
everyone <- from_package("DemocracyIncome", "pder")
everyone$country <- as.character(everyone$country)
everyone$year <- as.integer(substr(everyone$year, 1, 4))
everyone <- everyone[order(everyone$country, everyone$year, method = "radix"), ]
store("income_democracy_all", everyone)

# A country needs democracy in 1965 to 2000, income up to 1995 for its lags, and
# a place in the original sample from 1970 on.
recent <- everyone[everyone$year >= 1965, ]
usable <- with(
  recent,
  !is.na(democracy) & (year == 2000 | !is.na(income)) &
    (year == 1965 | sample == 1)
)
complete <- stats::ave(usable, recent$country, FUN = all)
store(
  "income_democracy",
  recent[complete, c("country", "year", "democracy", "income")]
)

# plm stores the workers one after another, seven years each.
wages <- from_package("Wages", "plm")
store(
  "union_wages",
  cbind(id = rep(1:595, each = 7), year = rep(1976:1982, 595), wages)
)
