//! The Monte Carlo log-likelihood of one chain's draws, with its first two derivatives.
//!
//! Let l be a draw's complete-data log-likelihood along the transport, Jacobian included. Each
//! cluster's likelihood ratio is the mean of exp(l - l at the sample's parameters). With those
//! importance weights the score is E l', and the information is E(-l'') - Var(l') (Louis 1982).

use super::point::Point;
use super::problem::{Entry, Problem};
use super::sample::Sample;
use super::transport::Transport;
use super::{Matrix, Vector};
use crate::job::Job;
use crate::linalg::{axpy, dot};
use crate::Result;

#[derive(Clone)]
pub(super) struct Evaluation {
    /// The log-likelihood less that at the sample's parameters.
    pub log_ratio: f64,
    pub score: Vector,
    /// The Gauss-Newton part of the complete-data information, which is positive definite.
    pub complete: Matrix,
    pub information: Matrix,
    /// The effective share of the draws in the cluster whose weights are the least even.
    pub evenness: f64,
}

/// Importance weights, draw by draw and within a draw by cluster. Each cluster's sum to 1.
struct Weights {
    values: Vec<f64>,
    log_ratio: f64,
    evenness: f64,
}

impl Weights {
    fn new(transport: &Transport, sample: &Sample, draws: &[f64], job: &Job) -> Result<Self> {
        let problem = transport.problem;
        let (size, clusters) = (problem.design().effects(), problem.clusters.count);
        let count = (draws.len() / size) as f64;
        let mut values = vec![0.0; draws.len() / size * clusters];
        if !transport.is_moved() {
            values.fill(count.recip());
            return Ok(Self { values, log_ratio: 0.0, evenness: 1.0 });
        }
        let (mut point, mut carried) = (Point::new(problem), vec![0.0; size]);
        let mut peaks = vec![f64::NEG_INFINITY; clusters];
        for (draw, logs) in draws.chunks_exact(size).zip(values.chunks_exact_mut(clusters)) {
            job.check()?;
            transport.carry(draw, &mut carried);
            point.add_log_densities(1.0, &transport.parameters, &carried, logs);
            point.add_log_densities(-1.0, &sample.parameters, draw, logs);
            peaks.iter_mut().zip(&*logs).for_each(|(peak, &log)| *peak = peak.max(log));
        }
        let mut sums = vec![[0.0; 2]; clusters];
        for (value, cluster) in values.iter_mut().zip((0..clusters).cycle()) {
            *value = (*value - peaks[cluster]).exp();
            sums[cluster] = [sums[cluster][0] + *value, sums[cluster][1] + *value * *value];
        }
        values.iter_mut().zip(sums.iter().cycle()).for_each(|(value, [sum, _])| *value /= sum);
        let logs = sums.iter().zip(&peaks).map(|([sum, _], peak)| (sum / count).ln() + peak);
        let shares = sums.iter().map(|[sum, squares]| sum * sum / squares / count);
        let log_ratio = transport.log_jacobian + logs.sum::<f64>();
        Ok(Self { values, log_ratio, evenness: shares.fold(1.0, f64::min) })
    }
}

/// Weighted sums over draws. A long vector has a number for each row and then for each effect.
///
/// With f_k the velocity of v and e_k that of the linear predictors,
/// l_k = score . e_k - Pv . f_k - tr(K L_k), where L_k = dL/dk, and
/// -l_kj = e_k'W e_j + f_k'P f_j - r . (L_k f_j + L_j f_k) - tr(K L_k K L_j).
/// Here r = Z' score - K' gradient, with the gradient of l in v.
struct Sums<'a> {
    transport: &'a Transport<'a>,
    point: Point<'a>,
    /// The long vector (e_k, f_k) of each parameter.
    velocities: Vec<Vec<f64>>,
    /// Those of the entries of an L, at v = 0.
    constants: Vec<Vec<f64>>,
    /// The weighted W and r of this draw, as a long vector, and their sums.
    current: Vec<f64>,
    totals: Vec<f64>,
    /// For each entry of an L, the sum of the long vector (W e_k, P f_k).
    pushes: Vec<Vec<f64>>,
    /// For each parameter and cluster, this draw's l_k without the trace, and its sum.
    scores: Vec<Vec<f64>>,
    mean_scores: Vec<Vec<f64>>,
    /// Lower triangles of the sums of e'We + f'Pf, of the terms in r, and of products of scores.
    complete: Matrix,
    bend: Matrix,
    products: Matrix,
    long: Vec<f64>,
    work: [Vec<f64>; 2],
}

