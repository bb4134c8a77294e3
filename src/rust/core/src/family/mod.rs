//! The laws of the response, one to a file.
//!
//! Every [`Family`] gives its log likelihood with first derivatives. One that is a mixture of
//! normal laws also draws its latent data, given which each row is a weight and a residual.

mod interface;
pub mod link;
mod table;
mod working;

pub use interface::{read_draw, report_draw, Family, Guess, Rows, Wanted, Weights, MOST_ROWS};
pub use table::build;
pub use working::{stratify, Responses, Source};
