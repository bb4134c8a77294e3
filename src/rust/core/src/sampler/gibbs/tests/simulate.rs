//! Small models simulated from their definitions with dense algebra, apart from the samplers' code.

use super::super::setup::Position;
use super::super::*;
use crate::data::Scaling;
use crate::prior::NormalPrior;
use crate::random::{Covariance, CovariancePrior, Structure};
use crate::variates::{gamma, standard_normal, uniform};
use crate::Generator;
use nalgebra::{DMatrix, DVector};

const ROWS: usize = 9;
const COVARIATE: [f64; ROWS] = [-1.0, 0.4, 1.3, 0.2, -0.7, 0.9, 1.1, -1.4, 0.1];
const OFFSET: [f64; ROWS] = [0.8, -0.5, 0.0, 0.9, 0.3, -1.0, 0.6, 0.7, 0.4];
const TRIALS: [f64; ROWS] = [1.0, 2.0, 1.0, 1.0, 1.0, 1.0, 3.0, 1.0, 1.0];
const MEAN: [f64; 2] = [0.6, -0.4];
const PRECISION: [f64; 4] = [2.5, 0.8, 0.8, 2.0];

struct Group {
    level: Vec<usize>,
    /// The first components of (1, covariate).
    size: usize,
    /// R^-1.
    precision: DMatrix<f64>,
}

pub struct Scenario {
    groups: Vec<Group>,
    half_t: bool,
    /// Whether there are trials and an offset.
    dressed: bool,
    held: Option<Position>,
}

fn normals(rows: usize, columns: usize, rng: &mut Generator) -> DMatrix<f64> {
    DMatrix::from_fn(rows, columns, |_, _| standard_normal(rng))
}

/// A matrix A with AA' the inverse of `precision`.
fn root_of_inverse(precision: DMatrix<f64>) -> DMatrix<f64> {
    precision.try_inverse().unwrap().cholesky().unwrap().l()
}

pub fn covariance_prior(size: usize, half_t: bool) -> CovariancePrior {
    if half_t {
        return CovariancePrior::HalfT { df: 5.0, scales: [0.7, 0.5, 1.2][..size].to_vec() };
    }
    let scale = DMatrix::from_fn(size, size, |i, j| if i == j { 2.0 + i as f64 } else { 0.9 });
    CovariancePrior::InverseWishart { df: 6.0, scale: scale.as_slice().to_vec() }
}

/// Huang and Wand's prior is inverse Wishart with a diagonal scale of gamma variates.
pub fn draw_covariance(prior: &CovariancePrior, rng: &mut Generator) -> Covariance {
    let size = prior.size();
    let (df, scale) = match prior {
        CovariancePrior::HalfT { df, scales } => {
            let diagonal = scales.iter().map(|scale| 2.0 * df * scale * scale * gamma(0.5, rng));
            let diagonal = DVector::from_iterator(size, diagonal);
            (*df as usize + size - 1, DMatrix::from_diagonal(&diagonal))
        }
        CovariancePrior::InverseWishart { df, scale } => {
            (*df as usize, DMatrix::from_column_slice(size, size, scale))
        }
    };
    let (root, noise) = (scale.cholesky().unwrap().l(), normals(size, df, rng));
    let standard = (&noise * noise.transpose()).try_inverse().unwrap();
    Covariance::from_matrix((&root * standard * root.transpose()).as_slice()).unwrap()
}

impl Scenario {
    fn intercepts(levels: usize, level: impl Fn(usize) -> usize) -> Group {
        let precision = DMatrix::identity(levels, levels);
        Group { level: (0..ROWS).map(level).collect(), size: 1, precision }
    }

    /// (1 | a) + (1 | b), fully crossed.
    pub fn crossed() -> Self {
        let groups = vec![Self::intercepts(3, |row| row / 3), Self::intercepts(3, |row| row % 3)];
        Self { groups, half_t: true, dressed: false, held: None }
    }

