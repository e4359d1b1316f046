//! Eight or sixteen keys at a time with AVX-512 and GFNI.
//!
//! GFNI multiplies each byte by an 8 x 8 matrix, one for each word of the vector. So the keys are
//! transposed into *lanes*, one for each output byte: eight lanes of eight keys, or for narrow
//! hashes four lanes of sixteen. In step `t`, lane `l` needs input byte `l ^ t` of all its keys;
//! after eight steps it has met every byte.
//!
//! Transpositions are expensive, so only even steps have one. In an odd step, each lane already
//! holds the byte that its neighbour needs, so it does the neighbour's work. The two lanes swap
//! those sums at the end.

use core::arch::x86_64::*;

use super::{WORD_BITS, in_groups};

/// For each even step, where byte `k` of lane `l` comes from: byte `l ^ step` of key `k`.
const fn deals(keys: usize) -> [[u64; 8]; 4] {
    let mut deals = [[0; 8]; 4];
    let mut count = 0;
    while count < 4 * 64 {
        let (pair, at) = (count / 64, count % 64);
        let source = 8 * (at % keys) + ((at / keys) ^ (2 * pair));
        deals[pair][at / 8] |= (source as u64) << (8 * (at % 8));
        count += 1;
    }
    deals
}

/// Selects the low four bytes of each word.
const LOW_HALVES: u64 = 0x0f0f_0f0f_0f0f_0f0f;

/// From this many hashes on, which is 32 MiB, the output is written with non-temporal stores, which
/// saves reading it into the cache first. A smaller output is better left in the cache for the
/// caller.
pub(super) const STREAMED_HASHES: usize = 1 << 22;

#[derive(Clone)]
pub(super) struct Blocks {
    /// For each step, the block of the matrix that each word applies.
    steps: [[u64; 8]; 8],
    /// Whether hashes have only four bytes.
    narrow: bool,
}

/// A block as GFNI takes it, with its first row in the top byte.
fn block(columns: &[u64], output_byte: usize) -> u64 {
    let bytes = columns
        .iter()
        .rev()
        .map(|column| column >> (8 * output_byte) & 0xff);
    let mut bits = bytes.fold(0, |bits, byte| bits << 8 | byte);
    // Transposes, by swapping the off-diagonal quarters of squares of 2, 4 and 8 bits a side.
    for (distance, quarters) in [
        (7, 0x00aa_00aa_00aa_00aa),
        (14, 0x0000_cccc_0000_cccc),
        (28, 0x0000_0000_f0f0_f0f0),
    ] {
        let differing = (bits ^ bits >> distance) & quarters;
        bits ^= differing | differing << distance;
    }
    bits.swap_bytes()
}

#[target_feature(enable = "avx512f")]
#[inline]
fn load(words: &[u64; 8]) -> __m512i {
    // SAFETY: `words` is 64 bytes long, and the load needs no alignment.
    unsafe { _mm512_loadu_si512(words.as_ptr().cast()) }
}

/// # Safety
///
/// With `STREAM`, `words` must start a cache line, and not be touched before a store fence.
#[target_feature(enable = "avx512f")]
#[inline]
unsafe fn store<const STREAM: bool>(words: &mut [u64; 8], vector: __m512i) {
    // SAFETY: `words` is 64 bytes long, and the caller sees to what streaming needs.
    unsafe {
        match STREAM {
            true => _mm512_stream_si512(words.as_mut_ptr().cast(), vector),
            false => _mm512_storeu_si512(words.as_mut_ptr().cast(), vector),
        }
    }
}

