# The model that a fit's groups were found from, which is what the tests about
# them simulate. With instruments it is the reduced form.

# As resampling_job(), with any instruments in place of the endogenous
# regressors.
reduced_form_job <- function(fit, seed = 0) {
  job <- resampling_job(fit, seed)
  endogenous <- which(as.logical(fit$spec$endogenous)[core_order(fit$spec)])
  job$design$columns[endogenous] <- NULL
  job$model[c("n_endogenous", "n_instruments")] <- 0L
  job
}

reduced_form_residuals <- function(fit, threads) {
  if (!has_instruments(fit)) {
    return(fit$residuals)
  }
  run_fit(reduced_form_job(fit), threads)$residuals
}
