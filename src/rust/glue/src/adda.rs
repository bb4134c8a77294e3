//! The distributed engine: the calls with which R builds, runs and frees its parts.

mod fingerprint;
mod handle;
mod model;
mod relay;
mod sharded;

use crate::call::{respond, respond_supervised};
use crate::fields::{malformed, Fields};
use crate::interrupt::poll;
use crate::sample::origins;
use crate::value::Value;
use damcmc_core::engine::adda::{Distributed, Manager, Policy, Threads, Workers, PATIENCE};
use damcmc_core::engine::{Origin, Span};
use damcmc_core::sampler::marginal::Shard;
use damcmc_core::Result;
use extendr_api::prelude::{extendr, extendr_module, list, Robj};
use extendr_api::Conversions;
use handle::{handle_of, Handle};
use model::{with_model, Model};
use relay::{read_order, Relay, Watch};
use std::time::{Duration, Instant};

/// Builds the model of `request$spec`; see [`Model::new`]. Gives its `handle` and its `report`.
#[extendr]
fn adda_model(request: Robj) -> Robj {
    let mut built = None;
    let report = respond_supervised(&request, |request, job| {
        built.insert(Model::new(request, job)?).report(job)
    });
    match built {
        Some(model) => list!(handle = Handle::Model(model).into_robj(), report = report).into(),
        None => list!(report = report).into(),
    }
}

/// Makes a worker for a share of a model; see [`Model::worker`].
#[extendr]
fn adda_worker(model: Robj, request: Robj) -> Robj {
    respond(|| {
        let worker = handle_of(&model)?.model()?.worker(&Fields::view(&request))?;
        Ok(Handle::Worker(worker).into_robj())
    })
}

/// Moves each of a list of workers to a thread of its own.
#[extendr]
fn adda_threads(workers: Robj) -> Robj {
    respond(|| {
        let take = |worker: Robj| match std::mem::take(&mut *handle_of(&worker)?) {
            Handle::Worker(worker) => Ok(worker),
            _ => Err(malformed("workers")),
        };
        let workers =
            workers.as_list().unwrap_or_default().values().map(take).collect::<Result<_>>()?;
        Ok(Handle::Threads(Threads::new(workers)?).into_robj())
    })
}

/// Frees what a handle holds, and ends its threads, without waiting for R's collector.
#[extendr]
fn adda_release(handle: Robj) -> Robj {
    respond(|| {
        *handle_of(&handle)? = Handle::Released;
        Ok(().into())
    })
}

/// The summary of a worker's new draw, or NULL once the function `superseded` has returned TRUE.
#[extendr]
fn adda_draw(worker: Robj, order: Robj, superseded: Robj) -> Robj {
    respond(|| {
        let Handle::Worker(worker) = &mut *handle_of(&worker)? else {
            return Err(malformed("worker"));
        };
        let (order, mut summary) =
            (read_order(&Fields::view(&order))?, vec![0.0; worker.summary_len()]);
        let finished = worker.draw(&order, &mut summary, &mut Watch::new(&superseded)?)?;
        Ok(if finished { summary.into() } else { ().into() })
    })
}

/// Takes all chains from iteration `request$from` to `request$until`. `workers` is a handle of threads,
/// or a list of the functions that a [`Relay`] calls.
#[extendr]
fn adda_advance(model: Robj, workers: Robj, request: Robj) -> Robj {
    respond(|| {
        let (model, request) = (handle_of(&model)?, Fields::view(&request));
        let run = |workers: &mut dyn Workers| with_model!(model.model()?, model => advance(&**model, workers, &request));
        let progress = match handle_of(&workers).as_deref_mut() {
            Ok(Handle::Threads(threads)) => run(threads),
            _ => run(&mut Relay::new(&workers)?),
        };
        progress.map(Value::into_robj)
    })
}

fn policy(engine: &Fields) -> Result<Policy> {
    Ok(Policy {
        workers: engine.count("workers")?,
        quorum: engine.count("quorum")?,
        epsilon: engine.number("epsilon")?,
        race: engine.text("schedule")? == "race",
        timeout: Duration::try_from_secs_f64(engine.number("timeout")?).unwrap_or(Duration::MAX),
    })
}

