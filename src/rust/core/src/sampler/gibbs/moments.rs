//! Running means and covariances of the effects over all kept draws.

use super::Design;
use crate::chain::State;
use crate::Result;

pub(crate) struct Moments {
    count: f64,
    means: Vec<f64>,
    /// Sums of products of deviations: for each term, an array of level by component by component.
    products: Vec<f64>,
    deviations: Vec<f64>,
}

impl Moments {
    pub fn new(design: &Design) -> Self {
        let products = design.terms.iter().map(|term| term.effects().len() * term.size()).sum();
        Self {
            count: 0.0,
            means: vec![0.0; design.effects()],
            products: vec![0.0; products],
            deviations: vec![0.0; design.effects()],
        }
    }

    /// Welford's update.
    pub fn add(&mut self, design: &Design, effects: &[f64]) {
        self.count += 1.0;
        let share = self.count.recip();
        for ((mean, deviation), effect) in
            self.means.iter_mut().zip(&mut self.deviations).zip(effects)
        {
            *deviation = effect - *mean;
            *mean += share * *deviation;
        }
        let mut sums = self.products.iter_mut();
        for term in &design.terms {
            let components = || self.deviations[term.effects()].chunks_exact(term.levels());
            for (first, second) in components().flat_map(|a| components().map(move |b| (a, b))) {
                for ((a, b), sum) in first.iter().zip(second).zip(&mut sums) {
                    *sum += (1.0 - share) * a * b;
                }
            }
        }
    }

    pub fn save(&self, state: State) -> State {
        state
            .with("kept", &[self.count])
            .with("effect_means", &self.means)
            .with("effect_products", &self.products)
    }

    pub fn restore(&mut self, state: &State) -> Result<()> {
        self.count = state.number("kept")?;
        state.read("effect_means", &mut self.means)?;
        state.read("effect_products", &mut self.products)
    }
}
