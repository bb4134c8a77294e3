//! Memory for arrays too large for the cache.

/// Zeros, on huge pages if there are enough of them.
pub fn zeros(length: usize) -> Vec<f64> {
    let mut values = vec![0.0; length];
    prefer_huge_pages(&mut values);
    values
}

/// Asks the system to back `values` with huge pages, which Linux by default gives only on request.
/// They save most page faults and address translations. Call it before the values are first written.
pub fn prefer_huge_pages(values: &mut [f64]) {
    #[cfg(target_os = "linux")]
    {
        const HUGE_PAGE: usize = 1 << 21;
        let skipped = values.as_ptr().align_offset(HUGE_PAGE).min(values.len());
        let whole = &mut values[skipped..];
        let bytes = size_of_val(whole) / HUGE_PAGE * HUGE_PAGE;
        if bytes > 0 {
            // SAFETY: the range lies within `values`, and this advice leaves its contents alone.
            // A refusal does no harm.
            unsafe { libc::madvise(whole.as_mut_ptr().cast(), bytes, libc::MADV_HUGEPAGE) };
        }
    }
    #[cfg(not(target_os = "linux"))]
    let _ = values;
}
