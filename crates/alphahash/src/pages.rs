//! Large buffers on huge pages, which spare page faults and address translations.

/// The usual size of a huge page.
const HUGE_PAGE: usize = 2 << 20;

/// Zeroed memory of at least `length` bytes, or `None` where an ordinary allocation is as good.
pub(crate) fn huge(length: usize) -> Option<memmap2::MmapMut> {
    if !cfg!(target_os = "linux") || length < HUGE_PAGE / 2 {
        return None;
    }
    let pages = memmap2::MmapMut::map_anon(length.checked_next_multiple_of(HUGE_PAGE)?).ok()?;
    #[cfg(target_os = "linux")]
    pages.advise(memmap2::Advice::HugePage).ok()?;
    Some(pages)
}
