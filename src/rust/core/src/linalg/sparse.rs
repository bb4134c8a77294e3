//! Sparse symmetric matrices and their Gaussian draws.
