# For the tests of diagnose().

checks <- function(fit) diagnose(fit)$check

clear_panel <- function(n_units = 90, separation = 3, ...) {
  simulate_panel(n_units, 7, separation = separation, seed = 1, ...)
}

with_levels <- function(data, sd = 2) {
  levels <- withr::with_seed(2, stats::rnorm(max(data$unit), sd = sd))
  data$y <- data$y + levels[data$unit]
  data
}

# Runs the first remedy. NULL if there is none, or if debias() answers that the
# data cannot support it.
take_advice <- function(fit) {
  remedy <- stats::na.omit(diagnose(fit)$remedy)
  if (length(remedy) > 0) {
    tryCatch(
      suppressMessages(without_warnings(eval(str2lang(remedy[1])))),
      wgfe_uncorrectable = function(e) NULL
    )
  }
}
