# Timing and reporting, shared by the benchmarks.

panel_index <- c("unit", "time")
results <- new.env()

seconds <- function(code) {
  start <- Sys.time()
  force(code)
  as.double(Sys.time() - start, units = "secs")
}

# Other work on the machine does not inflate this.
cpu_seconds <- function(code) {
  sum(system.time(code, gcFirst = FALSE)[c("user.self", "sys.self")])
}

# Runs the functions in turn, `rounds` times, so that a drift in the machine's
# speed touches them alike. Each takes the round as its seed and returns its
# criterion. `repeats` says how many calls make one timing of each. Only runs on
# several threads need the `clock` on the wall.
race <- function(runners, rounds = 3, repeats = 1, clock = cpu_seconds) {
  repeats <- rep_len(repeats, length(runners))
  times <- values <- matrix(NA_real_, rounds, length(runners))
  for (round in seq_len(rounds)) {
    for (j in seq_along(runners)) {
      if (round == 1 || times[round - 1, j] > 0.5) gc()
      seeds <- (round - 1) * repeats[j] + seq_len(repeats[j])
      times[round, j] <- clock(reached <- vapply(seeds, runners[[j]], 1)) /
        repeats[j]
      values[round, j] <- max(reached)
    }
  }
  list(
    time = apply(times, 2, stats::median), worst = apply(values, 2, max),
    best = apply(values, 2, min)
  )
}

# One line of the table. `quality` is our worst criterion over the baseline's.
report <- function(work, ours, baseline, ratio, at_least = NA, at_most = NA,
                   quality = NA) {
  target <- c(
    paste(">=", at_least), paste("<=", at_most), ""
  )[!is.na(c(at_least, at_most, 0))][1]
  met <- !isTRUE(ratio < at_least) && !isTRUE(ratio > at_most) &&
    !isTRUE(quality > 1 + 1e-7)
  row <- data.frame(
    work = work, ours = signif(ours, 3), baseline = signif(baseline, 3),
    ratio = signif(ratio, 3), target = target, criterion = round(quality, 6),
    met = if (target == "") NA else met
  )
  results$table <- rbind(results$table, row)
  cat(sprintf(
    "%-66s %9.4g %9.4g %8.3g %-7s %s %s\n", work, ours, baseline, ratio, target,
    if (is.na(quality)) "        " else sprintf("%.6f", quality),
    if (target == "") "" else if (met) "ok" else "MISSED"
  ))
}

faster <- function(work, raced, at_least = NA,
                   quality = raced$worst[1] / raced$best[2]) {
  report(
    work, raced$time[1], raced$time[2], raced$time[2] / raced$time[1], at_least,
    quality = quality
  )
}

slower <- function(work, raced, at_most = NA, quality = NA) {
  report(
    work, raced$time[1], raced$time[2], raced$time[1] / raced$time[2],
    at_most = at_most, quality = quality
  )
}

# A runner for one of this package's estimators, on one thread by default.
fitter <- function(estimator, formula, data, n_groups, index = panel_index,
                   threads = 1, ...) {
  force(data)
  function(seed) {
    estimator(
      formula, data, index, n_groups, seed = seed, threads = threads, ...
    )$objective
  }
}

democracy_fitter <- function(estimator, n_groups, ...) {
  fitter(
    estimator, democracy ~ lag(democracy) + lag(income), wgfe::income_democracy,
    n_groups, c("country", "year"), ...
  )
}

thousands <- function(x) format(x, big.mark = ",", scientific = FALSE)

# Groups of unequal variance on random paths. With ten periods, a spread of 2
# leaves them clean, and 0.6 misplaces a fifth of the units or more.
spreads <- c(clean = 2, overlapping = 0.6)
grouped_panel <- function(n_units, n_groups, n_regressors, spread,
                          n_periods = 10, ...) {
  set.seed(n_groups)
  wgfe::simulate_panel(
    n_units, n_periods, n_groups, seq(0.7, 1.3, length.out = n_groups),
    slopes = rep(1, n_regressors), seed = 1,
    effects = matrix(
      stats::rnorm(n_periods * n_groups, sd = spread), n_periods
    ),
    ...
  )
}

model_of <- function(data) {
  stats::reformulate(c("1", grep("^x", names(data), value = TRUE)), "y")
}

# The most memory that a fit holds beyond its input, and the input's size,
# in megabytes. It runs in a new process, and needs Linux's /proc.
peak_memory <- function(data, n_groups, estimator = "wgfe", ...) {
  if (!file.exists("/proc/self/clear_refs")) {
    return(c(NA, NA))
  }
  path <- tempfile()
  on.exit(unlink(path))
  connection <- file(path, "wb")
  serialize(data, connection, xdr = FALSE)
  close(connection)
  arguments <- list(path, deparse1(model_of(data)), n_groups, estimator, ...)
  callr::r(args = arguments, function(path, formula, n_groups, estimator, ...) {
    status <- function(field) {
      line <- grep(field, readLines("/proc/self/status"), value = TRUE)
      as.double(gsub("\\D", "", line)) / 1024
    }
    wgfe::wgfe(y ~ x, wgfe::simulate_panel(), c("unit", "time"), 2)
    connection <- file(path, "rb")
    data <- unserialize(connection)
    close(connection)
    data <- data[names(data) != "group"]
    gc()
    writeLines("5", "/proc/self/clear_refs")
    before <- status("VmRSS")
    getExportedValue("wgfe", estimator)(
      formula, data, c("unit", "time"), n_groups, seed = 1, threads = 1, ...
    )
    c(status("VmHWM") - before, utils::object.size(data) / 2^20)
  })
}

# A regression that is told the groups is the floor for this job.
told_the_groups <- function(data, formula = model_of(data)) {
  if (requireNamespace("fixest", quietly = TRUE)) {
    formula <- stats::as.formula(paste(deparse1(formula), "| group^time"))
    return(list(name = "fixest", run = function(seed) {
      fixest::feols(formula, data, nthreads = 1, notes = FALSE)$ssr
    }))
  }
  columns <- all.vars(formula)
  list(name = "lm.fit", run = function(seed) {
    table <- data.table::as.data.table(data)
    centre <- function(x) x - mean(x)
    cell <- c("group", "time")
    net <- table[, lapply(.SD, centre), by = cell, .SDcols = columns] # nolint
    net <- as.matrix(net)[, columns]
    sum(stats::lm.fit(net[, -1], net[, 1])$residuals^2)
  })
}
