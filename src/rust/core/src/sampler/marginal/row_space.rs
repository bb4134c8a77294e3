//! Regression with many more columns than rows.
//!
//! In coordinates t where the prior is standard normal, the likelihood sees only t's projection on
//! the span of the rows. A chain runs on that projection, and the rest of t is drawn from the prior.

use crate::chain::{Chain, Iteration, Sampler, State};
use crate::data::{Matrix, Observations, Scaling};
use crate::job::Job;
use crate::linalg::{axpy, dot, norm, split_along, Cholesky};
use crate::prior::NormalPrior;
use crate::{variates, Error, Result, Stream};

/// The factor L of the prior's precision L L'.
enum Root {
    Diagonal(Vec<f64>),
    Dense(Cholesky),
}

impl Root {
    fn new(precision: &[f64], size: usize) -> Result<Self> {
        let diagonal: Vec<f64> =
            precision.iter().step_by(size + 1).map(|entry| entry.sqrt()).collect();
        let filled = precision.iter().filter(|&&entry| entry != 0.0).count();
        if filled == size && diagonal.iter().all(|&entry| entry > 0.0) {
            return Ok(Self::Diagonal(diagonal));
        }
        let mut factor = Cholesky::new(size);
        factor.factor(precision)?;
        Ok(Self::Dense(factor))
    }

    /// Applies `dense` to `vector`, or for a diagonal factor `entrywise`.
    fn apply(
        &self,
        vector: &mut [f64],
        dense: fn(&Cholesky, &mut [f64]),
        entrywise: impl Fn(f64, f64) -> f64,
    ) {
        match self {
            Self::Dense(factor) => dense(factor, vector),
            Self::Diagonal(roots) => vector
                .iter_mut()
                .zip(roots)
                .for_each(|(entry, &root)| *entry = entrywise(*entry, root)),
        }
    }
}

struct Projected {
    inner: Box<dyn Sampler>,
    root: Root,
    /// Orthonormal vectors whose span holds the rows.
    basis: Vec<Vec<f64>>,
    mean: Vec<f64>,
    scaling: Scaling,
}

/// Wraps the sampler that `build` makes for the projected data and prior.
pub fn in_row_space(
    data: &Observations,
    prior: NormalPrior,
    job: &Job,
    build: impl FnOnce(&Observations, NormalPrior) -> Result<Box<dyn Sampler>>,
) -> Result<Box<dyn Sampler>> {
    data.check()?;
    let (rows, columns) = (data.y.len(), data.scaling.columns());
    let root = Root::new(&prior.precision, columns)?;
    let mut offset = data.offset.map_or_else(|| vec![0.0; rows], <[f64]>::to_vec);
    let (mut basis, mut design) = (Vec::<Vec<f64>>::new(), vec![0.0; rows * rows]);
    for row in 0..rows {
        job.check()?;
        let mut entries: Vec<f64> =
            (0..columns).map(|column| data.working_entry(row, column)).collect();
        offset[row] += dot(&entries, &prior.mean);
        root.apply(&mut entries, Cholesky::solve_lower, |entry, root| entry / root);
        let (coordinates, rest) = split_along(&basis, &entries);
        for (index, coordinate) in coordinates.into_iter().enumerate() {
            design[row + index * rows] = coordinate;
        }
        let left = norm(&rest);
        if left > 1e-14 * norm(&entries) {
            design[row + basis.len() * rows] = left;
            basis.push(rest.iter().map(|entry| entry / left).collect());
        }
    }
    if basis.is_empty() {
        basis.push((0..columns).map(|column| f64::from(column == 0)).collect());
    }
    let (x, scaling) =
        (Matrix::Dense(&design[..rows * basis.len()]), Scaling::identity(basis.len()));
    let projected =
        Observations { x, intercept: false, offset: Some(&offset), scaling, ..data.clone() };
    let inner = build(&projected, NormalPrior::independent(&vec![0.0; basis.len()], 1.0))?;
    Ok(Box::new(Projected { inner, root, basis, mean: prior.mean, scaling: data.scaling.clone() }))
}

impl Projected {
    fn wrap<'a>(&'a self, inner: Box<dyn Chain + 'a>) -> Box<dyn Chain + 'a> {
        Box::new(ProjectedChain {
            space: self,
            inner,
            stream: Stream::new(0),
            projection: Vec::new(),
        })
    }

    fn project(&self, init: &[f64]) -> Result<Vec<f64>> {
        let (coefficients, scales) = init
            .split_at_checked(self.mean.len())
            .ok_or_else(|| Error::input("`init` is too short."))?;
        let mut standard = coefficients.to_vec();
        self.scaling.to_working(&mut standard);
        axpy(-1.0, &self.mean, &mut standard);
        self.root.apply(&mut standard, Cholesky::multiply_upper, |entry, root| entry * root);
        Ok(self
            .basis
            .iter()
            .map(|direction| dot(direction, &standard))
            .chain(scales.iter().copied())
            .collect())
    }
}

impl Sampler for Projected {
    fn start(&self, init: Option<&[f64]>, stream: Stream) -> Result<Box<dyn Chain + '_>> {
        let init = init.map(|init| self.project(init)).transpose()?;
        Ok(self.wrap(self.inner.start(init.as_deref(), stream)?))
    }

    fn resume(&self, state: &State) -> Result<Box<dyn Chain + '_>> {
        Ok(self.wrap(self.inner.resume(state)?))
    }
}

struct ProjectedChain<'a> {
    space: &'a Projected,
    inner: Box<dyn Chain + 'a>,
    /// For the part outside the span, which is drawn only for the draws that are kept.
    stream: Stream,
    projection: Vec<f64>,
}

impl Chain for ProjectedChain<'_> {
    fn step(&mut self, at: &Iteration) -> Result<()> {
        self.stream = at.stream.child(1);
        self.inner.step(&Iteration { stream: at.stream.child(0), ..*at })
    }

    fn record(&mut self, draw: &mut [f64]) {
        let Projected { root, basis, mean, scaling, .. } = self.space;
        let (coefficients, scales) = draw.split_at_mut(mean.len());
        self.projection.resize(basis.len() + scales.len(), 0.0);
        self.inner.record(&mut self.projection);
        scales.copy_from_slice(&self.projection[basis.len()..]);
        variates::fill_standard_normal(coefficients, &mut self.stream.generator());
        for (direction, coordinate) in basis.iter().zip(&self.projection) {
            axpy(coordinate - dot(direction, coefficients), direction, coefficients);
        }
        root.apply(coefficients, Cholesky::solve_upper, |entry, root| entry / root);
        axpy(1.0, mean, coefficients);
        scaling.to_user(coefficients);
    }

    fn save(&self) -> State {
        self.inner.save()
    }

    fn algorithm(&self) -> String {
        self.inner.algorithm()
    }
}
