//! The rows that count, read as a least-squares problem on the working scale.

use crate::data::{Matrix, Observations};

pub(super) struct WorkingRows<'a> {
    pub source: &'a Observations<'a>,
    /// Each row with the root of its weight.
    pub rows: Vec<(usize, f64)>,
    /// The sum of the weights.
    pub count: f64,
}

impl<'a> WorkingRows<'a> {
    pub fn new(source: &'a Observations<'a>) -> Self {
        let rows = source.counted().map(|(row, weight)| (row, weight.sqrt())).collect();
        Self { source, rows, count: source.counted().map(|(_, weight)| weight).sum() }
    }

    pub fn height(&self) -> usize {
        self.rows.len()
    }

    /// The weighted mean of the response less any offset; exact if that is constant.
    pub fn mean_response(&self) -> f64 {
        let response = |row: usize| self.source.y[row] - self.source.offset(row);
        let origin = self.rows.first().map_or(0.0, |&(row, _)| response(row));
        let excesses = self.source.counted().map(|(row, weight)| weight * (response(row) - origin));
        origin + excesses.sum::<f64>() / self.count
    }

    /// Writes the weighted response less any offset and `center`, from position `first` on.
    pub fn response(&self, first: usize, center: f64, out: &mut [f64]) {
        for (out, &(row, root)) in out.iter_mut().zip(&self.rows[first..]) {
            *out = root * (self.source.y[row] - self.source.offset(row) - center);
        }
    }

    /// The centre of a column, and the reciprocal of its scale.
    pub fn map(&self, column: usize) -> (f64, f64) {
        (self.source.scaling.center[column], 1.0 / self.source.scaling.scale[column])
    }

    /// Writes a centred, scaled and weighted column, from position `first` on.
    pub fn column(&self, first: usize, column: usize, out: &mut [f64]) {
        self.mapped(first, column, self.map(column), out);
    }

    /// The same under any centre and factor.
    pub fn mapped(
        &self,
        first: usize,
        column: usize,
        (center, factor): (f64, f64),
        out: &mut [f64],
    ) {
        let (source, rows) = (self.source, out.iter_mut().zip(&self.rows[first..]));
        if let Matrix::Dense(design) = source.x {
            let values = &design[column * source.y.len()..];
            rows.for_each(|(out, &(row, root))| *out = root * (values[row] - center) * factor);
        } else {
            for (out, &(row, root)) in rows {
                *out = root * (source.entry(row, column) - center) * factor;
            }
        }
    }
}
