#' @rdname compare_groups
#' @param fit,reference Two fits with the same number of groups. `reference` may
#'   also be a vector of groups named by unit.
#' @export
align_groups <- function(fit, reference) {
  fit <- check_fit(fit)
  own <- unit_groups(fit)
  reference <- named_groups(reference, "reference")
  units <- intersect(names(own), names(reference))
  if (length(units) == 0) {
    abort("{.arg fit} and {.arg reference} have no unit in common.")
  }
  wanted <- encode(unname(reference), "reference")
  if (length(wanted$values) != fit$n_groups) {
    abort(
      "{.arg fit} has {fit$n_groups} group{?s} and {.arg reference} has",
      "{length(wanted$values)}, so their numbers cannot match. See",
      "{.fn compare_groups}."
    )
  }
  old <- match_groups(
    wanted$code[match(units, names(reference))], own[units], fit$n_groups
  )
  renumber_groups(fit, old)
}
