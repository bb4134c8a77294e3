//! Small models simulated from their definitions with dense algebra, apart from the samplers' code.

use super::laws::{covariance_prior, draw_covariance, normals, root_of_inverse, Law, PARAMETER};
use crate::data::{Matrix, Observations, Scaling};
use crate::job::Job;
use crate::model::Model;
use crate::prior::tests::direct;
use crate::prior::{scale_mixture, Choice, MixedColumns, Prior};
use crate::random::{RandomTerm, Structure};
use crate::sampler::gibbs::chain::Posterior;
use crate::sampler::gibbs::position::Position;
use crate::sampler::gibbs::setup::Priors;
use crate::sampler::gibbs::{Algorithm, Design, Setup};
use crate::variates::standard_normal;
use crate::{family, Generator};
use nalgebra::DMatrix;

const ROWS: usize = 9;
const COVARIATE: [f64; ROWS] = [-1.0, 0.4, 1.3, 0.2, -0.7, 0.9, 1.1, -1.4, 0.1];
const OFFSET: [f64; ROWS] = [0.8, -0.5, 0.0, 0.9, 0.3, -1.0, 0.6, 0.7, 0.4];
const TRIALS: [f64; ROWS] = [1.0, 2.0, 1.0, 1.0, 1.0, 1.0, 3.0, 1.0, 1.0];
/// Uncentred, and each so like the next that swaps pair them unevenly.
const ALIKE: [[f64; ROWS]; 3] = [
    [0.9, 0.1, -0.3, 0.8, 0.5, 0.0, 0.7, -0.2, 0.6],
    [-0.8, -0.4, 0.2, -0.9, -0.1, -0.3, -0.6, 0.1, -0.2],
    [0.3, 0.7, 0.0, 0.9, -0.2, 0.6, 0.4, 0.1, -0.1],
];
const MEAN: [f64; 2] = [0.6, -0.4];
const PRECISION: [f64; 4] = [2.5, 0.8, 0.8, 2.0];
/// The centre and scale of a factor's contrasts, and the sd of their working coefficients.
const CONTRAST: [f64; 3] = [0.2, 0.5, 0.3];

#[derive(Clone)]
struct Group {
    level: Vec<usize>,
    /// The first components of (1, covariate).
    size: usize,
    /// R^-1.
    precision: DMatrix<f64>,
}

/// The columns are an intercept and a covariate, then perhaps three under a mixture or the eight
/// contrasts of a factor.
#[derive(Clone)]
pub struct Scenario {
    pub law: Law,
    groups: Vec<Group>,
    half_t: bool,
    /// Whether there are trials and an offset.
    dressed: bool,
    held: Option<Position>,
    mixture: Option<Choice>,
    has_factor: bool,
    /// Whether all columns but the intercept are drawn one at a time.
    is_split: bool,
}

impl Scenario {
    fn intercepts(levels: usize, level: impl Fn(usize) -> usize) -> Group {
        let precision = DMatrix::identity(levels, levels);
        Group { level: (0..ROWS).map(level).collect(), size: 1, precision }
    }

    pub fn fixed(law: Law) -> Self {
        let (groups, held, mixture) = (Vec::new(), None, None);
        Self {
            law,
            groups,
            half_t: true,
            dressed: true,
            held,
            mixture,
            has_factor: false,
            is_split: false,
        }
    }

    /// (1 | a) + (1 | b), fully crossed.
    pub fn crossed(law: Law) -> Self {
        let groups = vec![Self::intercepts(3, |row| row / 3), Self::intercepts(3, |row| row % 3)];
        Self { groups, dressed: false, ..Self::fixed(law) }
    }

    /// (x | a) + (1 | b) + (1 | c), with a known structure on a, which is nested in c.
    pub fn everything(law: Law, half_t: bool) -> Self {
        let mut groups = Self::crossed(law).groups;
        groups[0].size = 2;
        groups[0].precision =
            DMatrix::from_column_slice(3, 3, &[1.6, -1.0, 0.0, -1.0, 2.2, 0.9, 0.0, 0.9, 1.5]);
        groups.push(Self::intercepts(2, |row| row / 6));
        Self { groups, half_t, ..Self::fixed(law) }
    }

