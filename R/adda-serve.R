# The life of an MPI rank that is a worker.

# Where a spawned rank starts.
serve_parent <- function() {
  comm <- free_communicator()
  Rmpi::mpi.comm.get.parent(comm)
  serve_manager(comm)
}

# Answers the manager, rank 0 of `comm`, until it says to leave or dies. Then R ends.
serve_manager <- function(comm) {
  link <- new_link(comm, 0)
  worker <- new_worker(Rmpi::mpi.comm.rank(comm) + (comm != 0))
  superseded <- function() link_has_news(link)
  repeat {
    message <- latest_message(link)
    if (identical(message$task, "leave")) break
    if (identical(message$task, "greet")) link$pids <- local_pid(message$arguments$manager)
    reply <- if (is.null(message$task)) {
      draw_block(worker, message, superseded)
    } else {
      perform(worker, message$task, message$arguments)
    }
    if (!is.null(reply)) link_send(link, 1, c(reply, ticket = message$ticket))
  }
  if (isTRUE(message$arguments[[1]])) {
    leave_mpi(comm)
    if (comm != 0) leave_mpi(0)
  }
  quit("no", runLast = FALSE)
}

latest_message <- function(link) {
  while (is.null(message <- link_await(link))) {
    if (length(dead_peers(link)) > 0) {
      return(list(task = "leave"))
    }
  }
  while (!is.null(newer <- link_poll(link))) message <- newer
  message
}

# NULL if a newer message came before the draw was done.
draw_block <- function(worker, order, superseded) {
  summary <- .Call(wrap__adda_draw, worker$block, order, superseded)
  if (inherits(summary, "damcmc_failure")) {
    list(failure = summary$message)
  } else if (!is.null(summary)) {
    list(value = summary)
  }
}

# Relative paths in a `data` function mean what they do to the manager, where that is possible.
worker_greet <- function(worker, manager, directory) {
  worker_clear(worker)
  if (isTRUE(dir.exists(directory))) setwd(directory)
  whereabouts()
}
