//! The reduced data, with the linear system through which the coefficients are drawn.

use super::data::Data;
use super::noise::NoisePrior;
use crate::job::{Blocks, Job};
use crate::linalg::wide::Panel;
use crate::Result;

/// The numbers that one chain may hold in partial sums of `X Q^-1 X'`, beyond two of those.
const PARTIAL_SUMS: usize = 8_000_000;

/// The linear system through which `beta` is drawn, for the prior precision `scale * Q`.
pub(super) enum Route {
    /// `X'X + scale Q`, from `X'X` and `X'y`.
    Tall { gram: Vec<f64>, linear: Vec<f64> },
    /// `I + X Q^-1 X' / scale` (Bhattacharya, Chakraborty and Mallick 2016).
    Wide,
}

/// The data and the route, which all chains share.
pub(super) struct Likelihood {
    pub data: Data,
    pub route: Route,
    pub prior: NoisePrior,
}

impl Likelihood {
    pub fn new(data: Data, prior: NoisePrior, tall: bool, job: &Job) -> Result<Self> {
        if !tall {
            return Ok(Self { data, route: Route::Wide, prior });
        }
        let (design, size) = (&data.design, data.columns());
        let (mut gram, mut linear) = (vec![0.0; size * size], vec![0.0; size]);
        let mut column = data.response.clone();
        design.transpose_multiply(&mut column, &mut linear);
        for (index, products) in gram.chunks_exact_mut(size).enumerate() {
            job.check()?;
            design.read_column(index, &mut column);
            design.transpose_multiply(&mut column, products);
        }
        Ok(Self { data, route: Route::Tall { gram, linear }, prior })
    }

    pub fn is_wide(&self) -> bool {
        matches!(self.route, Route::Wide)
    }

    /// The order of the system.
    pub fn size(&self) -> usize {
        if self.is_wide() {
            self.data.design.rows()
        } else {
            self.data.columns()
        }
    }

    /// The numbers in `X Q^-1 X'`; none on the tall route.
    pub fn outer_len(&self) -> usize {
        usize::from(self.is_wide()) * self.data.design.height().pow(2)
    }

    /// The operations in forming `X Q^-1 X'`.
    pub fn outer_work(&self) -> usize {
        self.outer_len() * self.data.columns()
    }

    /// The shape of the inverse gamma law of `sigma^2` with `beta` integrated out, under the
    /// prior's [limit](NoisePrior::limit).
    pub fn shape(&self) -> f64 {
        self.prior.limit().shape + self.data.degrees / 2.0
    }

    pub fn blocks(&self) -> Blocks<Panel> {
        let panel = || Panel::new(&self.data.design);
        // `Blocks` makes a block for every 64 operations on each number of the sum.
        let affordable = 64 * PARTIAL_SUMS.max(2 * self.outer_len());
        // Products in registers are several times quicker than the sums that join the blocks.
        let work = (self.outer_work() / 4).min(affordable);
        Blocks::new(self.data.columns(), work, self.outer_len(), panel)
    }
}