    /// (1 | a) + (1 | c) of those, without trials or an offset.
    pub fn nested(law: Law) -> Self {
        let mut scenario = Self { dressed: false, ..Self::everything(law, true) };
        scenario.groups.remove(1);
        scenario.groups[0].size = 1;
        scenario
    }

    /// Holds the coefficients and covariances at one draw from their priors.
    pub fn held(self) -> Self {
        Self { held: Some(self.draw(&mut crate::Stream::new(3).generator())), ..self }
    }

    pub fn under(self, mixture: Choice) -> Self {
        Self { mixture: Some(mixture), ..self }
    }

    pub fn with_factor(self) -> Self {
        Self { has_factor: true, ..self }
    }

    pub fn split(self, is_split: bool) -> Self {
        Self { is_split, ..self }
    }

    pub fn name(&self) -> String {
        format!("{:?} under {:?}, split {}", self.law, self.mixture, self.is_split)
    }

    fn columns(&self) -> usize {
        2 + 3 * usize::from(self.mixture.is_some()) + 8 * usize::from(self.has_factor)
    }

    /// On the user's scale.
    fn entry(&self, row: usize, column: usize) -> f64 {
        match column {
            0 => 1.0,
            1 => COVARIATE[row],
            _ if self.has_factor => f64::from(row + 1 == column),
            _ => ALIKE[column - 2][row],
        }
    }

    fn scaling(&self) -> Scaling {
        let mut scaling = Scaling::identity(self.columns());
        if self.has_factor {
            scaling.center[2..].fill(CONTRAST[0]);
            scaling.scale[2..].fill(CONTRAST[1]);
        }
        scaling
    }

    fn prior(&self) -> Prior {
        let mut prior = Prior::default();
        for first in (0..self.law.predictors()).map(|predictor| predictor * self.columns()) {
            prior.mean.extend(MEAN);
            prior.mean.resize(first + self.columns(), 0.0);
            let lower = [(0, 0), (1, 0), (1, 1)];
            prior
                .precision
                .extend(lower.map(|(i, j)| (first + i, first + j, PRECISION[i + 2 * j])));
            let contrasts = (first + 2..first + self.columns()).filter(|_| self.has_factor);
            prior.precision.extend(contrasts.map(|at| (at, at, CONTRAST[2].powi(-2))));
        }
        let mixed = |law: &Choice| MixedColumns {
            columns: vec![2, 3, 4],
            law: law.clone(),
            relative: true,
        };
        Prior { mixtures: self.mixture.iter().map(mixed).collect(), ..prior }
    }

    /// A draw from the prior, apart from any local scales.
    fn draw_parameters(&self, rng: &mut Generator) -> Position {
        let copies = self.law.predictors();
        let parameters: Vec<f64> =
            (0..self.law.parameters()).map(|_| direct::parameter(PARAMETER, rng).ln()).collect();
        let sigma = if self.law == Law::Gaussian { parameters[0].exp() } else { 1.0 };
        let (mut coefficients, mut scales) = (Vec::new(), Vec::new());
        let mixed = self.mixture.as_ref().map_or(Vec::new(), |choice| {
            let (values, law) =
                (direct::draw(choice, 3, copies, rng), scale_mixture(choice, 3, copies).unwrap());
            scales.push(law.start(rng));
            law.initialise(&values[3 * copies..], &mut scales[0]).unwrap();
            values
        });
        for copy in 0..copies {
            let noise =
                root_of_inverse(DMatrix::from_column_slice(2, 2, &PRECISION)) * normals(2, 1, rng);
            coefficients.extend([MEAN[0] + noise[0], MEAN[1] + noise[1]]);
            coefficients.extend(mixed.iter().skip(3 * copy).take(3).map(|value| sigma * value));
            coefficients
                .resize_with((copy + 1) * self.columns(), || CONTRAST[2] * standard_normal(rng));
        }
        let covariance =
            |group: &Group| draw_covariance(&covariance_prior(group.size, self.half_t), rng);
        let covariances = self.terms().map(covariance).collect();
        Position { coefficients, parameters, scales, effects: Vec::new(), covariances }
    }

