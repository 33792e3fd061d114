# Copies of the objects that some code reads, and the frames that calls come
# from.

# An environment with what `code` finds in `envir` now, apart from the names in
# `skip`. Later changes do not reach it, and it holds nothing else.
freeze_scope <- function(code, envir, skip = character(), seen = list()) {
  kept <- new.env(parent = topenv(envir, NULL))
  code <- as.call(c(quote(`{`), code))
  if (all(all.names(code)[-1] %in% skip)) {
    return(kept)
  }
  variables <- setdiff(variables_of(code, envir), assigned_first(code))
  functions <- grep("^([[:alpha:].]|%.+%$)", called_names(code), value = TRUE)
  syntax <- c("if", "for", "while", "function", "...", "")
  wanted <- setdiff(c(variables, functions), c(skip, syntax))
  for (name in c(wanted, methods_of(intersect(functions, wanted), envir))) {
    mode <- if (name %in% variables) "any" else "function"
    home <- home_of(name, envir, mode)
    reference <- if (!is.null(home)) package_reference(name, home)
    if (!is.null(reference)) {
      makeActiveBinding(name, as.function(list(reference), baseenv()), kept)
    } else if (has_value(name, home)) {
      kept[[name]] <- freeze_value(home[[name]], fields_read(code, name), seen)
    }
  }
  kept
}

# The names of the methods that the user wrote for any generics of their own.
methods_of <- function(functions, envir) {
  unlist(lapply(functions, function(name) {
    f <- peek(name, envir, "function")
    if (is_users_function(f) && "UseMethod" %in% all.names(body(f))) {
      visible <- c(names(envir), names(environment(f)))
      visible[startsWith(visible, paste0(name, "."))]
    }
  }))
}

is_users_function <- function(f) {
  typeof(f) == "closure" && !isNamespace(environment(f))
}

# Code that fetches `name` again if `home` belongs to a package, which keeps the
# package's own code out of a saved fit; otherwise NULL.
package_reference <- function(name, home) {
  package <- sub("^(package|imports):", "", environmentName(home))
  if (!package %in% loadedNamespaces()) {
    return(NULL)
  }
  exports <- home
  if (package != "base") exports <- getNamespaceInfo(package, "exports")
  if (exists(name, exports, inherits = FALSE)) {
    call("::", as.name(package), as.name(name))
  } else if (!startsWith(environmentName(home), "package:")) {
    call("get", name, call("asNamespace", package))
  }
}

# Where `name` is found, or NULL. A promise is not forced to learn its mode.
home_of <- function(name, envir, mode = "any") {
  while (!identical(envir, emptyenv())) {
    if (exists(name, envir, inherits = FALSE) &&
          (mode == "any" || !has_value(name, envir) ||
             is.function(envir[[name]]))) {
      return(envir)
    }
    envir <- parent.env(envir)
  }
}

# FALSE for a missing argument, and for a promise of the user's that nothing has
# forced yet.
has_value <- function(name, home) {
  !is.null(home) && (
    !environmentName(home) %in% c("", "R_GlobalEnv") ||
      !rlang::env_binding_are_lazy(home, name) &&
        !rlang::is_missing(home[[name]])
  )
}

# As get0(), but NULL for what has no value yet.
peek <- function(name, envir, mode = "any") {
  home <- home_of(name, envir, mode)
  if (has_value(name, home)) home[[name]]
}

peek_all <- function(names, envir) {
  lapply(stats::setNames(nm = setdiff(names, "...")), peek, envir)
}

# The value of the user's `code`, or NULL if it has none.
look_up <- function(code, envir) {
  tryCatch(
    suppressMessages(suppressWarnings(preserving_stream(eval(code, envir)))),
    error = function(e) NULL
  )
}

# `fields` are the only parts of a list or an environment that are read, or
# NULL. `seen` pairs the functions met so far with their frozen environments.
freeze_value <- function(value, fields, seen) {
  if (typeof(value) == "closure") {
    return(freeze_function(value, seen))
  }
  if (length(fields) > 0 && (is.list(value) || is.environment(value))) {
    parts <- lapply(stats::setNames(nm = fields), function(field) {
      freeze_value(do.call(`$`, list(value, field)), NULL, seen)
    })
    if (is.data.frame(value)) {
      parts <- list2DF(Filter(Negate(is.null), parts), nrow(value))
    }
    return(parts)
  }
  freeze_whole(value, seen)
}

