//! Carries the fused lasso's latent values from one ratio of its penalties to another.
//!
//! In units of `1 / lambda1` the prior of the coefficients is a Markov chain whose step from `x` to
//! `y` has a density proportional to `exp(-ratio |y - x|) f(y)`, away from its ends. Here `f(y)` is
//! `exp(-|y|) J(z exp(-|y| / 2))`, for the Bessel function `J` of order `2 ratio` and the first zero
//! `z` of its derivative. So a prior draw of the coefficients is made given the latent values, each
//! of its steps is moved to the same quantile under the new ratio, and the latent values follow.
//! `log f` is taken to be piecewise linear; the returned weight corrects for that.

use crate::prior::penalty::{Latent, Pair};
use crate::variates::uniform;
use crate::Generator;

/// Linear pieces of `log f` on each side of zero.
const PIECES: usize = 48;

#[derive(Clone, Copy, Default)]
struct Piece {
    /// `log f` at the piece's left end, and its slope.
    level: f64,
    slope: f64,
    /// The integral of `exp(-ratio (x - y)) f(y) / f(x)` over `y < x`, at the left end.
    behind: f64,
    /// The log of the integral of `exp(ratio y) f(y)` up to there.
    log_mass: f64,
}

/// The chain's step at one ratio.
struct Step {
    ratio: f64,
    width: f64,
    pieces: [Piece; 2 * PIECES],
}

/// `z J'(z) / J(z)` from its continued fraction; negative beyond the first zero of `J'`.
fn bessel_slope(order: f64, z_squared: f64) -> f64 {
    let mut fraction = 0.0;
    for depth in (1..(8.0 + 6.0 * order.cbrt()) as usize).rev() {
        fraction = z_squared / (2.0 * (order + depth as f64) - fraction);
        if fraction < 0.0 {
            return -1.0;
        }
    }
    order - fraction
}

impl Step {
    fn new(ratio: f64) -> Self {
        let order = 2.0 * ratio;
        let (mut zero, mut above) = (order * (order + 2.0), 2.0 * order * (order + 1.0));
        for _ in 0..20 + order.log2().max(0.0) as usize {
            let middle = (zero + above) / 2.0;
            *(if bessel_slope(order, middle) > 0.0 { &mut zero } else { &mut above }) = middle;
        }
        let width = 6.0 / (0.7 + ratio.powf(2.0 / 3.0)) / PIECES as f64;
        let mut pieces = [Piece::default(); 2 * PIECES];
        for index in 0..PIECES {
            let decay = (-width * (index as f64 + 0.5)).exp();
            let fall = 1.0 + bessel_slope(order, zero * decay) / 2.0;
            (pieces[PIECES - 1 - index].slope, pieces[PIECES + index].slope) = (fall, -fall);
        }
        let mut step = Self { ratio, width, pieces };
        let (mut level, mut behind) = (0.0, 1.0 / (ratio + pieces[0].slope));
        for (index, piece) in pieces.into_iter().enumerate() {
            let log_mass = level + ratio * step.start(index) + behind.ln();
            step.pieces[index] = Piece { level, behind, log_mass, ..piece };
            (level, behind) = step.within(index, width);
        }
        step
    }

    fn start(&self, index: usize) -> f64 {
        (index as f64 - PIECES as f64) * self.width
    }

    /// `log f` and the mass behind, at `offset` from the start of a piece.
    fn within(&self, index: usize, offset: f64) -> (f64, f64) {
        let Piece { level, slope, behind, .. } = self.pieces[index];
        let rate = self.ratio + slope;
        let change = (-rate * offset.max(0.0)).exp_m1();
        (level + slope * offset, behind + change * (behind - 1.0 / rate))
    }

    /// The outermost pieces reach to infinity.
    fn at(&self, x: f64) -> (f64, f64) {
        let index = ((x / self.width + PIECES as f64) as usize).min(2 * PIECES - 1);
        self.within(index, x - self.start(index))
    }

