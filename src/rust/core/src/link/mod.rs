//! Log-likelihoods of binary links and their derivatives.
