//! The manager of the default chains on sharded data.
//!
//! The chains run on threads of their own and post their queries. R's thread, which alone may use
//! MPI, carries all that are waiting to the workers in one message.

use super::relay::outcome;
use crate::fields::{malformed, Fields};
use crate::interrupt::poll;
use crate::model::model;
use crate::sample::origins;
use crate::value::Value;
use damcmc_core::chain::Sampler;
use damcmc_core::engine::adda::PATIENCE;
use damcmc_core::engine::{run_stretch, Span};
use damcmc_core::job::{contain, supervise, Job};
use damcmc_core::sampler::marginal::{sharded_sampler, Courier};
use damcmc_core::{Error, Result};
use extendr_api::prelude::{pairlist, Function, Robj};
use extendr_api::Conversions;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{channel, Receiver, Sender};

/// Chains beyond this many wait for a thread.
const MOST_THREADS: usize = 16;

/// An encoded query, and where its answers go.
type Letter = (Vec<f64>, Sender<Vec<Vec<f64>>>);

/// `None` says that the work is over.
struct Post {
    sender: Sender<Option<Letter>>,
    letters: Receiver<Option<Letter>>,
}

pub struct Manager {
    sampler: Box<dyn Sampler + Send>,
    post: Post,
}

impl Manager {
    /// `exchange` is an R function from a list of queries to a list of each worker's answers.
    pub fn new(request: &Fields, exchange: &Robj) -> Result<Self> {
        let (sender, letters) = channel();
        let post = Post { sender: sender.clone(), letters };
        let courier: Courier = Box::new(move |query| {
            let (reply, answers) = channel();
            sender.send(Some((query, reply))).map_err(|_| Error::Cancelled)?;
            answers.recv().map_err(|_| Error::Cancelled)
        });
        let sampler = post.serve(exchange, 1, |job| {
            let (spec, sizes) = (request.get("spec"), request.reals("sizes")?);
            sharded_sampler(&model(spec)?, spec.text("algorithm")?, sizes, courier, job)
        })?;
        Ok(Self { sampler, post })
    }

    /// Gives the `states`, the `algorithms`, and the kept `draws` by variable, draw and chain.
    pub fn advance(&self, exchange: &Robj, request: &Fields, span: &Span) -> Result<Value> {
        let (origins, variables) = (origins(request)?, request.count("variables")?);
        let sampler = &*self.sampler;
        let run = |job: &Job| run_stretch(sampler, &origins, span, variables, job);
        let chains = self.post.serve(exchange, origins.len().min(MOST_THREADS), run)?;
        let draws: Vec<f64> = chains.iter().flat_map(|chain| &chain.draws).copied().collect();
        Ok(Value::named([
            ("states", Value::Items(chains.iter().map(|it| Value::from(&it.state)).collect())),
            ("algorithms", Value::Texts(chains.into_iter().map(|it| it.algorithm).collect())),
            ("draws", draws.into()),
        ]))
    }
}

impl Post {
    /// Runs `work` on other threads and delivers its letters. After a fault or Ctrl-C they go
    /// unanswered, and whatever the work then returns is thrown away.
    fn serve<T: Send>(
        &self,
        exchange: &Robj,
        threads: usize,
        work: impl FnOnce(&Job) -> Result<T> + Send,
    ) -> Result<T> {
        let exchange = exchange.as_function().ok_or_else(|| malformed("exchange"))?;
        let (is_sound, sender) = (&AtomicBool::new(true), &self.sender);
        let run = move || {
            let result = supervise(threads, |_| is_sound.load(Relaxed), work);
            // The receiver outlives this thread, so the send cannot fail.
            let _ = sender.send(None);
            result
        };
        std::thread::scope(|scope| {
            let thread = std::thread::Builder::new().spawn_scoped(scope, run);
            let thread = thread.map_err(|cause| Error::input(format!("No thread: {cause}.")))?;
            let mut served = Ok(());
            loop {
                let first = self.letters.recv_timeout(PATIENCE).ok();
                let letters = first.into_iter().chain(self.letters.try_iter());
                let Some(letters) = letters.collect::<Option<Vec<_>>>() else { break };
                served = served.and_then(|()| contain(|| deliver(&exchange, letters)));
                is_sound.store(served.is_ok(), Relaxed);
            }
            served.and(thread.join().unwrap_or(Err(Error::Cancelled)))
        })
    }
}

fn deliver(exchange: &Function, letters: Vec<Letter>) -> Result<()> {
    if letters.is_empty() {
        return poll(None);
    }
    let (queries, replies): (Vec<_>, Vec<_>) =
        letters.into_iter().map(|(query, reply)| (Value::from(query), reply)).unzip();
    let workers = outcome(exchange.call(pairlist!(Value::Items(queries).into_robj())))?;
    let workers = Fields::view(&workers);
    for (index, reply) in replies.into_iter().enumerate() {
        let answer = |own: &Fields| Some(own.items().nth(index)?.as_reals()?.to_vec());
        let answers = workers.items().map(answer).collect::<Option<_>>();
        // A chain that no longer listens has ended with an error of its own.
        let _ = reply.send(answers.ok_or_else(|| malformed("answers"))?);
    }
    Ok(())
}
