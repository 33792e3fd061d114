# Against other software, on one thread: their time over ours.

# The R package gfe, by the paper's author. It takes no lags in the formula.
bench_author <- function() {
  if (!requireNamespace("gfe", quietly = TRUE)) {
    return(cat("The package gfe is not installed: skipped.\n"))
  }
  # It calls plm without naming it.
  suppressPackageStartupMessages(library("plm"))
  against <- function(work, method, formula, data, index, n_groups, ours,
                      rounds, repeats, at_least = 100) {
    theirs <- function(seed) {
      set.seed(seed)
      gfe::gfe(formula, data, index, n_groups, method = method)$obj_val
    }
    faster(work, race(list(ours, theirs), rounds, c(repeats, 1)), at_least)
  }
  lagged <- wgfe::income_democracy
  lagged[c("lag_democracy", "lag_income")] <- lagged[
    c(NA, seq_len(nrow(lagged) - 1)), 3:4
  ]
  for (method in c("wgfe", "gfe")) {
    for (n_groups in c(4, 7, 10)) {
      against(
        sprintf(
          "Democracy, %s, G = %d: package gfe / ours", toupper(method), n_groups
        ),
        method, democracy ~ lag_democracy + lag_income,
        lagged[lagged$year > 1965, ],
        c("country", "year"), n_groups,
        democracy_fitter(getExportedValue("wgfe", method), n_groups), 5, 20
      )
    }
  }
  wages <- lwage ~ union + ed + black + sex + exp + bluecol + south + married
  against(
    "Wages, WGFE, G = 7: package gfe / ours", "wgfe", wages, wgfe::union_wages,
    c("id", "year"), 7,
    fitter(wgfe::wgfe, wages, wgfe::union_wages, 7, c("id", "year")), 1, 10
  )
}

bench_kmeans <- function() {
  for (kind in names(spreads)) {
    for (n_groups in c(5, 20)) {
      data <- grouped_panel(1e5, n_groups, 0, spreads[[kind]])
      paths <- matrix(data$y, ncol = 10, byrow = TRUE)
      theirs <- function(seed) {
        set.seed(seed)
        suppressWarnings(
          stats::kmeans(paths, n_groups, 100, nstart = 10)
        )$tot.withinss
      }
      raced <- race(
        list(fitter(wgfe::gfe, y ~ 1, data, n_groups), theirs), 3, c(3, 1)
      )
      faster(
        sprintf("N = 100,000, G = %d, %s: kmeans / ours", n_groups, kind),
        raced, 5
      )
    }
  }
}

# A regression that is told the groups is the floor for this job.
told_the_groups <- function(data) {
  if (requireNamespace("fixest", quietly = TRUE)) {
    formula <- stats::as.formula(
      paste(deparse1(model_of(data)), "| group^time")
    )
    return(list(name = "fixest", run = function(seed) {
      fixest::feols(formula, data, nthreads = 1, notes = FALSE)$ssr
    }))
  }
  columns <- all.vars(model_of(data))
  list(name = "lm.fit", run = function(seed) {
    table <- data.table::as.data.table(data)
    centre <- function(x) x - mean(x)
    cell <- c("group", "time")
    net <- table[, lapply(.SD, centre), by = cell, .SDcols = columns] # nolint
    net <- as.matrix(net)[, columns]
    sum(stats::lm.fit(net[, -1], net[, 1])$residuals^2)
  })
}

against_truth <- function(size, data, n_groups, rounds, at_most = NA) {
  baseline <- told_the_groups(data)
  raced <- race(
    list(fitter(wgfe::wgfe, model_of(data), data, n_groups), baseline$run),
    rounds
  )
  truth <- wgfe::wgfe(
    model_of(data), data, panel_index, groups = "group"
  )$objective
  slower(
    sprintf("%s: ours / %s told the groups", size, baseline$name), raced,
    at_most, raced$worst[1] / truth
  )
}

bench_floor <- function() {
  for (kind in names(spreads)) {
    against_truth(
      paste("N = 1,158, p = 9, G = 7,", kind),
      grouped_panel(1158, 7, 9, spreads[[kind]]), 7, 3
    )
    data <- grouped_panel(1e6, 5, 5, spreads[[kind]])
    size <- paste("N = 1,000,000, p = 5, G = 5,", kind)
    against_truth(size, data, 5, 2, 5)
    memory <- peak_memory(data, 5)
    report(
      paste0(size, ": extra MB / input MB"), memory[1], memory[2],
      memory[1] / memory[2], at_most = 2.5
    )
  }
}
