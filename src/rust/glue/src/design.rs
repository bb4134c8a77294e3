//! What the input layer cannot do in R: passes that would copy a design matrix, and Unicode's tables.

use crate::call::respond;
use crate::fields::{malformed, Fields};
use crate::value::Value;
use damcmc_core::data::mean_and_sd;
use extendr_api::prelude::{extendr, extendr_module, Robj};
use extendr_api::AsTypedSlice;
use unicode_normalization::UnicodeNormalization;

fn moments<T: Copy + Into<f64>>(
    x: &[T],
    rows: usize,
    counts: Option<&[f64]>,
) -> (Vec<f64>, Vec<f64>) {
    x.chunks_exact(rows).map(|values| mean_and_sd(values, counts)).unzip()
}

/// Copies `request$rows` of the integers `request$x`, which has `request$height` rows, to the last
/// columns of `bytes`. R has just allocated that for this call alone.
#[extendr]
fn copy_to_bytes(request: Robj, bytes: Robj) -> Robj {
    let mut bytes = bytes;
    respond(|| {
        let (request, bytes): (_, Option<&mut [u8]>) =
            (Fields::view(&request), bytes.as_typed_slice_mut());
        let (rows, bytes) = (request.indices("rows")?, bytes.ok_or_else(|| malformed("bytes"))?);
        let columns = request.integers("x")?.rchunks_exact(request.count("height")?);
        for (column, out) in columns.zip(bytes.rchunks_exact_mut(rows.len())) {
            out.iter_mut().zip(&rows).for_each(|(out, &row)| *out = column[row] as u8);
        }
        Ok(().into())
    })
}

#[extendr]
fn column_moments(request: Robj) -> Robj {
    respond(|| {
        let request = Fields::view(&request);
        let counts = request.optional_reals("counts")?;
        let rows = request.count("rows")?.max(1);
        let (mean, sd) = match request.get("x") {
            Fields::Bytes(x) => moments(x, rows, counts),
            Fields::Integers(x) => moments(x, rows, counts),
            _ => moments(request.reals("x")?, rows, counts),
        };
        Ok(Value::named([("mean", mean.into()), ("sd", sd.into())]).into_robj())
    })
}

/// The form NFC of each text, or NFKD if `loose`.
#[extendr]
fn normalise_text(request: Robj) -> Robj {
    respond(|| {
        let request = Fields::view(&request);
        let Fields::Texts(texts) = request.get("text") else { return Err(malformed("text")) };
        let loose = request.flag("loose")?;
        let form = |text: &String| if loose { text.nfkd().collect() } else { text.nfc().collect() };
        Ok(Value::Texts(texts.iter().map(form).collect()).into_robj())
    })
}

extendr_module! {
    mod design;
    fn column_moments;
    fn copy_to_bytes;
    fn normalise_text;
}
