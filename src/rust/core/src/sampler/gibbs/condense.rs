//! Fewer rows with the same Gaussian likelihood.
//!
//! Rows that share their level of every term enter a sum of squares only through their total weight,
//! their means and their products about those. If the products have rank k, then 2k rows have the
//! same: the mean, plus and minus each row of a factor. Constant columns stay as they are.

use crate::data::{Matrix, Observations};
use crate::job::Job;
use crate::linalg::{dot, norm, split_along};
use crate::model::Model;
use crate::random::RandomTerm;
use crate::Result;

/// The work grows with the square of the number of columns, and the gain falls.
const MOST_COLUMNS: usize = 64;
/// The rows are replaced only if one in this many is left, at most.
const LEAST_GAIN: usize = 2;
/// What earlier columns leave of a column is rounding, below this share of its spread.
const ROUNDING: f64 = 1e-13;

/// The new rows, column by column.
pub(super) struct Condensed {
    x: Vec<f64>,
    z: Vec<Vec<f64>>,
    /// With the offset taken off.
    y: Vec<f64>,
    weights: Vec<f64>,
    /// For each, one of the user's rows that has its levels.
    hosts: Vec<usize>,
}

impl Condensed {
    /// `None` if that would save little.
    pub fn new(Model { data, terms, .. }: &Model, job: &Job) -> Result<Option<Self>> {
        let length = data.y.len();
        if matches!(data.x, Matrix::Sparse { .. })
            || data.columns() > MOST_COLUMNS
            || !terms.iter().all(|term| term.fits(length))
        {
            return Ok(None);
        }
        let levels = |row: usize| terms.iter().map(move |term| term.level[row]);
        let mut rows: Vec<(usize, f64)> = data.counted().collect();
        rows.sort_by(|a, b| levels(a.0).cmp(levels(b.0)));
        let cells = || rows.chunk_by(|a, b| levels(a.0).eq(levels(b.0)));
        if rows.is_empty() || 2 * LEAST_GAIN * cells().count() > rows.len() {
            return Ok(None);
        }
        let slopes: Vec<&[f64]> = terms.iter().flat_map(|it| it.z.chunks_exact(length)).collect();
        let entry = |row: usize, column: usize| match column.checked_sub(data.columns()) {
            None => data.entry(row, column),
            Some(own) => slopes.get(own).map_or(data.y[row] - data.offset(row), |z| z[row]),
        };
        let mut columns = vec![Vec::new(); data.columns() + slopes.len() + 1];
        let (mut weights, mut hosts) = (Vec::new(), Vec::new());
        for cell in cells() {
            job.check()?;
            append(cell, entry, &mut columns, &mut weights);
            hosts.resize(weights.len(), cell[0].0);
            if LEAST_GAIN * weights.len() > rows.len() {
                return Ok(None);
            }
        }
        let mut columns = columns.into_iter();
        let mut take = |count: usize| columns.by_ref().take(count).flatten().collect::<Vec<f64>>();
        let x = take(data.columns());
        let z = terms.iter().map(|term| take(term.z.len() / length)).collect();
        Ok(Some(Self { x, z, y: take(1), weights, hosts }))
    }

    /// The data and the terms that stand for those of `model`.
    pub fn rows<'a>(&'a self, model: &Model<'a>) -> (Observations<'a>, Vec<RandomTerm<'a>>) {
        let data = Observations {
            scaling: model.data.scaling.clone(),
            intercept: model.data.intercept,
            weights: Some(&self.weights),
            ..Observations::dense(&self.x, &self.y)
        };
        let term = |(term, z): (&RandomTerm<'a>, &'a Vec<f64>)| {
            let level = self.hosts.iter().map(|&row| term.level[row]).collect();
            RandomTerm { level, z, ..term.clone() }
        };
        (data, model.terms.iter().zip(&self.z).map(term).collect())
    }
}

