//! The log-likelihood of one tile of margins, beside a loop over the usual scalar functions.

use crate::{entry, seconds};
use damcmc_core::family::link::Link;
use damcmc_core::linalg::Tiles;
use statrs::distribution::{ContinuousCDF, Normal, StudentsT};
use std::hint::black_box;

const DF: f64 = 7.0;

pub fn run() {
    println!("\n| Link, ns a row | value | with score | weighted | weighted, with score | one at a time | std or statrs |");
    println!("|---|--:|--:|--:|--:|--:|--:|");
    let (normal, student) = (Normal::standard(), StudentsT::new(0.0, 1.0, DF).expect("valid df"));
    time("logit", &Link::logit(), |margin| margin.min(0.0) - (-margin.abs()).exp().ln_1p());
    time("probit", &Link::probit(), |margin| normal.cdf(margin).ln());
    time("robit", &Link::robit(DF), |margin| student.cdf(margin).ln());
    let making = seconds(|| drop(black_box(Link::robit(black_box(DF)))));
    println!("\nMaking a robit link takes {:.1} us.", making * 1e6);
}

fn time(name: &str, link: &Link, library: impl Fn(f64) -> f64) {
    let margins: Vec<f64> = (0..Tiles::MAX_ROWS).map(|row| 1.0 + 3.0 * entry(row, 0)).collect();
    let (weights, mut score) = (vec![2.0; margins.len()], margins.clone());
    let per_row = |sum: &mut dyn FnMut(&[f64]) -> f64| {
        let time = seconds(|| {
            black_box(sum(black_box(&margins)));
        });
        format!("{:.2}", time * 1e9 / margins.len() as f64)
    };
    let times = [
        per_row(&mut |margins| link.log_likelihood(margins, None)),
        per_row(&mut |margins| link.log_likelihood_and_score(margins, None, &mut score)),
        per_row(&mut |margins| link.log_likelihood(margins, Some(&weights))),
        per_row(&mut |margins| link.log_likelihood_and_score(margins, Some(&weights), &mut score)),
        per_row(&mut |margins| margins.iter().map(|&margin| link.log_cdf(margin)).sum()),
        per_row(&mut |margins| margins.iter().map(|&margin| library(margin)).sum()),
    ];
    println!("| {name} | {} |", times.join(" | "));
}
