test_that("numbers are coded as by match(), however wide or empty", {
  most <- .Machine$integer.max
  for (x in list(c(3L, NA, -2L, 3L), c(most, -most), c(TRUE, NA), NA_real_)) {
    coded <- expect_silent(encode(x, "id"))
    expect_identical(coded$values, sort(unique(x)))
    expect_identical(coded$code, match(x, coded$values))
  }
})

test_that("rows count as sorted only if they rise strictly", {
  unit <- c(1L, 1L, 2L, 2L)
  expect_true(rows_sorted(unit, c(1L, 3L, 2L, 3L)))
  expect_false(rows_sorted(unit, c(1L, 3L, 2L, 2L)))
  expect_false(rows_sorted(unit, c(3L, 1L, 2L, 3L)))
  expect_false(rows_sorted(rev(unit), c(1L, 3L, 2L, 3L)))
  expect_false(rows_sorted(unit, c(NA, 3L, 2L, 3L)))
  expect_false(rows_sorted(c(NA, unit[-1]), c(1L, 3L, 2L, 3L)))
})

test_that("copies equal their columns and share no memory, on two threads", {
  n <- 6e5
  data <- data.frame(
    x = sqrt(seq_len(n)), f = gl(3, n / 3), s = "a", d = .Date(seq_len(n) + 0)
  )
  copy <- copy_columns(data, 2L)
  expect_identical(copy, data)
  addresses <- function(frame) vapply(frame, data.table::address, "")
  expect_false(any(addresses(copy) == addresses(data)))
})

test_that("a product of infinity and zero is refused", {
  data <- simulate_panel(20, seed = 1)
  data$z <- replace(rep(1, nrow(data)), 3, 0)
  data$x[3] <- Inf
  expect_error(wgfe(y ~ x:z, data, c("unit", "time"), 2), "not finite in 1 row")
})