/// Adds the rows that stand for one `cell`, which are its own if it has few.
fn append(
    cell: &[(usize, f64)],
    entry: impl Fn(usize, usize) -> f64,
    columns: &mut [Vec<f64>],
    weights: &mut Vec<f64>,
) {
    let total: f64 = cell.iter().map(|row| row.1).sum();
    let centre = |column: usize| {
        let first = entry(cell[0].0, column);
        let deviation = |&(row, weight): &(usize, f64)| weight * (entry(row, column) - first);
        let mean = first + cell.iter().map(deviation).sum::<f64>() / total;
        let scaled = |&(row, weight): &(usize, f64)| weight.sqrt() * (entry(row, column) - mean);
        (mean, cell.iter().map(scaled).collect::<Vec<f64>>())
    };
    let (centred, mut axes): (Vec<_>, _) = ((0..columns.len()).map(centre).collect(), Vec::new());
    for (_, values) in &centred {
        let rest = split_along(&axes, values).1;
        let left = norm(&rest);
        if left > ROUNDING * norm(values) {
            axes.push(rest.iter().map(|value| value / left).collect());
        }
    }
    let count = (2 * axes.len()).max(1);
    if count >= cell.len() {
        for (index, column) in columns.iter_mut().enumerate() {
            column.extend(cell.iter().map(|&(row, _)| entry(row, index)));
        }
        return weights.extend(cell.iter().map(|row| row.1));
    }
    let stretch = (axes.len() as f64 / total).sqrt();
    for (column, (mean, values)) in columns.iter_mut().zip(&centred) {
        let steps = axes.iter().map(|axis| stretch * dot(axis, values));
        column.extend(steps.flat_map(|step| [mean + step, mean - step]).chain([*mean]).take(count));
    }
    weights.resize(weights.len() + count, total / count as f64);
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::prior::{Choice, NormalPrior, Prior};
    use crate::random::Structure;

    /// The weighted sum of squares at some coefficients and effects, and the total weight.
    fn sums(data: &Observations, terms: &[RandomTerm]) -> [f64; 2] {
        let residual = |row: usize| {
            let of_term = |term: &RandomTerm| -> f64 {
                let own = term.z.chunks_exact(data.y.len()).zip(1..);
                own.map(|(z, k)| z[row] * ((k * (term.level[row] + 1)) as f64).cos()).sum()
            };
            let fixed = 0.3 * data.entry(row, 0) - 0.7 * data.entry(row, 1);
            data.y[row] - data.offset(row) - fixed - terms.iter().map(of_term).sum::<f64>()
        };
        let add = |[squares, total]: [f64; 2], (row, weight): (usize, f64)| {
            [squares + weight * residual(row).powi(2), total + weight]
        };
        data.counted().fold([0.0; 2], add)
    }

    #[test]
    fn the_rows_keep_every_sum_of_squares() {
        const ROWS: usize = 600;
        let wave = |rate: f64| (0..ROWS).map(move |row| (rate * (row * row) as f64).sin());
        let x: Vec<f64> = [1.0; ROWS].into_iter().chain(wave(0.7)).collect();
        let [y, offset] = [1.1, 2.3].map(|rate| wave(rate).collect::<Vec<f64>>());
        let weights: Vec<f64> = (0..ROWS).map(|row| (row % 5) as f64 / 2.0).collect();
        let (weights, offset) = (Some(&weights[..]), Some(&offset[..]));
        let data = Observations { weights, offset, ..Observations::dense(&x, &y) };
        let term = |z, level: fn(usize) -> usize| {
            let (level, structure) = ((0..ROWS).map(level).collect(), Structure::independent(30));
            RandomTerm { level, z, basis: None, structure, prior: None }
        };
        // Cells of one row, of a few and of many.
        let terms = vec![term(&x[..], |row| row.isqrt().min(9)), term(&x[..ROWS], |row| row % 2)];
        let prior = Prior::normal(&NormalPrior::independent(&[0.0; 2], 1.0));
        let model = Model { data, family: Choice::named("gaussian"), prior, terms };
        let condensed = Condensed::new(&model, &Job::default()).unwrap().unwrap();
        let (data, terms) = condensed.rows(&model);
        assert!(data.y.len() < 80 && terms[0].z == condensed.x);
        for (found, wanted) in sums(&data, &terms).into_iter().zip(sums(&model.data, &model.terms))
        {
            assert!((found / wanted - 1.0).abs() < 1e-12, "{found} for {wanted}");
        }
    }
}
