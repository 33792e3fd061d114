# Quick passes over long columns, from src/bindings/columns.cpp.

# A table's columns in memory of their own.
copy_columns <- function(data, threads = 1L) {
  .Call(core_copy, list(columns = data, threads = threads, progress = NULL))
}

# As range(), but silently c(Inf, -Inf) if there are no numbers.
column_range <- function(x, skip_missing = FALSE) {
  .Call(core_range, list(x = x, skip_missing = skip_missing))
}

# As tabulate().
count_codes <- function(code, n) .Call(core_count, list(code = code, n = n))

# Whether the codes rise strictly by unit and then period, with none missing.
rows_sorted <- function(unit, period) {
  .Call(core_rows_sorted, list(unit = unit, period = period))
}

# A number that changes if any value of a vector does, or their order.
checksum <- function(x) .Call(core_checksum, list(x = x))
