# The input layer on its own, called as a fitting function calls it.
design_of <- function(formula, data, subset, weights, na.action, offset, x = NULL, y = NULL,
                      kind = "continuous", contrasts = NULL, ...) {
  model_design(environment(), match.call(), parent.frame(), kind, ...)
}

# Rows with a variable of each kind: `event` is binary, `amount` continuous, `site` a group.
survey <- function(rows = 60) {
  withr::with_seed(7, {
    data <- data.frame(
      age = round(stats::runif(rows, 20, 70)), dose = stats::rnorm(rows),
      arm = factor(rep_len(c("a", "b", "c"), rows)), site = rep_len(paste0("s", 1:5), rows),
      count = rep_len(c(1, 2, 3, 1), rows), shift = stats::rnorm(rows, sd = 0.2)
    )
    signal <- data$dose + (data$age - 45) / 30 + (data$arm == "b") / 2
    data$event <- as.double(signal + stats::rlogis(rows) > 0)
    data$amount <- 3 + signal + stats::rnorm(rows)
    data
  })
}
