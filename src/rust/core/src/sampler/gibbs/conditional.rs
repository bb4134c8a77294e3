//! The chain on the effects alone, given the coefficients and every Lambda.

use super::metropolis::LevelMetropolis;
use super::sweep::Sweep;
use super::tuning::{is_checkpoint, Information};
use super::{Algorithm, Family, Model};
use crate::chain::{Chain, Iteration, Sampler, State};
use crate::random::Covariance;
use crate::{Error, Result, Stream};

/// Draws u given beta and Lambda, which may change between steps as in Monte Carlo EM. It starts at
/// u = 0, and [`Chain::step`] moves it.
///
/// [`Algorithm::Auto`] is Haar PX-DA for probit and DA for logit, block by block. It adds a
/// Metropolis step for each effect if warm-up finds that the outcomes carry little information.
pub struct Conditional<'a> {
    pub(super) sweep: Sweep<'a>,
    pub(super) levels: Option<LevelMetropolis<'a>>,
}

impl<'a> Conditional<'a> {
    /// `coefficients` are on the design's working scale.
    pub fn new(model: &'a Model, coefficients: &[f64], covariances: &[Covariance]) -> Result<Self> {
        let mut chain = Self { sweep: Sweep::new(model, None), levels: None };
        chain.set_parameters(coefficients, covariances)?;
        Ok(chain)
    }

    /// Changes the target and keeps the effects.
    pub fn set_parameters(
        &mut self,
        coefficients: &[f64],
        covariances: &[Covariance],
    ) -> Result<()> {
        let Sweep { model, position, known, .. } = &mut self.sweep;
        let sizes = model.design.terms.iter().map(|term| term.size());
        if coefficients.len() != position.coefficients.len()
            || !sizes.eq(covariances.iter().map(Covariance::size))
        {
            return Err(Error::input("`beta` and `Lambda` do not fit the mixed model's design."));
        }
        position.coefficients.copy_from_slice(coefficients);
        position.covariances.iter_mut().zip(covariances).for_each(|(own, new)| own.copy_from(new));
        let known = known.get_or_insert_with(|| vec![0.0; model.design.rows()]);
        model.design.fixed_part(coefficients, known);
        Ok(())
    }

    /// All effects, laid out as [`Term`](crate::random::Term) describes.
    pub fn effects(&self) -> &[f64] {
        &self.sweep.position.effects
    }

    pub fn effects_mut(&mut self) -> &mut [f64] {
        &mut self.sweep.position.effects
    }

    /// Writes the linear predictor of the design's working rows.
    pub fn linear_predictor(&self, out: &mut [f64]) {
        self.sweep.model.design.linear_predictor(
            &self.sweep.position.coefficients,
            self.effects(),
            out,
        );
    }

    /// A term's whole matrix U' R^-1 U.
    pub fn quadratic_form(&mut self, term: usize) -> &[f64] {
        let Sweep { model, position, form, scratch, .. } = &mut self.sweep;
        let term = &model.design.terms[term];
        let form = &mut form[..term.size().pow(2)];
        term.quadratic_form(&position.effects, form, &mut scratch.by_effect);
        form
    }
}

impl Chain for Conditional<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        let model = self.sweep.model;
        self.sweep.advance(at)?;
        if let Some(levels) = &mut self.levels {
            levels.advance(
                &mut self.sweep.position,
                at.job,
                &mut at.stream.child(2).generator(),
            )?;
        }
        if model.algorithm == Algorithm::Auto && is_checkpoint(at) {
            let scarce = Information::at(model, &self.sweep.position).is_scarce(model);
            self.levels = scarce.then(|| LevelMetropolis::new(model));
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
        let algorithm = match (self.sweep.model.algorithm, self.sweep.model.family) {
            (Algorithm::Auto, Family::Probit) => Algorithm::Haar,
            (Algorithm::Auto, Family::Logit) => Algorithm::Da,
            (algorithm, _) => algorithm,
        };
        [algorithm.name(), if self.levels.is_some() { "+metropolis" } else { "" }].concat()
    }
}

/// Runs [`Conditional`] chains at fixed parameters. A draw holds all effects.
pub struct ConditionalSampler {
    pub model: Model,
    pub coefficients: Vec<f64>,
    pub covariances: Vec<Covariance>,
}

impl Sampler for ConditionalSampler {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let mut chain = Conditional::new(&self.model, &self.coefficients, &self.covariances)?;
        chain.sweep.position.scatter_effects(&self.model.design, &mut stream.generator());
        chain
            .effects_mut()
            .iter_mut()
            .zip(init.unwrap_or_default())
            .for_each(|(u, given)| *u = *given);
        Ok(Box::new(chain))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        let mut chain = Conditional::new(&self.model, &self.coefficients, &self.covariances)?;
        state.read("effects", chain.effects_mut())?;
        chain.levels =
            (state.number("metropolis")? != 0.0).then(|| LevelMetropolis::new(&self.model));
        Ok(Box::new(chain))
    }
}
