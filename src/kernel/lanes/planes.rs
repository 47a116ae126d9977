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
    /// Each sequence's one vector of letters that is not whole, padded.
    stubs: Vec<u8>,
    /// The blocks of one vector of letters. With a spare vector each, they share no cache sets.
    tile: Vec<[Bits<S>; 65]>,
}

impl<S: Simd> Planes<S> {
    pub fn new(simd: S) -> Self {
        Planes {
            simd,
            bits: Vec::new(),
            valid: Vec::new(),
            skipped: 0,
            stubs: Vec::new(),
            tile: Vec::new(),
        }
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
        });
        self.valid.truncate(len);
        self.skipped = if align == Align::Left { 0 } else { stride - len };
        self.cut_stubs(sequences, align);
        for first in (0..stride).step_by(S::u8s::LEN) {
            let start =
                |sequence: &[u8]| if align == Align::Left { 0 } else { stride - sequence.len() };
            self.transpose_tile(sequences, start, first, (self.skipped + len).div_ceil(8));
        }
    }

    /// A copy of a whole vector needs no call. What it has too much lands in the place of a stub
    /// that is still to come.
    fn cut_stubs(&mut self, sequences: &[&[u8]], align: Align) {
        let (simd, width) = (self.simd, S::u8s::LEN);
        self.stubs.resize((64 * words::<S>() + 2) * width, 0);
        vectorized!(simd, {
            for turn in 0..sequences.len() {
                let lane = if align == Align::Left { sequences.len() - 1 - turn } else { turn };
                let (sequence, place) = (sequences[lane], (lane + 1) * width);
                let (len, odd) = (sequence.len(), sequence.len() % width);
                self.stubs[place..][..width].fill(0);
                match (align, len >= width) {
                    (Align::Left, true) => self.stubs[place + odd - width..][..width]
                        .copy_from_slice(&sequence[len - width..][..width]),
                    (Align::Right, true) => self.stubs[place + width - odd..][..width]
                        .copy_from_slice(&sequence[..width]),
                    (Align::Left, false) => self.stubs[place..][..len].copy_from_slice(sequence),
                    (Align::Right, false) => {
                        self.stubs[place + width - len..][..len].copy_from_slice(sequence)
                    }
                }
            }
        });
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
        let (simd, width) = (self.simd, S::u8s::LEN);
        self.tile.resize(words::<S>(), [splat(simd, 0); 65]);
        vectorized!(simd, {
            for k in 0..64 {
                let mut square = [splat(simd, 0); 8];
                for (word, vector) in square[..words::<S>()].iter_mut().enumerate() {
                    let Some(&sequence) = sequences.get(64 * word + k) else { break };
                    let at = first.wrapping_sub(start(sequence));
                    if at < sequence.len() && sequence.len() - at >= width {
                        *vector = S::u8s::from_slice(simd, &sequence[at..][..width]).bitcast();
                    } else if at.wrapping_add(width - 1) < sequence.len() + width - 1 {
                        let stub = &self.stubs[(64 * word + k + 1) * width..][..width];
                        *vector = S::u8s::from_slice(simd, stub).bitcast();
                    }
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
