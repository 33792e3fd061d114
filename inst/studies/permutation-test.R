# How many samples homosk_test(method = "permutation") rejects at the 5% level,
# with 99 draws, among panels of seven periods. The null holds where `alike` is
# TRUE. Design D comes first, then nulls that are meant to break the test, then
# alternatives. Last is the hardest null: errors both skewed and persistent.
source("inst/studies/common.R")
n_samples <- 500

cell <- function(errors = "normal", n_units = 90, separation = 1.2,
                 sigma = "1 1 1", missing = 0, unit_effects = FALSE) {
  data.frame(
    errors, n_units, separation, sigma, missing, unit_effects,
    alike = sigma == "1 1 1" & errors != "lognormal"
  )
}

design_d <- c("normal", "t", "ar1")
cells <- rbind(
  cell(design_d, separation = 2), cell(design_d), cell(design_d, 400),
  cell(c("normal", "t3"), separation = 0), cell(c("t3", "skewed")),
  cell(c("t", "ar1"), missing = 0.2),
  cell(c("t", "ar1"), unit_effects = TRUE),
  cell(c("normal", "t3"), separation = 0, sigma = "1 3"),
  cell(separation = 2, sigma = "0.85 1 1.15"), cell("lognormal"),
  cell("skewed_ar1", 120)
)

# Errors that simulate_panel() does not have.
other_errors <- list(
  t3 = function(n) stats::rt(n, 3) / sqrt(3),
  skewed = function(n) stats::rexp(n) - 1,
  skewed_ar1 = function(n) {
    errors <- matrix(stats::rexp(n) - 1, 7)
    for (t in 2:7) errors[t, ] <- 0.6 * errors[t - 1, ] + 0.8 * errors[t, ]
    c(errors)
  }
)

draw_panel <- function(cell, sigma, seed) {
  other <- other_errors[[cell$errors, exact = TRUE]]
  panel <- simulate_panel(
    cell$n_units, 7, length(sigma), if (is.null(other)) sigma else 0,
    cell$separation, errors = if (is.null(other)) cell$errors else "normal",
    missing = cell$missing, seed = seed
  )
  if (!is.null(other)) {
    set.seed(-seed)
    panel$y <- panel$y + sigma[panel$group] * other(nrow(panel))
  }
  panel
}

store(name = "permutation-test", over_cells(cells, function(cell, i) {
  sigma <- scan(text = cell$sigma, quiet = TRUE)
  p_values <- over_samples(n_samples, i, function(seed) {
    fit <- suppressWarnings(wgfe(
      y ~ x, draw_panel(cell, sigma, seed), panel_index, length(sigma),
      unit_effects = cell$unit_effects, seed = seed, threads = 1
    ))
    homosk_test(fit, "permutation", 99, seed, 1, stop_early = TRUE)$p.value
  })
  data.frame(samples = n_samples, rejected = sum(p_values <= 0.05))
}))
