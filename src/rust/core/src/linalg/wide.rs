//! Algebra whose cost is linear in the number of columns, for designs with few rows.

mod columns;
mod norms;
mod outer;
mod packed;
mod reduce;
mod tridiagonal;

pub(crate) use super::aligned::Aligned;
pub use columns::{in_turn, Columns, QUAD};
pub use norms::{norms_along, sum_of_logs};
pub use outer::Panel;
pub use packed::PackedColumn;
pub use reduce::{triangle, Reflections};
pub use tridiagonal::Tridiagonal;

/// Rows are stored in strips of one cache line.
const STRIP: usize = 8;

#[cfg(test)]
mod tests;
