//! Which instruction set to use.

/// An instruction set that kernels are compiled for, from least to most capable.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[cfg_attr(
    not(all(target_arch = "x86_64", feature = "lean-std")),
    allow(dead_code)
)]
pub(crate) enum Backend {
    /// Plain Rust.
    Portable,
    /// 128-bit vectors: NEON, SIMD128, or SSSE3 and SSE4.1 with POPCNT.
    Narrow,
    /// AVX2 with BMI1, BMI2, LZCNT and POPCNT.
    Avx2,
    /// All that `Avx2` has, and AVX-512 F, BW, CD, DQ, VL, VBMI, VBMI2, VPOPCNTDQ and BITALG with
    /// GFNI: Ice Lake, Zen 4 and later.
    Avx512,
}

impl Backend {
    #[cfg(feature = "lean-std")]
    const ALL: [Self; 4] = [Self::Portable, Self::Narrow, Self::Avx2, Self::Avx512];

    /// The best back end that every CPU of the target has. WebAssembly cannot ask at run time.
    const OF_TARGET: Self = match cfg!(target_endian = "little")
        && cfg!(any(
            all(target_arch = "aarch64", target_feature = "neon"),
            all(target_arch = "wasm32", target_feature = "simd128"),
        )) {
        true => Self::Narrow,
        false => Self::Portable,
    };

    fn name(self) -> &'static str {
        match self {
            Self::Portable => "portable",
            Self::Narrow if cfg!(target_arch = "aarch64") => "neon",
            Self::Narrow if cfg!(target_arch = "wasm32") => "simd128",
            Self::Narrow => "sse",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    /// The back end in use. The CPU is known to have its features.
    #[cfg(feature = "lean-std")]
    #[inline]
    pub(crate) fn current() -> Self {
        static CHOSEN: std::sync::OnceLock<Backend> = std::sync::OnceLock::new();
        #[cfg(test)]
        if let Some(forced) = FORCED.get() {
            return forced;
        }
        *CHOSEN.get_or_init(|| {
            let asked = std::env::var("ALPHAHASH_SIMD")
                .unwrap_or_default()
                .to_ascii_lowercase();
            let named = Self::available().find(|&backend| {
                asked == backend.name() || (asked == "sse" && backend == Self::Narrow)
            });
            named.unwrap_or_else(Self::detect)
        })
    }

    /// The back end in use: without `std` there is no run-time detection.
    #[cfg(not(feature = "lean-std"))]
    #[inline]
    pub(crate) fn current() -> Self {
        Self::OF_TARGET
    }

    /// Every back end that this CPU can run.
    #[cfg(feature = "lean-std")]
    fn available() -> impl Iterator<Item = Self> {
        let best = Self::detect();
        Self::ALL.into_iter().filter(move |&other| other <= best)
    }

    /// Every back end that this CPU can run, for a test that compares them. The back ends that the
    /// CPU lacks are reported on standard error.
    #[cfg(test)]
    pub(crate) fn under_test() -> impl Iterator<Item = Self> {
        use std::io::Write;

        let test = std::thread::current().name().unwrap_or("").to_owned();
        for lacking in Self::ALL
            .into_iter()
            .filter(|&other| other > Self::detect())
        {
            // Not `eprintln!`, whose output the test harness hides.
            let name = lacking.name();
            writeln!(
                std::io::stderr(),
                "{test}: skipped {name}, which this CPU lacks"
            )
            .unwrap();
        }
        Self::available()
    }

    #[cfg(feature = "lean-std")]
    fn detect() -> Self {
        #[cfg(target_arch = "x86_64")]
        {
            macro_rules! has {
                ($($feature:tt)*) => { $(std::arch::is_x86_feature_detected!($feature))&&* };
            }
            if has!("avx2" "bmi1" "bmi2" "lzcnt" "popcnt") {
                let wide = has!("avx512f" "avx512bw" "avx512cd" "avx512dq" "avx512vl" "avx512vbmi")
                    && has!("avx512vbmi2" "avx512vpopcntdq" "avx512bitalg" "gfni");
                return if wide { Self::Avx512 } else { Self::Avx2 };
            }
            if has!("ssse3" "sse4.1" "popcnt") {
                return Self::Narrow;
            }
        }
        Self::OF_TARGET
    }
}

/// The instruction set that builds and batch queries use: `"avx512"`, `"avx2"`, `"sse"`, `"neon"`,
/// `"simd128"` or `"portable"`.
///
/// It is the best one the CPU has, unless the environment variable `ALPHAHASH_SIMD` names a
/// lesser one. Results never depend on it. A WebAssembly module cannot ask what its engine has, so
/// it uses SIMD128 only if it is compiled with `-C target-feature=+simd128`.
pub fn instruction_set() -> &'static str {
    Backend::current().name()
}

#[cfg(test)]
thread_local! {
    static FORCED: core::cell::Cell<Option<Backend>> = const { core::cell::Cell::new(None) };
}

/// Runs `work` with `backend` forced on this thread. Builds must use one thread to be covered.
#[cfg(test)]
pub(crate) fn with_backend<T>(backend: Backend, work: impl FnOnce() -> T) -> T {
    assert!(
        backend <= Backend::detect(),
        "this CPU cannot run {backend:?}"
    );
    let before = FORCED.replace(Some(backend));
    let result = work();
    FORCED.set(before);
    result
}
