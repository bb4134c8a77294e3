//! Merges equal rows into one, whose weight is the sum of theirs.

use crate::data::Observations;
use crate::family::Source;
use std::collections::hash_map::{Entry, HashMap};
use std::hash::{Hash, Hasher};

/// Weighted rows cost more, so rows are merged only if that leaves one in this many at most.
const LEAST_GAIN: usize = 2;
/// Bounds the memory and the time of a search that fails.
const MOST_DISTINCT: usize = 200_000;
/// The search is given up if hardly any of a stratum's first so many rows are equal.
const TRIAL_ROWS: usize = 2000;

/// The strata with each set of equal rows replaced by its first, if there are few enough sets.
pub fn merged(
    data: &Observations,
    strata: &[Vec<Source>],
    reads_response: bool,
) -> Option<Vec<Vec<Source>>> {
    let mut room = (strata.iter().map(Vec::len).sum::<usize>() / LEAST_GAIN).min(MOST_DISTINCT);
    let merge = |stratum: &Vec<Source>| {
        let mut positions: HashMap<Key, usize> = HashMap::new();
        let mut distinct: Vec<Source> = Vec::new();
        for (seen, &(row, weight)) in stratum.iter().enumerate() {
            if seen == TRIAL_ROWS && distinct.len() > TRIAL_ROWS * 99 / 100 {
                return None;
            }
            match positions.entry(Key { data, row, reads_response }) {
                Entry::Vacant(slot) => {
                    room = room.checked_sub(1)?;
                    slot.insert(distinct.len());
                    distinct.push((row, weight));
                }
                Entry::Occupied(slot) => distinct[*slot.get()].1 += weight,
            }
        }
        Some(distinct)
    };
    strata.iter().map(merge).collect()
}

/// A row, compared by its entries, its offset and what the family reads of its response.
struct Key<'a> {
    data: &'a Observations<'a>,
    row: usize,
    reads_response: bool,
}

impl Key<'_> {
    fn bits(&self) -> impl Iterator<Item = u64> + '_ {
        let Self { data, row, reads_response } = *self;
        let entries = (0..data.columns()).map(move |column| data.entry(row, column));
        let vectors = [data.offset, reads_response.then_some(data.y), data.upper];
        entries
            .chain(vectors.into_iter().flatten().map(move |vector| vector[row]))
            .map(f64::to_bits)
    }
}

impl Hash for Key<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let fold = |hash: u64, bits: u64| {
            (hash.rotate_left(23) ^ bits).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        };
        state.write_u64(self.bits().fold(1, fold));
    }
}

impl PartialEq for Key<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.bits().eq(other.bits())
    }
}

impl Eq for Key<'_> {}
