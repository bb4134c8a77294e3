//! The chain on the effects alone, given the coefficients and every Lambda.

use super::direct::LevelMetropolis;
use super::mean_exchange::MeanExchanges;
use super::position::Position;
use super::sweep::Sweep;
use super::tuning::{is_checkpoint, is_scarce};
use super::{Algorithm, Setup};
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::random::Covariance;
use crate::{Error, Result, Stream};

/// Draws u given beta and Lambda, which may change between steps as in Monte Carlo EM. It starts at
/// u = 0, and [`Chain::step`] moves it.
///
/// [`Algorithm::Auto`] is Haar PX-DA for probit and DA for logit, block by block. It adds a
/// Metropolis step for each effect if warm-up finds that the outcomes carry little information.
pub struct Conditional<'a> {
    pub(super) position: Position,
    pub(super) sweep: Sweep<'a>,
    exchanges: MeanExchanges<'a>,
    pub(super) levels: Option<LevelMetropolis<'a>>,
}

/// Takes for an effect's information its successes times its failures over its trials, each weighted
/// by the squared covariate.
fn level_metropolis(setup: &Setup) -> LevelMetropolis<'_> {
    let (design, successes) = (&setup.design, setup.design.responses.stratum(0));
    let mut sums = vec![[0.0; 2]; design.effects()];
    for term in &design.terms {
        for (index, component) in term.components.iter().enumerate() {
            let sums = &mut sums[term.span(index)];
            for (row, &level) in term.level.iter().enumerate() {
                sums[level as usize][usize::from(successes.contains(&row))] +=
                    design.responses.weight(row) * component.value(row).powi(2);
            }
        }
    }
    let steepness = if setup.is_probit() { 3.0 } else { 1.0 };
    let information = |[a, b]: [f64; 2]| steepness * a * b / (a + b).max(f64::MIN_POSITIVE);
    let mut levels = LevelMetropolis::new(design);
    levels.information = sums.into_iter().map(information).collect();
    levels
}

impl<'a> Conditional<'a> {
    /// `coefficients` are on the design's working scale.
    pub fn new(setup: &'a Setup, coefficients: &[f64], covariances: &[Covariance]) -> Result<Self> {
        let mut chain = Self {
            position: Position::origin(&setup.design),
            sweep: Sweep::new(setup, None),
            exchanges: MeanExchanges::new(&setup.design),
            levels: None,
        };
        chain.set_parameters(coefficients, covariances)?;
        Ok(chain)
    }

    /// Changes the target and keeps the effects.
    pub fn set_parameters(
        &mut self,
        coefficients: &[f64],
        covariances: &[Covariance],
    ) -> Result<()> {
        let (Sweep { setup, known, .. }, position) = (&mut self.sweep, &mut self.position);
        let sizes = setup.design.terms.iter().map(|term| term.size());
        if coefficients.len() != position.coefficients.len()
            || !sizes.eq(covariances.iter().map(Covariance::size))
        {
            return Err(Error::input("`beta` and `Lambda` do not fit the mixed model's design."));
        }
        position.coefficients.copy_from_slice(coefficients);
        position.covariances.iter_mut().zip(covariances).for_each(|(own, new)| own.copy_from(new));
        let known = known.get_or_insert_with(|| vec![0.0; setup.design.rows()]);
        setup.design.fixed_part(coefficients, known);
        Ok(())
    }

    /// All effects, laid out as [`Term`](crate::random::Term) describes.
    pub fn effects(&self) -> &[f64] {
        &self.position.effects
    }

    pub fn effects_mut(&mut self) -> &mut [f64] {
        &mut self.position.effects
    }

    /// Writes the linear predictor of the design's working rows.
    pub fn linear_predictor(&self, out: &mut [f64]) {
        self.sweep.setup.design.linear_predictor(&self.position.coefficients, self.effects(), out);
    }

    /// A term's whole matrix U' R^-1 U.
    pub fn quadratic_form(&mut self, term: usize) -> &[f64] {
        let (Sweep { setup, form, scratch, .. }, position) = (&mut self.sweep, &self.position);
        let term = &setup.design.terms[term];
        let form = &mut form[..term.size().pow(2)];
        term.quadratic_form(&position.effects, form, &mut scratch.by_effect);
        form
    }
}

impl Chain for Conditional<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        let (setup, rng) = (self.sweep.setup, &mut at.stream.child(2).generator());
        self.sweep.advance(&mut self.position, None, None, at)?;
        if setup.algorithm == Algorithm::Auto && setup.layouts.len() > 1 {
            self.exchanges.advance(&mut self.position, rng);
        }
        if let Some(levels) = &mut self.levels {
            levels.advance(&mut self.position, at.job, rng)?;
        }
        if setup.algorithm == Algorithm::Auto && is_checkpoint(at) {
            let scarce = is_scarce(&setup.design, &self.position, &self.sweep.latent.weights);
            self.levels = scarce.then(|| level_metropolis(setup));
        }
        Ok(())
    }

    fn record(&mut self, draw: &mut [f64]) {
        draw.copy_from_slice(self.effects());
    }

    fn save(&self) -> State {
        let metropolis = f64::from(self.levels.is_some());
        State::default().with("effects", self.effects()).with("metropolis", &[metropolis])
    }

    fn algorithm(&self) -> String {
        let algorithm = match (self.sweep.setup.algorithm, self.sweep.setup.is_probit()) {
            (Algorithm::Auto, true) => Algorithm::Haar,
            (Algorithm::Auto, false) => Algorithm::Da,
            (algorithm, _) => algorithm,
        };
        [algorithm.name(), if self.levels.is_some() { "+metropolis" } else { "" }].concat()
    }
}

/// Runs [`Conditional`] chains at fixed parameters. A draw holds all effects.
pub struct ConditionalSampler {
    pub setup: Setup,
    pub coefficients: Vec<f64>,
    pub covariances: Vec<Covariance>,
}

impl Sampler for ConditionalSampler {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let mut chain = Conditional::new(&self.setup, &self.coefficients, &self.covariances)?;
        chain.position.scatter_effects(&self.setup.design, &mut stream.generator());
        chain
            .effects_mut()
            .iter_mut()
            .zip(init.unwrap_or_default())
            .for_each(|(u, given)| *u = *given);
        Ok(Box::new(chain))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut chain = Conditional::new(&self.setup, &self.coefficients, &self.covariances)?;
        state.read("effects", chain.effects_mut())?;
        chain.levels = (state.number("metropolis")? != 0.0).then(|| level_metropolis(&self.setup));
        Ok(Box::new(chain))
    }
}
