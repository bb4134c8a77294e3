//! Which terms are drawn together, and where their precision matrix has entries.
//!
//! Nested terms share a block, because one of them can hardly move while the other is held. Crossed
//! terms get a block each, since their joint factor fills in; each is then drawn together with the
//! coefficients, which is the collapsed sweep of Papaspiliopoulos, Roberts and Zanella (2020).

use super::exchangeable::entries;
use super::Design;
use crate::job::Job;
use crate::linalg::sparse::{Edge, Elimination, Pattern};
use crate::random::{Structure, Term};
use crate::Result;
use std::ops::Range;

/// Multiply-adds that a factorisation may take for each row and each entry of the matrix.
const WORK_PER_ENTRY: f64 = 20.0;
/// Multiply-adds that a factorisation may always take.
const FREE_WORK: f64 = 2e5;
/// No factorisation takes more; it would need gigabytes.
const MOST_WORK: f64 = 1e10;
/// Two terms are nested, or nearly, if a level of the finer meets this many of the other's.
const MOST_PARTNERS: f64 = 2.0;

/// How a block's effects are drawn.
pub(crate) enum Solver {
    Factored(Elimination),
    /// One at a time, for a structure whose factor would fill in.
    SingleSite(Pattern),
}

/// The share of Z'WZ that two components give, each named by its term and its index there.
pub(crate) struct Product {
    pub components: [(usize, usize); 2],
    /// The slot to which each row adds, or each level if both are of one term.
    pub slots: Vec<u32>,
}

/// `value` times an entry of a term's Lambda^-1 belongs in `slot`.
pub(crate) struct PriorEntry {
    pub slot: u32,
    pub entry: u32,
    pub value: f64,
}

/// Terms whose effects are drawn together.
pub(crate) struct Layout {
    pub terms: Vec<usize>,
    /// The effect at each position of the block.
    pub order: Vec<usize>,
    /// The inverse of `order`; meaningless for effects outside the block.
    pub position: Vec<usize>,
    /// The block's effects, if they lie together and keep their order.
    pub run: Option<Range<usize>>,
    pub solver: Solver,
    /// If the block is one term with R = I: for each of a level's [`entries`], where every level
    /// has it. Those of t count on from the end of the pattern's slots.
    pub level_slots: Vec<Vec<u32>>,
    pub products: Vec<Product>,
    /// The entries of Lambda^-1 (x) R^-1, for each of `terms`.
    pub priors: Vec<Vec<PriorEntry>>,
}

/// Blocks that cover all terms; a coarse term may be in several. With `joint` there is one block
/// if that is affordable.
pub(super) fn plan(design: &Design, joint: bool, job: &Job) -> Result<Vec<Layout>> {
    let mut by_size: Vec<usize> = (0..design.terms.len()).collect();
    by_size.sort_by_key(|&term| std::cmp::Reverse(design.terms[term].levels()));
    if joint && !by_size.is_empty() {
        let layout = Layout::new(design, by_size.clone(), job)?;
        if layout.is_factored() {
            return Ok(vec![layout]);
        }
    }
    let mut layouts: Vec<Layout> = Vec::new();
    for (rank, &term) in by_size.iter().enumerate() {
        if layouts.iter().any(|layout| layout.terms.contains(&term)) {
            continue;
        }
        let mut layout = Layout::new(design, vec![term], job)?;
        for other in enclosing(design, term, &by_size[rank + 1..]) {
            let larger = Layout::new(design, [&layout.terms[..], &[other]].concat(), job)?;
            if larger.is_factored() {
                layout = larger;
            }
        }
        layouts.push(layout);
    }
    Ok(layouts)
}

/// Those of `candidates` in which `term` is nested or nearly so, the closest first.
fn enclosing(design: &Design, term: usize, candidates: &[usize]) -> Vec<usize> {
    let fine = &design.terms[term];
    let meetings = |&other: &usize| (meetings(fine, &design.terms[other]).len(), other);
    let mut close: Vec<(usize, usize)> = candidates.iter().map(meetings).collect();
    close.retain(|&(count, _)| count as f64 <= MOST_PARTNERS * fine.levels() as f64);
    close.sort_unstable();
    close.into_iter().map(|(_, other)| other).collect()
}

