//! Independent Student-t priors.
//!
//! `b[j]` is normal with precision `w[j] / scale[j]^2`, and the local value `w[j]` is gamma with
//! shape and rate `df[j] / 2`. There is no global scale, so `log h` is given as zero.

use super::{Choice, MixingScales, ScaleMixture};
use crate::linalg::wide::Tridiagonal;
use crate::variates::gamma;
use crate::{Error, Generator, Result};

pub(super) struct Student {
    /// An infinite entry gives a normal prior.
    df: Vec<f64>,
    /// `1 / scale^2`.
    precisions: Vec<f64>,
}

impl Student {
    /// The vectors cover one run or all of them.
    pub fn new(choice: &Choice, size: usize, copies: usize) -> Result<Self> {
        let read = |name: &str| -> Result<Vec<f64>> {
            let values = choice.vector(name)?;
            let fits = [size, size * copies].contains(&values.len());
            if !fits || !values.iter().all(|&value| value > 0.0) {
                let need = format!("A Student-t prior needs a positive `{name}` for each column.");
                return Err(Error::input(need));
            }
            Ok(values.iter().copied().cycle().take(size * copies).collect())
        };
        let precisions = read("scale")?.iter().map(|scale| scale.powi(-2)).collect();
        Ok(Self { df: read("df")?, precisions })
    }
}

impl ScaleMixture for Student {
    fn start(&self, _: &mut Generator) -> MixingScales {
        MixingScales { global: Vec::new(), local: vec![1.0; self.df.len()] }
    }

    fn precision(&self, scales: &MixingScales, out: &mut Tridiagonal) {
        for ((own, weight), unit) in out.own.iter_mut().zip(&scales.local).zip(&self.precisions) {
            *own = weight * unit;
        }
    }

    fn log_density(&self, _: &MixingScales) -> f64 {
        0.0
    }

    fn update(&self, coefficients: &[f64], scales: &mut MixingScales, rng: &mut Generator) {
        let laws = self.df.iter().zip(&self.precisions);
        for ((weight, b), (&df, unit)) in scales.local.iter_mut().zip(coefficients).zip(laws) {
            if df.is_finite() {
                *weight = 2.0 * gamma((df + 1.0) / 2.0, rng) / (df + unit * b * b);
            }
        }
    }

    fn report(&self, _: &MixingScales, _: &mut [f64]) {}

    fn initialise(&self, _: &[f64], _: &mut MixingScales) -> Result<()> {
        Ok(())
    }
}
