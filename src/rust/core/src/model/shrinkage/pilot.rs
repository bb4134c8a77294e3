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
        let time = self.longest_time(seen as f64);
        if seen / BATCH == planned {
            return Some(time < LONGEST_TIME);
        }
        (seen / BATCH >= EARLY_BATCHES && time > 0.75 * BATCH as f64).then_some(false)
    }

    /// The largest batch-means estimate of an autocorrelation time, which cannot exceed [`BATCH`].
    fn longest_time(&self, count: f64) -> f64 {
        let time = |sums: &Sums| {
            let level = sums.values * sums.values / count;
            (sums.batch_squares - BATCH as f64 * level) / (sums.squares - level)
        };
        // A fixed penalty gives NaN, which `max` passes over.
        self.sums.iter().map(time).fold(0.0, f64::max)
    }
}
