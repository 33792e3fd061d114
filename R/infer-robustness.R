#' Check the slopes against other models
#'
#' Fits the model again by two-way fixed effects, at neighbouring numbers of
#' groups, by the other of [gfe()] and [wgfe()], and with each correction of
#' [debias()] that applies. The printout says which conclusions hold in all.
#'
#' @details
#' Every model is bootstrapped on the same samples, so each difference from the
#' fit has a standard error too. The rivals of a corrected fit have its
#' corrections, and one more row shows it uncorrected. Group slopes are compared
#' only at the fit's number of groups. The printout names any model that could
#' not be fitted.
#'
#' @param fit A fit.
#' @param n_groups The numbers of groups to try. The default is one fewer and
#'   one more than the fit's, or none if its groups were given.
#' @param reps The number of bootstrap draws.
#' @param seed The seed of the draws. The default is the fit's own.
#' @inheritParams wgfe
#' @param x The result.
#' @param terms The coefficients to plot. The default is the first nine.
#' @param level The confidence level.
#' @param ... Unused.
#'
#' @return A data frame of `model`, `n_groups`, `term`, `estimate`, `std.error`,
#'   the `difference` from the fit, and `difference.se`. The fit comes first.
#'   The attribute `"fits"` lists the bootstrapped fits, so
#'   `modelsummary(attr(x, "fits"))` makes a table of them.
#' @examples
#' fit <- wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1
#' )
#' checks <- robustness(fit, reps = 49)
#' checks
#' plot(checks)
#' @export
robustness <- function(fit, n_groups = NULL, reps = 199, seed = NULL,
                       threads = getOption("wgfe.threads", 2)) {
  fit <- check_fit(fit)
  check_comparable(fit)
  reps <- check_count(reps, lower = 2, upper = 1e6)
  seed <- check_seed(seed %||% fit$bootstrap$seed %||% fit$seed)
  threads <- check_threads(threads)
  rivals <- rival_models(fit, rival_numbers(fit, n_groups), threads)
  own <- without_warnings(bootstrap_fit(fit, reps, seed, threads))
  draw <- function(model) {
    if (model$n_groups == fit$n_groups) model <- align_groups(model, fit)
    bootstrap_fit(model, reps, seed, threads)
  }
  results <- lapply(rivals, function(make) {
    tryCatch(
      without_warnings(suppressMessages(draw(make()))),
      wgfe_error = conditionMessage
    )
  })
  failed <- vapply(results, is.character, TRUE)
  fits <- c(list(own), results[!failed])
  table <- do.call(rbind, lapply(unname(fits), compare_slopes, own))
  names(fits) <- vapply(fits, name_model, "")
  structure(
    table, fits = fits, omitted = unlist(results[failed]),
    class = c("group_robustness", "data.frame")
  )
}

check_comparable <- function(fit) {
  if (all(is.na(fit$coefficients))) abort("The model has no slopes to check.")
  if (identical(fit$spec$classification, "borrowed")) {
    abort(
      "The groups come from another fit, and the draws could not find them",
      "again. Call {.fn robustness} on a fit that estimates its groups."
    )
  }
}

rival_numbers <- function(fit, n_groups) {
  common <- !all(fit$spec$has_group_slope)
  if (is.null(n_groups)) {
    if (!is.null(fit$spec$fixed_groups) || !common) {
      return(integer())
    }
    # One group with unit effects is the two-way model.
    return(setdiff(fit$n_groups + c(-1, 1), c(0, fit$spec$unit_effects)))
  }
  if (!is.numeric(n_groups) || length(n_groups) == 0) {
    abort("{.arg n_groups} must list numbers of groups, not {echo(n_groups)}.")
  }
  n_groups <- vapply(n_groups, check_count, 1, name = "n_groups")
  if (!common) {
    abort(
      "Every slope differs by group, so there is none to compare at other",
      "values of {.arg n_groups}."
    )
  }
  setdiff(sort(n_groups), if (is.null(fit$spec$fixed_groups)) fit$n_groups)
}

# The models to compare a fit with: a list of functions that each fit one, named
# for the printout to say if it fails.
rival_models <- function(fit, n_groups, threads) UseMethod("rival_models")