fn scale(values: &mut [f64], factors: impl Iterator<Item = f64>) {
    values.iter_mut().zip(factors).for_each(|(value, factor)| *value *= factor);
}

/// Writes (W e, P f) for a `velocity` (e, f).
fn push(problem: &Problem, weights: &[f64], velocity: &[f64], out: &mut [f64]) {
    let rows = problem.design().rows();
    out[..rows].iter_mut().zip(weights.iter().zip(velocity)).for_each(|(out, (w, e))| *out = w * e);
    problem.prior_pull(&velocity[rows..], &mut out[rows..]);
}

/// r . L_k f, from long vectors that hold r and f.
fn bend(problem: &Problem, entry: Entry, residuals: &[f64], velocity: &[f64]) -> f64 {
    let (term, rows) = (&problem.design().terms[entry.term], problem.design().rows());
    dot(&residuals[rows..][term.span(entry.row)], &velocity[rows..][term.span(entry.column)])
}

impl<'a> Sums<'a> {
    fn new(transport: &'a Transport) -> Self {
        let problem = transport.problem;
        let (size, effects) = (problem.size(), vec![0.0; problem.design().effects()]);
        let long = vec![0.0; problem.design().rows() + effects.len()];
        let velocities: Vec<_> = (0..size).map(|at| transport.constant_velocity(at)).collect();
        let scores = vec![vec![0.0; problem.clusters.count]; size];
        Self {
            transport,
            point: Point::new(problem),
            constants: velocities[problem.fixed()..].to_vec(),
            velocities,
            current: long.clone(),
            totals: long.clone(),
            pushes: vec![long.clone(); problem.entries.len()],
            mean_scores: scores.clone(),
            scores,
            complete: Matrix::zeros(size, size),
            bend: Matrix::zeros(size, size),
            products: Matrix::zeros(size, size),
            long,
            work: [effects.clone(), effects],
        }
    }

    fn add(&mut self, effects: &[f64], weights: &[f64]) {
        let (transport, problem) = (self.transport, self.transport.problem);
        let (rows, clusters) = (problem.design().rows(), &problem.clusters);
        self.point.visit(&transport.parameters, effects);
        let ((curvatures, residuals), gradient) =
            (self.current.split_at_mut(rows), &mut self.work[0]);
        curvatures.copy_from_slice(&self.point.weights);
        scale(curvatures, clusters.rows.spread(weights));
        problem.sum_rows(&self.point.scores, residuals);
        problem.transform(&transport.parameters.transposes, residuals, gradient);
        axpy(-1.0, &self.point.pull, gradient);
        transport.gains.transpose_multiply_add(-1.0, gradient, residuals);
        scale(residuals, clusters.effects.spread(weights));
        axpy(1.0, &self.current, &mut self.totals);
        for ((index, entry), pushes) in problem.indexed_entries().zip(&mut self.pushes) {
            self.velocities[index].copy_from_slice(&self.constants[index - problem.fixed()]);
            transport.add_velocity(entry, effects, &mut self.work, &mut self.velocities[index]);
            push(problem, &self.current, &self.velocities[index], &mut self.long);
            scale(&mut self.long[rows..], clusters.effects.spread(weights));
            axpy(1.0, &self.long, pushes);
            for (other, other_entry) in problem.indexed_entries().take_while(|at| at.0 <= index) {
                self.complete[(index, other)] += dot(&self.long, &self.velocities[other]);
                self.bend[(index, other)] +=
                    bend(problem, entry, &self.current, &self.velocities[other])
                        + bend(problem, other_entry, &self.current, &self.velocities[index]);
            }
        }
        self.add_scores(weights);
    }

