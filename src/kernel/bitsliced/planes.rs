//! Turns sequences on their side: one vector for each bit of each position.

use fearless_simd::prelude::*;

use crate::kernel::simd::{Bits, splat, transposed, words};

/// Rows are padded to a multiple of this, which every register tile divides.
pub const ROW_BLOCK: usize = 8;

/// Where shorter sequences sit. The rest of their lanes is zero.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Align {
    Left,
    Right,
}

/// The eight bits of one position's letters, lowest first.
pub type Byte<S> = [Bits<S>; 8];

/// A group's sequences, transposed.
pub struct Planes<S: Simd> {
    simd: S,
    /// Whole blocks of eight positions; only grows.
    bits: Vec<Bits<S>>,
    /// For each position, the lanes that have a letter there.
    valid: Vec<Bits<S>>,
    /// The unused positions before the first, which make the last end with a whole vector of letters.
    skipped: usize,
    /// The blocks of one vector of letters. With a spare vector each, they share no cache sets.
    tile: Vec<[Bits<S>; 65]>,
}

impl<S: Simd> Planes<S> {
    pub fn new(simd: S) -> Self {
        Planes { simd, bits: Vec::new(), valid: Vec::new(), skipped: 0, tile: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.valid.len()
    }

    pub fn valid(&self) -> &[Bits<S>] {
        &self.valid
    }

    pub fn bytes(&self) -> &[Byte<S>] {
        &self.bits.as_chunks().0[self.skipped..][..self.len()]
    }

    pub fn load(&mut self, sequences: &[&[u8]], align: Align) {
        let simd = self.simd;
        let longest = sequences.iter().map(|s| s.len()).max().unwrap_or(0);
        let len = if align == Align::Left { longest.next_multiple_of(ROW_BLOCK) } else { longest };
        let start = |sequence: &[u8]| if align == Align::Left { 0 } else { len - sequence.len() };
        let stride = len.next_multiple_of(S::u8s::LEN);
        if self.bits.len() < stride * 8 {
            self.bits.resize(stride * 8, splat(simd, 0));
        }
        self.valid.clear();
        self.valid.resize(len + 1, splat(simd, 0));

        vectorized!(simd, {
            for (word, sequences) in sequences.chunks(64).enumerate() {
                let mut lane = 0;
                for alike in sequences.chunk_by(|a, b| a.len() == b.len()) {
                    for toggle in [start(alike[0]), start(alike[0]) + alike[0].len()] {
                        self.valid[toggle][word] ^= u64::MAX >> (64 - alike.len()) << lane;
                    }
                    lane += alike.len();
                }
            }
            let mut running = splat(simd, 0);
            for toggles in &mut self.valid {
                running ^= *toggles;
                *toggles = running;
            }
        });
        self.valid.truncate(len);
        self.skipped = if align == Align::Left { 0 } else { stride - len };
        for first in (0..stride).step_by(S::u8s::LEN) {
            let start =
                |sequence: &[u8]| if align == Align::Left { 0 } else { stride - sequence.len() };
            self.transpose_tile(sequences, start, first, (self.skipped + len).div_ceil(8));
        }
    }

    /// The positions from `first` on, as many as a vector has bytes, of the first `blocks` blocks.
    ///
    /// Lane `64 * word + k` is bit `k` of `word`, so vector `k` of each block starts out with eight
    /// letters from each of the sequences `k`, `64 + k`, ...
    fn transpose_tile(
        &mut self,
        sequences: &[&[u8]],
        start: impl Fn(&[u8]) -> usize,
        first: usize,
        blocks: usize,
    ) {
        let simd = self.simd;
        self.tile.resize(words::<S>(), [splat(simd, 0); 65]);
        vectorized!(simd, {
            for k in 0..64 {
                let mut square = [splat(simd, 0); 8];
                for (word, vector) in square[..words::<S>()].iter_mut().enumerate() {
                    let Some(&sequence) = sequences.get(64 * word + k) else { break };
                    *vector = letters_at(simd, sequence, first as isize - start(sequence) as isize)
                        .bitcast();
                }
                let square = transposed(square);
                for (word, block) in self.tile[..words::<S>()].iter_mut().enumerate() {
                    block[k] = square[word];
                }
            }
            let done = &mut self.bits.as_chunks_mut::<64>().0[first / 8..blocks];
            for (block, done) in self.tile.iter().zip(done) {
                transpose_bits::<S>(simd, block, done);
            }
        });
    }
}

/// A vector of the letters from `at` on, with zeros for the places outside the sequence.
#[inline(always)]
fn letters_at<S: Simd>(simd: S, sequence: &[u8], at: isize) -> S::u8s {
    const PLACES: [u8; 64] = {
        let mut places = [0; 64];
        let mut place = 0;
        while place < 64 {
            places[place] = place as u8;
            place += 1;
        }
        places
    };
    let width = S::u8s::LEN;
    if let Some(whole) = sequence.get(at as usize..).and_then(|rest| rest.get(..width)) {
        return S::u8s::from_slice(simd, whole);
    }
    if at <= -(width as isize) || at >= sequence.len() as isize {
        return S::u8s::splat(simd, 0);
    }
    let (nearest, letters) = match sequence.len().checked_sub(width) {
        Some(last) => {
            let nearest = if at < 0 { 0 } else { last };
            (nearest, S::u8s::from_slice(simd, &sequence[nearest..][..width]))
        }
        None => {
            let mut padded = [0; 64];
            padded[..sequence.len()].copy_from_slice(sequence);
            (0, S::u8s::from_slice(simd, &padded[..width]))
        }
    };
    let places = S::u8s::from_slice(simd, &PLACES[..width]);
    letters.swizzle_dyn_precise(places + (at - nearest as isize) as u8)
}

/// Transposes the 64 x 64 bit matrix in each word position, eight vectors at a time in registers.
#[inline(always)]
fn transpose_bits<S: Simd>(simd: S, from: &[Bits<S>; 65], block: &mut [Bits<S>; 64]) {
    for first in 0..8 {
        let mut tile = [from[first]; 8];
        for i in 1..8 {
            tile[i] = from[first + 8 * i];
        }
        butterfly::<S, 8>(simd, &mut tile);
        for i in 0..8 {
            block[first + 8 * i] = tile[i];
        }
    }
    for stored in block.as_chunks_mut::<8>().0 {
        let mut tile = *stored;
        butterfly::<S, 1>(simd, &mut tile);
        *stored = tile;
    }
}

/// Transposes 8 x 8 matrices whose elements are `UNIT` bits wide.
#[inline(always)]
fn butterfly<S: Simd, const UNIT: u32>(simd: S, tile: &mut [Bits<S>; 8]) {
    macro_rules! swap {
        ($distance:literal: $($i:literal)*) => {$({
            let shift = $distance * UNIT;
            let low = splat(simd, u64::MAX / ((1 << shift) + 1));
            let (a, b) = (tile[$i], tile[$i + $distance]);
            let a_high = a >> shift;
            let b_low = b << shift;
            tile[$i] = fused!(simd, |a, b_low, low| (a & low) | (b_low & !low));
            tile[$i + $distance] = fused!(simd, |b, a_high, low| (a_high & low) | (b & !low));
        })*};
    }
    swap!(4: 0 1 2 3);
    swap!(2: 0 1 4 5);
    swap!(1: 0 2 4 6);
}

/// The lanes whose letter is `letter`.
#[inline(always)]
pub fn lanes_with<S: Simd>(simd: S, byte: &Byte<S>, letter: u8) -> Bits<S> {
    let mut differ = splat(simd, 0);
    for (bit, &plane) in byte.iter().enumerate() {
        differ |= plane ^ splat(simd, u64::from(letter >> bit & 1).wrapping_neg());
    }
    !differ
}
