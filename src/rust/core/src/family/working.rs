//! The responses of the working rows, sorted into a family's strata.

use super::{Family, Rows, Wanted, MOST_ROWS};
use crate::data::Observations;
use std::ops::Range;
use std::sync::Arc;

/// The most values in a piece of all linear predictors, which keeps it in the first-level cache.
const PIECE_VALUES: usize = 4 * MOST_ROWS;

/// A user's row, and the weight of a working row made from it.
pub type Source = (usize, f64);

/// For each of the family's strata, the sources of its working rows.
pub fn stratify(family: &dyn Family, data: &Observations) -> Vec<Vec<Source>> {
    let mut strata = vec![Vec::new(); family.strata()];
    for (row, weight) in data.counted() {
        family.split(data, row, &mut |stratum, share| {
            if share > 0.0 {
                strata[stratum].push((row, weight * share));
            }
        });
    }
    strata
}

/// A family with the responses of the working rows, one stratum after another.
pub struct Responses {
    pub family: Arc<dyn Family>,
    /// Where each stratum ends.
    ends: Vec<usize>,
    y: Vec<f64>,
    upper: Vec<f64>,
    /// `None` if all are 1.
    pub weights: Option<Vec<f64>>,
}

impl Responses {
    pub fn new(family: Box<dyn Family>, data: &Observations, strata: &[Vec<Source>]) -> Self {
        let sources = || strata.iter().flatten();
        let pick = |values: Option<&[f64]>| match values {
            Some(values) => sources().map(|&(row, _)| values[row]).collect(),
            None => Vec::new(),
        };
        let end = |end: &mut usize, stratum: &Vec<Source>| {
            *end += stratum.len();
            Some(*end)
        };
        let weighted = sources().any(|&(_, weight)| weight != 1.0);
        Self {
            ends: strata.iter().scan(0, end).collect(),
            y: pick(family.reads_response().then_some(data.y)),
            upper: pick(data.upper),
            weights: weighted.then(|| sources().map(|&(_, weight)| weight).collect()),
            family: family.into(),
        }
    }

    /// Some of the working rows, in their order, each with a new weight.
    pub fn select(&self, picks: &[Source]) -> Self {
        let pick =
            |values: &[f64]| picks.iter().filter_map(|it| values.get(it.0)).copied().collect();
        Self {
            family: self.family.clone(),
            ends: self.ends.iter().map(|&end| picks.partition_point(|it| it.0 < end)).collect(),
            y: pick(&self.y),
            upper: pick(&self.upper),
            weights: Some(picks.iter().map(|it| it.1).collect()),
        }
    }

    pub fn rows(&self) -> usize {
        self.ends.last().copied().unwrap_or(0)
    }

    /// The working rows of one stratum.
    pub fn stratum(&self, index: usize) -> Range<usize> {
        index.checked_sub(1).map_or(0, |before| self.ends[before])..self.ends[index]
    }

    #[inline]
    pub fn weight(&self, row: usize) -> f64 {
        self.weights.as_ref().map_or(1.0, |weights| weights[row])
    }

    /// Some rows of a stratum.
    #[inline]
    pub fn within(&self, stratum: usize, span: Range<usize>) -> Rows<'_> {
        Rows {
            stratum,
            count: span.len(),
            y: self.y.get(span.clone()).unwrap_or_default(),
            upper: self.upper.get(span.clone()).unwrap_or_default(),
            weights: self.weights.as_ref().map(|weights| &weights[span]),
        }
    }

    /// Cuts `rows` into pieces that the family can take, each with its place within `rows`.
    pub fn pieces(&self, rows: Range<usize>) -> impl Iterator<Item = (Range<usize>, Rows<'_>)> {
        let most = (PIECE_VALUES / self.family.predictors()).clamp(1, MOST_ROWS);
        let mut start = rows.start;
        std::iter::from_fn(move || {
            let stratum = self.ends.partition_point(|&end| end <= start);
            let end = rows.end.min(*self.ends.get(stratum)?).min(start + most);
            let span = std::mem::replace(&mut start, end)..end;
            let piece = self.within(stratum, span.clone());
            (!span.is_empty()).then(|| (span.start - rows.start..span.end - rows.start, piece))
        })
    }

    /// [`Family::log_likelihood`] for any range of rows. `eta` and `wanted` cover that range alone.
    pub fn log_likelihood(
        &self,
        rows: Range<usize>,
        eta: &[f64],
        parameters: &[f64],
        wanted: Wanted,
    ) -> f64 {
        let Wanted { pointwise, score, gradient } = wanted;
        let length = rows.len();
        let of_piece = |(span, piece): (Range<usize>, Rows)| {
            let pointwise = pointwise.get_mut(span.clone()).unwrap_or_default();
            if span.len() == length {
                let wanted = Wanted { pointwise, score, gradient };
                return self.family.log_likelihood(piece, eta, parameters, wanted);
            }
            if eta.len() == length {
                let score = score.get_mut(span.clone()).unwrap_or_default();
                let wanted = Wanted { pointwise, score, gradient };
                return self.family.log_likelihood(piece, &eta[span], parameters, wanted);
            }
            let wanted = Wanted { pointwise, score, gradient };
            self.packed(piece, span, eta, parameters, wanted)
        };
        self.pieces(rows).map(of_piece).sum()
    }

    /// Copies a piece of several linear predictors together for the family, and its scores back.
    fn packed(
        &self,
        piece: Rows,
        span: Range<usize>,
        eta: &[f64],
        parameters: &[f64],
        Wanted { pointwise, score, gradient }: Wanted,
    ) -> f64 {
        let predictors = self.family.predictors();
        let (length, size) = (eta.len() / predictors, piece.count * predictors);
        let mut buffer = Vec::with_capacity(2 * size);
        eta.chunks_exact(length).for_each(|run| buffer.extend_from_slice(&run[span.clone()]));
        buffer.resize(if score.is_empty() { size } else { 2 * size }, 0.0);
        let (eta, scores) = buffer.split_at_mut(size);
        let wanted = Wanted { pointwise, score: scores, gradient };
        let total = self.family.log_likelihood(piece, eta, parameters, wanted);
        for (run, scores) in score.chunks_exact_mut(length).zip(scores.chunks_exact(piece.count)) {
            run[span.clone()].copy_from_slice(scores);
        }
        total
    }
}
