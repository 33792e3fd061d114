# The table of estimators.
#
#   title        its name in printouts
#   criterion    what the core's search minimises; the mixture starts from that
#   variances    what it assumes of the errors: one variance ("common"), one for
#                each group ("by_group") or a matrix for each group ("matrix")
#   least_size   the fewest units in a group, found or known
#   lacks        the options that it does not take: see check_options()
#   check_shape  refuses a panel that this estimator alone cannot take
#   statistics   how many numbers describe a group, for `q` variables
#   variance     the error variance that a value of its criterion implies

squares_statistics <- function(q, n_periods) q * (q + n_periods)

estimator_table <- list(
  gfe = list(
    title = "Grouped fixed effects (GFE)",
    criterion = "gfe",
    variances = "common",
    least_size = function(n_periods, known) 1L,
    statistics = squares_statistics,
    variance = function(objective, n_rows, n_periods) objective / n_rows
  ),
  wgfe = list(
    title = "Weighted grouped fixed effects (WGFE)",
    criterion = "wgfe",
    variances = "by_group",
    least_size = function(n_periods, known) if (known) 1L else 2L,
    statistics = squares_statistics,
    variance = function(objective, n_rows, n_periods) objective^2
  ),
  ggfe = list(
    title = "Generalized grouped fixed effects (GGFE)",
    criterion = "ggfe",
    variances = "matrix",
    least_size = function(n_periods, known) n_periods + 1L,
    lacks = c("instruments", "restricted paths", "absorbed effects"),
    check_shape = function(layout, spec) check_ggfe_shape(layout, spec),
    statistics = function(q, n_periods) (q * n_periods)^2,
    variance = function(objective, n_rows, n_periods) objective / n_periods
  ),
  mgfe = list(
    title = "Mixture grouped fixed effects (MGFE)",
    criterion = "wgfe",
    variances = "by_group",
    least_size = function(n_periods, known) if (known) 1L else 2L,
    lacks = c("instruments", "restricted paths"),
    check_shape = function(layout, spec) check_mixture_shape(layout, spec),
    statistics = function(q, n_periods) 8 * (q + n_periods)^2,
    variance = function(objective, n_rows, n_periods) NA_real_
  ),
  two_step_gfe = list(
    title = "Two-step grouped fixed effects",
    criterion = "gfe",
    variances = "common",
    least_size = function(n_periods, known) 1L,
    statistics = squares_statistics
  )
)

# These find the groups together with the slopes.
joint_estimators <- setdiff(names(estimator_table), "two_step_gfe")

# The table's entry for a fit or a spec.
estimator_of <- function(x) estimator_table[[(x[["spec"]] %||% x)$estimator]]

has_instruments <- function(fit) any(fit$spec$endogenous)

has_covariances <- function(x) estimator_of(x)$variances == "matrix"
