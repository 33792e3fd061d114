#' Who is in each group
#'
#' Each variable's mean by group, with a test that the means are equal. A
#' variable is first averaged over all of a unit's rows in the data; factors
#' give shares. Weights and clusters are the fit's. The test is Welch's, or
#' Pearson's for shares. The model's own variables get no test.
#'
#' Misplaced units pull the means together. For [mgfe()] the weights of Bolck,
#' Croon and Hagenaars undo that, if the mixture is right and the variable is
#' unrelated to the errors; the model's own variables are weighted by the
#' probabilities.
#'
#' `plot()` shows each mean's distance from the overall mean, in standard
#' deviations across units.
#'
#' @param fit A fit from any estimator, or from [group_did()].
#' @param variables A one-sided formula, or names of columns.
#' @param data A data frame with the unit column and the variables. The default
#'   is the fit's data.
#' @param cohort For [group_did()], whose groups to describe, over the periods
#'   before adoption. The default is the largest cohort.
#'
#' @return A data frame with `variable`, `group`, `mean`, `std.error` and
#'   `p.value`.
#' @references
#' Bolck, A., Croon, M. and Hagenaars, J. (2004). *Political Analysis* 12, 3-27.
#' @examples
#' fit <- gfe(democracy ~ lag(democracy), income_democracy,
#'   c("country", "year"), 4, seed = 1
#' )
#' groups <- describe_groups(fit, ~ income + democracy)
#' groups
#' plot(groups)
#' @export
describe_groups <- function(fit, variables, data = NULL, cohort = NULL) {
  grouping <- described_grouping(fit, cohort)
  terms <- check_variables(variables, parent.frame())
  data <- data %||% fit_data(
    grouping, variables_of(terms, environment(terms)), parent.frame(),
    "Pass the data frame as {.arg data}."
  )
  columns <- unit_values(terms, data, grouping)
  weights <- membership_weights(grouping)
  own <- vapply(columns, function(x) any(x$reads %in% grouping$own), TRUE)
  rows <- Map(function(column, own) {
    members <- if (own) grouping$probabilities %||% weights else weights
    summary <- compare_means(column, members, grouping$panel)
    if (own) summary$p.value <- NA_real_
    summary
  }, columns, own)
  field <- function(name) unlist(lapply(rows, `[[`, name), use.names = FALSE)
  n_groups <- grouping$n_groups
  structure(
    data.frame(
      variable = rep(names(rows), each = n_groups), group = seq_len(n_groups),
      mean = field("mean"), std.error = field("std.error"),
      p.value = rep(field("p.value"), each = n_groups)
    ),
    overall = data.frame(
      variable = names(rows), mean = field("overall"), sd = field("sd"),
      missing = field("missing"), fewest = field("fewest"), own = own
    ),
    grouping = list(
      n_groups = n_groups, groups = grouping$groups,
      spec = grouping$spec["labels"], note = grouping$note,
      clusters = clustering(grouping$panel)$name
    ),
    class = c("group_description", "data.frame")
  )
}

# What is needed of a fit: its `panel` and `call`, the units' `groups` (NA for a
# unit in none) and any `probabilities`, the columns that made the groups
# (`own`), the `times` to describe if not all, and a `note` to print.
described_grouping <- function(fit, cohort) UseMethod("described_grouping")

#' @export
described_grouping.default <- function(fit, cohort) {
  fit <- check_fit(fit)
  if (!is.null(cohort)) abort("{.arg cohort} is for fits from {.fn group_did}.")
  if (fit$spec$classification != "given") {
    moments <- all.vars(fit$spec$first_step$terms)
    fit$own <- union(model_variables(fit$panel), moments)
  }
  fit$probabilities <- probabilities_of(fit)
  if (!is.null(fit$probabilities)) {
    fit$note <- "The means allow for units being misplaced."
  }
  fit
}

