//! A short digest that tells whether data or a model have changed. Saved fits and checkpoints hold
//! digests, so the recipe is part of their format. It guards against mistakes, not against forgery.

use crate::fields::Fields;

pub fn of(value: &Fields) -> String {
    format!("{:016x}", absorb(1, value))
}

/// A bijection of `digest` for each `word`, so one changed word always changes the result.
fn mix(digest: u64, word: u64) -> u64 {
    let product = (digest ^ word).wrapping_mul(0xd6e8_feb8_6659_fd93);
    product ^ (product >> 29)
}

fn sequence(digest: u64, words: impl ExactSizeIterator<Item = u64>) -> u64 {
    let counted = mix(digest, words.len() as u64 + 1);
    words.fold(counted, mix)
}

fn text(digest: u64, text: &str) -> u64 {
    sequence(digest, text.bytes().map(u64::from))
}

fn absorb(digest: u64, value: &Fields) -> u64 {
    match value {
        Fields::Reals(values) => sequence(digest, values.iter().map(|value| value.to_bits())),
        Fields::Integers(values) => {
            sequence(digest, values.iter().map(|&value| f64::from(value).to_bits()))
        }
        Fields::Bytes(values) => {
            sequence(digest, values.iter().map(|&value| f64::from(value).to_bits()))
        }
        Fields::Flag(flag) => mix(digest, 2 + u64::from(*flag)),
        Fields::Texts(texts) => texts.iter().fold(digest, |digest, item| text(digest, item)),
        Fields::List(entries) => {
            entries.iter().fold(digest, |digest, (name, item)| absorb(text(digest, name), item))
        }
        Fields::Missing => mix(digest, 0),
    }
}
