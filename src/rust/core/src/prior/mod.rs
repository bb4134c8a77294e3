mod normal;

pub use normal::NormalPrior;
