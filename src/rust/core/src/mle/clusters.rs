//! Sets of rows and effects that are independent of all others, given the parameters.
//!
//! The likelihood is a product over these clusters. Averaging within each keeps importance weights
//! even however many there are.

use crate::sampler::gibbs::Design;

pub(super) struct Clusters {
    pub count: usize,
    pub rows: Membership,
    pub effects: Membership,
}

/// The cluster of each row, or of each effect.
pub(super) struct Membership(pub Vec<u32>);

impl Membership {
    /// Adds each member's value to its cluster's sum.
    #[inline]
    pub fn add(&self, values: impl Iterator<Item = f64>, sums: &mut [f64]) {
        match sums {
            [only] => *only += values.sum::<f64>(),
            _ => self.0.iter().zip(values).for_each(|(&at, value)| sums[at as usize] += value),
        }
    }

    /// Gives each member its cluster's value.
    #[inline]
    pub fn spread<'a>(&'a self, values: &'a [f64]) -> impl Iterator<Item = f64> + 'a {
        self.0.iter().map(|&cluster| values[cluster as usize])
    }
}

/// The first effect of the set that holds `effect`, shortening the way there.
fn leader(parents: &mut [usize], mut effect: usize) -> usize {
    while parents[effect] != effect {
        parents[effect] = parents[parents[effect]];
        effect = parents[effect];
    }
    effect
}

impl Clusters {
    pub fn new(design: &Design) -> Self {
        let mut parents: Vec<usize> = (0..design.effects()).collect();
        let mut join = |first: usize, second: usize| {
            let (first, second) = (leader(&mut parents, first), leader(&mut parents, second));
            parents[first.max(second)] = first.min(second);
        };
        let first_levels = &design.terms[0].level;
        for term in &design.terms {
            for (index, effect) in term.effects().enumerate() {
                join(effect, term.start + index % term.levels());
            }
            for (row, column) in term.structure.pattern.entries() {
                join(term.start + row, term.start + column);
            }
            for (&level, &first) in term.level.iter().zip(first_levels) {
                join(term.start + level as usize, first as usize);
            }
        }
        let (mut count, mut effects) = (0, vec![0; parents.len()]);
        for effect in 0..parents.len() {
            let first = leader(&mut parents, effect);
            effects[effect] = if first == effect { count as u32 } else { effects[first] };
            count += usize::from(first == effect);
        }
        let rows = first_levels.iter().map(|&level| effects[level as usize]).collect();
        Self { count, rows: Membership(rows), effects: Membership(effects) }
    }
}
