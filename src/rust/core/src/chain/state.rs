//! A chain's saved position as named vectors, which any host can store as plain data.

use crate::{Error, Result};
use std::collections::BTreeMap;

/// Names and layouts in a state are part of the saved-fit format.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct State(BTreeMap<String, Vec<f64>>);

impl State {
    #[must_use]
    pub fn with(mut self, name: &str, values: &[f64]) -> Self {
        self.0.insert(name.to_owned(), values.to_vec());
        self
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.contains_key(name)
    }

    pub fn get(&self, name: &str) -> Result<&[f64]> {
        self.0.get(name).map(Vec::as_slice).ok_or_else(|| damaged(name))
    }

    /// Copies the entry `name` into `target`, whose length it must have.
    pub fn read(&self, name: &str, target: &mut [f64]) -> Result<()> {
        let values = self.get(name)?;
        if values.len() != target.len() || values.iter().any(|value| value.is_nan()) {
            return Err(damaged(name));
        }
        target.copy_from_slice(values);
        Ok(())
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        let mut value = [0.0];
        self.read(name, &mut value)?;
        Ok(value[0])
    }

    pub fn entries(&self) -> impl Iterator<Item = (&str, &[f64])> {
        self.0.iter().map(|(name, values)| (name.as_str(), values.as_slice()))
    }
}

fn damaged(name: &str) -> Error {
    Error::input(format!(
        "The fit's saved chain state is damaged at `{name}`; fit the model again."
    ))
}