# An environment inside a container may lead back to it, so it stays as it is.
freeze_whole <- function(value, seen) {
  freeze_part <- function(part) {
    if (is.environment(part)) part else freeze_value(part, NULL, seen)
  }
  if (!is.object(value) && is.list(value)) {
    return(`attributes<-`(lapply(value, freeze_part), attributes(value)))
  }
  if (rlang::is_bare_environment(value) && environmentName(value) == "") {
    parts <- lapply(peek_all(names(value), value), freeze_part)
    return(list2env(parts, parent = topenv(value, NULL)))
  }
  # data.table changes columns in place, even those that other objects share.
  if (is.atomic(value) || is.list(value)) data.table::copy(value) else value
}

# A function would bring its whole frame along, so it too is given only what it
# mentions.
freeze_function <- function(f, seen) {
  if (isNamespace(environment(f))) {
    return(f)
  }
  for (pair in seen) {
    if (identical(pair$original, f)) {
      return(`environment<-`(f, pair$home))
    }
  }
  home <- new.env()
  frozen <- freeze_scope(
    c(formals(f), body(f)), environment(f), names(formals(f)),
    c(seen, list(list(original = f, home = home)))
  )
  parent.env(home) <- frozen
  `environment<-`(f, home)
}

# The names that a block of code assigns before it reads them.
assigned_first <- function(code) {
  own <- read <- character()
  visit <- function(code) {
    assigns <- is_call_to(code, c("<-", "=", "for")) && is.name(code[[2]])
    if (is.name(code)) read <<- c(read, as.character(code))
    if (assigns) {
      visit(code[[3]])
      own <<- c(own, setdiff(as.character(code[[2]]), read))
    }
    if (is.call(code)) lapply(as.list(unclass(code))[-1], visit)
  }
  if (any(c("<-", "=", "for") %in% all.names(code))) visit(code)
  own
}

# The fields in name$field, if `code` uses `name` in no other way.
fields_read <- function(code, name) {
  uses <- Filter(
    function(call) identical(call[[2]], as.name(name)), calls_to(code, "$")
  )
  if (length(uses) == sum(all.names(code) == name)) {
    unique(vapply(uses, function(call) as.character(call[[3]]), ""))
  }
}

# A frozen scope's own objects, without its references to packages.
frozen_objects <- function(scope) {
  mget(names(which(!rlang::env_binding_are_active(scope))), scope)
}

# match.call() writes ..1 for an argument that was passed on through `...`.
is_passed_on <- function(code) {
  is.name(code) && grepl("^\\.\\.[0-9]+$", as.character(code))
}

# The code that the user typed for such an argument, and the frame they typed it
# in.
trace_argument <- function(code, envir) {
  owner <- if (is_passed_on(code)) home_of("...", envir)
  if (is.null(owner)) {
    return(list(code = code, envir = envir))
  }
  at <- as.integer(substring(code, 3))
  # R forgets the frame once the argument has a value.
  home <- rlang::quo_get_env(eval(quote(rlang::enquos0(...)), owner)[[at]])
  list(
    code = eval(quote(substitute(list(...))), owner)[[1 + at]],
    envir = if (identical(home, emptyenv())) envir else home
  )
}

# The estimators' arguments that are code in terms of the data.
code_arguments <- c("subset", "weights", "treatment", "adoption")

# Where the user typed those.
options_home <- function(call, caller) {
  passed <- Find(is_passed_on, as.list(call)[code_arguments])
  trace_argument(passed, caller)$envir
}

# The name of the function of `package` that is running in `frame`, or "". Some
# functions of other packages are not generic, so the methods that they call are
# the only place to keep them from a wrong answer.
calling_function <- function(frame, package) {
  home <- parent.env(frame)
  if (!isNamespace(home) || getNamespaceName(home) != package) {
    return("")
  }
  running <- rlang::frame_fn(frame)
  Find(
    function(name) identical(get0(name, home), running),
    sort(getNamespaceExports(home), decreasing = TRUE), nomatch = ""
  )
}

# The frames in which any of these functions of `package` is running.
running_frames <- function(package, functions) {
  Filter(function(frame) {
    calling_function(frame, package) %in% functions
  }, sys.frames())
}
