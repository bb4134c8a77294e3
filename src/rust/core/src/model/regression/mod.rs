//! Binary and quantile regression.
