//! Moves that the models share.

mod slice;

pub use slice::slice_step;
