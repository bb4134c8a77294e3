//! Algebra whose cost is linear in the number of columns, for designs with few rows.

mod columns;
mod norms;
mod outer;
mod reduce;
mod tridiagonal;

pub use columns::{Columns, QUAD};
pub use norms::norms_along;
pub use outer::Panel;
pub use reduce::{triangle, Reflections};
pub use tridiagonal::Tridiagonal;

/// Rows are stored in strips of one cache line.
const STRIP: usize = 8;

/// Numbers that start on a cache line, so that no vector load straddles two.
pub struct Lines {
    storage: Vec<f64>,
    start: usize,
}

impl Lines {
    pub fn zeros(length: usize) -> Self {
        let storage = vec![0.0; length + STRIP];
        let start = storage.as_ptr().align_offset(STRIP * size_of::<f64>()).min(STRIP);
        Self { storage, start }
    }
}

impl std::ops::Deref for Lines {
    type Target = [f64];

    #[inline(always)]
    fn deref(&self) -> &[f64] {
        &self.storage[self.start..][..self.storage.len() - STRIP]
    }
}

impl std::ops::DerefMut for Lines {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [f64] {
        let length = self.storage.len() - STRIP;
        &mut self.storage[self.start..][..length]
    }
}

#[cfg(test)]
mod tests;
