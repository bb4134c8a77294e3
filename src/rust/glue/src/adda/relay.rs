//! Both ends of the messages that R carries. They call R, so they stay on R's thread.

use crate::fields::{malformed, Fields};
use damcmc_core::engine::adda::{Answer, Listener, Order, Workers};
use damcmc_core::{Error, Result};
use extendr_api::prelude::{list, pairlist, Function, Robj};
use extendr_api::{Conversions, Operators};
use std::time::{Duration, Instant};

/// A busy worker asks R for news no more often than this.
const LISTENING_INTERVAL: Duration = Duration::from_millis(1);

/// The manager's end. `post(workers, order)` sends, and `receive()` gives NULL or a list of `worker`,
/// `ticket` and `summary`. Either reports a fault as a list with a `failure`.
pub struct Relay {
    post: Function,
    receive: Function,
}

impl Relay {
    pub fn new(functions: &Robj) -> Result<Self> {
        let function = |name: &str| {
            functions
                .dollar(name)
                .ok()
                .and_then(|item| item.as_function())
                .ok_or_else(|| malformed(name))
        };
        Ok(Self { post: function("post")?, receive: function("receive")? })
    }
}

/// The functions catch their own errors, so a call that does not return was interrupted.
pub fn outcome<E>(result: std::result::Result<Robj, E>) -> Result<Robj> {
    let value = result.map_err(|_| Error::Cancelled)?;
    let failure = Fields::view(&value).text("failure").map(Error::input);
    failure.map_or(Ok(value), Err)
}

impl Workers for Relay {
    fn post(&mut self, workers: &[usize], order: &Order) -> Result<()> {
        let workers: Vec<f64> = workers.iter().map(|&worker| worker as f64 + 1.0).collect();
        let order = list!(
            ticket = order.ticket as f64,
            seed = order.seed as i64 as f64,
            chain = order.chain as f64,
            iteration = order.iteration as f64,
            racing = order.racing,
            parameter = &order.parameter[..]
        );
        outcome(self.post.call(pairlist!(workers, order))).map(drop)
    }

    fn receive(&mut self, summary: &mut [f64]) -> Result<Option<Answer>> {
        let message = outcome(self.receive.call(pairlist!()))?;
        let message = Fields::view(&message);
        let Some(values) = message.optional_reals("summary")? else {
            return Ok(None);
        };
        summary.copy_from_slice(values);
        Ok(Some(Answer {
            worker: message.count("worker")? - 1,
            ticket: message.count("ticket")? as u64,
        }))
    }
}

/// The inverse of what [`Relay::post`] sends.
pub fn read_order(order: &Fields) -> Result<Order> {
    Ok(Order {
        ticket: order.count("ticket")? as u64,
        seed: order.seed()?,
        chain: order.count("chain")? as u64,
        iteration: order.count("iteration")? as u64,
        racing: order.flag("racing")?,
        parameter: order.reals("parameter")?.to_vec(),
    })
}

/// A worker's end: an R function that tells whether a message is waiting.
pub struct Watch {
    superseded: Function,
    asked: Instant,
}

impl Watch {
    pub fn new(superseded: &Robj) -> Result<Self> {
        Ok(Self {
            superseded: superseded.as_function().ok_or_else(|| malformed("superseded"))?,
            asked: Instant::now(),
        })
    }
}

impl Listener for Watch {
    fn superseded(&mut self, wait: Duration) -> bool {
        let started = Instant::now();
        loop {
            if self.asked.elapsed() >= LISTENING_INTERVAL {
                self.asked = Instant::now();
                if self
                    .superseded
                    .call(pairlist!())
                    .map_or(true, |news| news.as_bool() != Some(false))
                {
                    return true;
                }
            }
            match wait.checked_sub(started.elapsed()) {
                Some(left) if !left.is_zero() => std::thread::sleep(left.min(LISTENING_INTERVAL)),
                _ => return false,
            }
        }
    }
}