    fn terms(&self) -> impl Iterator<Item = &Group> {
        self.groups.iter().cycle().take(self.groups.len() * self.law.predictors())
    }

    pub fn draw(&self, rng: &mut Generator) -> Position {
        let mut position = self.held.clone().unwrap_or_else(|| self.draw_parameters(rng));
        position.effects.clear();
        for (group, covariance) in self.terms().zip(&position.covariances) {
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
        let last = position.effects.len().wrapping_sub(1);
        let pick =
            |at: &[usize]| at.iter().filter_map(|&at| position.effects.get(at)).copied().collect();
        if self.held.is_some() {
            return pick(&[0, 1, 4, last, 6]);
        }
        position.reported().chain(pick(&[0, 1, 4, last])).collect()
    }

    fn linear_predictors(&self, position: &Position, row: usize) -> Vec<f64> {
        let (scaling, mut start) = (self.scaling(), 0);
        let of_predictor = |coefficients: &[f64]| {
            let working =
                |column| (self.entry(row, column) - scaling.center[column]) / scaling.scale[column];
            let mut total: f64 = (0..self.columns()).map(|at| coefficients[at] * working(at)).sum();
            for group in &self.groups {
                for component in 0..group.size {
                    total +=
                        self.entry(row, component) * position.effects[start + group.level[row]];
                    start += group.precision.nrows();
                }
            }
            total + if self.dressed { OFFSET[row] } else { 0.0 }
        };
        position.coefficients.chunks(self.columns()).map(of_predictor).collect()
    }

    /// The posterior given new responses at `position`.
    pub fn simulate(
        &self,
        position: &Position,
        algorithm: Algorithm,
        rng: &mut Generator,
    ) -> Posterior {
        let trials = (self.dressed && self.law.is_binary()).then_some(&TRIALS[..]);
        let respond = |row: usize| {
            let (eta, count) =
                (self.linear_predictors(position, row), trials.map_or(1.0, |all| all[row]));
            (0..count as usize).map(|_| self.law.respond(&eta, &position.parameters, rng)).sum()
        };
        let y: Vec<f64> = (0..ROWS).map(respond).collect();
        let x: Vec<f64> =
            (0..ROWS * self.columns()).map(|at| self.entry(at % ROWS, at / ROWS)).collect();
        let stored = || (0..x.len()).filter(|&at| x[at] != 0.0);
        let before = |column: usize| stored().filter(|at| at / ROWS < column).count() as i32;
        let starts: Vec<i32> = (0..=self.columns()).map(before).collect();
        let (rows, values): (Vec<i32>, Vec<f64>) =
            stored().map(|at| ((at % ROWS) as i32, x[at])).unzip();
        let term = |group: &Group| {
            let levels = group.precision.nrows();
            let places = (0..levels).flat_map(|i| (0..=i).map(move |j| (i, j)));
            let entries = places.map(|(i, j)| (i, j, group.precision[(i, j)]));
            let entries: Vec<_> = entries.filter(|entry| entry.2 != 0.0).collect();
            RandomTerm {
                level: group.level.clone(),
                z: &x[..group.size * ROWS],
                basis: None,
                structure: Structure::from_entries(levels, &entries),
                prior: Some(covariance_prior(group.size, self.half_t)),
            }
        };
        let data = Observations {
            x: Matrix::Sparse { starts: &starts, rows: &rows, values: &values },
            scaling: self.scaling(),
            intercept: true,
            trials,
            offset: self.dressed.then_some(&OFFSET),
            ..Observations::dense(&x, &y)
        };
        let (family, terms) = (self.law.choice(), self.groups.iter().map(term).collect());
        let model = Model { data, family, prior: self.prior(), terms };
        let joint = (0..if self.is_split { 1 } else { self.columns() }).collect();
        let family = family::build(&model.family, &model.data).unwrap();
        let design = Design::new(&model.data, family, &model.terms, joint).unwrap();
        let priors = Priors::new(&model, &design).unwrap();
        Posterior { setup: Setup::around(design, algorithm, &Job::default()).unwrap(), priors }
    }
}
