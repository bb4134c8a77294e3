//! Shares sequential tasks evenly among fewer threads.

use crate::Result;
use rayon::prelude::*;
use std::collections::VecDeque;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

/// The parts into which a task is cut. A thread is idle for one of them at most.
const TURNS: u64 = 16;

/// Calls `advance` for each task on consecutive parts of `span`. Tasks that outnumber the threads
/// take turns, so that all threads finish together even if tasks or processors differ in speed.
pub fn take_turns<T: Send>(
    tasks: &mut [T],
    span: Range<u64>,
    advance: impl Fn(&mut T, Range<u64>) -> Result<()> + Sync,
) -> Result<()> {
    let threads = rayon::current_num_threads();
    if threads == 1 || threads >= tasks.len() {
        return tasks
            .par_iter_mut()
            .with_max_len(1)
            .try_for_each(|task| advance(task, span.clone()));
    }
    let turn = (span.end - span.start).div_ceil(TURNS);
    let waiting: VecDeque<_> = tasks.iter_mut().map(|task| (task, span.start)).collect();
    let waiting = Mutex::new(waiting);
    let queue = || waiting.lock().unwrap_or_else(PoisonError::into_inner);
    (0..threads).into_par_iter().with_max_len(1).try_for_each(|_| loop {
        let Some((task, start)) = queue().pop_front() else { return Ok(()) };
        let end = (start + turn).min(span.end);
        advance(task, start..end)?;
        if end < span.end {
            queue().push_back((task, end));
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::supervise;
    use crate::Error;

    #[test]
    fn every_task_covers_the_span_in_order() {
        for (threads, span) in [(1, 3..40), (2, 3..4), (2, 7..1000), (3, 0..33), (8, 3..40)] {
            let mut seen = vec![Vec::new(); 5];
            let note = |seen: &mut Vec<u64>, part| {
                seen.extend(part);
                Ok(())
            };
            supervise(threads, |_| true, |_| take_turns(&mut seen, span.clone(), note)).unwrap();
            assert!(seen.into_iter().all(|seen| seen.into_iter().eq(span.clone())));
        }
    }

    #[test]
    fn a_failure_comes_back() {
        let advance = |task: &mut u64, part: Range<u64>| match part.contains(task) {
            true => Err(Error::Cancelled),
            false => Ok(()),
        };
        let result = supervise(2, |_| true, |_| take_turns(&mut [500, 70, 500], 0..100, advance));
        assert_eq!(result, Err(Error::Cancelled));
    }
}
