//! A sequential pass over items that a second thread may prepare ahead of it.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError, TryLockError};

struct Slot<T> {
    prepared: bool,
    item: T,
}

/// The items of such a pass. Whichever thread reaches an item first prepares it, so the pass never
/// waits for a helper that has not started.
pub struct Pipeline<T>(Vec<Mutex<Slot<T>>>);

impl<T: Send> Pipeline<T> {
    pub fn new(items: impl Iterator<Item = T>) -> Self {
        Self(items.map(|item| Mutex::new(Slot { prepared: false, item })).collect())
    }

    fn slots(&mut self) -> impl Iterator<Item = &mut Slot<T>> {
        self.0.iter_mut().map(|slot| slot.get_mut().unwrap_or_else(PoisonError::into_inner))
    }

    pub fn items(&mut self) -> impl Iterator<Item = &T> {
        self.slots().map(|slot| &slot.item)
    }

    /// Calls `prepare(index, item)` once for each item, and after it `consume(index, item)` in order.
    pub fn run(
        &mut self,
        parallel: bool,
        prepare: impl Fn(usize, &mut T) + Sync,
        mut consume: impl FnMut(usize, &mut T) + Send,
    ) {
        self.slots().for_each(|slot| slot.prepared = false);
        let ready = |index: usize, slot: &mut Slot<T>| {
            if !std::mem::replace(&mut slot.prepared, true) {
                prepare(index, &mut slot.item);
            }
        };
        let running = AtomicBool::new(true);
        let mut pass = || {
            let _lowered_at_exit = Flag(&running);
            for (index, slot) in self.0.iter().enumerate() {
                let slot = &mut *acquire(slot);
                ready(index, slot);
                consume(index, &mut slot.item);
            }
        };
        let help = || {
            for (index, slot) in self.0.iter().enumerate() {
                if let Ok(mut slot) = slot.try_lock() {
                    ready(index, &mut slot);
                }
            }
            // An idle thread would fall asleep, and waking it takes much of the next pass.
            while running.load(Relaxed) {
                std::thread::yield_now();
            }
        };
        if parallel && self.0.len() >= LEAST_PARALLEL_ITEMS {
            rayon::join(pass, help);
        } else {
            pass();
        }
    }
}

/// With fewer, the helper would hardly get ahead.
const LEAST_PARALLEL_ITEMS: usize = 4;

/// Lowers a flag when dropped, so also after a panic.
struct Flag<'a>(&'a AtomicBool);

impl Drop for Flag<'_> {
    fn drop(&mut self) {
        self.0.store(false, Relaxed);
    }
}

/// Locks without sleeping, since the helper holds an item for microseconds.
fn acquire<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    loop {
        match mutex.try_lock() {
            Ok(guard) => return guard,
            Err(TryLockError::Poisoned(poisoned)) => return poisoned.into_inner(),
            Err(TryLockError::WouldBlock) => std::thread::yield_now(),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::supervise;

    #[test]
    fn each_item_is_prepared_once_and_consumed_in_order() {
        for threads in [1, 2, 5] {
            let passes = |_: &_| {
                let mut pipeline = Pipeline::new((0..50).map(|_| 0));
                for pass in 1..=200 {
                    let mut seen = Vec::new();
                    let prepare = |index: usize, item: &mut usize| *item += index;
                    pipeline.run(true, prepare, |_, item| seen.push(*item));
                    assert!(seen.into_iter().eq((0..50).map(|index| pass * index)));
                }
                Ok(())
            };
            supervise(threads, |_| true, passes).unwrap();
        }
    }

    #[test]
    fn a_panic_in_the_pass_releases_the_helper() {
        let pass = |_: &_| {
            let consume = |index: usize, _: &mut u32| assert!(index < 49, "planted");
            Pipeline::new(0..50).run(true, |_, _| std::thread::yield_now(), consume);
            Ok(())
        };
        assert!(supervise(2, |_| true, pass).unwrap_err().to_string().contains("planted"));
    }
}
