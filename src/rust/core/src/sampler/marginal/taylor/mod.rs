//! Bounds on the log likelihood whose cost does not grow with the rows.
//!
//! Each row's term is its cubic Taylor polynomial around the mode, to within its fourth derivative's
//! bound times `d^4 / 24` for a change `d` in its linear predictor. In the standard coordinates `z`
//! of the mode, `d^4 <= |z|^2 v d^2` for the predictor's variance `v`. So the polynomials and the
//! bounds both add up over the rows beforehand. The few rows with loose bounds are left as they are.

mod pass;

pub use pass::Pass;

use super::model::WorkingModel;
use super::posterior::{Posterior, ROW_WORK};
use super::query::Query;
use crate::gaussian::GaussianApproximation;
use crate::job::Job;
use crate::linalg::{dot, norm, Tiles};
use crate::moves::Bracket;
use crate::Result;
use pass::{radius, Sums, MOST_WORK, PASSES};

/// The sums take the cube of the number of columns for each row.
const MOST_COLUMNS: usize = 50;
/// Operations in a bracket, beside those on its sums and its rows.
const OVERHEAD: usize = 2000;

pub struct Taylor {
    shape: GaussianApproximation,
    /// The rows that are left as they are.
    pub loose: Option<WorkingModel>,
    /// The other rows' value and gradient at the centre.
    value: f64,
    gradient: Vec<f64>,
    /// A row for each product of two coordinates, and a column for each of [`Sums`]' matrices.
    forms: Tiles,
    /// The operations in one Metropolis decision, on average.
    pub work: usize,
}

fn pairs(size: usize) -> impl Iterator<Item = (usize, usize)> {
    (0..size).flat_map(move |column| (column..size).map(move |row| (row, column)))
}

impl Taylor {
    /// `None` if the family has no expansion, or the bounds would save too little.
    pub fn new(
        model: &WorkingModel,
        shape: &GaussianApproximation,
        job: &Job,
    ) -> Result<Option<Self>> {
        let size = model.size();
        if size != model.rows.columns() || size > MOST_COLUMNS {
            return Ok(None);
        }
        let (layout, mut loose) = (Sums { size }, Vec::new());
        let mut sums = vec![0.0; layout.length()];
        if let Some(shards) = &model.shards {
            shards.sum(Query::Taylor(&[shape.center(), shape.precision()].concat()), &mut sums)?;
        } else {
            let pass = Pass::new(model, shape, true);
            if !pass.is_promising() {
                return Ok(None);
            }
            (sums, loose) = pass.run(job)?;
        }
        let pass_work = sums[0] * (size + ROW_WORK) as f64;
        let work = (OVERHEAD + size.pow(3) / 2 + loose.len() * (size + 2 * ROW_WORK)) as f64
            + PASSES * layout.slack(&sums) * pass_work;
        if !(work <= MOST_WORK * pass_work && sums.iter().all(|sum| sum.is_finite())) {
            return Ok(None);
        }
        let loose = (!loose.is_empty()).then(|| model.with_rows(model.rows.select(&loose)));
        let at_center =
            |model| Posterior::new(model).log_likelihood(shape.center(), &mut [], false);
        let (products, matrices) = (pairs(size).collect::<Vec<_>>(), &sums[1 + size..]);
        let entry = |product: usize, matrix: usize| {
            let (row, column) = products[product];
            matrices[row + (column + matrix * size) * size] * if row == column { 1.0 } else { 2.0 }
        };
        Ok(Some(Self {
            shape: shape.clone(),
            value: at_center(model) - loose.as_ref().map_or(0.0, at_center),
            loose,
            gradient: sums[1..=size].to_vec(),
            forms: Tiles::from_fn(products.len(), size + 2, entry),
            work: work as usize,
        }))
    }

    /// Bounds the log likelihood of all but the loose rows.
    pub fn bracket(&self, point: &[f64], scratch: &mut Vec<f64>) -> Bracket {
        let size = point.len();
        scratch.clear();
        scratch.resize(2 * size + 2 + self.forms.rows(), 0.0);
        let (standard, rest) = scratch.split_at_mut(size);
        let (forms, products) = rest.split_at_mut(size + 2);
        self.shape.standardise(point, standard);
        let beyond = (norm(standard) / radius(size)).max(1.0);
        standard.iter_mut().for_each(|entry| *entry /= beyond);
        for (product, (row, column)) in products.iter_mut().zip(pairs(size)) {
            *product = standard[row] * standard[column];
        }
        self.forms.transpose_multiply_add(products, forms);
        let change =
            dot(&self.gradient, standard) + forms[1] / 2.0 + dot(&forms[2..], standard) / 6.0;
        let slack = dot(standard, standard) * forms[0].abs();
        // Past the radius, a concave function stays below its chord from the centre.
        let low = if beyond > 1.0 { f64::NEG_INFINITY } else { change - slack };
        Bracket { low, high: beyond * (change + slack) }.plus(Bracket::exactly(self.value))
    }
}
