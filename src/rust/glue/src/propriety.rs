//! The check that a flat prior gives a proper posterior.

use crate::call::respond_supervised;
use crate::fields::{malformed, Fields};
use crate::value::Value;
use damcmc_core::family::link::propriety::{Data, Verdict};
use damcmc_core::Result;
use extendr_api::prelude::{extendr, extendr_module, Robj};

fn data<'a>(request: &Fields<'a>) -> Result<Data<'a>> {
    let (x, rows, columns) =
        (request.reals("x")?, request.count("rows")?, request.count("columns")?);
    if x.len() != rows * columns {
        return Err(malformed("x"));
    }
    let by_row = |name: &str| match request.optional_reals(name)? {
        Some(values) if values.len() != rows => Err(malformed(name)),
        values => Ok(values),
    };
    let (successes, trials, weights) =
        (by_row("successes")?, by_row("trials")?, by_row("weights")?);
    Ok(Data { x, rows, columns, intercept: request.flag("intercept")?, successes, trials, weights })
}

/// The verdict's `kind`, with the `columns` to blame or the number of `rows` that count.
#[extendr]
fn judge_propriety(request: Robj) -> Robj {
    respond_supervised(&request, |request, job| {
        let blame = |columns: Vec<usize>| {
            let numbers: Vec<f64> = columns.iter().map(|&column| column as f64 + 1.0).collect();
            ("columns", Value::from(numbers))
        };
        let (kind, detail) = match data(request)?.propriety(request.number("df")?, job)? {
            Verdict::Proper => ("proper", blame(vec![])),
            Verdict::FewRows(rows) => ("few_rows", ("rows", Value::from(rows as f64))),
            Verdict::Collinear(columns) => ("collinear", blame(columns)),
            Verdict::Separated(columns) => ("separated", blame(columns)),
            Verdict::Unproven(columns) => ("unproven", blame(columns)),
        };
        Ok(Value::named([("kind", kind.to_owned().into()), detail]))
    })
}

extendr_module! {
    mod propriety;
    fn judge_propriety;
}