    /// (x | a) + (1 | b) + (1 | c), with a known structure on a, which is nested in c.
    pub fn everything(half_t: bool) -> Self {
        let mut groups = Self::crossed().groups;
        groups[0].size = 2;
        groups[0].precision =
            DMatrix::from_column_slice(3, 3, &[1.6, -1.0, 0.0, -1.0, 2.2, 0.9, 0.0, 0.9, 1.5]);
        groups.push(Self::intercepts(2, |row| row / 6));
        Self { groups, half_t, dressed: true, held: None }
    }

    /// Holds the coefficients and covariances at one draw from their priors.
    pub fn held(self) -> Self {
        Self { held: Some(self.draw(&mut crate::Stream::new(3).generator())), ..self }
    }

    pub fn priors(&self) -> Priors {
        Priors {
            coefficients: NormalPrior { mean: MEAN.to_vec(), precision: PRECISION.to_vec() },
            covariances: self
                .groups
                .iter()
                .map(|g| covariance_prior(g.size, self.half_t))
                .collect(),
        }
    }

    pub fn draw(&self, rng: &mut Generator) -> Position {
        let mut position = self.held.clone().unwrap_or_else(|| {
            let root = root_of_inverse(DMatrix::from_column_slice(2, 2, &PRECISION));
            let noise = root * normals(2, 1, rng);
            let priors = self.priors().covariances;
            Position {
                coefficients: vec![MEAN[0] + noise[0], MEAN[1] + noise[1]],
                effects: Vec::new(),
                covariances: priors.iter().map(|prior| draw_covariance(prior, rng)).collect(),
            }
        });
        position.effects.clear();
        for (group, covariance) in self.groups.iter().zip(&position.covariances) {
            let between =
                DMatrix::from_column_slice(group.size, group.size, covariance.precision());
            let effects = root_of_inverse(group.precision.clone())
                * normals(group.precision.nrows(), group.size, rng)
                * root_of_inverse(between).transpose();
            position.effects.extend(effects.iter());
        }
        position
    }

    /// The quantities whose moments are compared: all parameters but only a few effects.
    pub fn summarise(&self, position: &Position) -> Vec<f64> {
        let effects = &position.effects;
        let some = [effects[0], effects[1], effects[4], effects[effects.len() - 1]];
        if self.held.is_some() {
            return [&some[..], &effects[6..7]].concat();
        }
        position.coefficients.iter().copied().chain(position.coordinates()).chain(some).collect()
    }

    fn linear_predictor(&self, position: &Position, row: usize) -> f64 {
        let values = [1.0, COVARIATE[row]];
        let mut total = position.coefficients[0] + position.coefficients[1] * values[1];
        let mut start = 0;
        for group in &self.groups {
            for value in &values[..group.size] {
                total += value * position.effects[start + group.level[row]];
                start += group.precision.nrows();
            }
        }
        total + if self.dressed { OFFSET[row] } else { 0.0 }
    }

    pub fn simulate(&self, position: &Position, family: Family, rng: &mut Generator) -> Design {
        let mut error = || match family {
            Family::Probit => standard_normal(rng),
            Family::Logit => (uniform(rng).recip() - 1.0).ln(),
        };
        let successes = |row: usize| {
            let trials = if self.dressed { TRIALS[row] as usize } else { 1 };
            let predictor = self.linear_predictor(position, row);
            (0..trials).filter(|_| predictor + error() > 0.0).count() as f64
        };
        let successes: Vec<f64> = (0..ROWS).map(successes).collect();
        let x = [[1.0; ROWS], COVARIATE].concat();
        let term = |group: &Group| {
            let levels = group.precision.nrows();
            let places = (0..levels).flat_map(|i| (0..=i).map(move |j| (i, j)));
            let entries = places.map(|(i, j)| (i, j, group.precision[(i, j)]));
            let entries: Vec<_> = entries.filter(|entry| entry.2 != 0.0).collect();
            let structure = Structure::from_entries(levels, &entries);
            TermData { level: group.level.clone(), z: &x[..group.size * ROWS], structure }
        };
        let observations = Observations {
            x: &x,
            scaling: Scaling::identity(2),
            successes: &successes,
            trials: self.dressed.then_some(&TRIALS),
            weights: None,
            offset: self.dressed.then_some(&OFFSET),
            terms: self.groups.iter().map(term).collect(),
        };
        Design::new(observations).unwrap()
    }
}
