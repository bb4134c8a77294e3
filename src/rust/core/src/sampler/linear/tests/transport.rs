//! The maps that carry latent values from one pair of penalties to another.

use super::super::transport::Transport;
use super::*;
use crate::testing::{mean_and_error, TOLERANCE};
use crate::Stream;

#[test]
fn carried_latent_values_have_weights_near_one() {
    let (columns, rng) = (200, &mut Stream::new(1).generator());
    for (name, norms) in families(columns).iter().filter(|(_, norms)| norms.len() == 2) {
        let (penalty, ends) = (penalty(norms, [true; 2], columns), [[1.0, 3.0], [1.5, 2.0]]);
        let (mut latent, mut precision) = (penalty.typical_latent(), penalty.empty_precision());
        let (mut transport, mut b) = (Transport::new(&penalty), vec![0.0; columns]);
        let weight = |_| {
            penalty.assemble(ends[0], &latent, &mut precision);
            precision.factor();
            precision.draw(1.0, &mut b, rng);
            for (index, term) in penalty.terms.iter().enumerate() {
                term.norm.draw_latent(0, &b, ends[0][index], &mut latent[index], rng);
            }
            transport.carry(&penalty, ends, &mut latent.clone(), rng).exp()
        };
        let (mean, error) = mean_and_error(&(0..2100).map(weight).skip(100).collect::<Vec<f64>>());
        assert!(
            (mean - 1.0).abs() <= TOLERANCE * error && error < 0.02,
            "{name}: {mean} ({error})"
        );
    }
}
