//! Maximum likelihood for binary mixed models.
