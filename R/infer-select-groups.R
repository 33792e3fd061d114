#' Choose the number of groups
#'
#' Fits the model for each number of groups \eqn{G}, and chooses one. The
#' default test suits well separated groups. If they overlap, or the errors are
#' persistent or heavy-tailed, use `method = "mixture"`.
#'
#' @details
#' More groups always fit better, if only by splitting noise. `"test"`, which is
#' this package's own, asks whether the drop in the log criterion from one
#' \eqn{G} to the next is more than that. It simulates from the smaller fit,
#' with normal errors that have each group's residual covariance over time, and
#' searches again with both numbers of groups. \eqn{z} is the observed drop less
#' the mean simulated drop, in simulated standard deviations. The choice is the
#' largest \eqn{G} whose \eqn{z} exceeds the normal quantile for `alpha`, or
#' else the smallest. The simulations allow for `cluster`. With unequal weights
#' the test is run on unweighted fits.
#'
#' `"bic"` is the paper's rule. It minimises \eqn{Q(G) + \hat s^2 (GT + N + p)
#' \log(n) / n}{Q(G) + s^2 (GT + N + p) log(n) / n}, where \eqn{Q} is the error
#' variance that the criterion implies, and \eqn{\hat s^2}{s^2} is that of the
#' largest model, corrected for its degrees of freedom. It chooses too many
#' groups when units far outnumber periods. With instruments, both rules judge
#' the reduced form.
#'
#' `"mixture"` fits [mgfe()], whatever the `estimator`, and takes the lowest
#' [BIC][logLik.mgfe]. Numbers of groups whose BIC is clearly worse get only a
#' brief search, by the `estimator` too, so refit one with [update()] before you
#' report it. Skewed errors can draw extra groups.
#'
#' With a [future::plan()] set, the work runs on its workers.
#'
#' @param n_groups The numbers of groups to compare.
#' @param estimator `"wgfe"`, `"gfe"`, `"ggfe"` or `"mgfe"`.
#' @param method The rule for choosing. For `estimator = "mgfe"` it is
#'   `"mixture"`.
#' @param correlation,df,predetermined For `"mixture"`, as in [mgfe()].
#' @param reps The most simulations for each step of the test.
#' @param alpha The nominal level of each step of the test. Its true level is
#'   far lower.
#' @param x The result.
#' @param formula,data,index,subset,na.action,seed,threads,control As in
#'   [wgfe()].
#' @param unit_effects,group_slopes,weights,cluster,paths,time_step Likewise.
#' @param ... Unused.
#'
#' @return A list of the chosen `n_groups`, the `best` fit, all the `fits`, and
#'   a `table` with each fit's `n_groups`, `objective` and `bic`. The test adds
#'   the `drop` from the row above, its simulated `null_mean` and `null_sd`, and
#'   `z`. `"mixture"` adds the `log_likelihood`, `correlation`, `df`,
#'   `mixture_bic` and whether the `search` was full or brief. It has a
#'   [plot][plot.group_selection] method. A choice at the edge of the range
#'   gives a warning.
#' @examples
#' panel <- simulate_panel(90, 7, n_groups = 3, seed = 1)
#' select_groups(y ~ x, panel, c("unit", "time"), n_groups = 1:5, seed = 1)
#'
#' # Overlapping groups and persistent errors
#' panel <- simulate_panel(300, separation = 1.2, errors = "ar1", seed = 1)
#' select_groups(y ~ x, panel, c("unit", "time"), 1:5, "mgfe", seed = 1)
#' @export
select_groups <- function(formula, data, index = NULL, n_groups = 1:10,
                          estimator = "wgfe",
                          method = c("test", "bic", "mixture"),
                          reps = 60, alpha = 0.05, subset = NULL,
                          na.action = getOption("na.action"), # nolint
                          unit_effects = FALSE, group_slopes = FALSE,
                          seed = NULL, threads = getOption("wgfe.threads", 2),
                          control = search_control(), weights = NULL,
                          cluster = NULL, paths = "free", time_step = NULL,
                          correlation = "auto", df = NULL,
                          predetermined = NULL, ...) {
  check_dots_empty(...)
  estimator <- check_choice(estimator, joint_estimators)
  if (estimator == "mgfe" && missing(method)) method <- "mixture"
  method <- check_choice(method)
  check_selection_method(method, estimator, names(match.call()))
  reps <- check_count(reps, lower = 10, upper = 1e6)
  threshold <- stats::qnorm(check_level(alpha), lower.tail = FALSE)
  n_groups <- check_range(n_groups)
  control <- check_control(control)
  threads <- check_threads(threads)
  seed <- check_seed(seed)
  panel <- checked_panel(
    panel_request(environment(), match.call(), parent.frame())
  )
  specs_of <- function(estimator, mixture = NULL) {
    lapply(n_groups, function(n) {
      model_spec(
        estimator, panel, n, NULL, unit_effects, group_slopes, control, paths,
        mixture
      )
    })
  }
  specs <- if (estimator != "mgfe") specs_of(estimator)
  mixtures <- if (method == "mixture") {
    options <- mixture_spec(panel, correlation, df, predetermined)
    as_mixture_method(specs_of("mgfe", options), estimator)
  }
  for (spec in mixtures) check_mixture_size(panel, spec)
  panel <- snapshot_panel(panel, match.call(), parent.frame(), threads)
  mixtures <- fit_mixtures(panel, mixtures, control, seed, threads)
  controls <- list(control)
  if (method == "mixture") controls <- lapply(mixtures, `[[`, "control")
  fits <- fit_in_turn(panel, specs, controls, seed, threads) %||% mixtures
  call <- snapshot_call(match.call(), parent.frame())
  fits <- lapply(fits, with_own_call, call)
  table <- data.frame(
    n_groups = vapply(fits, `[[`, 1L, "n_groups"),
    objective = vapply(fits, `[[`, 1, "objective"), bic = bic(fits)
  )
  table <- switch(method,
    test = cbind(table, test_reductions(fits, reps, threshold, seed, threads)),
    mixture = cbind(table, mixture_table(mixtures, control)),
    table
  )
  chosen <- choose_row(table, method, threshold)
  warn_about_fit(fits[[chosen]])
  structure(
    list(
      n_groups = table$n_groups[chosen], best = fits[[chosen]], table = table,
      fits = stats::setNames(fits, table$n_groups), method = method,
      threshold = threshold, seed = seed
    ),
    class = "group_selection"
  )
}

