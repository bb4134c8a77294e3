//! The ways in which a computation can end early.

use std::fmt;

/// Why a computation stopped. The messages are written for the person at the console.
#[derive(Clone, Debug, PartialEq)]
pub enum Error {
    /// The caller asked for something invalid.
    Input(String),
    /// The arithmetic broke down on valid input.
    Numerical(String),
    /// The job was cancelled.
    Cancelled,
}

pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    pub fn input(message: impl Into<String>) -> Self {
        Self::Input(message.into())
    }

    pub fn numerical(message: impl Into<String>) -> Self {
        Self::Numerical(message.into())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Input(message) | Self::Numerical(message) => formatter.write_str(message),
            Self::Cancelled => formatter.write_str("Interrupted."),
        }
    }
}

impl std::error::Error for Error {}
