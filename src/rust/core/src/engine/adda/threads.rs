//! Workers on threads in the manager's process.

use super::{Answer, Listener, Order, Worker, Workers, PATIENCE};
use crate::job::contain;
use crate::{Error, Result};
use std::collections::VecDeque;
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::thread::JoinHandle;
use std::time::Duration;

/// A value that one thread changes and another waits on. No lock is held while anything can panic,
/// so poisoning is ignored.
#[derive(Default)]
struct Signal<T> {
    value: Mutex<T>,
    changed: Condvar,
}

impl<T> Signal<T> {
    fn change(&self, change: impl FnOnce(&mut T)) {
        change(&mut self.value.lock().unwrap_or_else(PoisonError::into_inner));
        self.changed.notify_one();
    }

    /// The value, once it is `ready` or `limit` has passed.
    fn wait(&self, limit: Duration, ready: impl Fn(&T) -> bool) -> MutexGuard<'_, T> {
        let guard = self.value.lock().unwrap_or_else(PoisonError::into_inner);
        if limit.is_zero() {
            return guard;
        }
        let waited = self.changed.wait_timeout_while(guard, limit, |value| !ready(value));
        waited.unwrap_or_else(PoisonError::into_inner).0
    }
}

/// A worker's latest order.
#[derive(Default)]
struct Inbox {
    order: Order,
    unread: bool,
    closed: bool,
}

impl Inbox {
    fn has_news(&self) -> bool {
        self.unread || self.closed
    }
}

impl Listener for &Signal<Inbox> {
    fn superseded(&mut self, wait: Duration) -> bool {
        self.wait(wait, Inbox::has_news).has_news()
    }
}

/// Each worker's latest answer, in the order of arrival.
struct Outbox {
    answers: VecDeque<Answer>,
    summaries: Vec<Vec<f64>>,
    failure: Option<Error>,
}

/// Dropping it ends the threads.
pub struct Threads {
    inboxes: Vec<Arc<Signal<Inbox>>>,
    outbox: Arc<Signal<Outbox>>,
    threads: Vec<JoinHandle<()>>,
}

impl Threads {
    pub fn new(workers: Vec<Box<dyn Worker>>) -> Result<Self> {
        let summaries = workers.iter().map(|worker| vec![0.0; worker.summary_len()]).collect();
        let outbox =
            Outbox { answers: VecDeque::with_capacity(workers.len()), summaries, failure: None };
        let outbox = Arc::new(Signal { value: Mutex::new(outbox), changed: Condvar::new() });
        let mut started = Self { inboxes: Vec::new(), outbox, threads: Vec::new() };
        for (index, mut worker) in workers.into_iter().enumerate() {
            let (inbox, outbox) = (Arc::new(Signal::default()), started.outbox.clone());
            started.inboxes.push(inbox.clone());
            let thread = std::thread::Builder::new().spawn(move || {
                if let Err(error) = contain(|| serve(index, &mut *worker, &inbox, &outbox)) {
                    let failure = Error::numerical(format!("Worker {} failed: {error}", index + 1));
                    outbox.change(|outbox| outbox.failure = Some(failure));
                }
            });
            started.threads.push(thread.map_err(|cause| {
                Error::input(format!(
                    "Worker {} could not start ({cause}); use fewer `workers`.",
                    index + 1
                ))
            })?);
        }
        Ok(started)
    }
}

fn serve(
    index: usize,
    worker: &mut dyn Worker,
    mut inbox: &Signal<Inbox>,
    outbox: &Signal<Outbox>,
) -> Result<()> {
    let (mut order, mut summary) = (Order::default(), vec![0.0; worker.summary_len()]);
    loop {
        let mut news = inbox.wait(Duration::from_secs(3600), Inbox::has_news);
        if news.closed {
            return Ok(());
        }
        if !std::mem::take(&mut news.unread) {
            continue;
        }
        order.set(&news.order);
        drop(news);
        if worker.draw(&order, &mut summary, &mut inbox)? {
            outbox.change(|outbox| {
                std::mem::swap(&mut outbox.summaries[index], &mut summary);
                outbox.answers.retain(|answer| answer.worker != index);
                outbox.answers.push_back(Answer { worker: index, ticket: order.ticket });
            });
        }
    }
}

impl Workers for Threads {
    fn post(&mut self, workers: &[usize], order: &Order) -> Result<()> {
        for &worker in workers {
            self.inboxes[worker].change(|inbox| {
                inbox.order.set(order);
                inbox.unread = true;
            });
        }
        Ok(())
    }

    fn receive(&mut self, summary: &mut [f64]) -> Result<Option<Answer>> {
        let mut outbox = self
            .outbox
            .wait(PATIENCE, |outbox| !outbox.answers.is_empty() || outbox.failure.is_some());
        if let Some(failure) = &outbox.failure {
            return Err(failure.clone());
        }
        let answer = outbox.answers.pop_front();
        Ok(answer.inspect(|answer| summary.copy_from_slice(&outbox.summaries[answer.worker])))
    }
}

impl Drop for Threads {
    fn drop(&mut self) {
        self.inboxes.iter().for_each(|inbox| inbox.change(|inbox| inbox.closed = true));
        for thread in self.threads.drain(..) {
            // A worker's panic was caught and reported when it happened.
            let _ = thread.join();
        }
    }
}
