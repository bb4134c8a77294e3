//! Long computations on worker threads, watched by the calling thread.

use super::placement;
use crate::memory::{is_exhausted, out_of_memory, OutOfMemory};
use crate::{Error, Result};
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;

const POLL_INTERVAL: Duration = Duration::from_millis(50);

/// What a running computation shares with the thread that watches it.
#[derive(Debug, Default)]
pub struct Job {
    cancelled: AtomicBool,
    progress: AtomicU64,
}

impl Job {
    /// Fails with [`Error::Cancelled`] once the job is cancelled, and otherwise once memory has run
    /// out. Call it several times a second.
    #[inline]
    pub fn check(&self) -> Result<()> {
        if self.cancelled.load(Relaxed) {
            return Err(Error::Cancelled);
        }
        if is_exhausted() {
            return Err(out_of_memory());
        }
        Ok(())
    }

    pub fn cancel(&self) {
        self.cancelled.store(true, Relaxed);
    }

    /// Publishes the fraction of the work that is done.
    pub fn report(&self, fraction: f64) {
        self.progress.store(fraction.to_bits(), Relaxed);
    }

    fn fraction(&self) -> f64 {
        f64::from_bits(self.progress.load(Relaxed))
    }
}

/// Runs `work` in a new pool of `threads` threads, while the calling thread passes the progress to
/// `keep_going` and cancels the job if that returns false.
///
/// The pool's threads have ended on return, so a later fork of the process inherits none. A panic
/// comes back as an error.
pub fn supervise<T: Send>(
    threads: usize,
    mut keep_going: impl FnMut(f64) -> bool,
    work: impl FnOnce(&Job) -> Result<T> + Send,
) -> Result<T> {
    let job = &Job::default();
    let (sender, receiver) = channel();
    let watch = |pool: &rayon::ThreadPool| {
        pool.in_place_scope(|scope| {
            scope.spawn(move |_| {
                // The receiver outlives this scope, so the send cannot fail.
                let _ = sender.send(contain(|| work(job)));
            });
            loop {
                match receiver.recv_timeout(POLL_INTERVAL) {
                    Ok(result) => return result,
                    Err(RecvTimeoutError::Disconnected) => return Err(Error::Cancelled),
                    Err(RecvTimeoutError::Timeout) => {}
                }
                if job.check().is_ok() && !keep_going(job.fraction()) {
                    job.cancel();
                }
            }
        })
    };
    let first = placement::current();
    let start = |thread: rayon::ThreadBuilder| {
        if threads > 1 {
            placement::step_aside(first, thread.index());
        }
        thread.run();
    };
    rayon::ThreadPoolBuilder::new().num_threads(threads.max(1)).build_scoped(start, watch).map_err(
        |cause| {
            Error::input(format!("Could not start {threads} threads ({cause}); lower `cores`."))
        },
    )?
}

/// Runs `work` and turns a panic, or an array that has no room, into an error.
pub fn contain<T>(work: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|cause| {
        if cause.is::<OutOfMemory>() {
            return Err(out_of_memory());
        }
        let text = cause.downcast_ref::<String>().map(String::as_str);
        let text = text.or_else(|| cause.downcast_ref::<&str>().copied());
        Err(Error::numerical(format!("Internal error in damcmc: {}.", text.unwrap_or("no cause"))))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_watcher_cancels_the_work() {
        let result: Result<()> = supervise(
            2,
            |_| false,
            |job| loop {
                job.check()?;
                std::thread::yield_now();
            },
        );
        assert_eq!(result, Err(Error::Cancelled));
    }

    #[test]
    fn a_panic_becomes_an_error() {
        let result: Result<()> = supervise(1, |_| true, |_| panic!("planted"));
        assert!(result.unwrap_err().to_string().contains("planted"));
    }
}
