#' Policy effects within groups that are found before adoption
#'
#' A difference in differences for one date of adoption or staggered ones, which
#' needs parallel trends only within unobserved groups. Use it in place of a
#' policy dummy in [wgfe()], whose groups can absorb the effect.
#'
#' @section The estimator:
#' Each cohort of adopters is grouped together with its comparison units by
#' [gfe()] with unit effects, on the periods before adoption only. A treated
#' row's effect is its unit's change since the last of those periods, less the
#' mean change of the group's comparison units that are still untreated. Changes
#' are net of the controls, at their slopes before adoption. Averages count
#' every treated row equally, or by its weight.
#'
#' This is the package's own estimator, close to Shin's. With one group and no
#' controls it is Callaway and Sant'Anna's.
#'
#' The earlier periods must reveal the groups. **Where groups are hard to tell
#' apart, part of the bias remains, and the intervals do not allow for it.** See
#' `vignette("policy")`.
#'
#' The bootstrap draws units or clusters and regroups each sample, starting from
#' the estimated groups and keeping their number. Periods that were used for
#' grouping cannot test the trends, so the leads are a placebo: adoption is
#' moved earlier, and the units are grouped again on what is left.
#'
#' @section Awkward data:
#' * A group that lacks comparison units is merged into the nearest others.
#' * A cohort with fewer than three earlier periods gets one group.
#' * A cohort's comparison leaves out units that are not seen in its last
#'   earlier period and, with several groups, in one before that.
#' * Such treated rows are counted, as are those with no untreated unit left and
#'   those of units that are treated from the start.
#' * An effect with fewer than five treated or untreated clusters has no
#'   standard error. Otherwise the smaller number sets its degrees of freedom.
#'
#' @param formula `y ~ 1`, or `y ~ controls` that the policy does not affect.
#' @param data,index,subset,weights,cluster,time_step,seed,threads As in
#'   [wgfe()]. The draws also run on a `future::plan()`.
#' @param treatment A column, or an expression in the data, that is 0 before
#'   adoption and 1 from then on. Of two categories, the second is treated.
#' @param n_groups The number of groups for each cohort, or fewer where that
#'   would leave under two comparison units a group. `NULL` takes the cube root
#'   of the number of comparison units, up to five, or more if BIC prefers.
#' @param comparison The units not yet treated, or only those never treated.
#' @param reps The number of bootstrap draws; 0 for no standard errors.
#' @param adoption In place of `treatment`, a column with each unit's first
#'   treated period. `NA`, `Inf`, a date after the data and 0 mean never; 0 is a
#'   date if some periods are negative.
#' @param anticipation How many periods before adoption units may react. Those
#'   periods appear only in the event study.
#' @param leads The number of placebo periods, where a cohort can spare them.
#'   `NULL` takes a quarter of its earlier periods, from one to three.
#' @param ... Unused; a misspelt argument is an error.
#'
#' @return An object with [methods][group_did_methods] and these fields:
#'   \describe{
#'     \item{`cohorts`}{Each cohort's numbers of periods, units and groups, and
#'       of treated units `moved` to a group with comparisons.}
#'     \item{`groups`, `slopes`}{Matrices of units, and of controls, by cohort.
#'       Group 1 rose most before adoption.}
#'     \item{`left_out`}{The treated rows without an effect, by cause.}
#'   }
#' @references
#' Callaway, B. and Sant'Anna, P. H. C. (2021). Difference-in-differences with
#' multiple time periods. *Journal of Econometrics* 225, 200-230.
#'
#' Shin, M. (2024). Finitely heterogeneous treatment effect in event-study.
#' arXiv:2204.02346.
#' @examplesIf requireNamespace("AER", quietly = TRUE)
#' data("Guns", package = "AER")
#' fit <- group_did(log(violent) ~ 1, Guns, c("state", "year"), law, seed = 1)
#' fit
#' plot(fit)
#' @export
group_did <- function(formula, data, index = NULL, treatment = NULL,
                      n_groups = NULL, comparison = c("not_yet", "never"),
                      reps = 199, adoption = NULL, anticipation = 0,
                      leads = NULL, weights = NULL, cluster = NULL,
                      time_step = NULL, subset = NULL, seed = NULL,
                      threads = getOption("wgfe.threads", 2), ...) {
  check_dots_empty(...)
  comparison <- check_choice(comparison)
  if (!isTRUE(reps == 0)) reps <- check_count(reps, lower = 2, upper = 1e6)
  anticipation <- check_count(anticipation, lower = 0)
  if (!is.null(leads)) leads <- check_count(leads, lower = 0)
  threads <- check_threads(threads)
  call <- match.call()
  caller <- parent.frame()
  request <- panel_request(environment(), call, caller)
  policy <- policy_column(
    list(treatment = substitute(treatment), adoption = substitute(adoption)),
    request$data, request$envir
  )
  request$na_action <- stats::na.omit
  request$reserved <- all.vars(policy$code)
  if (policy$kind == "treatment") request$needed <- policy$code
  panel <- checked_panel(request)
  panel$policy <- stats::setNames(list(policy$code), policy$kind)
  spec <- did_spec(panel, policy)
  timing <- policy_timing(
    read_adoption(policy, panel, request$envir), panel, comparison, anticipation
  )
  design <- did_design(timing, panel, policy, n_groups, leads)
  fit <- fit_did(panel, spec, design, policy, reps, check_seed(seed), threads)
  fit[c("anticipation", "asked_groups")] <- list(anticipation, design$n_groups)
  fit$settings <- mget(
    c("n_groups", "comparison", "reps", "anticipation", "leads")
  )
  warn_about_did(fit, panel)
  snapshot_fit(fit, call, caller, threads)
}
