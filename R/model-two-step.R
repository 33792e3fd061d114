# The model of two_step_gfe(). Its spec also has
#
#   family          a name in `families`
#   max_iterations  of the second step
#   first_step      see model-moments.R; NULL if the groups are given
#   half_groups     for the jackknife, the number of groups in each half

# In the order of the core's Family. Each function takes the linear predictor.
#
#   mean, slope, bend  the mean outcome, and its first two derivatives
#   ratio              that slope over the outcome's variance
families <- list(
  linear = list(
    call = quote(stats::gaussian()), range = c(-Inf, Inf), mean = identity,
    slope = function(eta) 1, bend = function(eta) 0, ratio = function(eta) 1
  ),
  logit = list(
    call = quote(stats::binomial()), range = c(0, 1),
    mean = function(eta) stats::plogis(eta),
    slope = function(eta) stats::dlogis(eta),
    bend = function(eta) -tanh(eta / 2) * stats::dlogis(eta),
    ratio = function(eta) 1
  ),
  probit = list(
    call = quote(stats::binomial("probit")), range = c(0, 1),
    mean = function(eta) stats::pnorm(eta),
    slope = function(eta) stats::dnorm(eta),
    bend = function(eta) -eta * stats::dnorm(eta),
    ratio = function(eta) {
      exp(
        stats::dnorm(eta, log = TRUE) - stats::pnorm(eta, log.p = TRUE) -
          stats::pnorm(-eta, log.p = TRUE)
      )
    }
  ),
  Poisson = list(
    call = quote(stats::poisson()), range = c(0, Inf), mean = exp, slope = exp,
    bend = exp, ratio = function(eta) 1
  )
)

family_of <- function(fit) families[[fit$spec$family]]

is_linear <- function(fit) fit$spec$family == "linear"

# The name in `families` of a family that is given as for glm(), or by its link.
# The errors are clustered, so a quasi-likelihood changes nothing.
check_family <- function(family) {
  given <- family
  if (is.function(given)) given <- tryCatch(given(), error = function(e) NULL)
  if (inherits(given, "family")) given <- paste(given$family, given$link)
  known <- c(
    linear = "linear", gaussian = "linear", "gaussian identity" = "linear",
    logit = "logit", binomial = "logit", "binomial logit" = "logit",
    probit = "probit", "binomial probit" = "probit",
    poisson = "Poisson", "poisson log" = "Poisson"
  )
  name <- if (is_column_name(given)) known[sub("^quasi", "", tolower(given))]
  if (is.null(name) || is.na(name)) {
    abort(
      "{.arg family} must be {.code gaussian()}, {.code binomial()},",
      "{.code binomial(\"probit\")} or {.code poisson()}, not",
      "{echo(if (is.character(given)) given else family)}."
    )
  }
  unname(name)
}

# As in glm(), a factor with two levels stands for its second.
with_binary_outcome <- function(formula, data, family) {
  name <- if (inherits(formula, "formula") && length(formula) == 3) formula[[2]]
  y <- if (is.name(name) && is.data.frame(data)) .subset2(data, deparse1(name))
  if (nlevels(y) == 2 && families[[family]]$range[2] == 1) {
    formula[[2]] <- call("==", name, levels(y)[2])
  }
  formula
}

check_outcome_range <- function(panel, family) {
  allowed <- families[[family]]$range
  y <- outcome(panel$model)
  if (min(y) >= allowed[1] && max(y) <= allowed[2]) {
    return(invisible())
  }
  abort(
    "A {family} model needs an outcome",
    if (allowed[2] == 1) "from 0 to 1," else "of 0 or more,",
    "but {.field {names(panel$model)[1]}} is outside that range in",
    "{length(bad)} row{?s}, such as row {rownames(panel$model)[bad[1]]}, where",
    "it is {signif(y[bad[1]], 4)}. Recode it, or use",
    "{.code family = {if (min(y) < 0) 'gaussian' else 'poisson'}()}.",
    bad = which(y < allowed[1] | y > allowed[2])
  )
}

# Why the half-panel jackknife cannot be used, or NULL.
jackknife_obstacle <- function(panel, spec) {
  first <- spec$first_step
  if (length(panel$layout$times) < 4 || isTRUE(first$n_periods < 4)) {
    paste0(
      "it needs two periods in each half of the panel",
      if (!is.null(first$window)) " and of the window"
    )
  } else if (!is.null(first) && any(spec$has_group_slope)) {
    "each half has groups of its own, so their slopes cannot be paired"
  } else if (is.null(panel$layout$positions)) {
    "the periods have no clear order"
  }
}
