#' @keywords internal
#' @useDynLib damcmc, .registration = TRUE
"_PACKAGE"
