//! One annealed chain: its iterations, its warm-up and its saved state.

use super::block::Block;
use super::moves::Moves;
use super::posterior::Position;
use super::sampler::AnnealedSampler;
use super::swaps::{find_pairs, Pair};
use super::tuning::{self, highest, Window};
use crate::chain::{Chain, Iteration, State};
use crate::job::Job;
use crate::{Error, Generator, Result, Stream};

/// The entry by which a saved state names this chain.
const NAME: &str = "chain_annealed";
/// The rounds that an effective draw is taken to need until they are measured.
const FIRST_TIME: f64 = 10.0;
/// Where a response of zeros, which has no rounding error, shows that sigma has no lower bound.
const LEAST_SIGMA: f64 = 1e-60;

pub struct AnnealedChain<'a> {
    sampler: &'a AnnealedSampler,
    position: Position,
    unpenalised: Vec<f64>,
    moves: Moves,
    rounds: usize,
    window: Option<Window>,
    work_a_draw: f64,
}

impl AnnealedSampler {
    pub fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<AnnealedChain<'_>> {
        let rng = &mut stream.generator();
        self.chain(self.position(init, rng)?, vec![0], rng)
    }

    fn chain(
        &self,
        position: Position,
        members: Vec<usize>,
        rng: &mut Generator,
    ) -> Result<AnnealedChain<'_>> {
        let regression = &self.posterior.regression;
        let block = Block::new(regression, members, &Job::default())?;
        Ok(AnnealedChain {
            sampler: self,
            moves: Moves::new(&self.posterior, &position, block, rng),
            position,
            unpenalised: vec![0.0; regression.unpenalised.count()],
            rounds: 1,
            window: None,
            work_a_draw: 0.0,
        })
    }

    pub fn wrote(state: &State) -> bool {
        state.has(NAME)
    }

    pub fn resume(&self, state: &State) -> Result<AnnealedChain<'_>> {
        let rng = &mut Stream::new(0).generator();
        let mut position = self.position(None, rng)?;
        state.read("coefficients", &mut position.coefficients)?;
        state.read("global", &mut position.scales.global)?;
        state.read("local", &mut position.scales.local)?;
        state.read("residual", &mut position.residual.stored)?;
        state.read("further_residual", &mut position.residual.further)?;
        position.sigma = state.number("sigma")?;
        position.magnification = state.number("magnification")?;
        self.posterior.law.precision(&position.scales, &mut position.precision);

        let columns = |name: &str| -> Result<Vec<usize>> {
            Ok(state.get(name)?.iter().map(|&column| column as usize).collect())
        };
        let (members, firsts, seconds) =
            (columns("block")?, columns("swapped")?, columns("partners")?);
        let mut products = vec![0.0; firsts.len()];
        state.read("products", &mut products)?;
        let known = |column: &usize| *column < position.coefficients.len();
        if members.is_empty()
            || !members.is_sorted_by(|first, second| first < second)
            || !members.iter().chain(&firsts).chain(&seconds).all(known)
            || !self.posterior.is_sparse && !firsts.is_empty()
        {
            return Err(Error::input(
                "The fit's saved chain state is damaged; fit the model again.",
            ));
        }
        let mut chain = self.chain(position, members, rng)?;
        let pair = |((column, partner), product)| Pair { column, partner, product };
        chain.moves.pairs = firsts.into_iter().zip(seconds).zip(products).map(pair).collect();
        chain.moves.axes.restore(state)?;
        chain.rounds = (state.number("rounds")? as usize).max(1);
        Ok(chain)
    }
}

