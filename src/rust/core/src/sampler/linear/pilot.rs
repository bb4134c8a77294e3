//! Judges in warm-up whether sweeps mix well enough to beat the block chain.

/// Sweeps in a batch.
const BATCH: u64 = 16;
/// Sweeps before the first batch.
const SETTLING: u64 = 16;
/// Batches after which a chain that clearly crawls is stopped.
const EARLY_BATCHES: u64 = 4;
/// The most batches behind the verdict.
const MOST_BATCHES: u64 = 30;
/// The shortest warm-up that can vouch for the sweeps.
const LEAST_WARMUP: u64 = 100;
/// The longest autocorrelation time that is accepted. However cheap the sweeps, a longer one gives
/// too little for the number of draws that the user asked for.
const LONGEST_TIME: f64 = 5.0;
/// An estimate above this is near its ceiling of [`BATCH`], so the true time may be far longer.
const CRAWLING_TIME: f64 = 0.75 * BATCH as f64;
/// Among this many coefficients, one may look slow from a chance visit to its tail.
const EXCUSED_ONE_IN: usize = 5000;

/// Sums for one variable, taken about its first value.
#[derive(Clone, Copy, Default)]
struct Sums {
    origin: f64,
    batch: f64,
    values: f64,
    squares: f64,
    batch_squares: f64,
}

pub(super) struct Pilot {
    sums: Vec<Sums>,
}

impl Pilot {
    pub fn new(variables: usize) -> Self {
        Self { sums: vec![Sums::default(); variables] }
    }

    /// Takes the parameter after sweep `index`. Returns the verdict once there is one: whether the
    /// sweeps should go on.
    pub fn observe(&mut self, parameter: &[f64], index: u64, warmup: u64) -> Option<bool> {
        if warmup < LEAST_WARMUP {
            return Some(false);
        }
        let planned = ((warmup * 4 / 5 - SETTLING) / BATCH).min(MOST_BATCHES);
        let seen = (index + 1).checked_sub(SETTLING)?;
        for (sums, value) in self.sums.iter_mut().zip(parameter) {
            if seen == 0 {
                sums.origin = *value;
            }
            sums.batch += value - sums.origin;
            sums.squares += (value - sums.origin).powi(2);
        }
        if seen == 0 || seen % BATCH != 0 {
            return None;
        }
        for sums in &mut self.sums {
            let batch = std::mem::take(&mut sums.batch);
            sums.values += batch;
            sums.batch_squares += batch * batch;
        }
        let (longest, unexcused) = self.longest_times(seen as f64);
        if seen / BATCH == planned {
            return Some(unexcused < LONGEST_TIME && longest < CRAWLING_TIME);
        }
        (seen / BATCH >= EARLY_BATCHES && unexcused > CRAWLING_TIME).then_some(false)
    }

    /// The largest batch-means estimate of an autocorrelation time, and the largest not excused.
    fn longest_times(&self, count: f64) -> (f64, f64) {
        let time = |sums: &Sums| {
            let level = sums.values * sums.values / count;
            (sums.batch_squares - BATCH as f64 * level) / (sums.squares - level)
        };
        // A fixed penalty gives NaN, which `max` passes over.
        let mut times: Vec<f64> = self.sums.iter().map(|sums| time(sums).max(0.0)).collect();
        let excused = times.len() / EXCUSED_ONE_IN;
        let (above, &mut unexcused, _) =
            times.select_nth_unstable_by(excused, |a, b| b.total_cmp(a));
        (above.iter().copied().fold(unexcused, f64::max), unexcused)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variates::fill_standard_normal;
    use crate::Stream;

    /// The verdict on independent draws, with `shift(index)` added to the first `shifted` variables.
    fn verdict(variables: usize, shifted: usize, shift: impl Fn(u64) -> f64) -> Option<bool> {
        let (mut pilot, mut parameter) = (Pilot::new(variables), vec![0.0; variables]);
        let rng = &mut Stream::new(1).generator();
        (0..1000).find_map(|index| {
            fill_standard_normal(&mut parameter, rng);
            parameter[..shifted].iter_mut().for_each(|value| *value += shift(index));
            pilot.observe(&parameter, index, 1000)
        })
    }

    #[test]
    fn only_rare_excursions_among_thousands_of_variables_are_excused() {
        let excursion = |index: u64| if (40..56).contains(&index) { 15.0 } else { 0.0 };
        assert_eq!(verdict(10_000, 2, excursion), Some(true));
        assert_eq!(verdict(10_000, 3, excursion), Some(false));
        assert_eq!(verdict(100, 1, excursion), Some(false));
        assert_eq!(verdict(10_000, 1, |index| index as f64), Some(false));
    }
}
