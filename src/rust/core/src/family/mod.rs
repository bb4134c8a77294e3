//! The laws of the response, one to a file.
//!
//! Every [`Family`] gives its log likelihood with first derivatives. One that is a mixture of
//! normal laws also draws its latent data, given which each row is a weight and a residual.

// The families, which `table` lists.
mod binary;
mod censored;
mod cloglog;
mod gamma;
mod gaussian;
mod multinomial;
mod negbin;
mod ordinal;
mod poisson;
mod quantile;
mod student;

// What they share.
mod categories;
mod counts;
mod elementary;
mod impute;
mod interface;
mod interval;
mod kernel;
pub mod link;
mod positive;
pub mod rough;
mod stirling;
mod summaries;
mod table;
#[cfg(test)]
mod tests;
mod thresholds;
mod working;

pub use interface::{
    read_draw, report_draw, Expansion, Family, Guess, Rows, Wanted, Weights, MOST_ROWS,
};
pub use table::build;
pub use working::{stratify, Responses, Source};
