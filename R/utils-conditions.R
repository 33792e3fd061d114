# Errors and warnings. The pieces of a message are joined by spaces and may use
# cli's inline markup, on the caller's variables and on named arguments.

abort <- function(..., .envir = parent.frame()) {
  stop(errorCondition(compose(list(...), .envir), class = "wgfe_error"))
}

warn <- function(..., .envir = parent.frame()) {
  warning(warningCondition(compose(list(...), .envir), class = "wgfe_warning"))
}

inform <- function(..., .envir = parent.frame()) {
  message(compose(list(...), .envir))
}

compose <- function(pieces, envir) {
  named <- nzchar(names(pieces) %||% character(length(pieces)))
  cli::format_inline(
    paste(unlist(pieces[!named]), collapse = " "),
    .envir = list2env(pieces[named], parent = envir)
  )
}

# For refits whose warnings would repeat those of the fit they come from.
without_warnings <- function(code) {
  withCallingHandlers(
    code,
    wgfe_warning = function(w) invokeRestart("muffleWarning")
  )
}

# Gives our warnings as messages `when` another package would hide them.
unhidden <- function(code, when) {
  withCallingHandlers(code, wgfe_warning = function(w) {
    if (when) message(conditionMessage(w))
  })
}

# A value as the user would type it, cut short.
echo <- function(value) {
  if (is.object(value) && !inherits(value, "formula")) {
    return(paste("an object of class", class(value)[1]))
  }
  text <- deparse(value, width.cutoff = 50L, nlines = 2L, control = NULL)
  if (length(text) > 1) paste(text[1], "...") else text
}

big <- function(number) {
  format(number, big.mark = ",", scientific = FALSE, trim = TRUE)
}

"%||%" <- function(x, fallback) if (is.null(x)) fallback else x
