//! Turns sequences on their side: one vector for each bit of each position.

use fearless_simd::prelude::*;

use crate::kernel::simd::{Bits, splat, words};

/// Rows are padded to a multiple of this, which every register tile divides.
pub const ROW_BLOCK: usize = 16;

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
}

impl<S: Simd> Planes<S> {
    pub fn new(simd: S) -> Self {
        Planes { simd, bits: Vec::new(), valid: Vec::new(), ragged: false }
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
        if self.bits.len() < len.div_ceil(8) * 64 {
            self.bits.resize(len.div_ceil(8) * 64, splat(simd, 0));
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

            let blocks = &mut self.bits.as_chunks_mut::<64>().0[..len.div_ceil(8)];
            for (index, block) in blocks.iter_mut().enumerate() {
                for (word, group) in (0..words::<S>()).zip(sequences.chunks(64)) {
                    for (vector, sequence) in block.iter_mut().zip(group) {
                        vector[word] =
                            eight_letters(sequence, (8 * index).wrapping_sub(start(sequence)));
                    }
                }
                transpose::<S>(simd, block);
            }
        });
        self.valid.truncate(len);
    }
}

/// The letters from `at`, which may have wrapped below zero, with zeros outside the sequence.
#[inline(always)]
fn eight_letters(sequence: &[u8], at: usize) -> u64 {
    let Some(last) = sequence.last_chunk() else {
        let letter = |i: usize| sequence.get(at.wrapping_add(i)).copied().unwrap_or(0);
        return u64::from_le_bytes(std::array::from_fn(letter));
    };
    if let Some(letters) = sequence.get(at..).and_then(|rest| rest.first_chunk()) {
        u64::from_le_bytes(*letters)
    } else if at < sequence.len() {
        u64::from_le_bytes(*last) >> (8 * (at + 8 - sequence.len()))
    } else if at.wrapping_neg() < 8 {
        sequence
            .first_chunk()
            .map_or(0, |first| u64::from_le_bytes(*first) << (8 * at.wrapping_neg()))
    } else {
        0
    }
}

/// Transposes the 64 x 64 bit matrix in each word position, eight vectors at a time in registers.
#[inline(always)]
fn transpose<S: Simd>(simd: S, block: &mut [Bits<S>; 64]) {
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
