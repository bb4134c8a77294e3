//! Gaussian draws when there are more coefficients than rows.