    fn add_scores(&mut self, weights: &[f64]) {
        let (point, clusters) = (&self.point, &self.transport.problem.clusters);
        for (index, velocity) in self.velocities.iter().enumerate() {
            let (by_row, by_effect) = velocity.split_at(point.scores.len());
            let scores = &mut self.scores[index];
            if let [only] = &mut scores[..] {
                *only = dot(by_row, &point.scores) - dot(by_effect, &point.pull);
            } else {
                scores.fill(0.0);
                clusters.rows.add(by_row.iter().zip(&point.scores).map(|(e, s)| e * s), scores);
                clusters
                    .effects
                    .add(by_effect.iter().zip(&point.pull).map(|(f, p)| -f * p), scores);
            }
            let weighted = &mut self.work[1][..clusters.count];
            weighted.copy_from_slice(scores);
            scale(weighted, weights.iter().copied());
            axpy(1.0, weighted, &mut self.mean_scores[index]);
            for (other, scores) in self.scores[..=index].iter().enumerate() {
                self.products[(index, other)] += dot(weighted, scores);
            }
        }
    }

    /// The coefficients' velocities are constant, so their second derivatives come from the sums.
    fn add_coefficients(&mut self, job: &Job) -> Result<()> {
        let problem = self.transport.problem;
        for (column, velocity) in self.velocities[..problem.fixed()].iter().enumerate() {
            job.check()?;
            push(problem, &self.totals, velocity, &mut self.long);
            for row in column..problem.fixed() {
                self.complete[(row, column)] = dot(&self.long, &self.velocities[row]);
            }
            for ((row, entry), pushes) in problem.indexed_entries().zip(&self.pushes) {
                self.complete[(row, column)] = dot(pushes, velocity);
                self.bend[(row, column)] = bend(problem, entry, &self.totals, velocity);
            }
        }
        Ok(())
    }

    fn finish(mut self, weights: &Weights) -> Evaluation {
        let (problem, means) = (self.transport.problem, &self.mean_scores);
        let mut score = Vector::from_fn(means.len(), |index, _| means[index].iter().sum());
        let (gains, terms) = (&self.transport.gains, &problem.design().terms);
        for (index, entry) in problem.indexed_entries() {
            score[index] -= gains.trace(terms, entry);
            for (other, at) in problem.indexed_entries().take_while(|at| at.0 <= index) {
                self.bend[(index, other)] += gains.trace_of_pair(terms, entry, at);
            }
        }
        let squares = Matrix::from_fn(means.len(), means.len(), |a, b| dot(&means[a], &means[b]));
        let mut information = &self.complete - self.bend - (self.products - squares);
        information.fill_upper_triangle_with_lower_triangle();
        self.complete.fill_upper_triangle_with_lower_triangle();
        let Weights { log_ratio, evenness, .. } = *weights;
        Evaluation { log_ratio, score, complete: self.complete, information, evenness }
    }
}

/// Evaluates one chain's `draws` at the transport's parameters.
pub(super) fn evaluate(
    transport: &Transport,
    sample: &Sample,
    draws: &[f64],
    job: &Job,
) -> Result<Evaluation> {
    let weights = Weights::new(transport, sample, draws, job)?;
    let mut sums = Sums::new(transport);
    let mut carried = vec![0.0; transport.problem.design().effects()];
    let by_draw = weights.values.chunks_exact(transport.problem.clusters.count);
    for (draw, weights) in draws.chunks_exact(carried.len()).zip(by_draw) {
        job.check()?;
        transport.carry(draw, &mut carried);
        sums.add(&carried, weights);
    }
    sums.add_coefficients(job)?;
    Ok(sums.finish(&weights))
}
