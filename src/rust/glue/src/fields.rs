//! A read-only view of nested R lists that worker threads may use.

use damcmc_core::chain::State;
use damcmc_core::data::Scaling;
use damcmc_core::{Error, Result};
use extendr_api::prelude::{Attributes, Robj, Rtype, Types};
use extendr_api::{AsStrIter, Conversions};

/// An R value. Doubles are borrowed from R, not copied. Anything else reads as `Missing`.
pub enum Fields<'a> {
    Missing,
    Reals(&'a [f64]),
    Integers(&'a [i32]),
    Bytes(&'a [u8]),
    Flag(bool),
    Texts(Vec<String>),
    List(Vec<(String, Fields<'a>)>),
}

impl<'a> Fields<'a> {
    /// Call this on R's thread only.
    pub fn view(object: &'a Robj) -> Self {
        Self::view_part(object)
    }

    /// `part` is owned by the object given to [`Self::view`], which keeps it alive for `'a`.
    fn view_part(part: &Robj) -> Self {
        use extendr_api::AsTypedSlice;
        match part.rtype() {
            Rtype::Doubles => part.as_typed_slice().map_or(Self::Missing, Self::Reals),
            Rtype::Integers => part.as_typed_slice().map_or(Self::Missing, Self::Integers),
            Rtype::Raw => part.as_typed_slice().map_or(Self::Missing, Self::Bytes),
            Rtype::Logicals => part.as_bool().map_or(Self::Missing, Self::Flag),
            Rtype::Strings => {
                Self::Texts(part.as_str_iter().into_iter().flatten().map(String::from).collect())
            }
            Rtype::List => {
                let mut names = part.names().into_iter().flatten();
                let entry = |item: Robj| {
                    (names.next().unwrap_or_default().to_owned(), Self::view_part(&item))
                };
                Self::List(
                    part.as_list().iter().flat_map(|list| list.values()).map(entry).collect(),
                )
            }
            _ => Self::Missing,
        }
    }

    /// The elements of a list with their names; none for any other value.
    pub fn entries(&self) -> &[(String, Self)] {
        match self {
            Self::List(entries) => entries,
            _ => &[],
        }
    }

    pub fn items(&self) -> impl Iterator<Item = &Self> {
        self.entries().iter().map(|(_, item)| item)
    }

    pub fn get(&self, name: &str) -> &Self {
        let found = self.entries().iter().find(|(key, _)| key == name);
        found.map_or(&Self::Missing, |(_, item)| item)
    }

    pub fn is_given(&self) -> bool {
        !matches!(self, Self::Missing)
    }

    pub fn has(&self, name: &str) -> bool {
        self.get(name).is_given()
    }

    pub fn as_reals(&self) -> Option<&'a [f64]> {
        match self {
            Self::Reals(values) => Some(values),
            _ => None,
        }
    }

    pub fn reals(&self, name: &str) -> Result<&'a [f64]> {
        self.get(name).as_reals().ok_or_else(|| malformed(name))
    }

    pub fn optional_reals(&self, name: &str) -> Result<Option<&'a [f64]>> {
        self.has(name).then(|| self.reals(name)).transpose()
    }

    pub fn integers(&self, name: &str) -> Result<&'a [i32]> {
        match self.get(name) {
            Self::Integers(values) => Ok(values),
            _ => Err(malformed(name)),
        }
    }

    /// R's one-based indices as zero-based ones.
    pub fn indices(&self, name: &str) -> Result<Vec<usize>> {
        let shift =
            |&index: &i32| usize::try_from(i64::from(index) - 1).map_err(|_| malformed(name));
        self.integers(name)?.iter().map(shift).collect()
    }

    pub fn number(&self, name: &str) -> Result<f64> {
        match self.get(name) {
            Self::Reals([value]) => Ok(*value),
            Self::Integers([value]) => Ok(f64::from(*value)),
            _ => Err(malformed(name)),
        }
    }

    pub fn count(&self, name: &str) -> Result<usize> {
        let value = self.number(name)?;
        (value >= 0.0).then_some(value as usize).ok_or_else(|| malformed(name))
    }

    /// This list's `seed`, a whole number of either sign.
    pub fn seed(&self) -> Result<u64> {
        Ok(self.number("seed")? as i64 as u64)
    }

    pub fn flag(&self, name: &str) -> Result<bool> {
        match self.get(name) {
            Self::Flag(value) => Ok(*value),
            _ => Err(malformed(name)),
        }
    }

    pub fn text(&self, name: &str) -> Result<&str> {
        match self.get(name) {
            Self::Texts(texts) if texts.len() == 1 => Ok(&texts[0]),
            _ => Err(malformed(name)),
        }
    }

    /// This list's `center` and `scale`.
    pub fn scaling(&self) -> Result<Scaling> {
        Ok(Scaling { center: self.reals("center")?.to_vec(), scale: self.reals("scale")?.to_vec() })
    }

    /// This list as a chain's saved state.
    pub fn state(&self) -> Result<State> {
        let add =
            |state: State, (name, _): &(String, Self)| Ok(state.with(name, self.reals(name)?));
        self.entries().iter().try_fold(State::default(), add)
    }
}

/// The error for a field that the package's R code should have supplied.
pub fn malformed(name: &str) -> Error {
    Error::input(format!("The model's `{name}` is missing or malformed; was the fit edited?"))
}
