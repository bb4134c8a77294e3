//! A shrinkage model and the layout of its parameter.

use super::data::Data;
use super::gaussian::Gaussian;
use super::likelihood::Likelihood;
use super::noise::{InverseGamma, NoisePrior};
use super::prominent::{find_prominent, Prominent};
use crate::job::Job;
use crate::linalg::wide::Panel;
use crate::linalg::{axpy, dot};
use crate::prior::penalty::{Pair, Penalty, Term};
use crate::prior::Hyperprior;
use crate::variates::standard_normal;
use crate::{Error, Generator, Result, Stream};

/// The parameter holds `sigma^2`, two penalties and the intercept before the working coefficients.
const HEAD: usize = 4;
/// The tall route is safe while the estimated condition number of its system stays below this.
const CONDITION_LIMIT: f64 = 1e9;

/// The parts of a parameter.
pub(super) struct Point<'a> {
    pub variance: &'a mut f64,
    pub penalties: &'a mut Pair,
    pub intercept: &'a mut f64,
    pub coefficients: &'a mut [f64],
}

impl<'a> Point<'a> {
    pub fn new(parameter: &'a mut [f64]) -> Self {
        let (head, coefficients) = parameter.split_first_chunk_mut::<HEAD>().expect("a parameter");
        let [variance, penalties @ .., intercept] = head;
        Self { variance, penalties, intercept, coefficients }
    }

    /// The coefficients, `sigma` and the penalties.
    pub fn read(parameter: &[f64]) -> (&[f64], f64, Pair) {
        (&parameter[HEAD..], parameter[0].sqrt(), [parameter[1], parameter[2]])
    }
}

/// Data and prior. For a separable penalty it is also the two-block chain, as an
/// [`Augmentation`](crate::chain::Augmentation) whose units are the coefficients.
pub struct Shrinkage {
    pub(super) likelihood: Likelihood,
    pub(super) penalty: Penalty,
    /// The ridge estimate under a normal prior of about the same variance, and its `sigma^2`.
    pub(super) ridge: (Vec<f64>, f64),
    pub(super) prominent: Vec<Prominent>,
}

impl Shrinkage {
    pub(super) fn new(data: Data, penalty: Penalty, prior: NoisePrior, job: &Job) -> Result<Self> {
        let tall = prefers_tall(&data, &penalty);
        Self::with_route(data, penalty, prior, tall, job)
    }

    pub(super) fn with_route(
        data: Data,
        penalty: Penalty,
        prior: NoisePrior,
        tall: bool,
        job: &Job,
    ) -> Result<Self> {
        check_proper(&data, &penalty, prior.limit(), prior.variance_remedy())?;
        let likelihood = Likelihood::new(data, prior, tall, job)?;
        let mut gaussian = ridge_system(&likelihood, &penalty, job)?;
        let variance = gaussian.variance_law(&likelihood).scale / likelihood.shape();
        let mean =
            gaussian.combine(&likelihood, 1.0, 0.0, &mut Stream::new(0).generator()).to_vec();
        let prominent = find_prominent(&likelihood, &mut gaussian, &mean, job)?;
        Ok(Self { likelihood, penalty, ridge: (mean, variance), prominent })
    }

    pub fn penalty(&self) -> &Penalty {
        &self.penalty
    }

    pub fn parameter_len(&self) -> usize {
        HEAD + self.penalty.columns
    }

    /// A parameter at `init`, which is laid out like a recorded draw and may end after the
    /// coefficients, or else dispersed around the ridge estimate.
    pub fn initial_parameter(&self, init: Option<&[f64]>, stream: Stream) -> Result<Vec<f64>> {
        let (rng, mut parameter) = (&mut stream.generator(), vec![0.0; self.parameter_len()]);
        let point = Point::new(&mut parameter);
        let (data, (mean, variance)) = (&self.likelihood.data, &self.ridge);
        *point.penalties = self.penalty.disperse(rng);
        *point.variance = variance * (standard_normal(rng) / 2.0).exp();
        if let Some(init) = init {
            self.read_init(init, point)?;
            return Ok(parameter);
        }
        let mut precision = self.penalty.empty_precision();
        self.penalty.assemble(*point.penalties, &self.penalty.typical_latent(), &mut precision);
        axpy(1.0, &data.squares, &mut precision.own);
        precision.factor();
        precision.draw(point.variance.sqrt(), point.coefficients, rng);
        axpy(1.0, mean, point.coefficients);
        Ok(parameter)
    }

