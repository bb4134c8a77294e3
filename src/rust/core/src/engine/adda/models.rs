//! The models that can be distributed: how their chains start, and what a draw records.

use crate::chain::Augmentation;
use crate::gaussian::GaussianApproximation;
use crate::prior::NormalPrior;
use crate::sampler::linear::Shrinkage;
use crate::sampler::marginal::Regression;
use crate::{Result, Stream};

/// The precision of the working coefficients' starting values, for a response of unit spread.
const START_PRECISION: f64 = 16.0;

/// What a manager needs of a model beside its two conditionals.
pub trait Distributed: Augmentation + Send + 'static {
    fn parameter_len(&self) -> usize;

    /// The parameter at the user's `init`, or else dispersed. `spread` is that of the response.
    fn start(&self, init: Option<&[f64]>, spread: f64, stream: Stream) -> Result<Vec<f64>>;

    /// Writes a parameter on the user's scale.
    fn write(&self, parameter: &[f64], draw: &mut [f64]);
}

/// Any regression's rows may be dealt out to workers.
impl<M: Regression + Send + 'static> Distributed for M {
    fn parameter_len(&self) -> usize {
        self.scaling().columns() + M::SCALES
    }

    /// A manager has no rows to estimate from, so chains start around the null model.
    fn start(&self, init: Option<&[f64]>, spread: f64, stream: Stream) -> Result<Vec<f64>> {
        let size = self.scaling().columns();
        let null = NormalPrior::independent(&vec![0.0; size], START_PRECISION / (spread * spread));
        let null = GaussianApproximation::new(null.mean, null.precision)?;
        let mut parameter = self.starting_point(init, &null, &mut stream.generator())?;
        parameter[init.map_or(size, <[f64]>::len)..].fill(spread);
        Ok(parameter)
    }

    fn write(&self, parameter: &[f64], draw: &mut [f64]) {
        self.record(parameter, draw);
    }
}

impl Distributed for Shrinkage {
    fn parameter_len(&self) -> usize {
        Shrinkage::parameter_len(self)
    }

    fn start(&self, init: Option<&[f64]>, _spread: f64, stream: Stream) -> Result<Vec<f64>> {
        self.initial_parameter(init, stream)
    }

    fn write(&self, parameter: &[f64], draw: &mut [f64]) {
        self.record(parameter, draw);
    }
}
