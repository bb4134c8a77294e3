//! The symbolic part of a sparse Cholesky factorisation.

use super::ordering::minimum_degree;
use super::{Edge, Pattern};
use crate::job::Job;
use crate::{Result, Stream};
use rand::seq::SliceRandom;
use std::ops::Range;

/// A layer's columns are shuffled within stretches that fit the fastest cache.
const SHUFFLED: usize = 1024;
/// A layer after the first has at least this many columns.
const LEAST_LAYER: usize = 8;
/// A layer lists its updates if they are at most this many for each of its entries.
const MOST_UPDATES: usize = 3;

/// An order, and the pattern with all its fill in that order.
pub struct Elimination {
    /// The original index of each row of `pattern`.
    pub order: Vec<u32>,
    pub pattern: Pattern,
    /// The first columns. Nested effects are nearly all in layers.
    pub(super) layers: Vec<Layer>,
    /// For each entry below the diagonal whose updates no layer lists, row by row: its index and
    /// the end of its column.
    pub(super) by_row: Vec<(u32, u32)>,
    pub(super) row_starts: Vec<usize>,
}

/// Columns that depend on earlier layers alone. They are worked on together, in loops over all their
/// entries that never wait for the end of a short column.
pub(super) struct Layer {
    pub columns: Range<usize>,
    /// Each takes the product of two slots' values from the first slot. Only the last layer's may
    /// be left out.
    pub updates: Vec<[u32; 3]>,
}

/// The place of each node in `order`.
fn positions(order: &[u32]) -> Vec<u32> {
    let mut position = vec![0; order.len()];
    order.iter().zip(0..).for_each(|(&node, index)| position[node as usize] = index);
    position
}

/// For each node, the length of the longest chain of nodes on which it depends.
fn depths(order: &[u32], edges: &[Edge]) -> Vec<u32> {
    let (position, mut parents) = (positions(order), vec![u32::MAX; order.len()]);
    for &(first, second) in edges {
        let (first, second) = (position[first as usize], position[second as usize]);
        let parent = &mut parents[first.min(second) as usize];
        *parent = first.max(second).min(*parent);
    }
    let mut depths = vec![0; order.len()];
    for (&node, parent) in order.iter().zip(parents) {
        if let Some(&parent) = order.get(parent as usize) {
            depths[parent as usize] = depths[parent as usize].max(depths[node as usize] + 1);
        }
    }
    depths
}

/// The updates by some columns, unless they are too many to list.
fn updates(pattern: &Pattern, columns: &Range<usize>) -> Option<Vec<[u32; 3]>> {
    let spans = columns.clone().map(|column| pattern.span(column));
    let count: usize = spans.clone().map(|span| span.len() * (span.len() + 1) / 2).sum();
    let (slot, row) =
        (|at: usize| (pattern.size() + at) as u32, |at: usize| pattern.rows[at] as usize);
    let update = |a, b| [pattern.slot(row(a), row(b)) as u32, slot(a), slot(b)];
    let pairs =
        spans.flat_map(|span| span.clone().flat_map(move |a| (a..span.end).map(move |b| (a, b))));
    (count <= MOST_UPDATES * pattern.spans(columns).len())
        .then(|| pairs.map(|(a, b)| update(a, b)).collect())
}

impl Elimination {
    /// `None` if one factorisation would take more than `budget` multiply-adds.
    pub fn within(graph: &Pattern, budget: f64, job: &Job) -> Result<Option<Self>> {
        let Some((mut order, mut edges)) = minimum_degree(graph, budget, job)? else {
            return Ok(None);
        };
        let (size, depths) = (order.len(), depths(&order, &edges));
        let depth = |node: &u32| depths[*node as usize];
        let mut widths = vec![0; size];
        depths.iter().for_each(|&depth| widths[depth as usize] += 1);
        let count = 1 + widths.iter().skip(1).take_while(|&&width| width >= LEAST_LAYER).count();
        order.sort_by_key(|node| depth(node).min(count as u32));
        let (mut spans, rng) = (Vec::<Range<usize>>::new(), &mut Stream::new(0).generator());
        for width in widths.into_iter().take(count) {
            let start = spans.last().map_or(0, |span| span.end);
            spans.push(start..start + width);
            // Neighbouring columns often update the same row, and each would wait for the last.
            if !edges.is_empty() {
                order[start..][..width]
                    .chunks_mut(SHUFFLED)
                    .for_each(|stretch| stretch.shuffle(rng));
            }
        }
        let position = positions(&order);
        edges.iter_mut().for_each(|it| *it = (position[it.0 as usize], position[it.1 as usize]));
        let (pattern, mut layers, mut listed) = (Pattern::new(size, edges), Vec::new(), 0);
        for columns in spans {
            job.check()?;
            let (updates, end) = (updates(&pattern, &columns), columns.end);
            listed = if updates.is_some() { end } else { listed };
            layers.push(Layer { columns, updates: updates.unwrap_or_default() });
            if listed < end {
                break;
            }
        }
        let (by_row, row_starts) = by_row(&pattern, listed);
        Ok(Some(Self { order, pattern, layers, by_row, row_starts }))
    }

    /// The number of columns in layers.
    pub(super) fn layered(&self) -> usize {
        self.layers.last().map_or(0, |layer| layer.columns.end)
    }
}

/// The entries from the `first` column on, row by row, and where each row starts.
fn by_row(pattern: &Pattern, first: usize) -> (Vec<(u32, u32)>, Vec<usize>) {
    let (size, span) = (pattern.size(), pattern.spans(&(first..pattern.size())));
    let mut starts = vec![0; size + 1];
    pattern.rows[span.clone()].iter().for_each(|&row| starts[row as usize + 1] += 1);
    (0..size).for_each(|row| starts[row + 1] += starts[row]);
    let (mut next, mut entries) = (starts.clone(), vec![(0, 0); span.len()]);
    for index in span {
        let (row, column) = (pattern.rows[index] as usize, pattern.columns[index] as usize);
        entries[next[row]] = (index as u32, pattern.span(column).end as u32);
        next[row] += 1;
    }
    (entries, starts)
}
