# How often the default search reaches the best known value, and how soon. Judge
# any change to the search by this, before and after. From the package root:
#   Rscript inst/bench/search.R                      the public panels
#   Rscript inst/bench/search.R set=large seeds=1:5  another of `sets` below
#   Rscript inst/bench/search.R 'only=guns|crime' groups=10 seeds=1:100
# `runs=FILE` keeps every run. `store=yes` rewrites the set's rows of
# search.csv, which vignette("speed") shows, and records any better value in
# best-known.csv. The exit status is 1 if fits that report agreement among their
# starts are at the best value less than 99% of the time.
bench_file <- function(name) file.path("inst", "bench", name)
source(bench_file("common.R"))
source(bench_file("panels.R"))

# Overlapping groups on many units. Their best value cannot be known exactly.
large_panels <- function() {
  designs <- list(
    c(20000, 7, 2), c(20000, 10, 0), c(30000, 8, 5), c(50000, 7, 0),
    c(50000, 10, 2)
  )
  panels <- lapply(designs, function(design) {
    data <- grouped_panel(design[1], design[2], design[3], 0.45)
    list(
      data = data, formula = model_of(data), index = panel_index,
      groups = design[2]
    )
  })
  stats::setNames(panels, vapply(designs, paste, "", collapse = "_"))
}

simulated <- function(data, groups) {
  list(data = data, formula = y ~ x, index = panel_index, groups = groups)
}

# The paper's application, with up to 15 groups of its 90 countries.
democracy_panel <- function() {
  list(democracy = c(region_panels()$democracy, list(groups = 2:15)))
}

# Other public panels, options, and errors with heavy tails.
hard_panels <- function() {
  set.seed(1)
  rows <- full_grid(400, 6)
  heavy <- add_outcome(rows, 5, 1, stats::rt(nrow(rows), 3))
  panels <- c(later_panels(), option_panels())
  # These have about twenty units.
  for (name in intersect(c("gasoline", "parity", "claims"), names(panels))) {
    panels[[name]]$groups <- c(3, 6)
  }
  c(panels, list(heavy_tails = simulated(heavy, 8)))
}

# Two to six groups over 30 to 200 periods, and the pattern of the US Current
# Population Survey: four periods in, eight out and four in. Their best known
# values include searches that began at the true groups.
rotating_panels <- function() {
  set.seed(2)
  designs <- expand.grid(groups = 2:6, periods = c(30, 100, 200))
  panels <- Map(function(groups, periods) {
    simulated(rotating_panel(20000, periods, groups), groups)
  }, designs$groups, designs$periods)
  names(panels) <- paste0("rotating_", designs$periods, "_", designs$groups)
  survey <- rotating_panel(5000, 100, 4, 1, list(c(0:3, 12:15)))
  c(panels, list(in_out_in = simulated(survey, 4)))
}

# A run within `tolerance` of the best known value, as a share of it, is a hit.
sets <- list(
  public = list(panels = public_panels, tolerance = 1e-7),
  democracy = list(panels = democracy_panel, tolerance = 1e-7),
  hard = list(panels = hard_panels, tolerance = 1e-7),
  large = list(panels = large_panels, tolerance = 1e-4),
  rotating = list(panels = rotating_panels, tolerance = 1e-4)
)

read_settings <- function(arguments) {
  settings <- list(
    set = "public", only = ".", groups = "3,6,10", seeds = "1:10",
    estimators = "gfe,wgfe", starts = "", runs = "", store = "no"
  )
  names <- sub("=.*", "", arguments)
  stopifnot("unknown setting" = names %in% names(settings))
  settings[names] <- sub("^[^=]*=", "", arguments)
  for (name in c("groups", "seeds", "starts")) {
    settings[name] <- list(eval(str2lang(sprintf("c(%s)", settings[[name]]))))
  }
  settings$estimators <- strsplit(settings$estimators, ",")[[1]]
  settings
}

