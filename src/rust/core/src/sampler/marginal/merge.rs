//! Turns binary and binomial observations into weighted rows that are all successes.
//!
//! The links are symmetric, so a failure at x is a success at -x.

use super::rows::{gather, Rows};
use crate::data::Observations;
use std::collections::hash_map::{Entry, HashMap};
use std::hash::{Hash, Hasher};

/// Equal rows are merged only if that leaves a quarter of them at most, and no more than this.
const MOST_DISTINCT: usize = 100_000;
/// The search for equal rows is given up if hardly any of this many are.
const TRIAL_ROWS: usize = 2000;

pub fn signed_rows(data: &Observations) -> Rows {
    let distinct = merged(data);
    let rows = distinct.as_ref().map_or(data.rows.len(), Vec::len);
    let (mut sources, mut signs) = (Vec::with_capacity(rows), Vec::with_capacity(rows));
    let mut weights = Vec::new();
    let mut add = |(row, [successes, failures]): (usize, [f64; 2])| {
        for (sign, count) in [(1.0, successes), (-1.0, failures)] {
            if count > 0.0 {
                if count != 1.0 || !weights.is_empty() {
                    weights.resize(sources.len(), 1.0);
                    weights.push(count);
                }
                sources.push(row as u32);
                signs.push(sign);
            }
        }
    };
    match distinct {
        Some(distinct) => distinct.into_iter().for_each(&mut add),
        None => data.rows.clone().map(|row| (row, counts(data, row))).for_each(&mut add),
    }
    let signed = |offset: &[f64]| {
        sources.iter().zip(&signs).map(|(&row, sign)| sign * offset[row as usize]).collect()
    };
    Rows {
        design: gather(data, &sources, &signs),
        offset: data.offset.map(signed),
        weights: (!weights.is_empty()).then_some(weights),
    }
}

fn counts(data: &Observations, row: usize) -> [f64; 2] {
    let (successes, trials) = (data.y[row], data.trials(row));
    [successes, trials - successes].map(|count| count * data.weight(row))
}

/// The first of each set of equal rows with the set's counts, if there are few enough sets.
fn merged(data: &Observations) -> Option<Vec<(usize, [f64; 2])>> {
    let most = (data.rows.len() / 4).min(MOST_DISTINCT);
    let mut positions: HashMap<Key, usize> = HashMap::new();
    let mut distinct = Vec::new();
    for row in data.rows.clone() {
        if row - data.rows.start == TRIAL_ROWS && distinct.len() > TRIAL_ROWS * 99 / 100 {
            return None;
        }
        let counts = counts(data, row);
        match positions.entry(Key { data, row }) {
            Entry::Vacant(_) if distinct.len() == most => return None,
            Entry::Vacant(slot) => {
                slot.insert(distinct.len());
                distinct.push((row, counts));
            }
            Entry::Occupied(slot) => {
                let total: &mut [f64; 2] = &mut distinct[*slot.get()].1;
                *total = [total[0] + counts[0], total[1] + counts[1]];
            }
        }
    }
    Some(distinct)
}

/// A row, compared by its entries and offset.
struct Key<'a> {
    data: &'a Observations<'a>,
    row: usize,
}

impl Key<'_> {
    fn bits(&self) -> impl Iterator<Item = u64> + '_ {
        let entries =
            (0..self.data.scaling.columns()).map(|column| self.data.entry(self.row, column));
        entries.chain(self.data.offset.map(|offset| offset[self.row])).map(f64::to_bits)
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
