use extendr_api::prelude::extendr_module;

extendr_module! {
    mod mle;
}
