# The models that robustness() sets beside a two-step fit.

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
