//! Thirty-two keys at a time with AVX2.
//!
//! A byte shuffle is a look-up in a table of 16 bytes. So the keys are transposed, to give each
//! vector one input byte of all 32, and each nibble is looked up once for each output byte.
//!
//! Both transpositions are made of one step. Within each half of eight vectors, a byte has an
//! address of seven bits, and interleaving vectors `i` and `i + 4` rotates that address by one.
//! Four steps move the byte's place in its key to the top, and three more complete the circle.

use core::arch::x86_64::*;

use super::{WORD_BITS, in_groups, sums};

const NIBBLES: usize = 16;

#[derive(Clone)]
pub(super) struct Tables {
    /// Indexed by the nibble's position in the key, then the output byte, then the nibble's value.
    bytes: [[[u8; 16]; 8]; NIBBLES],
    /// Whether hashes have only four bytes.
    narrow: bool,
}

#[target_feature(enable = "avx2")]
#[inline]
fn interleaved(vectors: [__m256i; 8]) -> [__m256i; 8] {
    let mut mixed = vectors;
    for index in 0..4 {
        mixed[2 * index] = _mm256_unpacklo_epi8(vectors[index], vectors[index + 4]);
        mixed[2 * index + 1] = _mm256_unpackhi_epi8(vectors[index], vectors[index + 4]);
    }
    mixed
}

#[target_feature(enable = "avx2")]
#[inline]
fn look_up(table: &[u8; 16], nibbles: __m256i) -> __m256i {
    // SAFETY: `table` is 16 bytes long, and the load needs no alignment.
    let table = unsafe { _mm_loadu_si128(table.as_ptr().cast()) };
    _mm256_shuffle_epi8(_mm256_broadcastsi128_si256(table), nibbles)
}

impl Tables {
    pub fn new(columns: &[u64; WORD_BITS], narrow: bool) -> Box<Self> {
        let bytes = std::array::from_fn(|place| {
            let sums: [u64; 16] = sums(&columns[4 * place..][..4]);
            std::array::from_fn(|byte| sums.map(|sum| (sum >> (8 * byte)) as u8))
        });
        Box::new(Self { bytes, narrow })
    }

    #[target_feature(enable = "avx2")]
    pub fn apply_all(&self, words: &[u64], products: &mut [u64]) -> u64 {
        match self.narrow {
            true => self.for_bytes::<4>(words, products),
            false => self.for_bytes::<8>(words, products),
        }
    }

    #[target_feature(enable = "avx2")]
    fn for_bytes<const OUTPUT_BYTES: usize>(&self, words: &[u64], products: &mut [u64]) -> u64 {
        let (low_nibbles, mut seen) = (_mm256_set1_epi8(0x0f), 0);
        in_groups(words, products, |keys: &[u64; 32], result| {
            seen = keys.iter().fold(seen, |seen, key| seen | key);
            // SAFETY: both types are 256 bytes of plain integers.
            let keys = unsafe { core::mem::transmute::<[u64; 32], [__m256i; 8]>(*keys) };
            let inputs = interleaved(interleaved(interleaved(interleaved(keys))));
            let mut outputs = [_mm256_setzero_si256(); 8];
            for (input, tables) in inputs.into_iter().zip(self.bytes.as_chunks::<2>().0) {
                let low = _mm256_and_si256(input, low_nibbles);
                let high = _mm256_and_si256(_mm256_srli_epi16::<4>(input), low_nibbles);
                for (byte, output) in outputs[..OUTPUT_BYTES].iter_mut().enumerate() {
                    let product = _mm256_xor_si256(
                        look_up(&tables[0][byte], low),
                        look_up(&tables[1][byte], high),
                    );
                    *output = _mm256_xor_si256(*output, product);
                }
            }
            let hashes = interleaved(interleaved(interleaved(outputs)));
            // SAFETY: both types are 256 bytes of plain integers.
            *result = unsafe { core::mem::transmute::<[__m256i; 8], [u64; 32]>(hashes) };
        });
        seen
    }
}
