//! Binary mixed models.
