# The call that a fit keeps for update().

# A call fit to be stored. do.call() puts values where names would be: the function gets its name
# back, a formula loses its environment, and a bulky value becomes a name such as `<data.frame>`.
lean_call <- function(call) {
  if (is.function(call[[1]])) {
    namespace <- topenv()
    is_called <- function(name) identical(namespace[[name]], call[[1]])
    name <- Find(is_called, getNamespaceExports(namespace))
    if (!is.null(name)) call[[1]] <- as.name(name)
  }
  as.call(lapply(as.list(call), lean_argument))
}

lean_argument <- function(value) {
  if (inherits(value, "formula")) {
    attributes(value) <- NULL
  } else if (is_call_to(value, "function")) {
    value <- utils::removeSource(value)[1:3]
  } else if (!is.language(value) && (holds_code(value) || utils::object.size(value) > 1e5)) {
    value <- as.name(paste0("<", class(value)[1], ">"))
  }
  value
}

is_placeholder <- function(value) is.name(value) && grepl("^<.+>$", as.character(value))

holds_code <- function(value) {
  is.function(value) || is.environment(value) || !is.null(attr(value, "terms")) ||
    (is.list(value) && !is.data.frame(value) && any(vapply(value, holds_code, NA)))
}
