#' @keywords internal
#' @importFrom stats family simulate weights
#' @useDynLib damcmc, .registration = TRUE
"_PACKAGE"

`%||%` <- function(value, fallback) if (is.null(value)) fallback else value