impl Blocks {
    pub fn new(columns: &[u64; WORD_BITS], narrow: bool) -> Box<Self> {
        let steps = std::array::from_fn(|step| {
            std::array::from_fn(|word| {
                let lane = if narrow { word / 2 } else { word };
                let (input_byte, owner) = (lane ^ (step & !1), lane ^ (step & 1));
                block(&columns[8 * input_byte..][..8], owner)
            })
        });
        Box::new(Self { steps, narrow })
    }

    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,gfni")]
    pub fn apply_all(&self, words: &[u64], products: &mut [u64]) -> u64 {
        let head = products.as_ptr().align_offset(64);
        if products.len() < STREAMED_HASHES || head >= 8 {
            // SAFETY: nothing is streamed.
            return unsafe { self.multiply::<false>(words, products) };
        }
        let tail = head + (products.len() - head) / 16 * 16;
        // SAFETY: only the middle is streamed. It starts a cache line and is whole groups of 16, so
        // every store goes straight to a line of `products`, and the fence follows at once.
        unsafe {
            let seen = self.multiply::<true>(&words[head..tail], &mut products[head..tail]);
            _mm_sfence();
            seen | self.multiply::<false>(&words[..head], &mut products[..head])
                | self.multiply::<false>(&words[tail..], &mut products[tail..])
        }
    }

    /// # Safety
    ///
    /// With `STREAM`, `products` must be whole pairs of cache lines, and a store fence must follow.
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,gfni")]
    unsafe fn multiply<const STREAM: bool>(&self, words: &[u64], products: &mut [u64]) -> u64 {
        let mut seen = _mm512_setzero_si512();
        if self.narrow {
            let deals = const { deals(16) };
            // Byte `b` of a key's hash is in lane `b`, at the key's place.
            let places = |first: u64| {
                load(&std::array::from_fn(|key| {
                    0x3020_1000 + 0x0101_0101 * (first + key as u64)
                }))
            };
            let places = [places(0), places(8)];
            in_groups(words, products, |keys: &[u64; 16], result| {
                let keys = keys.as_chunks().0;
                let (first, second) = (load(&keys[0]), load(&keys[1]));
                seen = _mm512_or_si512(seen, _mm512_or_si512(first, second));
                let [own, other] =
                    self.sums(|pair| _mm512_permutex2var_epi8(first, load(&deals[pair]), second));
                let sum =
                    _mm512_xor_si512(own, _mm512_shuffle_i64x2::<0b10_11_00_01>(other, other));
                for (result, places) in result.as_chunks_mut().0.iter_mut().zip(places) {
                    let hashes = _mm512_maskz_permutexvar_epi8(LOW_HALVES, places, sum);
                    // SAFETY: this function's caller promises what `store` asks for.
                    unsafe { store::<STREAM>(result, hashes) };
                }
            });
        } else {
            let deals = const { deals(8) };
            in_groups(words, products, |keys, result| {
                let keys = load(keys);
                seen = _mm512_or_si512(seen, keys);
                let [own, other] =
                    self.sums(|pair| _mm512_permutexvar_epi8(load(&deals[pair]), keys));
                let sum = _mm512_xor_si512(own, _mm512_shuffle_epi32::<_MM_PERM_BADC>(other));
                // The first deal is a plain transposition, and so undoes itself.
                let hashes = _mm512_permutexvar_epi8(load(&deals[0]), sum);
                // SAFETY: this function's caller promises what `store` asks for.
                unsafe { store::<STREAM>(result, hashes) };
            });
        }
        _mm512_reduce_or_epi64(seen) as u64
    }

    /// What each lane adds to its own output byte, and to its neighbour's.
    #[target_feature(enable = "avx512f,avx512bw,avx512vbmi,gfni")]
    #[inline]
    fn sums(&self, deal: impl Fn(usize) -> __m512i) -> [__m512i; 2] {
        let mut sums = [_mm512_setzero_si512(); 2];
        for (pair, steps) in self.steps.as_chunks::<2>().0.iter().enumerate() {
            let dealt = deal(pair);
            for (sum, blocks) in sums.iter_mut().zip(steps) {
                *sum = _mm512_xor_si512(
                    *sum,
                    _mm512_gf2p8affine_epi64_epi8::<0>(dealt, load(blocks)),
                );
            }
        }
        sums
    }
}
