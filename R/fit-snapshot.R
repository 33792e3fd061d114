# Cuts a panel's ties to the session it was made in, so that a saved fit is
# small and works anywhere, and later changes to the session cannot reach it.

# data.table changes columns in place, even those that other objects share.
copy_data <- function(panel, threads) {
  addresses <- function(frame) vapply(unclass(frame), data.table::address, "")
  source <- match(addresses(panel$model), addresses(panel$data))
  panel$data <- copy_columns(panel$data, threads)
  for (j in which(!is.na(source))) panel$model[[j]] <- panel$data[[source[j]]]
  panel
}

# Gives the formula an environment with only what the model needs. The panel
# gains `scope`, the same for the code of the other arguments; the `defaults`
# that R's options gave; and `global`, which says whether the data were an
# object of the workspace.
snapshot_panel <- function(panel, call, caller, threads) {
  panel <- copy_data(panel, threads)
  skip <- c(names(panel$data), operator_names)
  code <- c(
    as.list(attr(panel$terms, "predvars"))[-1], frame_variables(panel$model),
    panel$parts$absorbed, panel$parts$instruments
  )
  kept <- freeze_scope(code, environment(panel$terms), skip)
  list2env(saved_operators(panel), kept)
  environment(panel$terms) <- kept
  attr(panel$model, "terms") <- panel$terms
  panel$scope <- freeze_scope(
    c(
      trace_argument(call$subset, caller)$code, panel$parts$weights,
      cluster_of(panel), panel$policy
    ),
    options_home(call, caller), skip
  )
  panel$defaults <- options("contrasts", "na.action")
  panel$global <- in_workspace(call$data, caller)
  panel
}

# The code of a panel's clusters, or NULL.
cluster_of <- function(panel) {
  name <- panel$clusters$name
  if (!is.null(name)) {
    if (name %in% c(names(panel$data), unread_names(panel))) {
      as.name(name)
    } else {
      tryCatch(str2lang(name), error = function(e) as.name(name))
    }
  }
}

# The arguments as they were typed. do.call() puts their values there instead,
# of which a formula would bring its environment along, and data their bulk.
snapshot_call <- function(call, caller = parent.frame(2)) {
  force(caller)
  if (is.function(call[[1]])) call[[1]] <- as.name(exported_name(call[[1]]))
  as.call(lapply(call, function(x) {
    x <- trace_argument(x, caller)$code
    if (inherits(x, c("data.frame", "grouped_fit"))) {
      return(as.name(paste0("<", class(x)[1], ">")))
    }
    if (inherits(x, "formula")) as.call(as.list(x)) else x
  }))
}

exported_name <- function(f) {
  Find(
    function(name) identical(get(name), f), getNamespaceExports("wgfe"),
    nomatch = "<function>"
  )
}

snapshot_fit <- function(fit, call, caller, threads) {
  fit$call <- snapshot_call(call, caller)
  hold_panel(fit, snapshot_panel(fit$panel, call, caller, threads))
}
