//! Vectors of variates with recycled parameters, for `rpolyagamma()` and `rtnorm()`.

use crate::call::respond;
use crate::fields::{malformed, Fields};
use crate::interrupt::poll;
use crate::value::Value;
use damcmc_core::variates::{fill_polya_gamma, fill_truncated_normal};
use damcmc_core::{Generator, Result, Stream};
use extendr_api::prelude::{extendr, extendr_module, Robj};
use extendr_api::AsTypedSlice;

const CHUNK: usize = 1024;
const CHUNKS_BETWEEN_POLLS: usize = 64;

/// A parameter that is read in chunks and starts again when it runs out.
struct Recycled<'a> {
    values: &'a [f64],
    /// The end of `values` followed by its start, for chunks that wrap round.
    seam: Vec<f64>,
}

impl<'a> Recycled<'a> {
    fn new(values: &'a [f64], count: usize) -> Self {
        let tail = &values[values.len().saturating_sub(CHUNK)..];
        let seam =
            tail.iter().chain(values.iter().cycle().take(CHUNK.min(count))).copied().collect();
        Self { values, seam }
    }

    fn chunk(&self, start: usize, length: usize) -> &[f64] {
        let start = start % self.values.len();
        let in_seam = || &self.seam[start - self.values.len().saturating_sub(CHUNK)..][..length];
        self.values.get(start..start + length).unwrap_or_else(in_seam)
    }
}

/// Fills `result`, a new vector that R has made so that a failed allocation is R's own error.
/// `fill` gives NaN for invalid parameters; the result is then a list with the position of the
/// first such draw, for R to explain.
fn generate<const N: usize>(
    arguments: &Robj,
    mut result: Robj,
    names: [&str; N],
    fill: impl Fn([&[f64]; N], &mut [f64], &mut Generator),
) -> Result<Robj> {
    let fields = Fields::view(arguments);
    let draws: &mut [f64] = result.as_typed_slice_mut().ok_or_else(|| malformed("n"))?;
    let recycled = |name: &&str| Ok(Recycled::new(fields.reals(name)?, draws.len()));
    let parameters = names.iter().map(recycled).collect::<Result<Vec<_>>>()?;
    let rng = &mut Stream::new(fields.seed()?).generator();
    for (index, out) in draws.chunks_mut(CHUNK).enumerate() {
        if (index + 1) % CHUNKS_BETWEEN_POLLS == 0 {
            poll(None)?;
        }
        let (start, length) = (index * CHUNK, out.len());
        fill(std::array::from_fn(|which| parameters[which].chunk(start, length)), out, rng);
        if out.iter().fold(false, |found, draw| found | draw.is_nan()) {
            let position = start + out.iter().take_while(|draw| !draw.is_nan()).count() + 1;
            return Ok(Value::named([("invalid", (position as f64).into())]).into_robj());
        }
    }
    Ok(result)
}

#[extendr]
fn draw_polya_gamma(arguments: Robj, result: Robj) -> Robj {
    respond(|| {
        generate(&arguments, result, ["shape", "z"], |[shapes, tilts], out, rng| {
            fill_polya_gamma(Some(shapes), tilts, out, rng);
            for (draw, &shape) in out.iter_mut().zip(shapes) {
                *draw = if shape > 0.0 { *draw } else { f64::NAN };
            }
        })
    })
}

#[extendr]
fn draw_truncated_normal(arguments: Robj, result: Robj) -> Robj {
    respond(|| {
        generate(&arguments, result, ["mean", "sd", "lower", "upper"], fill_truncated_normal)
    })
}

extendr_module! {
    mod variates;
    fn draw_polya_gamma;
    fn draw_truncated_normal;
}
