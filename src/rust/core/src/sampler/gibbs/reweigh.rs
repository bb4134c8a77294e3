//! The sums over the rows that give a [`Block`] its S = Z'WZ and C = Z'WX.

use super::block::{Block, Scratch};
use super::level_sums::LevelRows;
use super::Design;
use crate::family::Weights;
use crate::linalg::Tiles;

impl Block<'_> {
    /// Sums S and C, given `weights` for each [pair](Design::pair) of linear predictors.
    pub fn reweigh(&mut self, design: &Design, weights: &[f64], scratch: &mut Scratch) {
        self.factored_at.fill(f64::NAN);
        self.information.fill(0.0);
        let count = design.joint.columns.len() * design.predictors();
        let count = count.min(self.cross.len() / self.effects.len());
        let is_worthwhile = |&term: &usize| LevelRows::is_worthwhile(&design.terms[term], count);
        // The copy of the rows that sums by level read is only for weights that change every sweep.
        let is_latent = design.family().mixture() == Some(Weights::Latent);
        let tiles = design.tiles().filter(|_| is_latent && design.predictors() == 1);
        let tiles = tiles.filter(|_| self.layout.terms.iter().any(is_worthwhile));
        for product in &self.layout.products {
            let [(one, first), (other, second)] = product.components;
            let (term, partner) = (&design.terms[one], &design.terms[other]);
            let (first, second) = (&term.components[first], &partner.components[second]);
            let weights = weights[design.pair(term.predictor, partner.predictor)].iter();
            let values =
                weights.enumerate().map(|(row, w)| w * first.value(row) * second.value(row));
            let mut add = |(slot, value): (u32, f64)| self.information[slot as usize] += value;
            if one != other {
                product.slots.iter().copied().zip(values).for_each(add);
            } else if tiles.is_none() {
                let slots = term.level.iter().map(|&level| product.slots[level as usize]);
                slots.zip(values).for_each(&mut add);
            }
        }
        match tiles {
            Some(tiles) => self.sum_by_level(design, tiles, count, weights),
            None => self.sum_by_column(design, count, weights, scratch),
        }
    }

    /// Sums the first `count` columns of C.
    fn sum_by_column(
        &mut self,
        design: &Design,
        count: usize,
        weights: &[f64],
        scratch: &mut Scratch,
    ) {
        let width = design.joint.columns.len();
        for (index, cross) in
            self.cross.chunks_exact_mut(self.effects.len()).take(count).enumerate()
        {
            for own in 0..design.predictors() {
                let weights = &weights[design.pair(own, index / width)];
                let out = &mut scratch.by_row[design.span(own)];
                design.joint.x.write_weighted(index % width, weights, out);
            }
            self.layout.sum_rows(design, &scratch.by_row, &mut scratch.by_effect, cross);
        }
    }

    /// Sums those, and each term's own part of S.
    fn sum_by_level(&mut self, design: &Design, x: &Tiles, count: usize, weights: &[f64]) {
        let Self { layout, information, cross, level_sums, .. } = self;
        if level_sums.is_empty() {
            level_sums.extend(layout.terms.iter().map(|&it| design.by_level(it, x).empty_sums()));
        }
        for (&index, sums) in layout.terms.iter().zip(level_sums) {
            let (term, rows) = (&design.terms[index], design.by_level(index, x));
            rows.sum(count, weights, sums);
            for product in &layout.products {
                let [(one, first), (other, second)] = product.components;
                if [one, other] == [index; 2] {
                    let sums = product.slots.iter().zip(rows.of(sums, first, second));
                    sums.for_each(|(&slot, &sum)| information[slot as usize] = sum);
                }
            }
            for (column, cross) in
                cross.chunks_exact_mut(layout.order.len()).take(count).enumerate()
            {
                for component in 0..term.size() {
                    let places = layout.position[term.span(component)].iter();
                    let sums = places.zip(rows.of(sums, component, term.size() + column));
                    sums.for_each(|(&place, &sum)| cross[place] = sum);
                }
            }
        }
    }
}
