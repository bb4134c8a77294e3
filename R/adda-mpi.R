# The MPI back end: ranks that are spawned for one call, or launched with the script by mpirun.

# Open MPI's settings unless the user has made them: spawn more ranks than there are cores, do not
# tie ranks to cores, and let this process outlive a rank that dies. Idle ranks sleep of their own
# accord; yielding would make a busy one give its core away whenever it looks for news. Version 5
# reads the first two from its launcher's variables.
open_mpi_defaults <- c(
  OMPI_MCA_rmaps_base_oversubscribe = "1", OMPI_MCA_hwloc_base_binding_policy = "none",
  OMPI_MCA_mpi_yield_when_idle = "0", OMPI_MCA_orte_enable_recovery = "1",
  PRTE_MCA_rmaps_default_mapping_policy = ":oversubscribe",
  PRTE_MCA_hwloc_default_binding_policy = "none"
)

# Loading Rmpi starts MPI.
load_mpi <- function() {
  if (isNamespaceLoaded("Rmpi")) {
    return(invisible())
  }
  unset <- open_mpi_defaults[!nzchar(Sys.getenv(names(open_mpi_defaults)))]
  if (length(unset) > 0) do.call(Sys.setenv, as.list(unset))
  on.exit(Sys.unsetenv(names(unset)))
  tryCatch(loadNamespace("Rmpi"), error = function(error) {
    abort(
      "`backend = \"mpi\"` needs the package Rmpi and an MPI library (on Debian: r-cran-rmpi, ",
      "openmpi-bin and libopenmpi-dev). Loading it failed: ", conditionMessage(error)
    )
  })
}

# The first rank's link to the others that were launched with it, or NULL if there are none. On
# those others this function does not return: they serve until the first rank ends.
launched_link <- function() {
  load_mpi()
  if (Rmpi::mpi.comm.size(0) > 1 && is.null(live$launched)) {
    if (Rmpi::mpi.comm.rank(0) > 0) serve_manager(0)
    live$launched <- new_link(0, seq_len(Rmpi::mpi.comm.size(0) - 1))
    reg.finalizer(live, function(live) end_ranks(live$launched), onexit = TRUE)
  }
  live$launched
}

free_communicator <- function() Find(Rmpi::mpi.comm.is.null, seq(Rmpi::mpi.comm.maxsize() - 1, 3))

spawned_link <- function(workers) {
  comm <- free_communicator() %||% abort("Rmpi has no free communicator for the workers.")
  libraries <- c(dirname(getNamespaceInfo("damcmc", "path")), .libPaths())
  # Spawning blocks until every rank has started MPI, so that comes before all that could fail.
  start <- ".libPaths(commandArgs(TRUE));library(Rmpi);damcmc:::serve_parent()"
  failed <- function(reason) abort("MPI could not start ", workers, " `workers`: ", reason)
  tryCatch(
    Rmpi::mpi.comm.spawn(
      file.path(R.home("bin"), "Rscript"), c("--no-init-file", "-e", start, libraries), workers,
      intercomm = comm, quiet = TRUE
    ),
    error = function(error) failed(conditionMessage(error))
  )
  # Rmpi 0.7 only prints a failure, and any use of the communicator would then end R.
  if (Rmpi::mpi.comm.is.null(comm)) failed("see its message above.")
  new_link(comm, seq_len(workers) - 1)
}

connect_ranks <- function(workers) {
  link <- launched_link()
  if (!is.null(link) && length(link$ranks) < workers$count) {
    abort(
      workers$count, " `workers` and their manager need ", workers$count + 1, " MPI ranks, but ",
      length(link$ranks) + 1, " were launched."
    )
  }
  # Ranks that went unrecorded would never be ended.
  suspendInterrupts(workers$link <- link <- link %||% spawned_link(workers$count))
  places <- ask(workers, "greet", manager = whereabouts(), directory = getwd())
  link$pids[seq_len(workers$count)] <- vapply(places, local_pid, 0L)
}

