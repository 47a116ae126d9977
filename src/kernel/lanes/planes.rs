//! Turns sequences on their side: one vector for each bit of each position.

use fearless_simd::prelude::*;

use crate::kernel::simd::{Bits, splat, words};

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
    /// Whether some lane lacks a letter somewhere.
    pub ragged: bool,
    /// A few sequences, aligned and padded.
    staged: Vec<u8>,
}

impl<S: Simd> Planes<S> {
    pub fn new(simd: S) -> Self {
        Planes { simd, bits: Vec::new(), valid: Vec::new(), ragged: false, staged: Vec::new() }
    }

    pub fn len(&self) -> usize {
        self.valid.len()
    }

    pub fn valid(&self) -> &[Bits<S>] {
        &self.valid
    }

    pub fn bytes(&self) -> &[Byte<S>] {
        &self.bits.as_chunks().0[..self.len()]
    }

    pub fn load(&mut self, sequences: &[&[u8]], align: Align) {
        let simd = self.simd;
        let longest = sequences.iter().map(|s| s.len()).max().unwrap_or(0);
        let len = if align == Align::Left { longest.next_multiple_of(ROW_BLOCK) } else { longest };
        let start = |sequence: &[u8]| if align == Align::Left { 0 } else { len - sequence.len() };
        self.ragged = sequences.iter().any(|s| s.len() < longest);
        let stride = len.next_multiple_of(S::u8s::LEN);
        if self.bits.len() < stride * 8 {
            self.bits.resize(stride * 8, splat(simd, 0));
        }
        self.valid.clear();
        self.valid.resize(len + 1, splat(simd, 0));

        vectorized!(simd, {
            for (lane, sequence) in sequences.iter().enumerate() {
                for toggle in [start(sequence), start(sequence) + sequence.len()] {
                    self.valid[toggle][lane / 64] ^= 1 << (lane % 64);
                }
            }
            let mut running = splat(simd, 0);
            for toggles in &mut self.valid {
                running ^= *toggles;
                *toggles = running;
            }

            // Lane `64 * word + k` is bit `k` of `word`, so vector `k` of each block starts out with
            // eight letters from each of the sequences `k`, `64 + k`, ...
            let blocks = &mut self.bits.as_chunks_mut::<64>().0[..stride / 8];
            for k in 0..64 {
                self.staged.clear();
                self.staged.resize(stride * words::<S>(), 0);
                for (word, sequence) in sequences.iter().skip(k).step_by(64).enumerate() {
                    self.staged[word * stride + start(sequence)..][..sequence.len()]
                        .copy_from_slice(sequence);
                }
                for (index, blocks) in blocks.chunks_exact_mut(words::<S>()).enumerate() {
                    let mut square = [splat(simd, 0); 8];
                    for (word, vector) in square[..words::<S>()].iter_mut().enumerate() {
                        let letters =
                            &self.staged[word * stride + index * S::u8s::LEN..][..S::u8s::LEN];
                        *vector = S::u8s::from_slice(simd, letters).bitcast();
                    }
                    for (block, vector) in blocks.iter_mut().zip(transpose_words::<S>(square)) {
                        block[k] = vector;
                    }
                }
            }
            for block in &mut blocks[..len.div_ceil(8)] {
                transpose_bits::<S>(simd, block);
            }
        });
        self.valid.truncate(len);
    }
}

/// Transposes the square of words in the first vectors, by repeated perfect shuffles.
#[inline(always)]
fn transpose_words<S: Simd>(mut square: [Bits<S>; 8]) -> [Bits<S>; 8] {
    let half = words::<S>() / 2;
    for _ in 0..words::<S>().ilog2() {
        let before = square;
        for i in 0..half {
            (square[2 * i], square[2 * i + 1]) = before[i].interleave(before[half + i]);
        }
    }
    square
}

/// Transposes the 64 x 64 bit matrix in each word position, eight vectors at a time in registers.
#[inline(always)]
fn transpose_bits<S: Simd>(simd: S, block: &mut [Bits<S>; 64]) {
    for first in 0..8 {
        let mut tile = [block[first]; 8];
        for i in 1..8 {
            tile[i] = block[first + 8 * i];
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
            let (a_high, b_low) = (a >> shift, b << shift);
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
