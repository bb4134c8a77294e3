# Real ranks on this machine. Each script runs in a process of its own, under a time limit.

skip_without_mpi()

# The same small fits on either back end: rows sent out, shards, and messages too long to be sent
# at once.
same_fits <- quote(function(backend) {
  engine <- adda(2, 0.5, backend = backend)
  wide <- as.data.frame(matrix(sin(seq_len(30 * 700)^2), 30))
  sharded <- brief_fit(bayes_quantreg, z ~ poly(x, 2), shards_of(adda_rows), engine, draws = 4)
  list(
    brief_fit(bayes_robit, case ~ age + education, infert, engine, seed = -3)$draws,
    brief_fit(bayes_lasso, V1 ~ ., wide, engine)$draws, quietly(extend(sharded, 4))$draws,
    brief_fit(
      bayes_glm, z ~ x, shards_of(adda_rows), adda(3, backend = backend),
      family = family_student()
    )$draws
  )
})

test_that("under mpirun both schedules match quadrature, and \"random\" matches threads", {
  outcome <- finish_script(start_script(mpirun = c("-n", "4"), bquote({
    long_fit <- function(schedule, draws) {
      bayes_probit(
        y ~ x + offset(known), signed_shards, adda_prior(),
        engine = with_straggler(adda(r = 0.6, epsilon = 0.4, schedule = schedule, backend = "mpi")),
        draws = draws, warmup = 100, chains = 1, seed = 6
      )
    }
    list(
      random = long_fit("random", 14000), race = long_fit("race", 18000),
      same = (.(same_fits))("mpi"),
      too_many = try(brief_fit(pg_logit, y ~ x, adda_rows, adda(4, backend = "mpi")), TRUE),
      pids = c(Sys.getpid(), read_pids(paste0("pid", 1:3)))
    )
  })), 300)
  expect_identical(outcome$status, 0L, info = outcome$log)
  result <- outcome$result
  exact <- adda_binary_posterior(pnorm)
  expect_exact(result$random, exact, "random")
  expect_exact(result$race, exact, "race")
  expect_identical(result$race$algorithm, "haar")
  expect_identical(result$same, eval(same_fits)("threads"))
  expect_match(result$too_many, "need 5 MPI ranks, but 4 were launched")
  expect_length(unique(result$pids), 4)
  expect_false(any(is_running(result$pids)))
})

test_that("spawned ranks end with the call, and a fault names its worker", {
  script <- start_script(quote({
    attempt <- function(code) {
      value <- tryCatch(code, error = conditionMessage)
      files <- Sys.glob("pid?")
      left <- is_running(read_pids(files))
      unlink(c(files, "running"))
      list(value = value, left = left)
    }
    engine <- adda(2, 0.5, schedule = "race", backend = "mpi")
    failing <- function(number) if (nrow(signed_shards(number)) == 5) stop("no disk") else adda_rows
    list(
      death = attempt(endless_fit(engine)),
      error = attempt(brief_fit(pg_logit, y ~ x, failing, engine)),
      after = attempt(brief_fit(pg_logit, y ~ x, signed_shards, adda(2, 0.5, backend = "mpi")))
    )
  }))
  tools::pskill(read_pids(await_files(script, c("pid2", "running"))[1]), tools::SIGKILL)
  outcome <- finish_script(script)
  expect_identical(outcome$status, 0L, info = outcome$log)
  result <- outcome$result
  expect_match(result$death$value, "^Worker 2 died")
  expect_match(result$error$value, "^Worker 2 failed: no disk")
  threaded <- brief_fit(pg_logit, y ~ x, shards_of(adda_rows), adda(2, 0.5))
  expect_identical(result$after$value$draws, threaded$draws)
  expect_false(any(unlist(field(result, "left"))))
})

test_that("a spawned rank that stops answering is named and killed", {
  script <- start_script(quote({
    engine <- adda(2, 0.5, backend = "mpi", timeout = 2)
    message <- tryCatch(endless_fit(engine), error = conditionMessage)
    list(message = message, left = is_running(read_pids(c("pid1", "pid2"))))
  }))
  tools::pskill(read_pids(await_files(script, c("pid1", "running"))[1]), tools::SIGSTOP)
  result <- finish_script(script)$result
  expect_match(result$message, "^Worker 1 did not answer")
  expect_identical(result$left, c(FALSE, FALSE))
})

test_that("Ctrl-C ends spawned ranks, and so does the manager's death", {
  script <- start_script(quote({
    engine <- adda(2, 0.5, backend = "mpi")
    caught <- tryCatch(endless_fit(engine), interrupt = function(condition) "interrupt")
    left <- is_running(read_pids(c("pid1", "pid2")))
    unlink("running")
    writeLines(c(caught, left), "first")
    endless_fit(engine)
  }))
  await_files(script, "running")
  script$process$interrupt()
  expect_identical(readLines(await_files(script, "first")), c("interrupt", "FALSE", "FALSE"))
  pids <- read_pids(await_files(script, c("pid1", "pid2", "running"))[1:2])
  script$process$signal(tools::SIGKILL)
  expect_true(wait_until(function() !any(is_running(pids)), 30))
})

test_that("under mpirun a rank's death ends the job with its name", {
  for (recovery in c(FALSE, TRUE)) {
    script <- start_script(
      quote(endless_fit(adda(backend = "mpi"))),
      mpirun = c("-n", "3", if (recovery) "--enable-recovery")
    )
    pids <- read_pids(await_files(script, c("pid1", "pid2", "running"))[1:2])
    tools::pskill(pids[2], tools::SIGKILL)
    outcome <- finish_script(script)
    expect_null(outcome$result)
    expect_match(outcome$log, if (recovery) "Worker 2 died" else "Worker 2 died|rank 2")
    expect_false(any(is_running(pids)))
  }
})
