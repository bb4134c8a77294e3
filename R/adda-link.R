# Messages between the manager and its workers, by Rmpi's non-blocking calls. MPI's blocking calls
# spin, cannot be interrupted, and wait for ever on a peer that has died.
#
# A message is an R list. It supersedes any earlier one to the same peer, so a peer that is not
# listening has at most one message in transit and one more in the outbox.

message_tag <- 7301L

# Rmpi's code for raw bytes.
raw_type <- 4L

# Rmpi keeps requests in numbered slots. A link receives in this one, and sends in those above it.
receiving_slot <- 1000L

# The longest that one call of link_await() waits, and its longest sleep, in seconds.
link_patience <- 0.05
longest_sleep <- 0.01

# Looking more often than this would cost as much as spinning.
shortest_sleep <- 1e-4

# A link to the peers 1, 2, ... that have these `ranks` in the communicator `comm`. `pids` holds the
# process ids of the peers that are known to run on this machine.
new_link <- function(comm, ranks) {
  slots <- receiving_slot + length(ranks) + 1L
  if (Rmpi::mpi.request.maxsize() < slots) Rmpi::mpi.realloc.request(slots)
  list2env(list(
    comm = comm, ranks = ranks, pids = rep(NA_integer_, length(ranks)), tickets = 0,
    outbox = vector("list", length(ranks)), in_transit = vector("list", length(ranks)),
    any_source = Rmpi::mpi.any.source(), active = now(), unfinished = integer(), faulty = FALSE
  ))
}

link_send <- function(link, peers, message) {
  bytes <- serialize(message, NULL, xdr = FALSE)
  if (length(bytes) > .Machine$integer.max) {
    abort("One worker's share is over MPI's limit of 2 GB a message: make `data` a function.")
  }
  link$unfinished <- unique.default(c(link$unfinished, peers))
  link$outbox[peers] <- list(bytes)
  link$active <- now()
  link_flush(link)
}

# Starts what sends it can, and tells whether any is unfinished. MPI reads a buffer until its send
# is complete, so `in_transit` keeps it from R's collector.
link_flush <- function(link) {
  peers <- link$unfinished
  if (length(peers) == 0) {
    return(FALSE)
  }
  suspendInterrupts({
    for (peer in peers) {
      slot <- receiving_slot + peer
      if (!is.null(link$in_transit[[peer]]) && !Rmpi::mpi.test(slot)) next
      bytes <- link$outbox[[peer]]
      link$outbox[peer] <- list(NULL)
      if (!is.null(bytes)) {
        Rmpi::mpi.isend(bytes, raw_type, link$ranks[peer], message_tag, link$comm, slot)
      }
      link$in_transit[peer] <- list(if (!is.null(bytes) && !Rmpi::mpi.test(slot)) bytes)
    }
    link$unfinished <- peers[lengths(link$in_transit[peers]) > 0]
  })
  length(link$unfinished) > 0
}

# Open MPI looks for new messages only after a probe has failed.
link_has_news <- function(link) {
  Rmpi::mpi.iprobe(link$any_source, message_tag, link$comm) ||
    Rmpi::mpi.iprobe(link$any_source, message_tag, link$comm)
}

# The next message with its sender as `peer`, or NULL if none has come in whole.
link_poll <- function(link) {
  suspendInterrupts({
    if (is.null(link$incoming) && link_has_news(link)) {
      rank <- Rmpi::mpi.get.sourcetag()[1]
      link$incoming <- raw(Rmpi::mpi.get.count(raw_type))
      link$sender <- match(rank, link$ranks)
      Rmpi::mpi.irecv(link$incoming, raw_type, rank, message_tag, link$comm, receiving_slot)
    }
    if (!is.null(link$incoming) && Rmpi::mpi.test(receiving_slot)) {
      message <- c(unserialize(link$incoming), peer = link$sender)
      link$incoming <- NULL
      link$active <- now()
      message
    }
  })
}

# The next message, or NULL after `link_patience`. It sleeps for a twentieth of the time that the
# link has been idle, which bounds both the delay that sleeping adds and the work of an idle rank.
link_await <- function(link) {
  started <- now()
  repeat {
    sending <- link_flush(link)
    message <- link_poll(link)
    time <- now()
    if (!is.null(message) || time - started > link_patience) {
      return(message)
    }
    most <- if (sending || !is.null(link$incoming)) longest_sleep / 10 else longest_sleep
    Sys.sleep(max(shortest_sleep, min((time - link$active) / 20, most)))
  }
}

# What lets a peer tell whether this process is on its own machine.
whereabouts <- function() {
  list(host = Sys.info()[["nodename"]], pid = Sys.getpid(), directory = tempdir())
}

# On Windows pskill() ends the process whatever the signal, so there no peer counts as local.
local_pid <- function(place) {
  is_local <- .Platform$OS.type == "unix" && place$host == whereabouts()$host &&
    dir.exists(place$directory) && tools::pskill(place$pid, 0)
  if (is_local) place$pid else NA_integer_
}

# Those of `peers` that were on this machine and whose process has ended.
dead_peers <- function(link, peers = seq_along(link$pids)) {
  peers <- peers[!is.na(link$pids[peers])]
  peers[!vapply(link$pids[peers], tools::pskill, NA, 0)]
}
