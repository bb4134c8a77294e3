//! The laws of the response, one to a file.
//!
//! Every [`Family`] gives its log likelihood with first derivatives. One that is a mixture of
//! normal laws also draws its latent data, given which each row is a weight and a residual.

mod binary;
mod elementary;
mod gaussian;
mod impute;
mod interface;
mod kernel;
pub mod link;
mod positive;
mod quantile;
mod stirling;
mod student;
mod summaries;
mod table;
mod working;

pub use interface::{read_draw, report_draw, Family, Guess, Rows, Wanted, Weights, MOST_ROWS};
pub use table::build;
pub use working::{stratify, Responses, Source};
