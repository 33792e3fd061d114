#' Settings for the search
#'
#' The default search needs no tuning. Use this to run the paper's algorithms,
#' search longer or choose the starting point.
#'
#' @section When the search stops:
#' No practical method is sure to find the best grouping. The default search,
#' which is this package's own, therefore repeats itself from independent starts
#' until eight have reached the same best value. It settles for three or four if
#' the groups are far apart or the units number thousands, and asks for more if
#' many starts end higher or the groups are tiny.
#'
#' It also stops after a fixed amount of computation, which takes a second or
#' two. That counts operations, so a seed gives one result on any computer.
#'
#' @section What a fit reports:
#' `summary()` says how many starts reached the best value. If few did, raise
#' `starts` or compare fits with different seeds. `fit$search` has the details:
#'
#' * `starts` is the number of starts, and `values` the criterion that each
#'   reached. The best is credited with the final refinement.
#' * `hits` counts the starts within `tolerance` of the best value, as a share
#'   of it. That allows only for rounding error up to 1,000 units, and for 0.01%
#'   from 3,500.
#' * `n_units` is the number of units on which the starts were compared: all of
#'   them, or a sample if there are over 60,000.
#' * `agreed` says whether there were three hits. It is `NA` after a single
#'   start, or starts on a sample.
#'
#' @param algorithm `"auto"` is the default search. `"lloyd"` and `"vns"` are
#'   Rivero's Lloyd-type algorithm and variable neighbourhood search.
#' @param starts The number of independent starts. By default `"auto"` decides
#'   for itself, `"lloyd"` runs 1000 and `"vns"` runs 10. Both run one if `init`
#'   supplies groups.
#' @param init Where the starting slopes come from. The choices are
#'   * `"auto"`: slopes that vary around the next two, and are sometimes zero;
#'   * `"pooled"`: pooled OLS with period effects;
#'   * `"twoway"`: two-way fixed effects;
#'   * `"mix"`: `mix` times the pooled slopes plus `1 - mix` times the two-way;
#'   * `"random"`: normal draws around the pooled slopes;
#'   * `"subsample"`: a fit to a random half of the units;
#'   * `"gfe"`: a GFE fit, whose groups also begin the first start;
#'   * your own slopes, one for each regressor;
#'   * your own groups, as a vector named by unit or as a fit. The result is at
#'     least as good as they are.
#' @param min_size The fewest units in a group. The default is 1 for GFE, 2 for
#'   WGFE, and one more than the periods for GGFE; for MGFE see [mgfe()]. With
#'   weights it bounds the effective number of units, `sum(w)^2 / sum(w^2)`. A
#'   bound of 2 then means 1.5, and one that is out of reach is lowered.
#' @param mix The weight on the pooled slopes when `init = "mix"`.
#' @param iterations,neighbourhoods For `"vns"`: the number of rounds, and the
#'   most units that a jump relocates (the paper's `iter_max` and
#'   `neigh_max`).
#' @param ... Unused; a misspelt argument is an error.
#'
#' @return A list for the `control` argument of [wgfe()].
#' @seealso `vignette("methods")` describes each algorithm, and
#'   `vignette("speed")` shows how often the best known value is found.
#' @examples
#' wgfe(democracy ~ lag(democracy) + lag(income), income_democracy,
#'   index = c("country", "year"), n_groups = 4, seed = 1,
#'   control = search_control("vns", init = "twoway")
#' )
#' @export
search_control <- function(algorithm = c("auto", "vns", "lloyd"), starts = NULL,
                           init = "auto", min_size = NULL, mix = 0.5,
                           iterations = 10, neighbourhoods = 10, ...) {
  check_dots_empty(...)
  init <- as_groups(init)
  if (is_column_name(init) || !is.atomic(init) || is.null(init)) {
    init <- check_choice(init, init_kinds, "init")
  }
  structure(
    list(
      algorithm = check_choice(algorithm),
      starts = if (!is.null(starts)) check_count(starts, upper = 1e7),
      init = init,
      min_size = if (!is.null(min_size)) check_count(min_size),
      mix = check_numbers(mix, 0, 1),
      iterations = check_count(iterations),
      neighbourhoods = check_count(neighbourhoods)
    ),
    class = "search_control"
  )
}

# In the order of the core's Init, which goes on with slopes and groups.
init_kinds <- c("auto", "pooled", "twoway", "mix", "random", "subsample", "gfe")

check_control <- function(control) {
  if (inherits(control, "search_control")) {
    return(control)
  }
  if (!is.list(control)) {
    abort(
      "{.arg control} must come from {.fn search_control}, not",
      "{echo(control)}."
    )
  }
  do.call(search_control, control)
}

is_slopes <- function(init, names) {
  is.numeric(init) && length(init) == length(names) &&
    (is.null(names(init)) || setequal(names(init), names))
}

initial_groups <- function(init, panel, spec) {
  if (is.null(names(init)) || length(init) < length(panel$layout$units)) {
    abort(
      "{.arg init} must give a slope for each of",
      "{.field {names(panel$columns)}}, or a group for each unit in a vector",
      "named by unit, not {echo(init)}."
    )
  }
  coded <- read_groups(init, panel, "init")
  if (length(coded$values) > spec$n_groups) {
    abort(
      "{.arg init} has {length(coded$values)} groups, more than the",
      "{spec$n_groups} asked for."
    )
  }
  coded$code
}
