//! Peak memory, from Linux's resident high-water mark.
//!
//! Unlike a counting allocator, the mark also sees memory that comes straight from `mmap`.

use std::fs;

/// Runs `job` and returns how many bytes the resident set rose above its size at the start, or
/// `None` where the system does not say.
pub fn peak<T>(job: impl FnOnce() -> T) -> (T, Option<u64>) {
    release_free_memory();
    // Writing 5 resets the mark to the present resident size: see proc(5).
    let reset = fs::write("/proc/self/clear_refs", "5").ok();
    let before = reset.and_then(|()| high_water_mark());
    let result = job();
    let rise = before.and_then(|before| Some(high_water_mark()?.saturating_sub(before)));
    (result, rise)
}

/// Touches and frees so many bytes. A virtual machine can give idle pages back to its host, and the
/// job that runs after a pause would then alone pay for fetching them again.
pub fn warm(bytes: usize) {
    let Ok(mut pages) = memmap2::MmapMut::map_anon(bytes) else {
        return;
    };
    #[cfg(target_os = "linux")]
    let _ = pages.advise(memmap2::Advice::HugePage);
    pages.iter_mut().step_by(4096).for_each(|byte| *byte = 1);
    std::hint::black_box(&pages);
}

fn high_water_mark() -> Option<u64> {
    let status = fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// Without this a job could reuse, unseen, pages that an earlier one freed.
fn release_free_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: malloc_trim has no preconditions and touches only free memory.
    unsafe {
        libc::malloc_trim(0);
    }
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;
    use std::hint::black_box;

    #[test]
    fn sees_freed_memory_and_forgets_earlier_peaks() {
        for mebibytes in [96, 32] {
            let ((), rise) = peak(|| drop(black_box(vec![1u8; mebibytes << 20])));
            let rise = (rise.unwrap() >> 20) as usize;
            assert!(rise.abs_diff(mebibytes) < 12, "{rise} MiB for {mebibytes}");
        }
    }
}
