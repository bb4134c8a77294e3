//! The point that a chain moves, and its forms as a draw and as a saved state.

use super::Design;
use crate::chain::State;
use crate::family::{read_draw, report_draw};
use crate::prior::MixingScales;
use crate::random::{Covariance, Term};
use crate::variates::standard_normal;
use crate::{Error, Generator, Result};

#[derive(Clone)]
pub(super) struct Position {
    /// On the working scale.
    pub coefficients: Vec<f64>,
    /// The family's, free of constraints.
    pub parameters: Vec<f64>,
    /// For each scale mixture in the prior.
    pub scales: Vec<MixingScales>,
    pub effects: Vec<f64>,
    pub covariances: Vec<Covariance>,
}

/// Copies the entry `name` into vectors that lie one after another.
pub(super) fn read_each<'a>(
    state: &State,
    name: &str,
    targets: impl Iterator<Item = &'a mut Vec<f64>>,
) -> Result<()> {
    let targets: Vec<_> = targets.collect();
    let mut all = vec![0.0; targets.iter().map(|target| target.len()).sum()];
    if !all.is_empty() {
        state.read(name, &mut all)?;
    }
    let slots = targets.into_iter().flatten();
    slots.zip(all).for_each(|(slot, value)| *slot = value);
    Ok(())
}

impl Position {
    /// The family's rough fit, without effects or mixing scales.
    pub fn origin(design: &Design) -> Self {
        let guess = design.family().guess();
        let mut coefficients = vec![0.0; design.columns() * design.predictors()];
        if design.intercept {
            let intercepts = coefficients.iter_mut().step_by(design.columns());
            intercepts.zip(&guess.intercepts).for_each(|(slot, level)| *slot = *level);
        }
        let unit = |term: &Term| {
            let units = term.components.iter().map(|component| component.unit * guess.unit);
            Covariance::diagonal(&units.collect::<Vec<_>>())
        };
        Self {
            coefficients,
            scales: Vec::new(),
            effects: vec![0.0; design.effects()],
            covariances: design.terms.iter().map(unit).collect(),
            parameters: guess.parameters,
        }
    }

    /// Disperses the effects, by about half of their standard deviations.
    pub fn scatter_effects(&mut self, design: &Design, rng: &mut Generator) {
        let unit = design.family().guess().unit;
        for (term, covariance) in design.terms.iter().zip(&self.covariances) {
            for (index, component) in term.components.iter().enumerate() {
                let spread = 0.5 * covariance.coordinates()[index].exp().min(component.unit * unit);
                let effects = self.effects[term.span(index)].iter_mut();
                for (effect, precision) in effects.zip(&term.structure.values) {
                    *effect = spread * standard_normal(rng) / precision.sqrt();
                }
            }
        }
    }

    /// The family's sigma, or 1 if it has none.
    pub fn sigma(&self, design: &Design) -> f64 {
        design.family().sigma(&self.parameters)
    }

    /// The coordinates of all covariance matrices.
    pub fn coordinates(&self) -> impl Iterator<Item = f64> + '_ {
        self.covariances.iter().flat_map(Covariance::coordinates).copied()
    }

    /// All that a draw reports, on the scales that the chain moves.
    pub fn reported(&self) -> impl Iterator<Item = f64> + '_ {
        let globals = self.scales.iter().flat_map(|scales| &scales.global);
        let values = self.coefficients.iter().chain(&self.parameters).chain(globals);
        values.copied().chain(self.coordinates())
    }

    /// Writes the coefficients and the family's parameters, and returns the rest of the draw.
    pub fn report_fixed<'a>(&self, design: &Design, draw: &'a mut [f64]) -> &'a mut [f64] {
        draw[..self.coefficients.len()].copy_from_slice(&self.coefficients);
        report_draw(design.family(), (&design.scaling, design.intercept), &self.parameters, draw);
        &mut draw[self.coefficients.len() + self.parameters.len()..]
    }

    /// The inverse of [`Self::report_fixed`]. The parameters stay if `init` stops short of them.
    pub fn read_fixed<'a>(&mut self, design: &Design, init: &'a [f64]) -> Result<&'a [f64]> {
        let parts = [&mut self.coefficients[..], &mut self.parameters[..]];
        read_draw(design.family(), (&design.scaling, design.intercept), init, parts)?;
        Ok(init.get(self.coefficients.len() + self.parameters.len()..).unwrap_or_default())
    }

    pub fn report_covariances(&self, design: &Design, mut rest: &mut [f64]) {
        for (term, covariance) in design.terms.iter().zip(&self.covariances) {
            let values;
            (values, rest) = rest.split_at_mut(covariance.coordinates().len());
            covariance.report_in(term.basis.as_deref(), values);
        }
    }

    pub fn read_covariances(&mut self, design: &Design, mut rest: &[f64]) -> Result<()> {
        let wrong = || {
            Error::input("`init` must give positive standard deviations, and correlations that form a positive definite matrix.")
        };
        for (term, covariance) in design.terms.iter().zip(&mut self.covariances) {
            let values;
            (values, rest) =
                rest.split_at_checked(covariance.coordinates().len()).ok_or_else(wrong)?;
            let given = Covariance::from_report(covariance.size(), values);
            *covariance =
                given.and_then(|it| it.in_basis(term.basis.as_deref())).ok_or_else(wrong)?;
        }
        Ok(())
    }

    /// Writes the effects of the user's columns.
    pub fn report_effects(&self, design: &Design, out: &mut [f64]) {
        design.terms.iter().for_each(|term| term.report(&self.effects, out));
    }

    pub fn save(&self) -> State {
        let all = |part: fn(&MixingScales) -> &Vec<f64>| {
            self.scales.iter().flat_map(part).copied().collect()
        };
        let optional: [(&str, Vec<f64>); 3] = [
            ("parameters", self.parameters.clone()),
            ("global_scales", all(|scales| &scales.global)),
            ("local_scales", all(|scales| &scales.local)),
        ];
        let state = State::default()
            .with("coefficients", &self.coefficients)
            .with("effects", &self.effects)
            .with("covariances", &self.coordinates().collect::<Vec<f64>>());
        let present = optional.iter().filter(|(_, values)| !values.is_empty());
        present.fold(state, |state, (name, values)| state.with(name, values))
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        state.read("coefficients", &mut self.coefficients)?;
        state.read("effects", &mut self.effects)?;
        read_each(state, "parameters", [&mut self.parameters].into_iter())?;
        read_each(state, "global_scales", self.scales.iter_mut().map(|it| &mut it.global))?;
        read_each(state, "local_scales", self.scales.iter_mut().map(|it| &mut it.local))?;
        let mut saved: Vec<_> =
            self.covariances.iter().map(|it| it.coordinates().to_vec()).collect();
        read_each(state, "covariances", saved.iter_mut())?;
        for (covariance, saved) in self.covariances.iter_mut().zip(saved) {
            covariance.edit(|coordinates| coordinates.copy_from_slice(&saved));
        }
        Ok(())
    }
}
