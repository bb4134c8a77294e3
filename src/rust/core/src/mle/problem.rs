//! The model whose likelihood is maximised, and the layout of its parameters.

use super::blocks::Blocks;
use super::clusters::Clusters;
use super::solve::conjugate_gradients;
use super::{Matrix, Vector};
use crate::family::link::Link;
use crate::job::Job;
use crate::linalg::axpy;
use crate::random::{Covariance, Term};
use crate::sampler::gibbs::{Design, Setup};
use crate::{Error, Result};

/// The standard deviation that each term adds to a linear predictor at the start.
const FIRST_SPREAD: f64 = 0.7;
/// The chains need Lambda^-1, so L's diagonal keeps this share of the larger of its row and its
/// unit.
const LEAST_DIAGONAL: f64 = 1e-5;

/// A place on or below the diagonal of a term's L.
#[derive(Clone, Copy)]
pub(super) struct Entry {
    pub term: usize,
    pub row: usize,
    pub column: usize,
}

/// The parameters are the working coefficients and then `entries`. The signs of L's columns are
/// free.
pub struct Problem {
    pub(super) setup: Setup,
    pub(super) link: Link,
    pub(super) clusters: Clusters,
    pub(super) blocks: Blocks,
    pub(super) entries: Vec<Entry>,
    /// For each term, the matrix that takes a level's effects to the user's.
    pub(super) bases: Vec<Matrix>,
    /// For each term, the size of L that moves a linear predictor by about 1.
    pub(super) units: Vec<f64>,
}

/// One over the standard deviation that R gives the level of the first row.
fn unit(term: &Term, job: &Job) -> Result<f64> {
    let (level, structure) = (term.level[0] as usize, &term.structure);
    let mut target = vec![0.0; term.levels()];
    target[level] = 1.0;
    let multiply = |x: &[f64], out: &mut [f64]| {
        out.fill(0.0);
        structure.pattern.multiply_add(&structure.values, x, out);
    };
    let divide = |x: &[f64], out: &mut [f64]| {
        out.iter_mut().zip(x).zip(&structure.values).for_each(|((out, x), pivot)| *out = x / pivot);
    };
    Ok(conjugate_gradients(target, multiply, divide, job)?[level].sqrt().recip())
}

impl Problem {
    /// The columns of each term should be orthogonal with mean square 1. Its basis, a whole matrix,
    /// takes the effects of those columns to the effects that are reported.
    pub fn new(setup: Setup, bases: &[&[f64]], job: &Job) -> Result<Self> {
        let setup = setup.joined(job)?;
        let terms = &setup.design.terms;
        if !terms.iter().map(|term| term.size().pow(2)).eq(bases.iter().map(|basis| basis.len())) {
            return Err(Error::input("The bases do not fit the mixed model's terms."));
        }
        let mut entries = Vec::new();
        for (term, size) in terms.iter().map(Term::size).enumerate() {
            for column in 0..size {
                entries.extend((column..size).map(|row| Entry { term, row, column }));
            }
        }
        let square = |(term, basis): (&Term, &&[f64])| {
            Matrix::from_column_slice(term.size(), term.size(), basis)
        };
        let clusters = Clusters::new(&setup.design);
        Ok(Self {
            link: setup.binary_link()?.clone(),
            blocks: Blocks::new(&setup.design, &clusters),
            clusters,
            entries,
            bases: terms.iter().zip(bases).map(square).collect(),
            units: terms.iter().map(|term| unit(term, job)).collect::<Result<_>>()?,
            setup,
        })
    }

    pub(super) fn design(&self) -> &Design {
        &self.setup.design
    }

    /// The number of coefficients.
    pub(super) fn fixed(&self) -> usize {
        self.design().columns()
    }

    /// The number of parameters.
    pub(super) fn size(&self) -> usize {
        self.fixed() + self.entries.len()
    }

    /// The entry that parameter `index` is, unless it is a coefficient.
    pub(super) fn entry(&self, index: usize) -> Option<Entry> {
        index.checked_sub(self.fixed()).map(|index| self.entries[index])
    }