/// The distinct pairs of levels that share a row.
fn meetings(first: &Term, second: &Term) -> Vec<Edge> {
    let key = |(&a, &b): (&u32, &u32)| u64::from(a) << 32 | u64::from(b);
    let mut keys: Vec<u64> = first.level.iter().zip(&second.level).map(key).collect();
    keys.sort_unstable();
    keys.dedup();
    keys.into_iter().map(|key| ((key >> 32) as u32, key as u32)).collect()
}

/// Calls `visit(effect, effect, index into Lambda^-1, entry of R^-1)` for one triangle of
/// Lambda^-1 (x) R^-1.
fn visit_prior(term: &Term, mut visit: impl FnMut(usize, usize, usize, f64)) {
    let (size, structure) = (term.size(), &term.structure);
    for ((row, column), &value) in structure.pattern.entries().zip(&structure.values) {
        for entry in 0..size * size {
            let (first, second) = (entry % size, entry / size);
            if row != column || first >= second {
                visit(term.span(first).start + row, term.span(second).start + column, entry, value);
            }
        }
    }
}

/// The entries of Z'WZ + Lambda^-1 (x) R^-1, with each effect at its `position`.
fn graph(design: &Design, terms: &[usize], position: &[usize]) -> Pattern {
    let mut edges = Vec::new();
    let mut join = |a: usize, b: usize| edges.push((position[a] as u32, position[b] as u32));
    for (rank, first) in terms.iter().map(|&term| &design.terms[term]).enumerate() {
        visit_prior(first, |a, b, _, _| join(a, b));
        for second in terms[..rank].iter().map(|&term| &design.terms[term]) {
            for (a, b) in meetings(first, second) {
                for row in first.effects().skip(a as usize).step_by(first.levels()) {
                    let columns = second.effects().skip(b as usize).step_by(second.levels());
                    columns.for_each(|column| join(row, column));
                }
            }
        }
    }
    Pattern::new(terms.iter().map(|&term| design.terms[term].effects().len()).sum(), edges)
}

/// Roughly the passes that single-site updates need to forget their start: how much harder its
/// neighbours hold a level than the data do.
fn stiffness(term: &Term) -> f64 {
    let diagonal = &term.structure.values[..term.levels()];
    if term.structure.pattern.is_diagonal() {
        return 1.0;
    }
    (diagonal.iter().sum::<f64>() / term.level.len().max(1) as f64 / WORK_PER_ENTRY).max(1.0)
}

fn invert(order: &[usize], effects: usize) -> Vec<usize> {
    let mut position = vec![0; effects];
    order.iter().enumerate().for_each(|(index, &effect)| position[effect] = index);
    position
}

impl Layout {
    fn new(design: &Design, terms: Vec<usize>, job: &Job) -> Result<Self> {
        Self::within(design, terms, MOST_WORK, job)
    }

    /// A block that is factored if that is affordable and takes at most `most_work`.
    pub fn within(design: &Design, terms: Vec<usize>, most_work: f64, job: &Job) -> Result<Self> {
        Self::budgeted(design, terms, |affordable| affordable.min(most_work), job)
    }

    /// One block of all terms, for a factor that is made only once.
    pub fn whole(design: &Design, job: &Job) -> Result<Self> {
        Self::budgeted(design, (0..design.terms.len()).collect(), |_| MOST_WORK, job)
    }

    /// `limit` turns the work that every sweep can afford into the work allowed.
    fn budgeted(
        design: &Design,
        terms: Vec<usize>,
        limit: impl Fn(f64) -> f64,
        job: &Job,
    ) -> Result<Self> {
        job.check()?;
        let members = || terms.iter().map(|&term| &design.terms[term]);
        let mut order: Vec<usize> = members().flat_map(Term::effects).collect();
        let graph = graph(design, &terms, &invert(&order, design.effects()));
        let allowance = WORK_PER_ENTRY * members().map(stiffness).fold(1.0, f64::max);
        let budget = FREE_WORK + allowance * (design.rows() + graph.slots()) as f64;
        let solver = match Elimination::within(&graph, limit(budget), job)? {
            Some(elimination) => {
                order = elimination.order.iter().map(|&index| order[index as usize]).collect();
                Solver::Factored(elimination)
            }
            None => Solver::SingleSite(graph),
        };
        let position = invert(&order, design.effects());
        let (level_slots, products, priors) = (Vec::new(), Vec::new(), Vec::new());
        let run = order.first().map(|&first| first..first + order.len());
        let run = run.filter(|run| run.clone().eq(order.iter().copied()));
        let mut layout =
            Self { terms, order, position, run, solver, level_slots, products, priors };
        layout.level_slots = layout.find_level_slots(design);
        layout.products = layout.find_products(design, job)?;
        layout.priors = layout.terms.iter().map(|&t| layout.find_prior(&design.terms[t])).collect();
        Ok(layout)
    }

