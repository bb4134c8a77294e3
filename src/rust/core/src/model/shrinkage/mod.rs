//! The Bayesian lasso and its relatives.
