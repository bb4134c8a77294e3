# Lists of like things, such as the answers of all workers.

field <- function(items, name) lapply(items, `[[`, name)

add_up <- function(items) Reduce(`+`, items)
