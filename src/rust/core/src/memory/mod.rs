//! Large arrays, and what happens when memory runs out.
//!
//! Rust ends the process when an allocation fails, and the host's session with it. Two things turn
//! that into an error. An array is made only if there is room for it, and otherwise the thread
//! unwinds to `job::contain`. All other allocations can fall back on a
//! [`Reserve`], which carries the work as far as its next check. So make any array that can outgrow
//! the number of rows or columns with `vec![value; length]`, not by collecting or cloning.

/// Takes the place of the standard macro in the whole crate.
macro_rules! vec {
    ($value:expr; $length:expr) => {
        $crate::memory::filled($value, $length)
    };
    ($($items:tt)*) => {
        ::std::vec![$($items)*]
    };
}

mod pages;
mod reserve;

pub use pages::{prefer_huge_pages, zeros};
pub use reserve::{is_exhausted, Allocator, Reserve};

use crate::{Error, Result};
use std::sync::Mutex;

/// Smaller arrays are left to the reserve, since asking for room costs two system calls.
const LARGE: usize = 1 << 20;

/// What a thread unwinds with.
pub(crate) struct OutOfMemory;

pub fn out_of_memory() -> Error {
    Error::input(
        "There is not enough memory for this. Use fewer `chains`, rows or columns, or raise the \
         limit on the process's memory.",
    )
}

/// Fails unless `bytes` more could be allocated now.
pub fn check_room(bytes: usize) -> Result<()> {
    (bytes < LARGE || reserve::has_room(bytes)).then_some(()).ok_or_else(out_of_memory)
}

/// `length` copies of `value`.
#[inline]
pub fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    // Held until the array exists, so that two threads do not count on the same room.
    static TURN: Mutex<()> = Mutex::new(());
    let bytes = length.saturating_mul(size_of::<T>());
    // Cloning a value that owns memory could come back here, and wait for itself.
    let turn = (bytes >= LARGE && !std::mem::needs_drop::<T>()).then(|| TURN.lock());
    if is_exhausted() || check_room(bytes).is_err() {
        drop(turn);
        std::panic::resume_unwind(Box::new(OutOfMemory));
    }
    std::vec![value; length]
}