fn span(request: &Fields) -> Result<Span> {
    let count = |name: &str| request.count(name).map(|value| value as u64);
    let (seed, iterations) = (request.seed()?, count("from")?..count("until")?);
    Ok(Span { seed, warmup: count("warmup")?, thin: count("thin")?, iterations })
}

/// Gives the `states`, the tally, and the kept `draws` by variable, draw and chain.
fn advance<M: Distributed>(
    model: &M,
    workers: &mut dyn Workers,
    request: &Fields,
) -> Result<Value> {
    let (mut manager, span) =
        (Manager::new(model, policy(request.get("engine"))?)?, span(request)?);
    let (spread, variables) = (request.number("spread")?, request.count("variables")?);
    let mut chains = Vec::new();
    for (chain, origin) in origins(request)?.into_iter().enumerate() {
        let stream = span.stream(chain).prelude();
        chains.push(match origin {
            Origin::Dispersed => manager.start(model.start(None, spread, stream)?),
            Origin::Init(values) => manager.start(model.start(Some(values), spread, stream)?),
            Origin::Saved(state) => manager.resume(&state)?,
        });
    }
    let (mut draws, mut draw, mut checked) = (Vec::new(), vec![0.0; variables], Instant::now());
    let mut check = || {
        if checked.elapsed() < PATIENCE {
            return Ok(());
        }
        checked = Instant::now();
        poll(None)
    };
    manager.advance(workers, &mut chains, &span, &mut check, &mut |parameter| {
        model.write(parameter, &mut draw);
        draws.extend_from_slice(&draw);
        Ok(())
    })?;
    Ok(Value::named([
        ("states", Value::Items(chains.iter().map(|chain| Value::from(&chain.save())).collect())),
        ("draws", draws.into()),
        ("updates", manager.tally.updates.into()),
        ("waiting", manager.tally.waiting.into()),
    ]))
}

/// The handle of a worker's rows, which `request$spec` holds, for a default chain.
#[extendr]
fn shard_new(request: Robj) -> Robj {
    respond(|| {
        let shard = Shard::new(&crate::model::model(Fields::view(&request).get("spec"))?)?;
        Ok(Handle::Shard(Box::new(shard)).into_robj())
    })
}

/// A shard's answer to each of `request$queries`.
#[extendr]
fn shard_answers(shard: Robj, request: Robj) -> Robj {
    let shard = handle_of(&shard);
    let Ok(Handle::Shard(shard)) = shard.as_deref() else {
        return respond(|| Err(malformed("shard")));
    };
    respond_supervised(&request, |request, job| {
        let answer = |query: &Fields| {
            let query = query.as_reals().ok_or_else(|| malformed("queries"))?;
            shard.answer(query, job).map(Value::from)
        };
        request.get("queries").items().map(answer).collect::<Result<_>>().map(Value::Items)
    })
}

/// The handle of the manager of a default chain; see [`sharded::Manager::new`].
#[extendr]
fn shards_manager(exchange: Robj, request: Robj) -> Robj {
    respond(|| {
        let manager = sharded::Manager::new(&Fields::view(&request), &exchange)?;
        Ok(Handle::Manager(manager).into_robj())
    })
}

/// As [`adda_advance`], for that manager.
#[extendr]
fn shards_advance(manager: Robj, exchange: Robj, request: Robj) -> Robj {
    respond(|| {
        let (manager, request) = (handle_of(&manager)?, Fields::view(&request));
        let Handle::Manager(manager) = &*manager else { return Err(malformed("manager")) };
        manager.advance(&exchange, &request, &span(&request)?).map(Value::into_robj)
    })
}

#[extendr]
fn adda_fingerprint(value: Robj) -> Robj {
    respond(|| Ok(fingerprint::of(&Fields::view(&value)).into()))
}

extendr_module! {
    mod adda;
    fn adda_model;
    fn adda_worker;
    fn adda_threads;
    fn adda_release;
    fn adda_draw;
    fn adda_advance;
    fn adda_fingerprint;
    fn shard_new;
    fn shard_answers;
    fn shards_manager;
    fn shards_advance;
}