    fn read_init(&self, init: &[f64], point: Point) -> Result<()> {
        let Likelihood { data, prior, .. } = &self.likelihood;
        let refusal = || {
            Error::input("`init` needs every coefficient, and a positive `sigma2` and penalties.")
        };
        let (user, rest) = init.split_at_checked(data.scaling.columns()).ok_or_else(refusal)?;
        if !rest.iter().all(|&value| (1e-60..1e60).contains(&value)) {
            return Err(refusal());
        }
        let mut working = user.to_vec();
        data.scaling.to_working(&mut working);
        point.coefficients.copy_from_slice(&working[working.len() - data.columns()..]);
        let square = |&given: &f64| if prior.reports_variance { given } else { given * given };
        *point.variance = rest.first().map(square).unwrap_or_else(|| {
            let mut residual = data.response.clone();
            data.residual(point.coefficients, &mut residual);
            let squares = data.leftover + dot(&residual, &residual);
            self.ridge.1.max((prior.limit().scale + squares / 2.0) / self.likelihood.shape())
        });
        for (index, &value) in self.penalty.sampled().zip(rest.iter().skip(1)) {
            point.penalties[index] = value;
        }
        Ok(())
    }

    /// Writes the coefficients on the user's scale, `sigma` or its square, and the sampled penalties.
    pub fn record(&self, parameter: &[f64], draw: &mut [f64]) {
        let scaling = &self.likelihood.data.scaling;
        let (coefficients, rest) = draw.split_at_mut(scaling.columns());
        coefficients.copy_from_slice(&parameter[parameter.len() - scaling.columns()..]);
        scaling.to_user(coefficients);
        let reports_variance = self.likelihood.prior.reports_variance;
        rest[0] = if reports_variance { parameter[0] } else { parameter[0].sqrt() };
        for (out, index) in rest[1..].iter_mut().zip(self.penalty.sampled()) {
            *out = parameter[1 + index];
        }
    }

    pub(super) fn draw_intercept(&self, point: &mut Point, rng: &mut Generator) {
        if let Some(level) = self.likelihood.data.level {
            let excess = self.likelihood.prior.draw_excess(level, *point.variance, rng);
            *point.intercept = level.0 + excess;
        }
    }

    pub(super) fn gaussian(&self) -> Gaussian {
        Gaussian::new(&self.likelihood, self.penalty.empty_precision())
    }
}

/// The factored system under a normal prior of about the penalty's variance.
pub(super) fn ridge_system(
    likelihood: &Likelihood,
    penalty: &Penalty,
    job: &Job,
) -> Result<Gaussian> {
    let mut gaussian = Gaussian::new(likelihood, penalty.empty_precision());
    penalty.assemble(penalty.values(), &penalty.typical_latent(), &mut gaussian.precision);
    gaussian.precision.factor();
    gaussian.prepare_alone(likelihood, &mut Panel::new(&likelihood.data.design), job)?;
    gaussian.factor(likelihood, 1.0)?;
    Ok(gaussian)
}

/// The tall route is the cheaper one unless the rank is below half the columns. But only the wide
/// route keeps its accuracy under collinear columns with a faint prior, or under very strong ties.
fn prefers_tall(data: &Data, penalty: &Penalty) -> bool {
    let mut precision = penalty.empty_precision();
    penalty.assemble(penalty.values(), &penalty.typical_latent(), &mut precision);
    // Sampled penalties fall until the prior admits the ratio of signal to noise.
    let weakening = if penalty.is_scalable() { data.leftover / data.total_squares() } else { 1.0 };
    let tie = precision.ties.iter().fold(0.0, |most, tie| tie.max(most));
    let conditioned = |(squares, own): (&f64, &f64)| {
        let least = squares * data.independence.powi(2) + own * weakening;
        squares + 1e3 * tie < CONDITION_LIMIT * least
    };
    2 * data.rank > data.columns() && data.squares.iter().zip(&precision.own).all(conditioned)
}

fn check_proper(data: &Data, penalty: &Penalty, prior: InverseGamma, remedy: &str) -> Result<()> {
    let improper = |cause: &str, remedy: &str| {
        Err(Error::input(format!("{cause}, so the posterior is improper. {remedy}.")))
    };
    if data.degrees + 2.0 * prior.shape <= 0.0 {
        return improper("One observation says nothing about the variance", remedy);
    }
    if prior.scale > 0.0 {
        return Ok(());
    }
    if data.total_squares() < f64::MIN_POSITIVE {
        return improper("The response is constant", remedy);
    }
    // As the prior precision g goes to 0 the marginal likelihood of an exact fit grows like
    // g^-growth, and the hyperpriors must fall faster.
    let growth = prior.shape + (data.degrees - data.rank as f64) / 2.0;
    let decay = |term: &Term| match term.hyperprior {
        Some(Hyperprior::Gamma { shape, power, .. }) if power > 0.0 => {
            shape * power * term.norm.power()
        }
        Some(Hyperprior::HalfT { .. }) => term.norm.power(),
        _ => f64::INFINITY,
    };
    if data.fits_exactly() && penalty.terms.iter().map(decay).sum::<f64>() <= growth {
        let cause = "The predictors fit the response exactly, as when wide data repeat a row, and \
                     every penalty is sampled";
        return improper(cause, &format!("{remedy}, or fix a penalty"));
    }
    Ok(())
}
