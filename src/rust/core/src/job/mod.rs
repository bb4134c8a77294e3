//! Work on several threads: cancelling, progress, and splits that do not depend on the threads.

mod blocks;
mod pipeline;
mod placement;
mod supervise;

pub use blocks::Blocks;
pub use pipeline::Pipeline;
pub use supervise::{contain, supervise, Job};
