# Checkpoints. A file belongs to one model on one set of data, and holds a record for each run of
# it: every level of a quantile regression is a run, and so is every extension.

checkpoint_format <- "damcmc checkpoint 1"

fewest_seconds_between_checkpoints <- 2

# Writing takes at most this share of a run's time.
checkpoint_time_share <- 0.02

fingerprint <- function(...) checked(.Call(wrap__adda_fingerprint, list(...)))

check_checkpoint_path <- function(path) {
  if (!(is.character(path) && length(path) == 1 && !is.na(path) && nzchar(path))) {
    refuse("checkpoint", "NULL or the path of a file", path)
  }
  if (dir.exists(path)) abort("`checkpoint` must be a file, but ", quoted(path), " is a directory.")
  file.path(normalizePath(dirname(path), mustWork = FALSE), basename(path))
}

# An environment with the file's `contents`, the `fit` as the file has it, this run's `key` and its
# `saved` record, if any; NULL for an engine without a checkpoint.
open_checkpoint <- function(fit, request) {
  path <- fit$engine$checkpoint
  if (is.null(path)) {
    return(NULL)
  }
  contents <- read_checkpoint(path)
  if (is.null(contents)) {
    contents <- list(
      format = checkpoint_format, identity = unname(checkpoint_identity(fit)), runs = list(),
      prior = fit$prior, default_chain = runs_default_chain(fit$engine)
    )
  } else {
    fit <- as_checkpointed(fit, contents, is_new = request$earlier == 0)
  }
  seed <- if (request$earlier > 0 || isTRUE(fit$engine$seeded)) request$seed
  key <- fingerprint(fit$settings$quantile, request$earlier, request$origins, seed)
  saved <- contents$runs[[key]]
  if (isTRUE(saved$progress$completed > request$draws)) {
    refuse_checkpoint(path, "holds ", saved$progress$completed, " `draws`, more than are asked for")
  }
  if (is.null(saved)) {
    replace_file(path, contents)
  } else {
    done <- with_commas(saved$progress$done)
    inform("Resuming from ", quoted(path), " after iteration ", done, ".")
  }
  due <- now() + fewest_seconds_between_checkpoints
  list2env(list(path = path, contents = contents, fit = fit, key = key, saved = saved, due = due))
}

# NULL if there is no such file yet.
read_checkpoint <- function(path) {
  if (!isTRUE(file.size(path) > 0)) {
    return(NULL)
  }
  contents <- tryCatch(readRDS(path), error = function(error) NULL, warning = function(note) NULL)
  if (!(is.list(contents) && identical(contents[["format"]], checkpoint_format))) {
    refuse_checkpoint(path, "is not one that this version of damcmc wrote, or is damaged")
  }
  contents
}

refuse_checkpoint <- function(path, ...) {
  abort("The `checkpoint` ", quoted(path), " ", ..., ". Delete it, or name another file.")
}

checkpoint_is_due <- function(checkpoint) !is.null(checkpoint) && now() >= checkpoint$due

write_checkpoint <- function(checkpoint, progress, draws) {
  if (is.null(checkpoint) || progress$done == 0) {
    return(invisible())
  }
  started <- now()
  contents <- checkpoint$contents
  draws <- draws[seq_len(progress$completed), , , drop = FALSE]
  contents$runs[[checkpoint$key]] <- list(progress = progress, draws = draws)
  # A full disk is no reason to lose the run itself.
  tryCatch(replace_file(checkpoint$path, contents), damcmc_error = function(error) {
    warn(conditionMessage(error))
  })
  pause <- (now() - started) / checkpoint_time_share
  checkpoint$due <- now() + max(fewest_seconds_between_checkpoints, pause)
}

# A rename within a directory is atomic, so a kill leaves either the old file or the new one.
replace_file <- function(path, contents) {
  draft <- paste0(path, ".part")
  on.exit(unlink(draft, expand = FALSE))
  failure <- tryCatch(
    {
      saveRDS(contents, draft, compress = FALSE)
      file.rename(draft, path)
      NULL
    },
    error = conditionMessage,
    warning = conditionMessage
  )
  if (!is.null(failure)) abort("The `checkpoint` ", quoted(path), " cannot be written: ", failure)
}
