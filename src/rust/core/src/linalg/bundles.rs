//! Products with a constant matrix whose columns take few values, as indicators and markers do.
//!
//! One byte names a row's values in several columns. A product then looks their joint share up in a
//! table, and a transposed one sums the rows by that byte.

use super::{axpy, dot, Tiles};

const CODES: usize = 1 << u8::BITS;
/// A column with more values is left as it is.
const MOST_VALUES: usize = 6;
/// A table is worth filling if so many rows read each of its entries.
const ROWS_PER_CODE: usize = 4;
/// Bundles that share a pass over the rows.
const TOGETHER: usize = 4;
/// A bundle costs as much as this many columns of a matrix that only the outermost cache holds. Such
/// a matrix has a number of entries in this range, and the columns of a larger one cost double.
const BUNDLE_COST: usize = 3;
const OUTERMOST: std::ops::Range<usize> = 1 << 17..1 << 21;

pub struct Bundles {
    /// A whole number of passes; the last bundles may have no members.
    bundles: Vec<Bundle>,
    /// The columns in no bundle.
    others: Vec<usize>,
    /// The cost of a product, in columns.
    pub passes: usize,
}

struct Bundle {
    /// Each column with its values. The first one's index among those runs fastest in a code.
    members: Vec<(usize, Vec<f64>)>,
    codes: Vec<u8>,
}

/// The values of a column in the order of their first rows, and each row's index among them.
fn few_values(tiles: &Tiles, column: usize) -> Option<(Vec<f64>, Vec<u8>)> {
    let (mut values, mut indices) = (Vec::new(), Vec::with_capacity(tiles.rows()));
    for &entry in tiles.iter().flat_map(|tile| tile.column(column)) {
        let index = values.iter().position(|&value| value == entry).unwrap_or(values.len());
        if index == values.len() {
            (index < MOST_VALUES).then(|| values.push(entry))?;
        }
        indices.push(index as u8);
    }
    Some((values, indices))
}

impl Bundle {
    fn empty(rows: usize) -> Self {
        Self { members: Vec::new(), codes: vec![0; rows] }
    }

    fn count_codes(&self) -> usize {
        self.members.iter().map(|(_, values)| values.len()).product()
    }

    /// Writes each code's share of the product with `coefficients`.
    fn fill(&self, coefficients: &[f64], table: &mut [f64; CODES]) {
        let mut length = 1;
        table[0] = 0.0;
        for (column, values) in &self.members {
            let (earlier, later) = table.split_at_mut(length);
            for (part, value) in later.chunks_exact_mut(length).zip(&values[1..]) {
                let share = coefficients[*column] * value;
                part.iter_mut().zip(&*earlier).for_each(|(out, sum)| *out = sum + share);
            }
            earlier.iter_mut().for_each(|sum| *sum += coefficients[*column] * values[0]);
            length *= values.len();
        }
    }

    /// Adds the members' products to `out`, from the `sums` of a vector by code.
    fn fold(&self, sums: &mut [f64; CODES], out: &mut [f64]) {
        let mut length = self.count_codes();
        for (column, values) in self.members.iter().rev() {
            length /= values.len();
            let (earlier, later) = sums.split_at_mut(length);
            out[*column] += values[0] * earlier.iter().sum::<f64>();
            for (part, value) in later.chunks_exact(length).zip(&values[1..]) {
                out[*column] += value * part.iter().sum::<f64>();
                axpy(1.0, part, earlier);
            }
        }
    }
}

