//! Rough autocorrelation times of many variables at once, by batch means, for decisions in warm-up.

/// Draws in a batch. Short batches keep the largest of thousands of estimates near the truth.
const BATCH: u64 = 16;
/// The time that is reported for a variable whose batches look constant.
const LONGEST_TIME: f64 = 1000.0;

/// Sums for one variable, taken about its first value.
#[derive(Clone, Copy, Default)]
struct Sums {
    origin: f64,
    batch: f64,
    values: f64,
    squares: f64,
    batch_squares: f64,
}

pub struct Autocorrelation {
    sums: Vec<Sums>,
    seen: u64,
}

impl Autocorrelation {
    pub const BATCH: u64 = BATCH;
    /// With fewer batches a time is too rough to act on.
    pub const LEAST_BATCHES: u64 = 4;

    pub fn new(variables: usize) -> Self {
        Self { sums: vec![Sums::default(); variables], seen: 0 }
    }

    pub fn watch(&mut self, values: impl Iterator<Item = f64>) {
        for (sums, value) in self.sums.iter_mut().zip(values) {
            if self.seen == 0 {
                sums.origin = value;
            }
            sums.batch += value - sums.origin;
            sums.squares += (value - sums.origin).powi(2);
        }
        self.seen += 1;
        if self.seen % BATCH == 0 {
            for sums in &mut self.sums {
                let batch = std::mem::take(&mut sums.batch);
                sums.values += batch;
                sums.batch_squares += batch * batch;
            }
        }
    }

    /// The batches that are complete.
    pub fn batches(&self) -> u64 {
        self.seen / BATCH
    }

    /// The draws that one effective draw of the slowest variable takes, apart from the `excused`
    /// slowest ones. It is at least 1.
    pub fn longest_time(&self, excused: usize) -> f64 {
        let (count, batch) = (self.seen as f64, BATCH as f64);
        let batched = (self.batches() * BATCH) as f64;
        let inflation = |sums: &Sums| {
            let between = (sums.batch_squares - batch * sums.values.powi(2) / batched) / batched;
            let variance = (sums.squares - (sums.values + sums.batch).powi(2) / count) / count;
            // A constant gives NaN, which `max` passes over.
            (between / variance).max(0.0)
        };
        let mut inflations: Vec<f64> = self.sums.iter().map(inflation).collect();
        if excused >= inflations.len() {
            return 1.0;
        }
        autoregressive_time(*inflations.select_nth_unstable_by(excused, |a, b| b.total_cmp(a)).1)
    }
}

/// The autocorrelation time of the autoregression whose batch means have `inflation` times the
/// variance that independent draws would give them. That ratio itself cannot pass [`BATCH`].
fn autoregressive_time(inflation: f64) -> f64 {
    let (mut lower, mut upper) = (1.0, LONGEST_TIME);
    while upper > 1.001 * lower {
        let time = f64::sqrt(lower * upper);
        let correlation: f64 = (time - 1.0) / (time + 1.0);
        let lost = (time * time - 1.0) * (1.0 - correlation.powi(BATCH as i32)) / 2.0;
        *(if time - lost / (BATCH as f64) < inflation { &mut lower } else { &mut upper }) = time;
    }
    lower
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::variates::standard_normal;
    use crate::Stream;

    #[test]
    fn finds_the_times_of_autoregressions_beyond_its_batch() {
        let (mut pilot, rng) = (Autocorrelation::new(4), &mut Stream::new(1).generator());
        let (correlations, mut values) = ([0.0, 0.5, 0.96], [0.0, 0.0, 0.0, 7.0]);
        for _ in 0..200_003 {
            for (value, correlation) in values.iter_mut().zip(correlations) {
                *value = correlation * *value + standard_normal(rng);
            }
            pilot.watch(values.into_iter());
        }
        for (excused, time) in [49.0, 3.0, 1.0, 1.0].into_iter().enumerate() {
            assert!((pilot.longest_time(excused) / time - 1.0).abs() < 0.1, "{time}");
        }
    }
}
