//! Reads the list that `model_spec()` makes. `R/fit-spec.R` describes its fields.

use crate::fields::{malformed, Fields};
use damcmc_core::data::{Matrix, Observations};
use damcmc_core::memory::check_room;
use damcmc_core::model::Model;
use damcmc_core::prior::{Choice, Hyperprior, MixedColumns, Parameter, Prior};
use damcmc_core::random::{CovariancePrior, RandomTerm, Structure};
use damcmc_core::Result;

/// Bytes that must be free for each row, so that the reserve, a third as large, can hold the lists
/// of rows that a sampler collects.
const ROOM_FOR_A_ROW: usize = 96;

pub fn model<'a>(spec: &Fields<'a>) -> Result<Model<'a>> {
    let data = observations(spec)?;
    let terms = spec.get("terms").items().map(|term| random_term(term, data.y.len()));
    Ok(Model {
        family: choice(spec.get("family"))?,
        prior: prior(spec.get("prior"), data.columns())?,
        terms: terms.collect::<Result<_>>()?,
        data,
    })
}

fn matrix<'a>(x: &Fields<'a>) -> Result<Matrix<'a>> {
    Ok(match x {
        Fields::Reals(values) => Matrix::Dense(values),
        Fields::Integers(values) => Matrix::Integers(values),
        Fields::Bytes(values) => Matrix::Bytes(values),
        Fields::List(_) => Matrix::Sparse {
            starts: x.integers("starts")?,
            rows: x.integers("rows")?,
            values: x.reals("values")?,
        },
        _ => return Err(malformed("x")),
    })
}

pub fn observations<'a>(spec: &Fields<'a>) -> Result<Observations<'a>> {
    let y = spec.reals("y")?;
    let data = Observations {
        x: matrix(spec.get("x"))?,
        scaling: spec.scaling()?,
        intercept: spec.flag("intercept")?,
        y,
        upper: spec.optional_reals("upper")?,
        trials: spec.optional_reals("trials")?,
        weights: spec.optional_reals("weights")?,
        offset: spec.optional_reals("offset")?,
        rows: 0..y.len(),
    };
    check_room(ROOM_FOR_A_ROW * y.len())?;
    data.check().map(|()| data)
}

fn hyperprior(prior: &Fields) -> Result<Hyperprior> {
    let number = |name| prior.number(name);
    Ok(match prior.text("kind")? {
        "gamma" => Hyperprior::Gamma {
            shape: number("shape")?,
            rate: number("rate")?,
            power: number("power")?,
        },
        "half_t" => Hyperprior::HalfT { df: number("df")?, scale: number("scale")? },
        "beta" => Hyperprior::Beta { a: number("a")?, b: number("b")? },
        _ => return Err(malformed("kind")),
    })
}

/// Parameters and vectors that are NULL are left out.
pub fn choice(choice: &Fields) -> Result<Choice> {
    let given = |part| choice.get(part).entries().iter().filter(|(_, item)| item.is_given());
    let mut read = Choice::named(choice.text("name")?);
    for (name, item) in given("parameters") {
        let prior = item.has("prior").then(|| hyperprior(item.get("prior"))).transpose()?;
        read = read.with(name, Parameter { value: item.number("value")?, prior });
    }
    for (name, item) in given("vectors") {
        let values = match item {
            Fields::Integers(values) => values.iter().copied().map(f64::from).collect(),
            _ => item.as_reals().ok_or_else(|| malformed(name))?.to_vec(),
        };
        read.vectors.push((name.clone(), values));
    }
    Ok(read)
}

/// The entries of one triangle of a symmetric matrix that has `size` rows.
fn triangle(matrix: &Fields, size: usize) -> Result<Vec<(usize, usize, f64)>> {
    let (rows, columns) = (matrix.indices("row")?, matrix.indices("column")?);
    let values = matrix.reals("value")?;
    let fits = [rows.len(), columns.len()] == [values.len(); 2]
        && rows.iter().chain(&columns).all(|&index| index < size);
    let entries = (0..values.len()).map(|entry| (rows[entry], columns[entry], values[entry]));
    fits.then(|| entries.collect()).ok_or_else(|| malformed("precision"))
}

fn prior(prior: &Fields, columns: usize) -> Result<Prior> {
    let mean = prior.reals("mean")?.to_vec();
    let size = mean.len();
    let mut precision = match prior.get("precision") {
        Fields::Missing => Vec::new(),
        Fields::Reals(whole) if whole.len() == size * size => {
            let lower = (0..size).flat_map(|column| (column..size).map(move |row| (row, column)));
            let entries = lower.map(|(row, column)| (row, column, whole[row + column * size]));
            entries.filter(|entry| entry.2 != 0.0).collect()
        }
        entries => triangle(entries, size)?,
    };
    precision.retain(|entry| entry.2 != 0.0);
    let mixture = |mixture: &Fields| {
        let chosen = mixture.indices("columns")?;
        if chosen.iter().any(|&column| column >= columns) {
            return Err(malformed("columns"));
        }
        let relative = mixture.has("relative") && mixture.flag("relative")?;
        Ok(MixedColumns { columns: chosen, law: choice(mixture.get("law"))?, relative })
    };
    let mixtures = prior.get("mixtures").items().map(mixture).collect::<Result<_>>()?;
    Ok(Prior { mean, precision, mixtures })
}

fn covariance_prior(prior: &Fields) -> Result<CovariancePrior> {
    let (df, scale) = (prior.number("df")?, prior.reals("scale")?.to_vec());
    match prior.text("kind")? {
        "half_t" => Ok(CovariancePrior::HalfT { df, scales: scale }),
        "inv_wishart" => Ok(CovariancePrior::InverseWishart { df, scale }),
        _ => Err(malformed("prior_cov")),
    }
}

fn random_term<'a>(term: &Fields<'a>, rows: usize) -> Result<RandomTerm<'a>> {
    let (level, levels, z) = (term.indices("level")?, term.count("levels")?, term.reals("z")?);
    let structure = match term.get("precision") {
        Fields::Missing => Structure::independent(levels),
        entries => Structure::from_entries(levels, &triangle(entries, levels)?),
    };
    let prior = term.has("prior").then(|| covariance_prior(term.get("prior"))).transpose()?;
    let term = RandomTerm { level, z, basis: term.optional_reals("basis")?, structure, prior };
    term.fits(rows).then_some(term).ok_or_else(|| malformed("terms"))
}