one_run <- function(panel, estimator, n_groups, seed, starts) {
  time <- cpu_seconds(fit <- suppressWarnings(suppressMessages(
    do.call(getExportedValue("wgfe", estimator), c(panel$options, list(
      panel$formula, panel$data, panel$index, n_groups,
      seed = seed, threads = 1, control = wgfe::search_control(starts = starts)
    )))
  )))
  data.frame(
    estimator, n_groups, seed, time,
    value = fit$objective, starts = fit$search$starts, hits = fit$search$hits,
    agreed = isTRUE(fit$search$agreed)
  )
}

panel_runs <- function(panel, name, settings) {
  cells <- expand.grid(
    seed = settings$seeds, estimator = settings$estimators,
    n_groups = if (is.null(panel$groups)) settings$groups else panel$groups,
    stringsAsFactors = FALSE
  )
  runs <- Map(
    one_run, list(panel), cells$estimator, cells$n_groups, cells$seed,
    list(settings$starts)
  )
  cbind(panel = name, do.call(rbind, runs))
}

problem_of <- function(runs) paste(runs$panel, runs$estimator, runs$n_groups)

# The stored best values, lowered where these runs beat them.
best_known <- function(runs) {
  columns <- c("panel", "estimator", "n_groups", "value")
  all <- rbind(utils::read.csv(bench_file("best-known.csv")), runs[columns])
  all <- all[order(all$panel, all$estimator, all$n_groups, all$value), ]
  all[!duplicated(problem_of(all)), ]
}

# The expected time to the best value is that of repeating the search with new
# seeds until one hits. Half a hit is credited where none was seen.
by_problem <- function(runs) {
  do.call(rbind, lapply(split(runs, problem_of(runs)), function(own) {
    data.frame(
      own[1, c("panel", "estimator", "n_groups")],
      hit_rate = mean(own$hit), worst_gap = max(own$gap),
      agreed = mean(own$agreed), false_agreed = sum(own$agreed & !own$hit),
      starts = mean(own$starts), time = mean(own$time),
      time_to_best = sum(own$time) / max(sum(own$hit), 0.5)
    )
  }))
}

overall <- function(runs, set) {
  problems <- by_problem(runs)
  data.frame(
    set,
    panels = length(unique(runs$panel)), problems = nrow(problems),
    runs = nrow(runs), hit_rate = mean(runs$hit), worst_gap = max(runs$gap),
    agreed = mean(runs$agreed), hit_if_agreed = mean(runs$hit[runs$agreed]),
    mean_time = mean(runs$time),
    typical_time_to_best = exp(mean(log(problems$time_to_best)))
  )
}

store <- function(best, total) {
  utils::write.csv(best, bench_file("best-known.csv"), row.names = FALSE)
  path <- bench_file("search.csv")
  stored <- if (file.exists(path)) utils::read.csv(path)
  total[-(1:4)] <- signif(total[-(1:4)], 4)
  utils::write.csv(
    rbind(stored[stored$set != total$set, ], total), path, row.names = FALSE
  )
}

settings <- read_settings(commandArgs(trailingOnly = TRUE))
set <- sets[[match.arg(settings$set, names(sets))]]
panels <- set$panels()
panels <- panels[grepl(settings$only, names(panels))]
stopifnot("no panel matches" = length(panels) > 0)
runs <- do.call(rbind, Map(panel_runs, panels, names(panels), list(settings)))
best <- best_known(runs)
runs$gap <- runs$value / best$value[match(problem_of(runs), problem_of(best))] -
  1
runs$hit <- runs$gap <= set$tolerance

options(width = 120)
print(by_problem(runs), digits = 3, row.names = FALSE)
total <- overall(runs, settings$set)
print(total, digits = 4, row.names = FALSE)
if (nzchar(settings$runs)) {
  utils::write.csv(runs, settings$runs, row.names = FALSE)
}
if (settings$store == "yes") store(best, total)
if (isTRUE(total$hit_if_agreed < 0.99)) {
  cat("Fits that report agreement miss the best value too often.\n")
  quit(status = 1)
}
