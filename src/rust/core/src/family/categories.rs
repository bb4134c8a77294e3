//! What the families of categories share.

use crate::data::Observations;
use crate::parameter::Choice;
use crate::{Error, Result};

/// The weight of the rows in each category.
pub fn tally(choice: &Choice, data: &Observations) -> Result<Vec<f64>> {
    let categories = choice.parameter("categories")?.value;
    if !(2.0..f64::from(u16::MAX)).contains(&categories) {
        return Err(Error::input("The response must have from 2 to 65,534 categories."));
    }
    let mut counts = vec![0.0; categories as usize];
    for (row, weight) in data.counted() {
        let (category, index) = (data.y[row], data.y[row] as usize);
        let count = counts.get_mut(index).filter(|_| index as f64 == category);
        *count.ok_or_else(|| Error::input("A response is none of the categories."))? += weight;
    }
    Ok(counts)
}
