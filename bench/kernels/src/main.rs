//! Times the dense kernels beside nalgebra and faer, and the links beside scalar library calls.
//!
//!     cargo run --release [products | cholesky | links]
//!
//! `DAMCMC_SIMD=avx2` or `portable` lowers damcmc's instruction set. Everything runs on one thread.

mod cholesky;
mod links;
mod products;

use cpu_time::ThreadTime;

/// The CPU seconds of one call: the least of seven batches of at least two milliseconds.
fn seconds(mut work: impl FnMut()) -> f64 {
    let mut batch = |calls: u32| {
        let start = ThreadTime::now();
        (0..calls).for_each(|_| work());
        start.elapsed().as_secs_f64()
    };
    let mut calls = 1;
    while batch(calls) < 2e-3 {
        calls *= 2;
    }
    (0..7).map(|_| batch(calls)).fold(f64::INFINITY, f64::min) / f64::from(calls)
}

/// A fixed, irregular number between -1 and 1.
fn entry(row: usize, column: usize) -> f64 {
    (((row + 1) * (column + 2)) as f64 * 12.9898 + (row as f64).sqrt()).sin()
}

fn heading(title: &str) {
    println!("\n| {title} | damcmc, us | nalgebra, us | faer, us | damcmc, Gflop/s |");
    println!("|---|--:|--:|--:|--:|");
}

fn report(case: &str, flops: usize, times: [f64; 3]) {
    let [own, nalgebra, faer] = times.map(|time| time * 1e6);
    println!("| {case} | {own:.3} | {nalgebra:.3} | {faer:.3} | {:.1} |", flops as f64 / own / 1e3);
}

fn main() {
    let wanted = std::env::args().nth(1);
    let parts: [(&str, fn()); 3] =
        [("products", products::run), ("cholesky", cholesky::run), ("links", links::run)];
    for (name, run) in parts {
        if wanted.as_deref().is_none_or(|wanted| wanted == name) {
            run();
        }
    }
}
