# Random numbers for samplers that are written in R, apart from the user's own stream.

# Evaluates `code` with R's generator seeded by `seed`, then puts the generator back as it was.
with_own_generator <- function(seed, code) {
  force(seed)
  kinds <- RNGkind()
  saved <- generator_state()
  on.exit(if (is.null(saved)) {
    suppressWarnings(RNGkind(kinds[1], kinds[2], kinds[3]))
    rm(".Random.seed", envir = globalenv())
  } else {
    set_generator_state(saved)
    RNGkind() # Makes R read the state, and with it the kind.
  })
  set.seed(seed %% .Machine$integer.max, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

# The same for a user's `seed`, which may be NULL for the generator as it stands.
with_optional_seed <- function(seed, code) {
  if (is.null(seed)) code else with_own_generator(check_seed(seed), code)
}

generator_state <- function() globalenv()[[".Random.seed"]]

set_generator_state <- function(state) {
  workspace <- globalenv()
  workspace[[".Random.seed"]] <- state
}

# Starting states for `count` separate streams, drawn from the current one.
generator_streams <- function(count) {
  lapply(sample.int(.Machine$integer.max, count), function(seed) {
    set.seed(seed)
    generator_state()
  })
}
