#' Study the estimators on a design with a known truth
#'
#' Simulates many panels, fits each estimator with the true number of groups,
#' and reports how they do. A fit that is the design lends them its options and
#' is taken as the truth, so good results do not show that it is right.
#'
#' @param design A fit (see [simulate.grouped_fit()]), or a list of arguments
#'   for [simulate_panel()].
#' @param reps The number of samples, which run as draws do in
#'   [bootstrap_fit()].
#' @param estimators Any of `"wgfe"`, `"gfe"`, `"ggfe"`, `"mgfe"` and
#'   `"twoway"` (fixed effects).
#' @param level The intervals' confidence level.
#' @param bootstrap The number of [bootstrap_fit()] draws behind each interval,
#'   or 0 for clustered errors.
#' @inheritParams wgfe
#'
#' @return A data frame with a row for each `estimator` and `term`: the `truth`,
#'   `bias`, `rmse`, `coverage`, and the share of units `misclassified`. Its
#'   attribute `"samples"` holds each sample's results.
#' @examples
#' monte_carlo(list(sigma = c(0.5, 1, 1.5), separation = 1.2), 20, seed = 1)
#' @export
monte_carlo <- function(design = list(), reps = 1000,
                        estimators = c("wgfe", "gfe", "twoway"), level = 0.95,
                        bootstrap = 0, seed = NULL,
                        threads = getOption("wgfe.threads", 2),
                        control = search_control()) {
  design <- check_design(design)
  study <- list(
    design = design,
    dynamics = if (inherits(design, "grouped_fit")) outcome_dynamics(design),
    estimators = unique(vapply(
      estimators, check_choice, "", c(joint_estimators, "twoway"), "estimators"
    )),
    level = check_level(level), control = check_control(control),
    bootstrap = check_count(bootstrap, lower = 0)
  )
  if (length(estimators) == 0) {
    abort("{.arg estimators} must name at least one estimator.")
  }
  seed <- check_seed(seed)
  seeds <- with_seed(seed, draw_seeds(check_count(reps)))
  samples <- map_tasks(
    seeds, replicate_study, study,
    threads = check_threads(threads),
    progress = progress_bar("Simulating", environment())
  )
  samples <- data.table::setDF(
    data.table::rbindlist(samples, idcol = "sample", fill = TRUE)
  )
  result <- structure(
    summarise_study(samples, study$level), samples = samples, seed = seed
  )
  if (inherits(design, "grouped_fit")) {
    class(result) <- c("study_of_fit", class(result))
    doubts <- diagnose(design)$check
    if (length(doubts) > 0) {
      inform(fit_as_truth, "{.fn diagnose} finds {.val {doubts}} in it.")
    }
  }
  result
}

fit_as_truth <- paste(
  "The simulation takes the fit as the truth, so it cannot show that the fit",
  "is right."
)

#' @export
print.study_of_fit <- function(x, ...) {
  print(as.data.frame(x), ...)
  print_lines(fit_as_truth)
  invisible(x)
}

check_design <- function(design) {
  if (inherits(design, "grouped_fit")) {
    return(check_joint_groups(check_fit(design), "monte_carlo"))
  }
  valid <- setdiff(names(formals(simulate_panel)), "seed")
  if (!is.list(design) || sum(names(design) %in% valid) != length(design)) {
    abort(
      "{.arg design} must be a fit, or a list of arguments for",
      "{.fn simulate_panel} named from {.arg {valid}}."
    )
  }
  design
}

replicate_study <- function(seed, study, threads, progress) {
  seeds <- with_seed(seed, draw_seeds(3))
  truth <- draw_sample(study, seeds[1])
  scores <- lapply(study$estimators, function(estimator) {
    without_warnings({
      fit <- fit_panel(
        truth$panel, study_spec(truth, estimator, study$control),
        study$control, seeds[2], threads
      )
      if (study$bootstrap > 0) {
        batch <- bootstrap_batch(
          seq_len(study$bootstrap), resampling_job(fit, seeds[3]), fit, threads,
          NULL
        )
        fit <- attach_draws(fit, list(batch), study$bootstrap, seeds[3])
      }
    })
    c(
      list(estimator = estimator),
      score_fit(fit, truth, study$level, estimator != "twoway")
    )
  })
  data.table::rbindlist(scores, fill = TRUE)
}

# A `panel` with the true `spec`, `groups`, `coefficients` and `slope_map`.
draw_sample <- function(study, seed) {
  design <- study$design
  if (inherits(design, "grouped_fit")) {
    design$panel$model <- with_seed(
      seed, simulate_frame(design, study$dynamics)
    )
    return(design)
  }
  data <- do.call(simulate_panel, c(design, seed = seed))
  truth <- attr(data, "truth")
  formula <- stats::reformulate(c("1", names(truth$slopes)), "y")
  panel <- checked_panel(list(
    formula = formula, data = data, index = c("unit", "time"),
    na_action = "na.omit", envir = baseenv()
  ))
  spec <- list(
    n_groups = ncol(truth$effects), unit_effects = FALSE,
    has_group_slope = logical(length(truth$slopes))
  )
  list(
    panel = panel, spec = spec,
    groups = unname(truth$groups[panel$layout$units]),
    coefficients = truth$slopes,
    slope_map = slope_positions(spec, names(truth$slopes))
  )
}

study_spec <- function(truth, estimator, control) {
  truth$control <- control
  truth$spec[c("fixed_groups", "labels")] <- NULL
  truth$spec$classification <- "estimated"
  if (estimator != "twoway") {
    return(switch_estimator(truth, estimator))
  }
  truth$spec[c("n_groups", "unit_effects", "paths")] <- list(1L, TRUE, "free")
  switch_estimator(truth, "gfe")
}

# Each true slope beside the estimate of its matched group. Without regressors
# there is one row, for the misclassification.
score_fit <- function(fit, truth, level, grouped) {
  n_groups <- truth$spec$n_groups
  partner <- if (grouped) {
    match_groups(truth$groups, fit$groups, n_groups)
  } else {
    rep(1L, n_groups)
  }
  at <- NA_integer_
  at[c(truth$slope_map)] <- fit$slope_map[, partner]
  scored <- list(
    term = c(names(truth$coefficients), NA_character_)[seq_along(at)],
    truth = unname(truth$coefficients)[seq_along(at)],
    estimate = unname(coef(fit))[at],
    std.error = unname(sqrt(diag(vcov(fit))))[at],
    misclassified = if (grouped) {
      mean(fit$groups != partner[truth$groups])
    } else {
      NA_real_
    }
  )
  if (!is.null(fit$bootstrap)) {
    ends <- unname(confint(fit, level = level, type = "percentile"))
    scored$percentile_low <- ends[, 1][at]
    scored$percentile_high <- ends[, 2][at]
  }
  scored
}

summarise_study <- function(samples, level) {
  cell <- paste(samples$estimator, samples$term)
  average <- function(x) if (all(is.na(x))) NA_real_ else mean(x, na.rm = TRUE)
  rows <- lapply(split(samples, factor(cell, unique(cell))), function(one) {
    error <- one$estimate - one$truth
    data.frame(
      one[1, c("estimator", "term", "truth")],
      bias = average(error), rmse = sqrt(average(error^2)),
      coverage = average(
        abs(error) <= stats::qnorm((1 + level) / 2) * one$std.error
      ),
      misclassified = average(one$misclassified)
    )
  })
  data.frame(do.call(rbind, rows), row.names = NULL)
}
