//! Starts each thread of a pool on a processor of its own.
//!
//! Linux often starts new threads on one processor and parts them some ten milliseconds later, by
//! when a small fit is over.

/// The processor that the calling thread is on.
pub fn current() -> usize {
    #[cfg(target_os = "linux")]
    // SAFETY: the call takes no arguments.
    return usize::try_from(unsafe { libc::sched_getcpu() }).unwrap_or(0);
    #[cfg(not(target_os = "linux"))]
    0
}

/// Moves the calling thread `steps` permitted processors on from `first`, and leaves it as free to
/// move as it was. A refusal does no harm.
pub fn step_aside(first: usize, steps: usize) {
    #[cfg(target_os = "linux")]
    // SAFETY: a set of processors is plain bits, each call gets its true size, and every index is
    // below CPU_SETSIZE.
    unsafe {
        use libc::{cpu_set_t, sched_getaffinity, sched_setaffinity, CPU_ISSET, CPU_SET};
        let (size, count) = (size_of::<cpu_set_t>(), libc::CPU_SETSIZE as usize);
        let [mut permitted, mut only]: [cpu_set_t; 2] = std::mem::zeroed();
        if sched_getaffinity(0, size, &mut permitted) != 0 {
            return;
        }
        let in_turn = (0..count).map(|offset| (first + offset) % count);
        if let Some(target) = in_turn.filter(|&cpu| CPU_ISSET(cpu, &permitted)).nth(steps) {
            CPU_SET(target, &mut only);
            sched_setaffinity(0, size, &only);
            sched_setaffinity(0, size, &permitted);
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = (first, steps);
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    fn permitted() -> String {
        let status = std::fs::read_to_string("/proc/thread-self/status").unwrap();
        status.lines().find(|line| line.starts_with("Cpus_allowed:")).unwrap().to_owned()
    }

    #[test]
    fn a_thread_stays_free_to_move() {
        let before = permitted();
        for steps in [0, 1, 5000] {
            step_aside(current(), steps);
            assert_eq!(permitted(), before);
        }
    }
}
