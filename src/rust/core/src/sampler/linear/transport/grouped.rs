//! Carries the sparse group lasso's latent values from one ratio of its penalties to another.
//!
//! A group's `u = z^2` goes to the same quantile of its marginal prior, whose log density in
//! `log z` is taken to be piecewise linear; the returned weight corrects for that. Given `z`, each
//! coefficient of the group is an elastic net one.

use super::elastic::Elastic;
use crate::prior::penalty::{log_elastic, log_group_density, Groups, Latent, Pair};
use std::collections::BTreeMap;

/// The first knot in `log z`. The outermost pieces reach to infinity.
const FIRST_KNOT: f64 = -5.0;
/// Groups of one size whose log weights round to the same multiple of this share their tables.
const WEIGHT_GRAIN: f64 = 0.1;

#[derive(Clone, Copy, Default)]
struct Piece {
    /// The log density at the piece's right end, and its slope.
    level: f64,
    slope: f64,
    /// The log of the mass beyond that end.
    log_beyond: f64,
}

/// The law of `log z` for one size of group and one ratio.
struct Table {
    size: f64,
    width: f64,
    pieces: Vec<Piece>,
}

impl Table {
    fn new(size: f64) -> Self {
        let width = 0.1_f64.min(0.3 / (size + 1.0).sqrt());
        let count = (((size + 1.0).sqrt() + 14.0).ln() - FIRST_KNOT) / width;
        Self { size, width, pieces: vec![Piece::default(); count as usize] }
    }

    fn end(&self, index: usize) -> f64 {
        FIRST_KNOT + (index + 1) as f64 * self.width
    }

    fn fill(&mut self, ratio: f64) {
        let last = self.pieces.len() - 1;
        let mut level = log_group_density(self.size, ratio, self.end(last));
        let mut log_beyond = 0.0;
        for index in (0..=last).rev() {
            let left = log_group_density(self.size, ratio, self.end(index) - self.width);
            let slope = (level - left) / self.width;
            if index == last {
                log_beyond = level - (-slope).ln();
            }
            self.pieces[index] = Piece { level, slope, log_beyond };
            (level, log_beyond) = (left, self.pieces[index].log_survival(self.width));
        }
        let total = self.pieces[0].log_survival(f64::INFINITY);
        for piece in &mut self.pieces {
            piece.level -= total;
            piece.log_beyond -= total;
        }
    }

    /// The log density and the log survival function.
    fn at(&self, log_z: f64) -> (f64, f64) {
        let index = (((log_z - FIRST_KNOT) / self.width) as usize).min(self.pieces.len() - 1);
        let (piece, distance) = (self.pieces[index], self.end(index) - log_z);
        (piece.level - piece.slope * distance, piece.log_survival(distance))
    }

    /// The point with this log survival probability, and the log density there.
    fn quantile(&self, log_survival: f64) -> (f64, f64) {
        let found = self.pieces.partition_point(|piece| piece.log_beyond > log_survival);
        let index = found.min(self.pieces.len() - 1);
        let Piece { level, slope, log_beyond } = self.pieces[index];
        let excess = log_survival - log_beyond;
        let rise = if excess < 0.0 {
            excess
        } else {
            (-slope * excess.exp_m1() * (log_beyond - level).exp()).ln_1p()
        };
        (self.end(index) + rise / slope, level + rise)
    }
}

impl Piece {
    /// At `distance` to the left of the piece's end, which is negative only beyond the last.
    fn log_survival(&self, distance: f64) -> f64 {
        if distance < 0.0 {
            return self.log_beyond - self.slope * distance;
        }
        let within = -(-self.slope * distance).exp_m1() / self.slope;
        self.log_beyond + (within * (self.level - self.log_beyond).exp()).ln_1p()
    }
}

/// For each kind of group: its rounded weight, its groups, and tables for the two ratios.
pub(super) struct GroupTransport(Vec<(f64, Vec<usize>, [Table; 2])>);

impl GroupTransport {
    pub fn new(groups: &Groups) -> Self {
        let mut kinds = BTreeMap::<_, Vec<usize>>::new();
        for (group, (members, weight)) in groups.members.iter().zip(&groups.weights).enumerate() {
            kinds
                .entry((members.len(), (weight.ln() / WEIGHT_GRAIN).round() as i64))
                .or_default()
                .push(group);
        }
        let kind = |((size, grains), groups): ((usize, i64), Vec<usize>)| {
            (
                (grains as f64 * WEIGHT_GRAIN).exp(),
                groups,
                [(); 2].map(|()| Table::new(size as f64)),
            )
        };
        Self(kinds.into_iter().map(kind).collect())
    }

    /// `ratios` are those of the group penalty to the absolute one. Returns the log weight, without
    /// the normalising constants.
    pub fn carry(&mut self, groups: &Groups, ratios: Pair, [shared, own]: &mut Latent) -> f64 {
        let mut log_weight = 0.0;
        for (weight, members, [old, new]) in &mut self.0 {
            old.fill(*weight * ratios[0]);
            new.fill(*weight * ratios[1]);
            for &group in members.iter() {
                let before = -shared[group].ln() / 2.0;
                let (old_level, log_survival) = old.at(before);
                let (after, new_level) = new.quantile(log_survival);
                let roots = [before.exp(), after.exp()];
                let sds = [0, 1].map(|end| roots[end] / (ratios[end] * groups.weights[group]));
                log_weight += old_level - new_level + after
                    - before
                    - (roots[1].powi(2) - roots[0].powi(2)) / 2.0
                    + old.size * (log_elastic(sds[1]) - log_elastic(sds[0]));
                shared[group] = roots[1].powi(-2);
                let map = Elastic::new(sds);
                groups.members[group].iter().for_each(|&column| map.carry(&mut own[column]));
            }
        }
        log_weight
    }
}
