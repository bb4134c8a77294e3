//! A small regression with an intercept and any prior, for tests against the joint law of
//! parameter and data.

use crate::chain::Iteration;
use crate::data::Observations;
use crate::model::Model;
use crate::prior::tests::direct;
use crate::prior::{Choice, Hyperprior, MixedColumns, Parameter, Prior};
use crate::testing::geweke_score;
use crate::variates::standard_normal;
use crate::Generator;

pub const HALF_T: Parameter =
    Parameter { value: 1.0, prior: Some(Hyperprior::HalfT { df: 4.0, scale: 0.8 }) };
pub const PENALISED: usize = 4;
const ROWS: usize = 5;
/// The intercept, an unpenalised column and the penalised ones, of which two are nearly opposite.
const DESIGN: [[f64; ROWS]; 2 + PENALISED] = [
    [1.0, 1.0, 1.0, 1.0, 1.0],
    [0.3, 1.2, -0.4, 0.9, 0.0],
    [0.0, 2.0, 1.0, 2.0, 0.0],
    [1.0, 0.0, 0.0, 2.0, 1.0],
    [2.0, 0.0, 1.0, 0.0, 1.0],
    [0.4, 0.1, -0.7, 0.3, 1.1],
];
/// The prior means of the unpenalised coefficients, and the factor `L` of their precision `L L'`.
const MEANS: [f64; 2] = [0.5, -0.3];
const FACTOR: [f64; 3] = [1.3, 0.6, 0.9];

pub struct Joint {
    pub law: Choice,
    pub sigma: Parameter,
    /// 1 for the intercept and centred columns, or 2 for another column too and no centring.
    pub unpenalised: usize,
}

impl Joint {
    fn columns(&self) -> usize {
        self.unpenalised + PENALISED
    }

    fn design(&self) -> Vec<f64> {
        let centred = DESIGN[2..].iter().flat_map(|column| {
            let mean = column.iter().sum::<f64>() / ROWS as f64;
            column.map(|x| x - mean)
        });
        match self.unpenalised {
            1 => DESIGN[0].into_iter().chain(centred).collect(),
            _ => DESIGN.concat(),
        }
    }

    fn model<'a>(&self, x: &'a [f64], y: &'a [f64]) -> Model<'a> {
        let [first, cross, last] = FACTOR;
        let mut precision =
            vec![(0, 0, first * first), (1, 0, first * cross), (1, 1, cross * cross + last * last)];
        precision.retain(|entry| entry.0 < self.unpenalised);
        let columns = (self.unpenalised..self.columns()).collect();
        Model {
            data: Observations { intercept: true, ..Observations::dense(x, y) },
            family: Choice::named("gaussian").with("sigma", self.sigma),
            prior: Prior {
                mean: [&MEANS[..self.unpenalised], &[0.0; PENALISED]].concat(),
                precision,
                mixtures: vec![MixedColumns { columns, law: self.law.clone(), relative: true }],
            },
            terms: Vec::new(),
        }
    }

    /// A draw from the prior, laid out as it is recorded.
    fn draw(&self, rng: &mut Generator) -> Vec<f64> {
        let second = if self.unpenalised == 2 { standard_normal(rng) / FACTOR[2] } else { 0.0 };
        let first = (standard_normal(rng) - FACTOR[1] * second) / FACTOR[0];
        let mut draw = [MEANS[0] + first, MEANS[1] + second][..self.unpenalised].to_vec();
        let (sigma, rest) =
            (direct::parameter(self.sigma, rng), direct::draw(&self.law, PENALISED, 1, rng));
        draw.extend(rest[..PENALISED].iter().map(|b| sigma * b));
        draw.extend(self.sigma.prior.map(|_| sigma));
        draw.extend(&rest[PENALISED..]);
        draw
    }

    /// Draws a parameter and a response, lets `transition` move the parameter, and scores it and its
    /// standardised residuals. The replicates are independent, so heavy tails cannot trap the test.
    pub fn score(
        &self,
        replicates: usize,
        transition: impl Fn(Model, &mut [f64], &Iteration),
    ) -> f64 {
        let x = self.design();
        let sigma =
            |draw: &[f64]| self.sigma.prior.map_or(self.sigma.value, |_| draw[self.columns()]);
        let fit = |draw: &[f64], row: usize| -> f64 {
            x.chunks(ROWS).zip(draw).map(|(column, beta)| column[row] * beta).sum()
        };
        // Logarithms, where they can be taken, show errors in small scales too.
        let summary = |mut draw: Vec<f64>, errors: Vec<f64>| {
            draw[self.columns()..].iter_mut().for_each(|scale| *scale = scale.ln());
            let sizes: Vec<f64> =
                draw[self.unpenalised..self.columns()].iter().map(|x| x.abs().sqrt()).collect();
            [draw, sizes, errors].concat()
        };
        let direct = |rng: &mut Generator| summary(self.draw(rng), super::normals(ROWS, rng));
        geweke_score(replicates, direct, |out, rng, at| {
            let mut draw = self.draw(rng);
            let y: Vec<f64> = (0..ROWS)
                .map(|row| fit(&draw, row) + sigma(&draw) * standard_normal(rng))
                .collect();
            transition(self.model(&x, &y), &mut draw, at);
            let errors = (0..ROWS).map(|row| (y[row] - fit(&draw, row)) / sigma(&draw)).collect();
            *out = summary(draw, errors);
        })
    }
}