    fn site(&self, x: f64) -> Site {
        let ((level, below), (_, above)) = (self.at(x), self.at(-x));
        Site { x, level, below, above }
    }

    /// The probability of a step from `from` to beyond `to`, which lies below it.
    fn lower_tail(&self, from: Site, to: Site) -> f64 {
        (to.level - from.level - self.ratio * (from.x - to.x)).exp() * to.below / from.total()
    }

    /// The inverse of [`Self::lower_tail`].
    fn lower_quantile(&self, from: Site, tail: f64) -> f64 {
        let log_mass = from.level + self.ratio * from.x + (tail * from.total()).ln();
        let index =
            self.pieces.partition_point(|piece| piece.log_mass <= log_mass).saturating_sub(1);
        let piece = &self.pieces[index];
        let (rate, excess) = (self.ratio + piece.slope, log_mass - piece.log_mass);
        let growth =
            if excess < 0.0 { excess } else { (rate * piece.behind * excess.exp_m1()).ln_1p() };
        self.start(index) + growth / rate
    }
}

/// A coefficient's value, `log f` there, and the masses of the steps to either side.
#[derive(Clone, Copy)]
struct Site {
    x: f64,
    level: f64,
    below: f64,
    above: f64,
}

impl Site {
    fn total(self) -> f64 {
        self.below + self.above
    }

    fn facing(self, sign: f64) -> Self {
        if sign > 0.0 {
            self
        } else {
            Self { x: -self.x, below: self.above, above: self.below, ..self }
        }
    }
}

/// Whether a chain of this length is long enough at these ratios for [`carry`] to pay.
pub(super) fn is_long(columns: usize, ratios: Pair) -> bool {
    columns as f64 > 4.0 * (4.0 + (ratios[0] * ratios[1]).cbrt())
}

/// `path` is `lambda1` times a draw from the prior given `latent`, which holds the absolute term's
/// values and then the differences'. Returns the log weight, without the normalising constants.
pub(super) fn carry(path: &[f64], ratios: Pair, latent: &mut Latent, rng: &mut Generator) -> f64 {
    let [old, new] = ratios.map(Step::new);
    let stretch = new.width / old.width;
    let (mut from, mut to) = (old.site(path[0]), new.site(path[0] * stretch));
    let mut log_weight = stretch.ln() + to.level - from.level;
    for (index, &x) in path.iter().enumerate() {
        if index > 0 {
            let next = old.site(x);
            let mut sign = (from.x - x).signum();
            let mut tail = old.lower_tail(from.facing(sign), next.facing(sign));
            if tail * to.total() > to.facing(sign).below {
                (sign, tail) = (-sign, 1.0 - tail);
            }
            let image = sign * new.lower_quantile(to.facing(sign), tail);
            let steps = [old.ratio * (x - from.x), new.ratio * (image - to.x)];
            follow(&mut latent[1][index - 1], steps.map(f64::abs), rng);
            log_weight += (to.total() / from.total()).ln();
            (from, to) = (next, new.site(image));
        }
        follow(&mut latent[0][index], [from.x.abs(), to.x.abs()], rng);
        log_weight += from.x.abs() - to.x.abs();
    }
    log_weight + from.level - to.level
}

/// Given an atom's size `s`, `(u - s)^2 / u` is chi-squared, and a uniform coin picks the larger of
/// the two roots `u` with probability `u / (u + s)`. This keeps both while the size changes.
fn follow(latent: &mut f64, [before, after]: Pair, rng: &mut Generator) {
    let u = 1.0 / *latent;
    let chi_squared = (u - before).powi(2) * *latent;
    let share = uniform(rng) * u / (u + before);
    let coin = if u >= before { share } else { 1.0 - share };
    let larger = after + chi_squared / 2.0 + (chi_squared * (after + chi_squared / 4.0)).sqrt();
    *latent =
        if coin * (larger + after) < larger { 1.0 / larger } else { larger / (after * after) };
}
