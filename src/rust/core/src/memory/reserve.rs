//! Address space that is set aside while the process has a limit, as under `ulimit -v`.

use super::out_of_memory;
use crate::Result;
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

/// The reserve is this share of what the limit leaves, and at least enough to start threads in.
const SHARE: usize = 4;
const SMALLEST: usize = 8 << 20;

static HELD: Mutex<Option<space::Block>> = Mutex::new(None);
static EXHAUSTED: AtomicBool = AtomicBool::new(false);

fn held() -> MutexGuard<'static, Option<space::Block>> {
    HELD.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Whether the reserve has been broken into. The work must then end.
#[inline]
pub fn is_exhausted() -> bool {
    EXHAUSTED.load(Relaxed)
}

pub(super) fn has_room(bytes: usize) -> bool {
    space::Block::new(bytes).is_some()
}

/// Holds the reserve until it is dropped. It serves only if [`Allocator`] is the global one.
pub struct Reserve {
    is_outermost: bool,
}

impl Reserve {
    pub fn take() -> Result<Self> {
        let Some(mut room) = space::limit().filter(|_| held().is_none() && !is_exhausted()) else {
            return Ok(Self { is_outermost: false });
        };
        while room >= SHARE * SMALLEST && !has_room(room) {
            room -= room / 8;
        }
        let block = (room >= SHARE * SMALLEST).then(|| space::Block::new(room / SHARE)).flatten();
        let block = block.ok_or_else(out_of_memory)?;
        *held() = Some(block);
        Ok(Self { is_outermost: true })
    }
}

impl Drop for Reserve {
    fn drop(&mut self) {
        if self.is_outermost {
            *held() = None;
            EXHAUSTED.store(false, Relaxed);
        }
    }
}

/// The system's allocator, which on a failure gives up the reserve and tries again.
pub struct Allocator;

#[inline]
fn retried(allocate: impl Fn() -> *mut u8) -> *mut u8 {
    let pointer = allocate();
    if !pointer.is_null() {
        return pointer;
    }
    let mut held = held();
    if let Some(block) = held.take() {
        EXHAUSTED.store(true, Relaxed);
        drop(block);
    }
    allocate()
}

// SAFETY: each method passes its arguments to `System`, which leaves all as it was when it fails.
// Giving up the reserve neither allocates nor unwinds.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        retried(|| System.alloc(layout))
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        retried(|| System.alloc_zeroed(layout))
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        retried(|| System.realloc(pointer, layout, size))
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        System.dealloc(pointer, layout);
    }
}

#[cfg(target_os = "linux")]
mod space {
    use libc::{MAP_ANONYMOUS, MAP_FAILED, MAP_PRIVATE, PROT_READ, PROT_WRITE};

    /// Pages that are never touched, so they count against a limit but take no memory.
    pub struct Block {
        address: usize,
        bytes: usize,
    }

    impl Block {
        pub fn new(bytes: usize) -> Option<Self> {
            let (access, kind) = (PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS);
            // SAFETY: a new anonymous mapping disturbs no other.
            let address = unsafe { libc::mmap(std::ptr::null_mut(), bytes, access, kind, -1, 0) };
            (address != MAP_FAILED).then(|| Self { address: address as usize, bytes })
        }
    }

    impl Drop for Block {
        fn drop(&mut self) {
            // SAFETY: this is the mapping that `new` made, and nothing points into it.
            unsafe { libc::munmap(self.address as *mut _, self.bytes) };
        }
    }

    /// The lower of the limits on the address space and on the data, if there is one.
    pub fn limit() -> Option<usize> {
        let read = |resource| {
            let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: 0 };
            // SAFETY: `limit` is valid for writing.
            unsafe { libc::getrlimit(resource, &mut limit) };
            limit.rlim_cur
        };
        let least = read(libc::RLIMIT_AS).min(read(libc::RLIMIT_DATA));
        usize::try_from(least).ok().filter(|_| least != libc::RLIM_INFINITY)
    }
}

#[cfg(not(target_os = "linux"))]
mod space {
    use super::{GlobalAlloc, Layout, System};

    /// Proof that an allocation was possible. No reserve is kept on these systems.
    pub struct Block;

    impl Block {
        pub fn new(bytes: usize) -> Option<Self> {
            let layout = Layout::array::<u8>(bytes.max(1)).ok()?;
            // SAFETY: the size is not zero, and the memory is freed as it was allocated.
            unsafe {
                let pointer = std::hint::black_box(System.alloc(layout));
                (!pointer.is_null()).then(|| System.dealloc(pointer, layout)).map(|()| Self)
            }
        }
    }

    pub fn limit() -> Option<usize> {
        None
    }
}