impl AnnealedChain<'_> {
    /// The multiply-adds that an effective draw took in the last window of warm-up, or else zero.
    pub fn work_a_draw(&self) -> f64 {
        self.work_a_draw
    }

    fn round_work(&self) -> f64 {
        tuning::round_work(&self.sampler.posterior.regression, self.moves.block.members.len())
    }

    /// Gives the block and the swaps to the columns of the highest scores.
    fn focus(&mut self, scores: &[f64], job: &Job) -> Result<()> {
        let posterior = &self.sampler.posterior;
        let regression = &posterior.regression;
        if !self.moves.block.outside.is_empty() {
            let members = highest(scores, tuning::block_size(regression, self.work_a_draw));
            self.moves.block = Block::new(regression, members, job)?;
        }
        if posterior.is_sparse {
            let sought = highest(scores, tuning::partners_sought(regression));
            self.moves.pairs = find_pairs(regression, &sought, job)?;
        }
        Ok(())
    }

    /// Before any draw, a column's score is what it would explain alone.
    fn begin(&mut self, job: &Job) -> Result<()> {
        let regression = &self.sampler.posterior.regression;
        let weights = regression.weights(self.position.sigma);
        let explained = |column: usize| {
            let product = regression.product(column, &regression.response, &weights);
            (product * product / regression.squares(column, &weights)).max(0.0)
        };
        self.focus(&(0..regression.columns()).map(explained).collect::<Vec<f64>>(), job)?;
        self.rounds = tuning::rounds(FIRST_TIME, self.round_work());
        Ok(())
    }

    fn learn(&mut self, at: &Iteration) -> Result<()> {
        let (posterior, members) = (&self.sampler.posterior, &self.moves.block.members);
        let (size, fresh) =
            (members.len(), || Window::new(posterior, &self.position, members.len()));
        self.window.get_or_insert_with(fresh).watch(posterior, &self.position, members);
        let Some(window) = self.window.take_if(|_| Window::ends(at)) else { return Ok(()) };
        let time = window.time().map(|time| time * self.rounds as f64);
        self.work_a_draw = time.map_or(0.0, |time| time * self.round_work());
        if at.index + 1 < at.warmup {
            self.focus(&window.scores, at.job)?;
            if let Some(directions) = window.axes() {
                self.moves.axes.turn(directions);
            }
        }
        if let Some(time) = time {
            let grew = self.moves.block.members.len() > size;
            self.rounds = tuning::rounds(if grew { FIRST_TIME } else { time }, self.round_work());
        }
        Ok(())
    }
}

impl Chain for AnnealedChain<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        let (posterior, rng) = (&self.sampler.posterior, &mut at.stream.generator());
        if at.index == 0 {
            self.begin(at.job)?;
        }
        for _ in 0..self.rounds {
            at.job.check()?;
            self.moves.round(posterior, &mut self.position, at.is_warmup(), rng);
        }
        let (regression, Position { sigma, residual, .. }) =
            (&posterior.regression, &self.position);
        if posterior.sigma.prior.is_some() && *sigma < regression.least_sigma.max(LEAST_SIGMA) {
            return Err(Error::input(
                "The predictors fit the response exactly, so the posterior is improper. Give the \
                 error variance an inverse gamma prior with a positive shape and scale.",
            ));
        }
        regression.unpenalised.draw(&residual.further, *sigma, &mut self.unpenalised, rng);
        if at.is_warmup() {
            self.learn(at)?;
        }
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        self.sampler.record(&self.unpenalised, &self.position, draw);
    }

    fn save(&self) -> State {
        let (position, Moves { block, pairs, axes, .. }) = (&self.position, &self.moves);
        let of_pairs = |field: fn(&Pair) -> f64| pairs.iter().map(field).collect::<Vec<f64>>();
        axes.save(State::default())
            .with(NAME, &[1.0])
            .with("coefficients", &position.coefficients)
            .with("sigma", &[position.sigma])
            .with("global", &position.scales.global)
            .with("local", &position.scales.local)
            .with("residual", &position.residual.stored)
            .with("further_residual", &position.residual.further)
            .with("magnification", &[position.magnification])
            .with("block", &block.members.iter().map(|&at| at as f64).collect::<Vec<f64>>())
            .with("swapped", &of_pairs(|pair| pair.column as f64))
            .with("partners", &of_pairs(|pair| pair.partner as f64))
            .with("products", &of_pairs(|pair| pair.product))
            .with("rounds", &[self.rounds as f64])
    }

    fn algorithm(&self) -> String {
        "annealed".to_owned()
    }
}
