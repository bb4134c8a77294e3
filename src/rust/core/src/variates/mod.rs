//! Exact random variates, one distribution a file.
//!
//! Invalid arguments give NaN, never a panic or an endless loop.

mod elementary;
#[cfg(test)]
mod goodness;
mod inverse_gaussian;
mod modified_half_normal;
mod normal_tail;
mod polya_gamma;
mod strips;
mod student_t;
mod truncated_normal;

pub use elementary::{exponential, gamma, standard_normal, uniform};
pub use inverse_gaussian::{fill_inverse_gaussian, inverse_gaussian};
pub use modified_half_normal::modified_half_normal;
pub use normal_tail::{fill_deviations, fill_positive_normal, fill_standard_normal, normal_above};
pub use polya_gamma::{fill_polya_gamma, polya_gamma};
pub use student_t::{student_t_above, student_t_between};
pub use truncated_normal::{fill_truncated_normal, truncated_normal};
