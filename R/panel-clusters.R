# The clusters of a panel's units.

# Evaluates the argument, which is often typed as a bare column.
force_cluster <- function(cluster) {
  tryCatch(cluster, error = function(e) {
    abort(
      "{.arg cluster} cannot be evaluated: {conditionMessage(e)}. Name a",
      "column in quotes or in a formula, as in {.code cluster = ~region}."
    )
  })
}

cluster_code <- function(cluster) {
  code <- if (!is.null(cluster)) column_code(cluster, "cluster")
  if (length(operands(code, "+")) > 1) {
    abort(
      "{.arg cluster} takes one variable, in which the units nest, not",
      "{echo(code)}."
    )
  }
  code
}

# `by_row` holds the cluster of each row that the panel uses.
encode_clusters <- function(by_row, name, layout) {
  coded <- encode(by_row, name)
  if (anyNA(coded$code)) {
    abort(
      "The cluster {.field {name}} is missing in {length(bad)} row{?s}, such",
      "as one of unit {.val {unit_of_row(layout, bad[1])}}.",
      bad = which(is.na(coded$code))
    )
  }
  own <- value_by_unit(coded$code, layout)
  row <- own$change
  if (!is.na(row)) {
    abort(
      "Each unit must lie in one cluster, but {.field {name}} is both",
      "{.val {index_labels(coded$values)[both]}} for unit",
      "{.val {unit_of_row(layout, row)}}.",
      both = c(coded$code[row], own$values[layout$unit[row]])
    )
  }
  if (length(coded$values) < 2) {
    abort(
      "Clustered errors need at least two clusters, and {.field {name}} is",
      "always {.val {index_labels(coded$values)}}."
    )
  }
  warn_if_twins(coded$values, name, "clusters")
  list(name = name, code = own$values, values = coded$values)
}

# `data` has the rows of panel$data, and `code` comes from cluster_code().
read_clusters <- function(code, panel, data, envir) {
  variables <- lapply(factor_variables(code), function(variable) {
    used_rows(panel, evaluate_option(variable, "cluster", data, NULL, envir))
  })
  by_row <- variables[[1]]
  if (length(variables) > 1) {
    both <- cross_factors(lapply(variables, encode_factor, deparse1(code)))
    by_row <- both$levels[both$code]
  }
  encode_clusters(by_row, deparse1(code), panel$layout)
}
