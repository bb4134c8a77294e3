# Small problems for the distributed engine, and their posteriors.

# Three shards of 2, 5 and 11 rows, sorted by the binary response: the first has no event.
adda_rows <- data.frame(
  x = c(-1.5, 0.4, -0.3, -2, 0.9, -0.8, 1.4, 0.6, 2, -0.5, 1.1, 0.2, 1.7, -1, 0.8, 0.1, 2.4, 1.2),
  y = rep(0:1, c(6, 12)),
  z = c(-1, 1.9, 0.2, -2.1, 0.7, 0.4, 3, 1.1, 2.2, -0.9, 2.5, 0, 1.8, -0.2, 2.6, 1.3, 4.4, 0.9),
  known = rep(c(0.4, -0.3, 0), 6),
  shard = rep(1:3, c(2, 5, 11))
)

shards_of <- function(rows) function(number) rows[rows$shard == number, ]

adda_prior <- function() prior_normal(c(0.5, -0.3), c(2, 1.5))

# An engine in which worker `number` takes `factor` times as long over each draw.
with_straggler <- function(engine, number = 2, factor = 20) {
  engine$slowdown <- replace(rep(1, engine$workers), number, factor)
  engine
}

adda_log_prior <- function(grid) {
  stats::dnorm(grid[[1]], 0.5, 2, log = TRUE) + stats::dnorm(grid[[2]], -0.3, 1.5, log = TRUE)
}

# A matrix of grid points by rows.
adda_predictors <- function(grid) {
  tcrossprod(cbind(grid[[1]], grid[[2]], 1), cbind(1, adda_rows$x, adda_rows$known))
}

adda_binary_posterior <- function(cdf) {
  log_density <- function(grid) {
    margins <- sweep(adda_predictors(grid), 2, 2 * adda_rows$y - 1, "*")
    rowSums(cdf(margins, log.p = TRUE)) + adda_log_prior(grid)
  }
  quadrature(log_density, list("(Intercept)" = c(-5, 7), x = c(-4, 7)), 100)
}

# Short fits, for tests that compare draws.
brief_fit <- function(fitter, formula, data, engine, draws = 10, warmup = 5, seed = 1, ...) {
  quietly(fitter(
    formula, data, ...,
    engine = engine, draws = draws, warmup = warmup, chains = 2, seed = seed
  ))
}

# Shards whose workers leave their process ids in the files pid1, pid2 and so on.
signed_shards <- function(number) {
  writeLines(format(Sys.getpid()), paste0("pid", number))
  adda_rows[adda_rows$shard == number, ]
}

# A fit that goes on until something stops it. It makes the file `running` once it iterates.
endless_fit <- function(engine, data = signed_shards, warmup = 1e9, draws = 10) {
  suppressMessages(trace(
    "stretch_end", quote(if (done > 100) writeLines("yes", "running")),
    print = FALSE, where = asNamespace("damcmc")
  ))
  quietly(pg_logit(
    y ~ x, data,
    engine = engine, warmup = warmup, draws = draws, chains = 1, seed = 1
  ))
}
