#' Income and democracy
#'
#' The Freedom House index of political rights and income per head, every five
#' years. `income_democracy` is the balanced panel of Bonhomme and Manresa and
#' of Rivero: the 90 countries in the original sample with complete lags in all
#' seven periods from 1970 to 2000. Its 1965 rows supply the first lags.
#' `income_democracy_all` has all 211 countries from 1950, with their gaps.
#'
#' @format Data frames of 720 and 2,321 rows.
#' \describe{
#'   \item{country}{The country's name.}
#'   \item{year}{The first year of the five-year period.}
#'   \item{democracy}{The index, from 0 to 1.}
#'   \item{income}{The log of GDP per head.}
#'   \item{sample}{In `income_democracy_all` only: 1 for the rows of the
#'     original study's sample.}
#' }
#' @source Acemoglu, D., Johnson, S., Robinson, J. A. and Yared, P. (2008).
#'   Income and democracy. *American Economic Review* 98, 808-842. Taken from
#'   `DemocracyIncome` in the R package pder, by Yves Croissant and Giovanni
#'   Millo, under the GPL (>= 2).
#' @examples
#' head(income_democracy)
"income_democracy"

#' @rdname income_democracy
#' @format NULL
"income_democracy_all"

#' Union membership and wages
#'
#' 595 heads of household in the Panel Study of Income Dynamics, each seen in
#' every year from 1976 to 1982.
#'
#' @format A data frame of 4,165 rows.
#' \describe{
#'   \item{id, year}{The worker and the year.}
#'   \item{exp}{Years of full-time work experience.}
#'   \item{wks}{Weeks worked.}
#'   \item{bluecol}{Whether the job is blue-collar.}
#'   \item{ind}{1 for work in manufacturing.}
#'   \item{south, smsa}{Whether the worker lives in the South, and in a
#'     metropolitan area.}
#'   \item{married, sex, black}{Marital status, sex and race.}
#'   \item{union}{Whether a union contract sets the wage.}
#'   \item{ed}{Years of education.}
#'   \item{lwage}{The log of the wage.}
#' }
#' @source Cornwell, C. and Rupert, P. (1988). Efficient estimation with panel
#'   data: an empirical comparison of instrumental variables estimators.
#'   *Journal of Applied Econometrics* 3, 149-155. Taken from `Wages` in the R
#'   package plm, by Yves Croissant, Giovanni Millo and Kevin Tappe, under the
#'   GPL (>= 2).
#' @examples
#' head(union_wages)
"union_wages"
