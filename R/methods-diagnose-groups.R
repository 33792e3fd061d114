# The findings that the groups reflect something other than types of units: the
# units' levels, the outcome's repeated values, or the weights.

level_bins_finding <- function(fit, sample) {
  share <- level_bin_share(fit, sample)
  if (is.null(share)) {
    return(NULL)
  }
  moves <- colSums(changes_within_units(sample$x, sample) != 0) > 0
  term <- attr(with_columns(fit$panel)$columns, "assign")
  fixed <- length(moves) > 0 && !any(moves)
  finding(
    "The groups are mostly bins of the units' levels:", percent(share),
    "of the variation between their paths is in level.",
    if (!all(moves)) {
      sprintf(
        paste(
          "Grouping on the outcome shrinks or distorts the slope of a",
          "regressor that is fixed within units (%s), so report it from %s."
        ),
        list_some(rownames(fit$slope_map)[!moves]), update_call("n_groups = 1")
      )
    },
    if (any(moves) && !all(moves)) "The other slopes need unit effects.",
    remedy = if (fixed) {
      update_call("n_groups = 1")
    } else {
      unit_effects_call(fit, setdiff(term, term[moves]))
    }
  )
}

# Adds unit effects in place of the `absorbed` terms, and corrects the bias that
# they bring to a lagged outcome.
unit_effects_call <- function(fit, absorbed) {
  call <- update_call(
    if (length(absorbed) > 0) formula_without(fit, absorbed),
    "unit_effects = TRUE", if (identical(fit$spec$paths, 0L)) "paths = \"free\""
  )
  fit$spec$unit_effects <- TRUE
  if (is.null(correction_obstacle(fit, "nickell"))) {
    call <- sprintf("debias(%s)", call)
  }
  call
}

# If the groups are level bins, the share of their paths' variation that is in
# level; otherwise NULL.
level_bin_share <- function(fit, sample) {
  if (fit$spec$unit_effects || identical(fit$spec$paths, "none") ||
    max(fit$panel$layout$lengths) < 2) {
    return(NULL)
  }
  levels <- level_statistics(fit, sample, path_deviations(fit, sample))
  # Among few units, chance alone leaves gaps between the bins.
  if (isTRUE(levels[["share"]] > diagnostic_limits$level_share &&
    levels[["gap"]] < allowing_for_noise("level_gap", fit))) {
    levels[["share"]]
  }
}

# Bins of a continuous level differ in little but level, and touch each other.
# `share` is the part of the paths' variation that lies in their levels. `gap`
# is the typical distance between neighbouring levels, in standard deviations of
# the units' levels within a group: at most sqrt(12) for slices of a smooth
# distribution, and more for distinct groups.
level_statistics <- function(fit, sample, paths) {
  rows <- colSums(fit$counts)
  level <- colSums(fit$counts * paths) / rows
  size <- tabulate(sample$group, fit$n_groups)
  unit_levels <- mean_by_unit(sample$residual, sample)
  spread <- c(crossprod(sample$indicators, unit_levels^2))
  sorted <- order(level)
  low <- sorted[-fit$n_groups]
  high <- sorted[-1]
  gap <- (level[high] - level[low]) /
    sqrt((spread[low] + spread[high]) / (size[low] + size[high]))
  # The harmonic mean, with little weight on the gap to a few outlying units.
  weight <- pmin.int(size[low], size[high])
  c(
    share = sum(rows * level^2) / sum(fit$counts * paths^2),
    gap = sum(weight) / sum(weight / gap)
  )
}

is_binary <- function(x) length(unique(x)) == 2

binary_outcome_finding <- function(fit, sample) {
  if (!is_binary(sample$y) || length(fit$coefficients) == 0) {
    return(NULL)
  }
  remedy <- two_step_call(fit, sample)
  finding(
    "The outcome is binary, and grouping the units on it shrinks the slopes.",
    if (is.na(remedy)) {
      "As two_step_gfe() takes no instruments, report a fit with one group."
    } else {
      "two_step_gfe() groups them on their means instead."
    },
    remedy = remedy
  )
}

two_step_call <- function(fit, sample) {
  if (has_instruments(fit)) {
    return(NA_character_)
  }
  update_call(
    "estimator = \"two_step_gfe\"", "n_groups = NULL",
    if (all(sample$y %in% 0:1)) "family = binomial()"
  )
}

# GFE has no variance by group. It allows groups of one unit, so the same step
# sets the search.
gfe_call <- function(fit) {
  estimator <- "estimator = \"gfe\""
  call <- longer_search(fit, estimator)
  if (is.na(call)) update_call(estimator) else call
}

constant_outcome_finding <- function(fit, sample) {
  cause <- if (estimator_of(fit)$variances != "common") {
    describe_constancy(fit, sample)
  }
  if (!is.null(cause)) {
    finding(
      paste0(cause, ", so"), toupper(fit$estimator),
      "chases a variance of zero, which biases the slopes.",
      remedy = if (is_binary(sample$y) && !has_instruments(fit)) {
        two_step_call(fit, sample)
      } else {
        gfe_call(fit)
      }
    )
  }
}

describe_constancy <- function(fit, sample) {
  if (is_binary(sample$y)) {
    return("The outcome is binary")
  }
  limit <- if (isTRUE(is.finite(fit$mixture$df))) {
    diagnostic_limits$constant_share_t
  } else {
    diagnostic_limits$constant_share
  }
  constant <- which(constant_unit_shares(fit, sample) > limit)
  mode <- describe_mode(sample$y, diagnostic_limits$modal_share)
  mode %||% if (length(constant) > 0) {
    paste("The outcome never changes for most units of group", constant[1])
  }
}

# For each group, the share of its units whose outcome never changes. Units with
# under three rows say little, and so do groups with under three other units.
constant_unit_shares <- function(fit, sample) {
  changed <- sample$y != sample$y[sample$last][sample$unit]
  counted <- sample$lengths >= 3
  constant <- counted & !seq_along(counted) %in% sample$unit[changed]
  units <- tabulate(sample$group[counted], fit$n_groups)
  tabulate(sample$group[constant], fit$n_groups) / replace(units, units < 3, NA)
}

heavy_units_finding <- function(fit, sample) {
  sizes <- tabulate(fit$groups, fit$n_groups)
  few <- diagnostic_limits$tiny_group + 0.5
  heavy <- which(effective_sizes(fit) < pmin(few, sizes / 2))
  if (length(heavy) == 0 || fit$n_groups == 1) {
    return(NULL)
  }
  pooled <- estimator_of(fit)$variances == "common"
  finding(
    "One or two units have most of the weight in group", heavy[1],
    "and its path follows them closely.",
    if (pooled) {
      "Report this fit beside update(fit, weights = NULL)."
    } else {
      "Its variance is then too small, and those units decide the slopes."
    },
    remedy = if (pooled) NA_character_ else gfe_call(fit)
  )
}