# Sends a task, and returns the new ticket that its replies will carry. Orders to draw have
# positive tickets.
send_task <- function(link, peers, task, arguments = list(), own = NULL) {
  link$tickets <- link$tickets - 1
  message <- list(ticket = link$tickets, task = task, arguments = arguments)
  if (is.null(own)) {
    link_send(link, peers, message)
  } else {
    for (peer in peers) {
      link_send(link, peer, replace(message, "arguments", list(c(arguments, own(peer)))))
    }
  }
  link$tickets
}

ask_ranks <- function(link, peers, timeout, task, arguments = list(), own = NULL) {
  # Unless every reply comes in, some worker may be busy for a long time yet.
  link$faulty <- TRUE
  ticket <- send_task(link, peers, task, arguments, own)
  results <- vector("list", length(peers))
  deadline <- now() + timeout
  while (length(peers) > 0) {
    reply <- await_reply(link, peers)
    if (identical(reply$ticket, ticket)) {
      if (!is.null(reply$failure)) worker_failed(reply$peer, reply$failure)
      results[reply$peer] <- list(reply$value)
      peers <- peers[peers != reply$peer]
    } else if (now() > deadline) {
      abort(name_workers(peers), " did not answer within the `timeout` of ", timeout, " seconds.")
    }
  }
  link$faulty <- FALSE
  results
}

await_reply <- function(link, peers) {
  reply <- link_await(link)
  dead <- if (is.null(reply)) dead_peers(link, peers)
  if (length(dead) > 0) {
    abort(name_workers(dead), " died (process ", toString(link$pids[dead], 40), ").")
  }
  reply
}

name_workers <- function(numbers) {
  paste0(if (length(numbers) == 1) "Worker " else "Workers ", toString(numbers, 40))
}

# An R error must not pass through Rust.
as_relayed_failure <- function(error) list(failure = conditionMessage(error))

# The two functions that ADDA's manager calls.
relay_functions <- function(link, peers) {
  receive <- function() {
    reply <- await_reply(link, peers)
    if (!is.null(reply$failure)) worker_failed(reply$peer, reply$failure)
    if (!is.null(reply)) list(worker = reply$peer, ticket = reply$ticket, summary = reply$value)
  }
  list(
    post = function(workers, order) {
      tryCatch(link_send(link, workers, order), error = as_relayed_failure)
    },
    receive = function() tryCatch(receive(), error = as_relayed_failure)
  )
}

# Whether all of `peers` drop their work and their data, and say so in time.
clear_ranks <- function(link, peers) {
  grace <- if (link$faulty) 0.3 else 3
  answered <- try(ask_ranks(link, peers, grace, "clear"), silent = TRUE)
  !inherits(answered, "try-error")
}

release_ranks <- function(workers) {
  link <- workers$link
  if (link$comm == 0) clear_ranks(link, seq_len(workers$count)) else end_ranks(link)
}

# Ends the ranks. Leaving MPI in good order takes all of them, so after a fault they just quit, and
# any on this machine that do not are killed.
end_ranks <- function(link) {
  peers <- seq_along(link$ranks)
  orderly <- clear_ranks(link, peers)
  living <- function() setdiff(which(!is.na(link$pids)), dead_peers(link))
  try(send_task(link, setdiff(peers, dead_peers(link)), "leave", list(orderly)), silent = TRUE)
  if (orderly) {
    wait_until(function() !link_flush(link), 3)
    leave_mpi(link$comm)
  } else {
    # MPI may yet touch the buffers of transfers that will never finish.
    live$abandoned <- c(live$abandoned, link)
    if (link$comm != 0) Rmpi::mpi.comm.free(link$comm)
  }
  if (!wait_until(function() length(living()) == 0, if (orderly) 5 else 0.3)) {
    tools::pskill(link$pids[living()], tools::SIGKILL)
    wait_until(function() length(living()) == 0, 2)
  }
}

leave_mpi <- function(comm) if (comm == 0) Rmpi::mpi.finalize() else Rmpi::mpi.comm.disconnect(comm)

wait_until <- function(condition, seconds) {
  deadline <- now() + seconds
  while (!(holds <- condition()) && now() < deadline) Sys.sleep(longest_sleep)
  holds
}
