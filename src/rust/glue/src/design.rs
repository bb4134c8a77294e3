//! What the input layer cannot do in R: passes that would copy a design matrix, and Unicode's tables.

use crate::call::respond;
use crate::fields::{malformed, Fields};
use crate::value::Value;
use damcmc_core::data::mean_and_sd;
use extendr_api::prelude::{extendr, extendr_module, Robj};
use unicode_normalization::UnicodeNormalization;

#[extendr]
fn column_moments(request: Robj) -> Robj {
    respond(|| {
        let request = Fields::view(&request);
        let counts = request.optional_reals("counts")?;
        let rows = request.count("rows")?.max(1);
        let (mean, sd): (Vec<_>, Vec<_>) = match request.integers("x") {
            Ok(x) => x.chunks_exact(rows).map(|values| mean_and_sd(values, counts)).unzip(),
            Err(_) => {
                let columns = request.reals("x")?.chunks_exact(rows);
                columns.map(|values| mean_and_sd(values, counts)).unzip()
            }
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
    fn normalise_text;
}