#' @export
rival_models.grouped_fit <- function(fit, n_groups, threads) {
  other <- if (fit$estimator == "wgfe") "gfe" else "wgfe"
  least_squares <- is_gfe_or_wgfe(fit)
  by_other <- function() refit_plain(fit, threads, estimator = other)
  rivals <- other_numbers(fit, n_groups, threads)
  if (!is_two_way(fit)) {
    rivals[["Two-way FE"]] <- function() two_way_rival(fit, threads)
  }
  if (fit$n_groups > 1 || !least_squares) rivals[[toupper(other)]] <- by_other
  rivals <- lapply(rivals, function(make) {
    function() with_methods(make(), corrections_of(fit), threads)
  })
  if (length(corrections_of(fit)) > 0) {
    rivals[["The uncorrected fit"]] <- function() uncorrected_fit(fit)
  }
  base <- if (least_squares) function() fit else by_other
  c(rivals, further_corrections(fit, base, threads))
}

#' @export
rival_models.two_step_gfe <- function(fit, n_groups, threads) {
  rivals <- other_numbers(fit, n_groups, threads)
  if (fit$n_groups > 1 || !fit$spec$unit_effects) {
    rivals[["Unit fixed effects"]] <- function() {
      fit$call$group_slopes <- fit$call$control <- NULL
      refit_plain(fit, threads, list(n_groups = 1, unit_effects = TRUE))
    }
  }
  rivals
}

other_numbers <- function(fit, n_groups, threads) {
  rivals <- lapply(n_groups, function(n) {
    function() refit_plain(fit, threads, list(n_groups = as.double(n)))
  })
  stats::setNames(rivals, sprintf("G = %d", n_groups))
}

# The fit's call with `changes`, without its corrections and draws.
refit_plain <- function(fit, threads, changes = list(), estimator = NULL) {
  fit$bootstrap <- fit$call$bootstrap <- fit$call$threads <- NULL
  before <- options(wgfe.threads = threads)
  on.exit(options(before))
  refit(fit, NULL, changes, globalenv(), estimator = estimator, finish = FALSE)
}

two_way_rival <- function(fit, threads) {
  changes <- list(n_groups = 1, unit_effects = TRUE)
  fit$call$group_slopes <- fit$call$paths <- fit$call$control <- NULL
  rival <- refit_plain(fit, threads, changes, "gfe")
  if (!identical(rival$panel$layout$units, fit$panel$layout$units)) {
    abort("It would leave out some of the fit's units.")
  }
  rival
}

is_two_way <- function(fit) {
  fit$n_groups == 1 && fit$spec$unit_effects && has_free_paths(fit$spec) &&
    is_gfe_or_wgfe(fit)
}

with_methods <- function(fit, methods, threads) {
  if (!has_estimated_groups(fit)) methods <- setdiff(methods, "overlap")
  for (method in methods) fit <- apply_corrections(fit, method, threads)
  fit
}

# Each adds one correction to the last. `base` makes the fit to correct.
further_corrections <- function(fit, base, threads) {
  methods <- c(
    if (first_correction(fit) == "nickell") "nickell",
    if (has_estimated_groups(fit)) "overlap"
  )
  steps <- which(!methods %in% corrections_of(fit))
  rivals <- lapply(steps, function(k) {
    function() with_methods(base(), methods[seq_len(k)], threads)
  })
  stats::setNames(
    rivals, sprintf("The correction for %s", correction_names[methods[steps]])
  )
}

label_model <- function(fit) {
  label <- estimator_label(fit)
  if (is_two_way(fit)) {
    return(sub("^W?GFE", "Two-way FE", label))
  }
  if (fit$n_groups == 1 && fit$spec$unit_effects) {
    return(paste(label, "with unit effects"))
  }
  if (is.null(fit$spec$fixed_groups)) label else paste(label, "(given groups)")
}

name_model <- function(fit) {
  paste0(label_model(fit), if (!is_two_way(fit)) paste(", G =", fit$n_groups))
}

# A row for each slope that `model` shares with `fit`. Both are bootstrapped.
compare_slopes <- function(model, fit) {
  terms <- intersect(names(coef(fit, FALSE)), names(coef(model, FALSE)))
  if (model$n_groups != fit$n_groups) {
    terms <- intersect(terms, rownames(fit$slope_map))
  }
  both <- intersect(model$bootstrap$kept, fit$bootstrap$kept)
  draws <- function(x) {
    x$bootstrap$slopes[match(both, x$bootstrap$kept), terms, drop = FALSE]
  }
  data.frame(
    model = rep(label_model(model), length(terms)),
    n_groups = rep(model$n_groups, length(terms)), term = terms,
    estimate = coef(model)[terms], std.error = sqrt(diag(vcov(model)))[terms],
    difference = coef(model)[terms] - coef(fit)[terms],
    difference.se = column_sds(draws(model) - draws(fit)),
    row.names = NULL
  )
}
