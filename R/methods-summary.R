#' Print and summarise a grouped fit
#'
#' The summary shows the panel, the coefficients and their kind of standard
#' errors, the groups, how many starts of the search agreed, and the findings of
#' [diagnose()]. With `group_slopes` it adds Wald tests that the slopes are the
#' same in all groups. For [mgfe()], a group's `probability` is the mean of its
#' units' probabilities of being in it.
#'
#' Standard errors that treat estimated groups as known are often too small, so
#' they are printed without significance stars.
#'
#' @param object,x A fit, or its summary.
#' @param cluster A column's name or a one-sided formula, to cluster the errors
#'   otherwise than in the fit. See [model_options].
#' @param type The kind of standard errors, as for [vcov()][grouped_fit]:
#'   `"sandwich"`, `"bootstrap"` or `"fixed_t"`. The default is the fit's own.
#' @param digits The number of significant digits to print.
#' @param ... Passed to [printCoefmat()] when a summary is printed.
#'
#' @return `summary()` gives a list that includes the `coefficients` table, a
#'   data frame of the `groups`, `slope_tests` (or `NULL`) and the `findings`.
#' @examples
#' fit <- gfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, group_slopes = TRUE, seed = 1
#' )
#' summary(fit)
#' @export
summary.grouped_fit <- function(object, ..., cluster = NULL, type = NULL) {
  warn_if_unused(...)
  fit <- with_errors(check_fit(object), type, cluster, parent.frame())
  structure(
    list(
      title = describe_model(fit), call = fit$call,
      panel = c(describe_panel(fit), describe_options(fit)),
      coefficients = coefficient_matrix(
        tidy(fit), if (is.finite(fit$df.residual)) "t" else "z"
      ),
      first_stage = describe_first_stage(fit),
      stars = errors_of(fit)$stars, bias = fit$bootstrap$bias,
      errors = describe_errors(fit), slope_tests = slope_tests(fit),
      groups = group_table(fit), mixture = describe_estimates(fit),
      objective = fit$objective, likelihood = describe_likelihood(fit),
      dropped = fit$dropped, search = describe_search(fit),
      findings = diagnose(fit)
    ),
    class = "summary.grouped_fit"
  )
}

group_table <- function(fit) UseMethod("group_table")

#' @export
group_table.grouped_fit <- function(fit) {
  groups <- data.frame(
    group = seq_len(fit$n_groups), units = tabulate(fit$groups, fit$n_groups),
    rows = tabulate(row_groups(fit), fit$n_groups), sigma = fit$sigma,
    mean_effect = colMeans(fit$effects, na.rm = TRUE)
  )
  if (identical(fit$spec$paths, "none")) groups$mean_effect <- NULL
  groups$label <- fit$spec$labels
  if (!is.null(fit$bootstrap)) {
    groups$stability <- group_means(fit, fit$bootstrap$stability)
  }
  groups
}

group_means <- function(fit, x) c(tapply(x, fit$groups, mean, na.rm = TRUE))

#' @rdname summary.grouped_fit
#' @export
print.summary.grouped_fit <- function(x,
                                      digits = max(3, getOption("digits") - 3),
                                      ...) {
  print_heading(x$title, x$call)
  print_lines(x$panel)
  if (nrow(x$coefficients) > 0) {
    cat("\nCoefficients:\n")
    print_coefficients(x, digits, ...)
    print_lines(c(x$errors, x$first_stage))
    if (!is.null(x$bias)) {
      cat("\nBootstrap estimate of bias:\n")
      print(x$bias, digits = digits)
    }
  }
  if (!is.null(x$slope_tests)) print_slope_tests(x$slope_tests, digits)
  cat("\nGroups:\n")
  print(x$groups, digits = digits, row.names = FALSE)
  cat("\n")
  print_lines(c(
    x$mixture, x$likelihood %||% describe_criterion(x, digits), x$search
  ))
  print_findings(x$findings)
  invisible(x)
}

print_findings <- function(findings) {
  if (NROW(findings) > 0) {
    cat("\nDiagnostics:\n")
    print(findings)
  }
}

print_coefficients <- function(x, digits, ...) {
  settings <- list(digits = digits, na.print = "NA")
  if (isFALSE(x$stars)) settings$signif.stars <- FALSE
  do.call(
    stats::printCoefmat,
    c(list(x$coefficients), utils::modifyList(settings, list(...)))
  )
}

#' @rdname summary.grouped_fit
#' @export
print.grouped_fit <- function(x, digits = max(3, getOption("digits") - 3),
                              ...) {
  warn_if_unused(...)
  fit <- check_fit(x)
  print_heading(describe_model(fit), x$call)
  if (length(coef(x)) > 0) {
    cat("Coefficients:\n")
    print(format(coef(x), digits = digits), print.gap = 2, quote = FALSE)
    cat("\n")
  }
  print_lines(c(
    paste("Units in each group:", toString(tabulate(x$groups, x$n_groups))),
    describe_likelihood(fit) %||% describe_criterion(x, digits)
  ))
  invisible(x)
}

# do.call() puts whole data frames into a call.
print_heading <- function(title, call) {
  shown <- lapply(call, function(x) {
    if (is.language(x) || is.null(x) || length(x) <= 5 && is.atomic(x)) {
      x
    } else {
      as.name(paste0("<", class(x)[1], ">"))
    }
  })
  cat(
    title, "\n\nCall:\n", paste0(deparse(as.call(shown)), "\n"), "\n", sep = ""
  )
}