    /// Each entry with its index among the parameters.
    pub(super) fn indexed_entries(&self) -> impl Iterator<Item = (usize, Entry)> + '_ {
        (self.fixed()..).zip(self.entries.iter().copied())
    }

    pub(super) fn start(&self, coefficients: &[f64]) -> Result<Vector> {
        if coefficients.len() != self.fixed() {
            return Err(Error::input("The starting values do not fit the mixed model's design."));
        }
        let first = |&Entry { term, row, column }: &Entry| {
            let size = self.design().terms[term].size() as f64;
            f64::from(row == column) * FIRST_SPREAD * self.units[term] / size.sqrt()
        };
        let values = coefficients.iter().copied().chain(self.entries.iter().map(first));
        Ok(Vector::from_iterator(self.size(), values))
    }

    /// Each term's L.
    pub(super) fn factors(&self, parameters: &Vector) -> Vec<Matrix> {
        let zero = |term: &Term| Matrix::zeros(term.size(), term.size());
        let mut factors: Vec<Matrix> = self.design().terms.iter().map(zero).collect();
        for (index, Entry { term, row, column }) in self.indexed_entries() {
            factors[term][(row, column)] = parameters[index];
        }
        factors
    }

    /// The standard deviation that each term adds to a linear predictor.
    pub(super) fn spreads(&self, parameters: &Vector) -> Vec<f64> {
        self.factors(parameters).iter().zip(&self.units).map(|(l, unit)| l.norm() / unit).collect()
    }

    /// The nearest parameters at which the chains can run.
    pub(super) fn interior(&self, mut parameters: Vector) -> Vector {
        let factors = self.factors(&parameters);
        for (index, entry) in self.indexed_entries().filter(|(_, at)| at.row == at.column) {
            let scale = factors[entry.term].row(entry.row).norm().max(self.units[entry.term]);
            let value = &mut parameters[index];
            *value = value.abs().max(LEAST_DIAGONAL * scale).copysign(*value);
        }
        parameters
    }

    /// Multiplies every level's effects by its term's matrix.
    pub(super) fn transform(&self, matrices: &[Matrix], effects: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for (term, matrix) in self.design().terms.iter().zip(matrices) {
            for (index, &value) in matrix.iter().enumerate().filter(|(_, &value)| value != 0.0) {
                let (row, column) = (index % term.size(), index / term.size());
                axpy(value, &effects[term.span(column)], &mut out[term.span(row)]);
            }
        }
    }

    /// Writes P v, where P is the precision of the standardised effects: each term's I (x) R^-1.
    pub(super) fn prior_pull(&self, standardised: &[f64], out: &mut [f64]) {
        out.fill(0.0);
        for term in &self.design().terms {
            for span in (0..term.size()).map(|component| term.span(component)) {
                let (effects, out) = (&standardised[span.clone()], &mut out[span]);
                term.structure.pattern.multiply_add(&term.structure.values, effects, out);
            }
        }
    }

    /// `by_row += Z effects`.
    pub(super) fn add_to_rows(&self, effects: &[f64], by_row: &mut [f64]) {
        self.design().terms.iter().for_each(|term| term.multiply_add(effects, by_row));
    }

    /// Writes Z' `by_row`.
    pub(super) fn sum_rows(&self, by_row: &[f64], by_effect: &mut [f64]) {
        self.design().terms.iter().for_each(|term| term.transpose_multiply(by_row, by_effect));
    }
}

/// Parameters, with what follows from them alone.
pub(super) struct Parameters {
    pub values: Vector,
    /// Each term's L, and its transpose.
    pub factors: Vec<Matrix>,
    pub transposes: Vec<Matrix>,
    /// offset + X beta.
    pub fixed_part: Vec<f64>,
}

impl Parameters {
    pub fn new(problem: &Problem, values: Vector) -> Self {
        let mut fixed_part = vec![0.0; problem.design().rows()];
        problem.design().fixed_part(&values.as_slice()[..problem.fixed()], &mut fixed_part);
        let factors = problem.factors(&values);
        let transposes = factors.iter().map(Matrix::transpose).collect();
        Self { values, factors, transposes, fixed_part }
    }

    pub fn covariances(&self) -> Result<Vec<Covariance>> {
        self.for_each_factor(|l| Covariance::from_matrix((l * l.transpose()).as_slice()))
    }

    pub fn inverse_factors(&self) -> Result<Vec<Matrix>> {
        self.for_each_factor(|l| l.solve_lower_triangular(&Matrix::identity(l.nrows(), l.nrows())))
    }

    fn for_each_factor<T>(&self, convert: impl Fn(&Matrix) -> Option<T>) -> Result<Vec<T>> {
        self.factors.iter().map(convert).collect::<Option<_>>().ok_or_else(|| {
            Error::numerical(
                "A covariance matrix is singular to rounding. Use fewer random slopes.",
            )
        })
    }
}
