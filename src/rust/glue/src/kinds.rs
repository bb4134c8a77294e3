//! Reads the specs that name their `kind`.

use crate::fields::Fields;
use crate::model::{observations, prior};
use damcmc_core::model::Model;
use damcmc_core::prior::{Choice, Hyperprior, MixedColumns, Parameter, Prior};
use damcmc_core::Result;

fn sigma(prior: &Fields, power: f64) -> Result<Parameter> {
    let (shape, rate) = (prior.number("shape")?, prior.number("scale")?);
    Ok(Parameter { value: 1.0, prior: Some(Hyperprior::Gamma { shape, rate, power }) })
}

pub fn model<'a>(spec: &Fields<'a>) -> Result<Model<'a>> {
    let data = observations(spec, !spec.has("intercept") || spec.flag("intercept")?)?;
    if spec.text("kind")? != "shrinkage" {
        let mut family = Choice::named(spec.text("family")?);
        for name in ["df", "quantile"].into_iter().filter(|name| spec.has(name)) {
            family = family.with(name, Parameter::fixed(spec.number(name)?));
        }
        if spec.has("shift") {
            family = family.with("sigma", sigma(spec.get("prior_sigma"), -1.0)?);
            family = family.with_vector("shift", &[spec.number("shift")?]);
        }
        let prior = prior(spec.get("prior"), data.columns())?;
        return Ok(Model { data, family, prior, terms: Vec::new() });
    }
    let mut law = Choice::named("penalty");
    for term in spec.get("terms").items() {
        let gamma = || -> Result<_> {
            let (shape, rate) = (term.number("shape")?, term.number("rate")?);
            Ok(Hyperprior::Gamma { shape, rate, power: term.number("power")? })
        };
        let prior = term.has("shape").then(gamma).transpose()?;
        law = law.with(term.text("norm")?, Parameter { value: term.number("value")?, prior });
        if term.has("groups") {
            let groups: Vec<f64> = term.integers("groups")?.iter().map(|&g| g.into()).collect();
            law = law.with_vector("groups", &groups).with_vector("weights", term.reals("weights")?);
        }
    }
    let family = Choice::named("gaussian").with("sigma", sigma(spec.get("prior_sigma2"), -2.0)?);
    let columns = (usize::from(data.intercept)..data.columns()).collect();
    let mixtures = vec![MixedColumns { columns, law, relative: true }];
    let prior = Prior { mean: vec![0.0; data.columns()], precision: Vec::new(), mixtures };
    Ok(Model { data, family: family.with_vector("variance", &[1.0]), prior, terms: Vec::new() })
}
