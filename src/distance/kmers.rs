//! Hashes of the k-mers of a sequence, in any alphabet and regardless of case.

/// The largest k for which a k-mer fits in a `u128`.
pub const LONGEST_KMER: usize = 16;

#[derive(Clone, Copy)]
pub struct KmerHasher {
    pub len: usize,
    /// Selects the first `len` bytes, without the bit of each byte that tells upper from lower case.
    mask: u128,
}

impl KmerHasher {
    pub fn new(len: usize) -> KmerHasher {
        debug_assert!((1..=LONGEST_KMER).contains(&len));
        KmerHasher { len, mask: u128::from_le_bytes([!0x20; 16]) >> (8 * (LONGEST_KMER - len)) }
    }

    #[inline(always)]
    fn of(self, letters: &[u8; LONGEST_KMER]) -> u64 {
        let word = u128::from_le_bytes(*letters) & self.mask;
        let low = (word as u64).wrapping_mul(0x9E37_79B9_7F4A_7C15);
        low.wrapping_add(((word >> 64) as u64).wrapping_mul(0xD6E8_FEB8_6659_FD93))
    }

    /// The hash of the k-mer at the start of `letters`.
    #[inline]
    pub fn first(self, letters: &[u8]) -> u64 {
        letters.first_chunk().map_or_else(
            || self.of(&std::array::from_fn(|place| letters.get(place).copied().unwrap_or(0))),
            |letters| self.of(letters),
        )
    }

    /// The hashes of the non-overlapping k-mers.
    pub fn non_overlapping(self, letters: &[u8]) -> impl Iterator<Item = u64> {
        (0..letters.len() / self.len).map(move |word| self.first(&letters[word * self.len..]))
    }

    /// Calls `visit` with the position and the hash of every k-mer.
    #[inline(always)]
    pub fn each(self, letters: &[u8], mut visit: impl FnMut(usize, u64)) {
        let whole = letters.array_windows();
        let rest = whole.len()..(letters.len() + 1).saturating_sub(self.len);
        for (at, letters) in whole.enumerate() {
            visit(at, self.of(letters));
        }
        for at in rest {
            visit(at, self.first(&letters[at..]));
        }
    }
}

/// A Bloom filter (Bloom 1970) with one bit for each k-mer hash. It can give false positives, but no false negatives.
pub struct KmerFilter {
    bits: Vec<u64>,
    shift: u32,
}

impl KmerFilter {
    /// An empty filter whose size is `bits`, rounded up to a power of two and kept between 2^12 and 2^26.
    pub fn new(bits: usize) -> KmerFilter {
        let bits = bits.clamp(1 << 12, 1 << 26).next_power_of_two();
        KmerFilter { bits: vec![0; bits / 64], shift: 64 - bits.ilog2() }
    }

    #[inline(always)]
    pub fn insert(&mut self, hash: u64) {
        let place = (hash >> self.shift) as usize;
        self.bits[place / 64] |= 1 << (place % 64);
    }

    #[inline(always)]
    pub fn may_have(&self, hash: u64) -> bool {
        let place = (hash >> self.shift) as usize;
        self.bits[place / 64] >> (place % 64) & 1 == 1
    }
}