    pub fn is_factored(&self) -> bool {
        matches!(self.solver, Solver::Factored(_))
    }

    pub fn pattern(&self) -> &Pattern {
        match &self.solver {
            Solver::Factored(elimination) => &elimination.pattern,
            Solver::SingleSite(pattern) => pattern,
        }
    }

    /// `out += S x`. A lone component has only a diagonal there, whatever links its levels.
    pub fn multiply_information(&self, information: &[f64], x: &[f64], out: &mut [f64]) {
        if self.products.len() > 1 {
            return self.pattern().multiply_add(information, x, out);
        }
        out.iter_mut().zip(information.iter().zip(x)).for_each(|(out, (sum, x))| *out += sum * x);
    }

    /// Copies the block's part of a vector over all effects, in the block's order.
    pub fn gather(&self, by_effect: &[f64], out: &mut [f64]) {
        match self.run.clone() {
            Some(run) => out[..run.len()].copy_from_slice(&by_effect[run]),
            None => out.iter_mut().zip(&self.order).for_each(|(out, &at)| *out = by_effect[at]),
        }
    }

    /// The inverse of [`Self::gather`].
    pub fn scatter(&self, values: &[f64], by_effect: &mut [f64]) {
        match self.run.clone() {
            Some(run) => by_effect[run].copy_from_slice(values),
            None => self.order.iter().zip(values).for_each(|(&at, &value)| by_effect[at] = value),
        }
    }

    /// Writes Z' `by_row` in the block's order, by way of `by_effect`.
    pub fn sum_rows(
        &self,
        design: &Design,
        by_row: &[f64],
        by_effect: &mut [f64],
        out: &mut [f64],
    ) {
        self.terms
            .iter()
            .for_each(|&term| design.terms[term].transpose_multiply(by_row, by_effect));
        self.gather(by_effect, out);
    }

    fn slot(&self, first: usize, second: usize) -> u32 {
        self.pattern().slot(self.position[first], self.position[second]) as u32
    }

    fn find_level_slots(&self, design: &Design) -> Vec<Vec<u32>> {
        let term = &design.terms[self.terms[0]];
        let Structure { pattern, values } = &term.structure;
        if self.terms.len() > 1 || !pattern.is_diagonal() || values.iter().any(|&it| it != 1.0) {
            return Vec::new();
        }
        let of_entry = |(row, column): (usize, usize)| {
            let slot = |(level, effect): (usize, usize)| match row < term.size() {
                true => self.slot(term.span(row).start + level, effect),
                false => (self.pattern().slots() + self.position[effect]) as u32,
            };
            term.span(column).enumerate().map(slot).collect()
        };
        entries(term.size()).map(of_entry).collect()
    }

    fn find_products(&self, design: &Design, job: &Job) -> Result<Vec<Product>> {
        let of_term = |&term: &usize| (0..design.terms[term].size()).map(move |k| (term, k));
        let all: Vec<(usize, usize)> = self.terms.iter().flat_map(of_term).collect();
        let effects = |(term, component): (usize, usize)| {
            let start = design.terms[term].span(component).start;
            design.terms[term].level.iter().map(move |&level| start + level as usize)
        };
        let mut products = Vec::new();
        for (rank, &first) in all.iter().enumerate() {
            for &second in &all[..=rank] {
                job.check()?;
                let (term, slot) = (&design.terms[first.0], |(a, b)| self.slot(a, b));
                let slots = if first.0 == second.0 {
                    term.span(first.1).zip(term.span(second.1)).map(slot).collect()
                } else {
                    effects(first).zip(effects(second)).map(slot).collect()
                };
                products.push(Product { components: [first, second], slots });
            }
        }
        Ok(products)
    }

    fn find_prior(&self, term: &Term) -> Vec<PriorEntry> {
        let mut entries = Vec::new();
        visit_prior(term, |first, second, entry, value| {
            entries.push(PriorEntry { slot: self.slot(first, second), entry: entry as u32, value });
        });
        entries
    }
}
