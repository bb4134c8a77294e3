//! Results built on any thread and turned into R objects on R's.

use damcmc_core::chain::State;
use extendr_api::prelude::{List, Robj};

pub enum Value {
    Reals(Vec<f64>),
    Texts(Vec<String>),
    Named(Vec<(String, Value)>),
    Items(Vec<Value>),
}

impl Value {
    /// A named list.
    pub fn named<const N: usize>(entries: [(&str, Value); N]) -> Self {
        Self::Named(entries.into_iter().map(|(name, value)| (name.to_owned(), value)).collect())
    }

    /// Call this on R's thread only.
    pub fn into_robj(self) -> Robj {
        match self {
            Self::Reals(values) => values.into(),
            Self::Texts(texts) => texts.into(),
            Self::Items(items) => List::from_values(items.into_iter().map(Self::into_robj)).into(),
            Self::Named(entries) => {
                let pair = |(name, value): (String, Self)| (name, value.into_robj());
                List::from_pairs(entries.into_iter().map(pair).collect::<Vec<_>>()).into()
            }
        }
    }
}

impl From<f64> for Value {
    fn from(value: f64) -> Self {
        Self::Reals(vec![value])
    }
}

impl From<Vec<f64>> for Value {
    fn from(values: Vec<f64>) -> Self {
        Self::Reals(values)
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Texts(vec![text])
    }
}

impl From<&State> for Value {
    fn from(state: &State) -> Self {
        let entry = |(name, values): (&str, &[f64])| (name.to_owned(), values.to_vec().into());
        Self::Named(state.entries().map(entry).collect())
    }
}
