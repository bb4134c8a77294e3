//! The latent draw of each link, one tile of rows at a time.

use super::augmentation::Workspace;
use super::summary::Parts;
use super::{Binary, BinaryLink};
use crate::linalg::{dot, Tile};
use crate::sampler::marginal::rows::Scratch;
use crate::{variates, Generator};

impl Binary {
    /// Adds the summary of one tile's new latent data. For probit it returns the least latent
    /// response of each row.
    pub(in crate::sampler::marginal) fn draw_tile<'w>(
        &self,
        index: usize,
        coefficients: &[f64],
        summary: &mut [f64],
        workspace: &'w mut Workspace,
        rng: &mut Generator,
    ) -> &'w [f64] {
        let (tile, parts) =
            (self.rows.design.tile(index), Parts::of_mut(summary, coefficients.len()));
        let Scratch { vectors: [margins, precisions, responses], gram } = &mut workspace.scratch;
        let margins = self.rows.predictor(&tile, coefficients, margins);
        let (precisions, responses) =
            (&mut precisions[..margins.len()], &mut responses[..margins.len()]);
        let weights = self.rows.weights_of(&tile);
        match self.kind {
            BinaryLink::Logit => variates::fill_polya_gamma(weights, margins, precisions, rng),
            BinaryLink::Probit => {
                variates::fill_positive_normal(margins, responses, rng);
                parts.scalars[0] += dot(responses, responses);
                let Some(weights) = weights else {
                    self.add_responses(&tile, responses, parts.scalars, parts.response);
                    return responses;
                };
                parts.scalars[0] += further_trials(margins, weights, responses, precisions, rng);
                self.add_responses(&tile, responses, parts.scalars, parts.response);
                return precisions;
            }
            BinaryLink::Robit(df) => {
                parts.scalars[0] += draw_robit(df, margins, weights, responses, precisions, rng);
                parts.scalars[3] += precisions.iter().sum::<f64>();
                self.add_responses(&tile, responses, parts.scalars, parts.response);
            }
        }
        tile.gram_add(precisions, parts.gram, gram);
        if let Some(offset) = self.rows.offset_of(&tile) {
            precisions.iter_mut().zip(offset).for_each(|(precision, offset)| *precision *= offset);
            parts.scalars[2] += dot(precisions, offset);
            tile.transpose_multiply_add(precisions, parts.offset);
        }
        &[]
    }

    /// Adds z'Wo and X'Wz, given Wz.
    fn add_responses(
        &self,
        tile: &Tile,
        weighted: &[f64],
        scalars: &mut [f64],
        response: &mut [f64],
    ) {
        scalars[1] += self.rows.offset_of(tile).map_or(0.0, |offset| dot(weighted, offset));
        tile.transpose_multiply_add(weighted, response);
    }
}

/// Adds the latent responses of a probit row's other trials to that of its first, in `sums`.
/// Writes each row's least response and returns the new responses' sum of squares.
fn further_trials(
    margins: &[f64],
    weights: &[f64],
    sums: &mut [f64],
    least: &mut [f64],
    rng: &mut Generator,
) -> f64 {
    let mut squares = 0.0;
    for (((margin, &weight), sum), least) in margins.iter().zip(weights).zip(sums).zip(least) {
        *least = *sum;
        for _ in 1..weight as u64 {
            let response = margin + variates::normal_above(-margin, rng);
            *least = least.min(response);
            *sum += response;
            squares += response * response;
        }
    }
    squares
}

/// Draws z = margin + t given z > 0, with t Student's, and then the precision w given t from
/// Gamma((df + 1) / 2, rate (df + t^2) / 2). Writes each row's sums of wz and w; returns that of wz^2.
fn draw_robit(
    df: f64,
    margins: &[f64],
    weights: Option<&[f64]>,
    weighted: &mut [f64],
    precisions: &mut [f64],
    rng: &mut Generator,
) -> f64 {
    let mut squares = 0.0;
    for (row, margin) in margins.iter().enumerate() {
        (weighted[row], precisions[row]) = (0.0, 0.0);
        for _ in 0..weights.map_or(1, |weights| weights[row] as u64) {
            // For a tiny df, t can overflow; by 1e150, wz^2 has reached its limit and w is nil.
            let error = variates::student_t_above(df, -margin, rng).clamp(-1e150, 1e150);
            let precision = 2.0 * variates::gamma((df + 1.0) / 2.0, rng) / (df + error * error);
            let response = margin + error;
            precisions[row] += precision;
            weighted[row] += precision * response;
            squares += precision * response * response;
        }
    }
    squares
}
