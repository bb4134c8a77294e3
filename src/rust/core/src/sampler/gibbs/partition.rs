//! Which coefficients are drawn jointly, and which one at a time.
//!
//! A joint draw is unharmed by collinear columns, but costs their number squared for each row and
//! each effect. Where that is too much, it is kept for the columns that the prior hardly holds.

use super::columns::stored_entries;
use super::Design;
use crate::family::{Family, Weights};
use crate::model::Model;

/// Columns that are always drawn jointly, and multiply-adds that a joint draw may always take.
const FREE_COLUMNS: usize = 64;
const FREE_WORK: f64 = 1e7;
/// The work allowed without a shrinkage prior, where only the data hold the coefficients and
/// single draws suffer most from collinearity.
const UNSHRUNK_WORK: f64 = 2e8;
/// So many passes over the design may be spent too, unless the prior shrinks.
const UNSHRUNK_PASSES: f64 = 150.0;
/// Sparse products cost about this many dense ones.
const SPARSE_COST: f64 = 8.0;
/// A column with entries in less than this share of the rows is nearly orthogonal to the others.
const RARE_SHARE: f64 = 0.05;
/// Rows to a column.
const TALL_FROM: usize = 8;

/// Whether the likelihood is log-concave and binary, with no random effects.
fn is_plain_binary(model: &Model, family: &dyn Family) -> bool {
    family.binary_link().is_some() && !family.has_heavy_tails() && model.terms.is_empty()
}

/// Whether a log-concave binary model does better without its latent data: their weights would make
/// a joint draw too dear, while its rows are so many that fixed weights describe them well.
pub(super) fn is_better_unaugmented(model: &Model, family: &dyn Family) -> bool {
    let (rows, columns) = (model.data.y.len(), model.data.columns());
    let is_whole = |has_latent| joint_columns(model, family, has_latent).len() == columns;
    is_plain_binary(model, family)
        && rows >= TALL_FROM * columns
        && !is_whole(true)
        && is_whole(false)
}

/// Whether such a model has only penalties for its shrinkage, and all unknowns drawn jointly. A
/// Hamiltonian step then goes further than a DA sweep, and costs less.
pub(super) fn is_penalised_binary(model: &Model, design: &Design) -> bool {
    let mixtures = &model.prior.mixtures;
    is_plain_binary(model, design.family())
        && design.rows() > 0
        && design.single.columns.is_empty()
        && !mixtures.is_empty()
        && mixtures.iter().all(|mixture| mixture.law.name == "penalty")
}

/// The columns of the joint draw, in rising order. An intercept is always among them.
pub(super) fn joint_columns(model: &Model, family: &dyn Family, has_latent: bool) -> Vec<usize> {
    let data = &model.data;
    let (columns, rows) = (data.columns(), data.y.len().max(1) as f64);
    let entries = (0..columns).map(|column| stored_entries(data, column)).sum::<usize>() as f64;
    let size = (columns * family.predictors()) as f64;
    let effects = model.terms.iter().map(|term| term.structure.pattern.size() * term.z.len());
    let effects = (effects.sum::<usize>() * family.predictors()) as f64 / rows;
    let gram = (rows * size * size).min(SPARSE_COST * entries * entries / rows) / 2.0;
    // Other weights than latent ones are summed once, or a few times in warm-up.
    let gram = if has_latent && family.mixture() == Some(Weights::Latent) { gram } else { 0.0 };
    let work = gram + size * size * (size / 6.0 + effects / 2.0);
    let mut shrunk = vec![false; columns];
    for mixture in model.prior.mixtures.iter().filter(|mixture| mixture.law.name != "student") {
        mixture.columns.iter().for_each(|&column| shrunk[column] = true);
    }
    let allowed = if shrunk.contains(&true) {
        FREE_WORK
    } else {
        UNSHRUNK_WORK.max(UNSHRUNK_PASSES * entries)
    };
    if columns <= FREE_COLUMNS || work <= allowed {
        return (0..columns).collect();
    }
    let is_loose = |&column: &usize| {
        let common = stored_entries(data, column) as f64 >= RARE_SHARE * rows;
        (data.intercept && column == 0) || (common && !shrunk[column])
    };
    (0..columns).filter(is_loose).take(FREE_COLUMNS).collect()
}
