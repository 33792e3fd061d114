# Quick passes over long columns, from src/bindings/columns.cpp.

# A table's columns in memory of their own.
copy_columns <- function(data, threads = 1L) {
  .Call(core_copy, list(columns = data, threads = threads, progress = NULL))
}

# Whether the codes rise strictly by unit and then period, with none missing.
rows_sorted <- function(unit, period) {
  .Call(core_rows_sorted, list(unit = unit, period = period))
}

# A number that changes if any value of a vector does, or their order.
checksum <- function(x) .Call(core_checksum, list(x = x))