#' @export
described_grouping.group_did <- function(fit, cohort) {
  fit <- check_did(fit)
  cohorts <- fit$cohorts
  j <- if (is.null(cohort)) {
    which.max(cohorts$treated)
  } else {
    match_values(cohort, cohorts$cohort)
  }
  if (length(j) != 1 || is.na(j)) {
    abort(
      "{.arg cohort} must be one of {format(cohorts$cohort)}, not",
      "{echo(cohort)}."
    )
  }
  list(
    panel = fit$panel, call = fit$call, index = fit$index,
    groups = unname(fit$groups[, j]),
    n_groups = max(fit$groups[, j], na.rm = TRUE),
    own = model_variables(fit$panel),
    times = fit$panel$layout$times[seq_len(cohorts$earlier_periods[j])],
    note = sprintf(
      "These are the groups of cohort %s and its comparison, before adoption.",
      format(cohorts$cohort[j])
    )
  )
}

model_variables <- function(panel) {
  code <- list(panel$terms, panel$parts$instruments)
  unlist(lapply(code, variables_of, environment(panel$terms)))
}

# Units by groups. With probabilities, D[g, h] is the share of group g that is
# assigned to h, and a unit assigned to h gets row h of its inverse.
membership_weights <- function(grouping) {
  labels <- outer(grouping$groups, seq_len(grouping$n_groups), "==")
  labels[is.na(labels)] <- FALSE
  if (is.null(grouping$probabilities)) {
    return(1 * labels)
  }
  mass <- mean_unit_weights(grouping$panel) * grouping$probabilities
  assigned <- crossprod(mass, labels) / colSums(mass)
  if (!isTRUE(rcond(assigned) > 1e-6)) {
    abort(
      "The groups overlap too much to tell their members apart. Use fewer",
      "groups."
    )
  }
  labels %*% solve(assigned)
}

#' @export
print.group_description <- function(x, digits = 3, ...) {
  overall <- attr(x, "overall")
  if (!is_whole_description(x)) {
    return(NextMethod())
  }
  warn_if_unused(...)
  grouping <- attr(x, "grouping")
  variables <- unique(x$variable)
  overall <- overall[match(variables, overall$variable), ]
  rows <- lapply(variables, function(variable) {
    i <- which(x$variable == variable)
    size <- max(abs(x$mean[i]), 0, na.rm = TRUE)
    decimals <- if (size > 0) max(digits - 1 - floor(log10(size)), 0) else 0
    show <- function(value) formatC(value, decimals, format = "f")
    p <- x$p.value[i[1]]
    rbind(
      c(paste0(show(x$mean[i]), " "), if (is.na(p)) "" else format_p(p)),
      c(paste0("(", trimws(show(x$std.error[i])), ")"), "")
    )
  })
  sizes <- tabulate(grouping$groups, grouping$n_groups)
  table <- rbind(c(paste0(big(sizes), " "), ""), do.call(rbind, rows))
  dimnames(table) <- list(
    c("Units", rbind(variables, "")),
    c(paste0("Group ", seq_along(sizes), " "), "p-value")
  )
  print(table, quote = FALSE, right = TRUE)
  print_lines(description_notes(overall, grouping))
  invisible(x)
}

format_p <- function(p) if (p < 0.001) "<0.001" else sprintf("%.3f", p)

# Whether it still has its columns, and every group for each of its variables.
is_whole_description <- function(x) {
  n_groups <- attr(x, "grouping")$n_groups
  !is.null(n_groups) && nrow(x) > 0 &&
    all(c("variable", "mean", "std.error", "p.value") %in% names(x)) &&
    identical(x$group, rep(seq_len(n_groups), length(unique(x$variable))))
}

description_notes <- function(overall, grouping) {
  labels <- grouping$spec$labels
  missing <- overall$missing > 0
  c(
    paste(
      sprintf("Means, with errors clustered by %s.", grouping$clusters),
      "Each p-value tests that they are equal.", grouping$note
    ),
    if (!is.null(labels) && !identical(labels, seq_along(labels))) {
      paste0("Groups: ", toString(paste(seq_along(labels), "=", labels)), ".")
    },
    if (any(overall$fewest < 4.99 & !overall$own)) {
      "Some groups rest on under five clusters, so the tests reject too often."
    },
    if (any(overall$own)) {
      paste0(
        "No test for what the model uses: ",
        list_some(overall$variable[overall$own]), "."
      )
    },
    if (any(missing)) {
      names <- sub(" = .*", "", overall$variable)
      counts <- unique(paste(big(overall$missing), "for", names)[missing])
      paste0("Units without a value: ", list_some(counts), ".")
    }
  )
}
