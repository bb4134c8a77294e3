//! Sparse symmetric matrices and their Cholesky factors.
//!
//! A [`Pattern`] says where the entries are, and a plain slice holds their values, so many matrices
//! share one pattern and nothing is allocated when the values change.

mod cholesky;
mod elimination;
mod ordering;
mod pattern;

pub use cholesky::SparseCholesky;
pub use elimination::Elimination;
pub use pattern::Pattern;

/// The row and column of an entry off the diagonal, in either order.
pub type Edge = (u32, u32);

#[cfg(test)]
mod tests;