impl Bundles {
    /// `None` unless its products would be quicker than those of the `tiles`.
    pub fn new(tiles: &Tiles) -> Option<Self> {
        let (rows, columns) = (tiles.rows(), tiles.columns());
        (rows * columns >= OUTERMOST.start).then_some(())?;
        let (mut bundles, mut others) = (vec![Bundle::empty(rows)], Vec::new());
        for column in 0..columns {
            let Some((values, indices)) = few_values(tiles, column) else {
                others.push(column);
                continue;
            };
            if bundles.last()?.count_codes() * values.len() > CODES.min(rows / ROWS_PER_CODE) {
                bundles.push(Bundle::empty(rows));
            }
            let last = bundles.last_mut()?;
            let step = last.count_codes();
            let codes = last.codes.iter_mut().zip(indices);
            codes.for_each(|(code, index)| *code += (step * usize::from(index)) as u8);
            last.members.push((column, values));
        }
        bundles.resize_with(bundles.len().next_multiple_of(TOGETHER), || Bundle::empty(rows));
        let column_cost = if rows * columns < OUTERMOST.end { 1 } else { 2 };
        let passes = BUNDLE_COST * bundles.len() / column_cost + 2 * others.len();
        (passes < columns).then_some(Self { bundles, others, passes })
    }

    /// `out += X coefficients`, for the `tiles` from which it was made.
    pub fn multiply_add(&self, tiles: &Tiles, coefficients: &[f64], out: &mut [f64]) {
        let (mut tables, out) = ([[0.0; CODES]; TOGETHER], &mut out[..tiles.rows()]);
        for bundles in self.bundles.chunks_exact(TOGETHER) {
            bundles.iter().zip(&mut tables).for_each(|(it, table)| it.fill(coefficients, table));
            let codes = codes_of(bundles, out.len());
            for (row, out) in out.iter_mut().enumerate() {
                let share = |at: usize| tables[at][usize::from(codes[at][row])];
                *out += (share(0) + share(1)) + (share(2) + share(3));
            }
        }
        for tile in tiles.iter() {
            let out = &mut out[tile.range()];
            self.others.iter().for_each(|&at| axpy(coefficients[at], tile.column(at), out));
        }
    }

    /// `out += X' vector`, likewise.
    pub fn transpose_multiply_add(&self, tiles: &Tiles, vector: &[f64], out: &mut [f64]) {
        let vector = &vector[..tiles.rows()];
        for bundles in self.bundles.chunks_exact(TOGETHER) {
            let (mut sums, codes) = ([[0.0; CODES]; TOGETHER], codes_of(bundles, vector.len()));
            for (row, value) in vector.iter().enumerate() {
                (0..TOGETHER).for_each(|at| sums[at][usize::from(codes[at][row])] += value);
            }
            bundles.iter().zip(&mut sums).for_each(|(bundle, sums)| bundle.fold(sums, out));
        }
        for tile in tiles.iter() {
            self.others
                .iter()
                .for_each(|&at| out[at] += dot(tile.column(at), &vector[tile.range()]));
        }
    }
}

#[inline(always)]
fn codes_of(bundles: &[Bundle], rows: usize) -> [&[u8]; TOGETHER] {
    let codes = |at: usize| &bundles[at].codes[..rows];
    [codes(0), codes(1), codes(2), codes(3)]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bundles_give_the_products_of_the_doubles() {
        for (rows, columns) in [(3001, 70), (330, 700)] {
            let entry = |row: usize, column: usize| match column {
                3 => (row as f64).sin(),
                5 => 1.5,
                _ => {
                    ((row * row + column * row / 7) % (2 + usize::from(column % 9 == 0))) as f64
                        - 0.4
                }
            };
            let tiles = Tiles::from_fn(rows, columns, entry);
            let bundles = Bundles::new(&tiles).unwrap();
            assert_eq!(bundles.others, [3]);
            let vector: Vec<f64> = (0..rows + columns).map(|at| (at as f64).cos()).collect();
            let [mut found, mut wanted] = [(); 2].map(|()| vec![1.0; rows + columns]);
            bundles.multiply_add(&tiles, &vector, &mut found[..rows]);
            bundles.transpose_multiply_add(&tiles, &vector, &mut found[rows..]);
            tiles.multiply_add(&vector, &mut wanted[..rows]);
            tiles.transpose_multiply_add(&vector, &mut wanted[rows..]);
            assert!(found.iter().zip(wanted).all(|(found, wanted)| (found - wanted).abs() < 1e-9));
        }
        assert!(Bundles::new(&Tiles::from_fn(3001, 70, |row, _| (row % 7) as f64)).is_none());
    }
}
