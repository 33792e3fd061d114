#' Data, time and lags
#'
#' The estimators take a data frame with one row for each unit and period, in
#' any order. The panel may be unbalanced.
#'
#' @section Lags:
#' In a formula, `lag(x, k)`, `lead(x, k)` and `diff(x, k)` stay within a unit
#' and follow the time column, whichever packages are attached. `lag(x, 1:3)`
#' gives three lags. The lag across a gap is missing. Lags are taken before
#' `subset` and before incomplete rows are dropped.
#'
#' Your own function, `cumsum()` or a rolling mean would run from one unit into
#' the next, so a term draws a warning if it changes when the rows are
#' reordered. `ave(x, id, FUN = cumsum)` passes if each unit's rows are in order
#' of time.
#'
#' @section The time column:
#' * Monthly, quarterly and yearly dates count in months, and so do codes such
#'   as 20011231 (a day), 200112 (a month) and 20014 or 2001.4 (a quarter).
#' * Text must look like `"w11"`, `"2001Q3"`, `"2001H2"`, `"2001-03"`,
#'   `"Mar 2001"`, `"1950-1954"`, `"1998 [YR1998]"`, a month's name, or dates
#'   with four-digit years that can be read in only one way.
#' * An ordered factor keeps its order. Any other factor is read as text if it
#'   can be, and otherwise follows its levels, with a warning if they are merely
#'   alphabetical.
#'
#' @section The time step:
#' By default one step is the smallest gap between two times, so five-year data
#' lag by five years. If a whole period or most rows lose their lags that way, a
#' warning names the periods. `time_step` then says what one lag is:
#'
#' * `"wave"` is the previous period in the data, as suits trading days or a
#'   survey that turns biennial.
#' * A number is in the time column's own units: days for dates, and quarters
#'   for `"2001Q3"`. If a year is missing for all units, `1` accepts the gap.
#' * `"second"`, `"minute"`, `"hour"`, `"day"`, `"week"`, `"month"`,
#'   `"quarter"`, `"half-year"`, `"year"` and `"decade"` take a count, as in
#'   `"5 years"`. `"quarter"` reads 200101 to 200104 as quarters, and `"year"`
#'   finds the previous year's row even if a fiscal year end moves. Of several
#'   readings, the one that gives most rows a lag is used.
#'
#' The step does not merge periods: each date has its own group effects. For one
#' effect a year, use the fiscal year as the time column.
#'
#' @section Mistakes that are caught:
#' These are errors:
#'
#' * two rows for one unit and period;
#' * numbers stored as text, such as `"1,200"` or `"n/a"` among numbers, and
#'   text that is compared with a number alphabetically;
#' * `d$x` in a formula, where the rows of `d` are not those of `data`;
#' * an outcome that the effects would fit exactly;
#' * a pdata.frame whose stored index no longer matches its rows;
#' * other packages' syntax, such as `l(x, 1)`, `L.x` or `(1 | id)`.
#'
#' These draw a warning:
#'
#' * ids or categories that differ only in case or spacing, blank categories,
#'   and ids that differ only in leading zeros;
#' * two-digit years that cross 2000;
#' * an `index` that seems swapped, or gives nearly every unit one row;
#' * `x^2` outside `I()`, and `as.numeric()` of a factor that holds numbers;
#' * a code such as -9 that a Stata or SPSS value label marks inside a measured
#'   variable. Codes without a label pass as numbers, so set them to `NA`.
#'
#' Labelled columns count as their codes, and `haven::as_factor(x)` in the
#' formula or `subset` gives their labels.
#'
#' @section What a fit remembers:
#' A fit keeps a copy of the columns that it read, and of the other variables
#' and functions that its formula, subset and weights mention, so later changes
#' do not reach it.
#'
#' The other columns, which a new cluster or term may need, stay available while
#' the session lasts. A saved fit finds them in the data frame that its call
#' names, which may have been sorted or extended. If such a column has changed
#' there, in any row, you get a warning or an error.
#'
#' @seealso [wgfe()], [other_packages]
#' @examples
#' # A survey that is yearly at first, and then biennial
#' survey <- simulate_panel(60, 6, seed = 1)
#' survey$year <- c(1995:1997, 1999, 2001, 2003)[survey$time]
#' fit <- wgfe(y ~ lag(x), survey, c("unit", "year"),
#'   n_groups = 3, time_step = "wave", seed = 1
#' )
#' nobs(fit)
#' nobs(update(fit, time_step = 2))
#' @name panel_data
NULL
