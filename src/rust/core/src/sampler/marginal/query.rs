//! The passes over the rows that a manager asks of the workers that hold them.

use crate::linalg::axpy;
use crate::{Error, Result};

/// Each is answered by the code that makes the same pass over rows in one place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Query<'a> {
    /// The log likelihood at each of several points.
    Values(&'a [f64]),
    /// The log likelihood at a point, and its gradient.
    Gradient(&'a [f64]),
    /// The sums behind the Hessian.
    Curvature { point: &'a [f64], holds_parameters: bool, is_concave: bool },
    /// Those of a smoothed check loss: its level, its width and sigma.
    Smoothed { point: &'a [f64], loss: [f64; 3] },
    /// The least certain linear predictors under a normal law: its centre, then its precision.
    Uncertain(&'a [f64]),
    /// The sums behind bounds on the log likelihood, around the centre of such a law.
    Taylor(&'a [f64]),
    /// The modes of the posterior given the worker's rows alone.
    Modes,
}

impl<'a> Query<'a> {
    pub fn encode(self) -> Vec<f64> {
        let (head, body) = match self {
            Self::Values(points) => (vec![0.0], points),
            Self::Gradient(point) => (vec![1.0], point),
            Self::Curvature { point, holds_parameters, is_concave } => {
                (vec![2.0, holds_parameters.into(), is_concave.into()], point)
            }
            Self::Smoothed { point, loss } => ([&[3.0], &loss[..]].concat(), point),
            Self::Uncertain(shape) => (vec![4.0], shape),
            Self::Modes => (vec![5.0], &[][..]),
            Self::Taylor(shape) => (vec![6.0], shape),
        };
        [&head, body].concat()
    }

    pub fn decode(message: &'a [f64]) -> Result<Self> {
        Ok(match *message {
            [0.0, ref points @ ..] => Self::Values(points),
            [1.0, ref point @ ..] => Self::Gradient(point),
            [2.0, holds, concave, ref point @ ..] => Self::Curvature {
                point,
                holds_parameters: holds != 0.0,
                is_concave: concave != 0.0,
            },
            [3.0, level, width, sigma, ref point @ ..] => {
                Self::Smoothed { point, loss: [level, width, sigma] }
            }
            [4.0, ref shape @ ..] => Self::Uncertain(shape),
            [5.0] => Self::Modes,
            [6.0, ref shape @ ..] => Self::Taylor(shape),
            _ => return Err(Error::input("The worker runs another version of damcmc.")),
        })
    }
}

/// Carries an encoded [`Query`] to every worker, and brings back their answers in their order.
pub type Courier = Box<dyn Fn(Vec<f64>) -> Result<Vec<Vec<f64>>> + Send + Sync>;

/// Rows that are held elsewhere.
pub struct Shards {
    pub courier: Courier,
    /// How many points one query should carry.
    pub batch: usize,
    /// The operations in a pass over all of them.
    pub work: usize,
}

impl Shards {
    pub fn ask(&self, query: Query) -> Result<Vec<Vec<f64>>> {
        (self.courier)(query.encode())
    }

    /// Adds the answers up in the workers' order, so that timing cannot change the rounding.
    pub fn sum(&self, query: Query, total: &mut [f64]) -> Result<()> {
        total.fill(0.0);
        self.ask(query)?.iter().for_each(|answer| axpy(1.0, answer, total));
        Ok(())
    }
}
