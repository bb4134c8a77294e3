//! The sums from which the default prior takes a column's centre and spread. They add over shards.

use super::{Matrix, Observations};

/// Sums over the values of a column that lie within limits, each row counted by its weight.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ColumnSums {
    pub count: f64,
    /// The count of the values that differ from the origin.
    pub others: f64,
    /// The sum of the distances from the origin, and of their squares.
    pub sum: f64,
    pub squares: f64,
    pub lowest: f64,
    pub highest: f64,
    /// The only value that more than half of the rows can share, by Boyer and Moore's vote.
    pub candidate: f64,
    lead: f64,
}

impl ColumnSums {
    const EMPTY: Self = Self {
        count: 0.0,
        others: 0.0,
        sum: 0.0,
        squares: 0.0,
        lowest: f64::INFINITY,
        highest: f64::NEG_INFINITY,
        candidate: 0.0,
        lead: 0.0,
    };

    /// The sums over the values of `column` that are at most `reach` from `origin`. `total` is the
    /// weight of all rows.
    pub fn new(data: &Observations, total: f64, column: usize, origin: f64, reach: f64) -> Self {
        let mut sums = Self::EMPTY;
        let mut add = |value: f64, weight: f64| {
            if weight > 0.0 && (value - origin).abs() <= reach {
                sums.add(value, value - origin, weight);
            }
        };
        let mut stored = 0.0;
        data.visit_column(column, data.rows.clone(), |row, value| {
            stored += data.weight(row);
            add(value, data.weight(row));
        });
        // What is left of the total may be only rounding.
        if matches!(data.x, Matrix::Sparse { .. }) && total - stored > 1e-12 * total {
            add(0.0, total - stored);
        }
        sums
    }

    #[inline]
    fn add(&mut self, value: f64, distance: f64, weight: f64) {
        self.count += weight;
        self.others += if distance == 0.0 { 0.0 } else { weight };
        self.sum += weight * distance;
        self.squares += weight * distance * distance;
        self.lowest = self.lowest.min(value);
        self.highest = self.highest.max(value);
        let lead = self.lead + if value == self.candidate { weight } else { -weight };
        self.candidate = if lead < 0.0 { value } else { self.candidate };
        self.lead = lead.abs();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sparse_and_dense_columns_give_the_same_weighted_sums() {
        let (x, weights) = ([3.0, 0.0, 50.0, 0.0, -1.0], [1.0, 2.0, 1.0, 2.0, 0.0]);
        let dense = Observations { weights: Some(&weights), ..Observations::dense(&x, &x) };
        let x = Matrix::Sparse { starts: &[0, 3], rows: &[0, 2, 4], values: &[3.0, 50.0, -1.0] };
        for data in [Observations { x, ..dense.clone() }, dense] {
            let sums = ColumnSums::new(&data, 6.0, 0, 3.0, 10.0);
            assert_eq!([sums.count, sums.others, sums.sum, sums.squares], [5.0, 4.0, -12.0, 36.0]);
            assert_eq!([sums.lowest, sums.highest, sums.candidate], [0.0, 3.0, 0.0]);
        }
    }
}
