//! The layout of the latent data's summary.

/// The parts of a summary. W holds the latent precisions, or for probit the weights.
pub(super) struct Parts<T> {
    /// z'Wz, z'Wo, o'Wo and the trace of W, as far as the sandwich needs them.
    pub scalars: T,
    /// X'Wz
    pub response: T,
    /// X'Wo; empty for probit, where it is constant.
    pub offset: T,
    /// X'WX; empty for probit.
    pub gram: T,
}

pub(super) const SCALARS: usize = 4;

impl<'a> Parts<&'a [f64]> {
    pub fn of(summary: &'a [f64], size: usize) -> Self {
        let (scalars, rest) = summary.split_at(SCALARS);
        let (response, rest) = rest.split_at(size);
        let (offset, gram) = rest.split_at(size.min(rest.len()));
        Self { scalars, response, offset, gram }
    }
}

impl<'a> Parts<&'a mut [f64]> {
    pub fn of_mut(summary: &'a mut [f64], size: usize) -> Self {
        let (scalars, rest) = summary.split_at_mut(SCALARS);
        let (response, rest) = rest.split_at_mut(size);
        let (offset, gram) = rest.split_at_mut(size.min(rest.len()));
        Self { scalars, response, offset, gram }
    }
}
