//! Work on several threads: cancelling, progress, and splits that do not depend on the threads.

mod blocks;
mod pipeline;
mod placement;
mod supervise;

pub use blocks::Blocks;
pub use pipeline::Pipeline;
pub use supervise::{contain, supervise, Job};

#[cfg(test)]
mod tests {
    #[test]
    fn an_array_beyond_the_address_space_is_an_error() {
        let result = super::contain(|| Ok(vec![0.0; usize::MAX / 32].len()));
        assert_eq!(result, Err(crate::memory::out_of_memory()));
    }
}
