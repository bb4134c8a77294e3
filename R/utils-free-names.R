# What a user's code needs from outside itself, and where R would find it.

# The `functions` that an expression or a function calls, and the `variables` that it may read
# before it has assigned them. codetools would count the `rows` of `rows <- rows[keep, ]` as local.
free_names <- function(code) {
  if (is.function(code)) code <- call("function", formals(code), body(code))
  found <- list2env(list(functions = character(), variables = character()))
  note_names(code, character(), found)
  mget(c("functions", "variables"), found)
}

# Adds the names in `code` to `found`. `own` are the variables that are sure to have been assigned
# before `code` runs, and the result those after it.
note_names <- function(code, own, found) {
  if (is.name(code)) {
    name <- sub("^[.][.][0-9]+$", "...", as.character(code))
    found$variables <- union(found$variables, setdiff(name, c(own, "")))
  }
  if (!is.call(code) || is_call_to(code, c("::", ":::"))) {
    return(own)
  }
  note_all <- function(parts, own) lapply(parts, note_names, own, found)
  if (!is.name(code[[1]])) {
    note_all(as.list(code), own)
    return(own)
  }
  found$functions <- union(found$functions, as.character(code[[1]]))
  parts <- as.list(code)[-1]
  switch(as.character(code[[1]]),
    "{" = for (index in seq_along(parts)) own <- note_names(parts[[index]], own, found),
    "<-" = ,
    "=" = own <- union(note_names(parts[[2]], own, found), note_target(parts[[1]], own, found)),
    "<<-" = {
      note_names(parts[[2]], own, found)
      note_names(as.name(note_target(parts[[1]], own, found)), character(), found)
    },
    "if" = {
      own <- note_names(parts[[1]], own, found)
      branches <- note_all(parts[-1], own)
      if (length(branches) == 2) own <- intersect(branches[[1]], branches[[2]])
    },
    "for" = {
      note_names(parts[[2]], own, found)
      note_names(parts[[3]], c(own, as.character(parts[[1]])), found)
    },
    "function" = note_all(c(as.list(parts[[1]]), parts[2]), c(own, names(parts[[1]]))),
    # A sum may be too deep to recurse into.
    "+" = ,
    "-" = note_all(split_sum(code)$parts, own),
    "$" = ,
    "@" = note_all(parts[1], own),
    note_all(parts, own)
  )
  own
}

# Gives the variable assigned. An assignment to names(x)[1] reads x, and calls `[<-` and `names<-`.
note_target <- function(target, own, found) {
  if (is.call(target)) note_names(target, own, found)
  while (is.call(target)) {
    found$functions <- union(found$functions, paste0(all.names(target[[1]]), "<-"))
    target <- target[[2]]
  }
  as.character(target)
}

# The first environment from `scope` outwards that gives `name` a value, or else the empty one.
defining_scope <- function(name, scope, mode = "any") {
  has_value <- function() {
    # Reading an argument that was never given is an error.
    exists(name, scope, inherits = FALSE) &&
      !inherits(try(list(value_in(name, scope, mode)), silent = TRUE), "try-error")
  }
  while (!identical(scope, emptyenv()) && !has_value()) scope <- parent.env(scope)
  scope
}

# The value that `scope` itself gives `name`. Empty dots are NULL, which R takes for the same.
value_in <- function(name, scope, mode = "any") {
  empty <- name == "..." && eval(as.call(list(...length)), scope) == 0
  if (!empty) get(name, scope, mode = mode, inherits = FALSE)
}

look_up <- function(name, scope) {
  home <- defining_scope(name, scope)
  if (!identical(home, emptyenv())) value_in(name, home)
}

# Calls `visit(name, home)` for each of free_names() that has a value, whose `home` is where
# `scope` finds it. A call passes over variables that are not functions, so a name may come twice.
map_definitions <- function(used, scope, visit) {
  modes <- rep(c("function", "any"), lengths(used[c("functions", "variables")]))
  Map(function(name, mode) {
    home <- defining_scope(name, scope, mode)
    if (!identical(home, emptyenv())) visit(name, home)
  }, c(used$functions, used$variables), modes)
}
