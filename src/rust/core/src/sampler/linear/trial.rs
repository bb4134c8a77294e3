//! Judges in warm-up whether sweeps mix well enough to beat the block chain.

use crate::moves::Autocorrelation;

/// Sweeps before the first batch.
const SETTLING: u64 = 16;
/// The most batches behind the verdict.
const MOST_BATCHES: u64 = 30;
/// The shortest warm-up that can vouch for the sweeps.
const LEAST_WARMUP: u64 = 100;
/// The longest autocorrelation time that is accepted. However cheap the sweeps, a longer one gives
/// too little for the number of draws that the user asked for.
const LONGEST_TIME: f64 = 6.2;
/// A time above this is too long to measure in warm-up, so the true one may be far longer.
const CRAWLING_TIME: f64 = 35.0;
/// Among this many coefficients, one may look slow from a chance visit to its tail.
const EXCUSED_ONE_IN: usize = 5000;

pub(super) struct SweepTrial {
    times: Autocorrelation,
    excused: usize,
    /// The iteration at which the sweeps began.
    first: Option<u64>,
}

impl SweepTrial {
    pub fn new(variables: usize) -> Self {
        Self {
            times: Autocorrelation::new(variables),
            excused: variables / EXCUSED_ONE_IN,
            first: None,
        }
    }

    /// Takes the parameter after sweep `index`. Returns the verdict once there is one: whether the
    /// sweeps should go on.
    pub fn observe(&mut self, parameter: &[f64], index: u64, warmup: u64) -> Option<bool> {
        let first = *self.first.get_or_insert(index);
        let (index, warmup) = (index - first, warmup.saturating_sub(first));
        if warmup < LEAST_WARMUP {
            return Some(false);
        }
        let planned = ((warmup * 4 / 5 - SETTLING) / Autocorrelation::BATCH).min(MOST_BATCHES);
        let (times, before) = (&mut self.times, index.checked_sub(SETTLING)?);
        times.watch(parameter.iter().copied());
        if (before + 1) % Autocorrelation::BATCH != 0 {
            return None;
        }
        let unexcused = times.longest_time(self.excused);
        if times.batches() == planned {
            return Some(unexcused < LONGEST_TIME && times.longest_time(0) < CRAWLING_TIME);
        }
        (times.batches() >= Autocorrelation::LEAST_BATCHES && unexcused > CRAWLING_TIME)
            .then_some(false)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variates::fill_standard_normal;
    use crate::Stream;

    /// The verdict on independent draws, with `shift(index)` added to the first `shifted` variables.
    fn verdict(variables: usize, shifted: usize, shift: impl Fn(u64) -> f64) -> Option<bool> {
        let (mut trial, mut parameter) = (SweepTrial::new(variables), vec![0.0; variables]);
        let rng = &mut Stream::new(1).generator();
        (0..1000).find_map(|index| {
            fill_standard_normal(&mut parameter, rng);
            parameter[..shifted].iter_mut().for_each(|value| *value += shift(index));
            trial.observe(&parameter, index, 1000)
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
