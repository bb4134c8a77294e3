//! Monte Carlo error, convergence and the spectrum of a chain.
