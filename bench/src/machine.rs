//! The conditions of a run, to print above its tables.

use std::{env, fs, thread};

/// One line on the processor, the compiler flags, and huge pages.
pub fn describe() -> String {
    let cores = thread::available_parallelism().map_or(1, usize::from);
    let processor = processor().unwrap_or("Unknown processor".into());
    let flags = match env!("COMPILER_FLAGS") {
        "" => "no flags",
        flags => flags,
    };
    let mut line = format!(
        "{processor}, {cores} cores; compiled with {flags}; alphahash chose {}",
        alphahash::instruction_set()
    );
    if let Some(mode) = huge_page_mode() {
        line += &format!("; transparent huge pages: {mode}");
    }
    for name in ["GLIBC_TUNABLES", "ALPHAHASH_SIMD"] {
        if let Ok(value) = env::var(name) {
            line += &format!("; {name}={value}");
        }
    }
    line
}

fn processor() -> Option<String> {
    let info = fs::read_to_string("/proc/cpuinfo").ok()?;
    let line = info.lines().find(|line| line.starts_with("model name"))?;
    Some(line.split_once(':')?.1.trim().into())
}

fn huge_page_mode() -> Option<String> {
    let modes = fs::read_to_string("/sys/kernel/mm/transparent_hugepage/enabled").ok()?;
    Some(modes.split_once('[')?.1.split_once(']')?.0.into())
}