mixture_arguments <- c("correlation", "df", "predetermined")

# `given` names the arguments of the call.
check_selection_method <- function(method, estimator, given) {
  if (method == "mixture") {
    return(invisible())
  }
  if (estimator == "mgfe") {
    abort(
      "{.fn mgfe} has a likelihood, and its number of groups is chosen by",
      "{.code method = \"mixture\"}, not {.val {method}}."
    )
  }
  unused <- intersect(mixture_arguments, given)
  if (length(unused) > 0) {
    abort("{.arg {unused}} appl{?ies/y} only to {.code method = \"mixture\"}.")
  }
}

# Evaluates `code`, and says why an error from it speaks of mgfe().
as_mixture_method <- function(code, estimator) {
  if (estimator == "mgfe") {
    return(code)
  }
  tryCatch(code, wgfe_error = function(e) {
    abort(
      "{.code method = \"mixture\"} fits {.fn mgfe}, so this model needs",
      "another method. {conditionMessage(e)}"
    )
  })
}

check_range <- function(n_groups) {
  if (!is.numeric(n_groups) || anyNA(n_groups) ||
    length(unique(n_groups)) < 2) {
    abort(
      "{.arg n_groups} must list at least two numbers of groups, such as",
      "{.code 1:10}, not {echo(n_groups)}."
    )
  }
  sort(unique(n_groups))
}

#' @rdname select_groups
#' @export
print.group_selection <- function(x, ...) {
  warn_if_unused(...)
  rule <- switch(x$method,
    test = sprintf("the resampling test (z > %.2f)", x$threshold),
    bic = "BIC",
    mixture = "the mixture's BIC"
  )
  cat(sprintf(
    "%s: %s chosen by %s\n\n", toupper(x$best$estimator),
    count_of(x$n_groups, "group"), rule
  ))
  shown <- format(x$table, digits = 4)
  shown[is.na(x$table)] <- ""
  if (x$best$estimator == "mgfe") shown[c("objective", "bic")] <- NULL
  shown[[" "]] <- ifelse(x$table$n_groups == x$n_groups, "<-", "")
  print(shown, row.names = FALSE)
  if (x$method != "mixture") {
    cat(
      "\nIf the groups overlap, or the errors are persistent or heavy-tailed,",
      "\nmethod = \"mixture\" chooses better.\n",
      sep = ""
    )
  }
  invisible(x)
}
