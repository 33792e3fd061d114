test_that("seeded calls give the results that version 0.2.0 gave", {
  stored <- utils::read.csv(test_path("fixtures", "characterization.csv"))
  calls <- characterized_calls()
  expect_equal(nrow(stored), sum(lengths(calls)))
  for (row in split(stored, seq_len(nrow(stored)))) {
    expected <- scan(text = row$values, quiet = TRUE)
    found <- characterize(row$estimator, calls[[row$estimator]][[row$call]])
    # The mixture's maximiser stops at a tolerance of its own.
    expect_lt(
      max(abs(found - expected) / (abs(expected) + 0.01), na.rm = TRUE),
      if (row$estimator == "mgfe") 1e-3 else 1e-6,
      label = paste(row$estimator, row$call)
    )
    expect_equal(is.na(found), is.na(expected))
  }
})
