//! A strip's match masks: for each letter among the columns, the rows that match it.

use std::ops::Range;

use fearless_simd::prelude::*;
use foldhash::{HashMap, HashMapExt};

use crate::kernel::KernelSettings;
use crate::kernel::simd::Level;

/// A sequence, read forwards or backwards.
#[derive(Clone, Copy)]
pub struct View<'a, T> {
    /// In the order in which they are stored.
    letters: &'a [T],
    reversed: bool,
}

impl<'a, T: Copy> View<'a, T> {
    pub fn new(letters: &'a [T]) -> Self {
        View { letters, reversed: false }
    }

    pub fn reversed(self) -> Self {
        View { reversed: !self.reversed, ..self }
    }

    pub fn len(self) -> usize {
        self.letters.len()
    }

    fn at(self, index: usize) -> T {
        self.letters[if self.reversed { self.len() - 1 - index } else { index }]
    }

    fn slice(self, range: Range<usize>) -> Self {
        let stored =
            if self.reversed { self.len() - range.end..self.len() - range.start } else { range };
        View { letters: &self.letters[stored], ..self }
    }

    /// Plain loops, which inline into the caller's instruction set.
    #[inline(always)]
    fn append_to<U: Copy + Default>(self, out: &mut Vec<U>, mut convert: impl FnMut(T) -> U) {
        let start = out.len();
        out.resize(start + self.len(), U::default());
        if self.reversed {
            for (slot, &letter) in out[start..].iter_mut().zip(self.letters.iter().rev()) {
                *slot = convert(letter);
            }
        } else {
            for (slot, &letter) in out[start..].iter_mut().zip(self.letters) {
                *slot = convert(letter);
            }
        }
    }
}

/// Words that start on a cache line, so that no vector load straddles two.
#[derive(Default)]
pub struct AlignedWords(Vec<u64>);

impl AlignedWords {
    /// The first `len` words, whose values are left over from earlier use unless they are more than ever.
    pub fn take(&mut self, len: usize) -> &mut [u64] {
        if self.0.len() < len + 7 {
            self.0 = vec![0; len + len / 8 + 7];
        }
        let start = self.start();
        &mut self.0[start..][..len]
    }

    pub fn words(&self) -> &[u64] {
        &self.0[self.start()..]
    }

    fn start(&self) -> usize {
        self.0.as_ptr().addr().wrapping_neg() % 64 / 8
    }
}

/// The code of a column outside the range. No row matches it.
pub const BLANK: u16 = 0;

/// Steps between checks of a strip's loop; the longest delay, so that the delay lines need no moves.
pub const UNROLL: usize = 8;

/// The columns by which each word follows the one above, in a strip so many `vectors` high. A carry
/// takes long to cross lanes, and a single vector would have nothing else to do meanwhile.
pub const fn lag_per_word(vectors: usize, lanes: usize) -> usize {
    match (vectors, lanes) {
        (1, 4) => 3,
        (1, _) | (_, 4) => 2,
        _ => 1,
    }
}

/// The bottom word's lag, in a strip so many `words` high on vectors of so many `lanes`.
pub fn lag((words, lanes): (usize, usize)) -> usize {
    (words - 1) * lag_per_word(words / lanes, lanes)
}

/// The steps that such a strip takes over `cols` columns.
pub fn step_count(cols: usize, height: (usize, usize)) -> usize {
    (cols + lag(height)).next_multiple_of(UNROLL)
}

/// The input of one strip.
#[derive(Default)]
pub struct StripMasks {
    /// `[code][word]`, with the *bottom* word of the strip first.
    pub masks: AlignedWords,
    /// The code of each column.
    pub codes: Vec<u16>,
    pub code_count: usize,
}

impl StripMasks {
    /// For a strip so many `words` high, on vectors of so many `lanes`.
    pub fn load(
        &mut self,
        coder: &mut dyn Coder<'_>,
        rows: Range<usize>,
        cols: Range<usize>,
        (words, lanes): (usize, usize),
    ) {
        let steps = step_count(cols.len(), (words, lanes));
        let blanks = lanes * lag_per_word(words / lanes, lanes);
        self.codes.clear();
        self.codes.reserve(blanks + steps);
        self.codes.resize(blanks, BLANK);
        coder.load(rows, cols, words, self);
        self.codes.resize(blanks + steps, BLANK);
    }

    fn blank_masks(&mut self, code_count: usize, words: usize) -> &mut [u64] {
        self.code_count = code_count;
        let masks = self.masks.take(code_count * words);
        masks.fill(0);
        masks
    }
}

/// A kind of letter that the band kernel can compare.
pub trait Symbol: Copy + Send + Sync {
    fn coder<'a>(
        kernel: KernelSettings,
        rows: View<'a, Self>,
        cols: View<'a, Self>,
    ) -> AnyCoder<'a>;

    /// The sequence as bytes, for the kernels that take nothing else.
    fn as_bytes(letters: &[Self]) -> Option<&[u8]>;
}

/// Turns the letters of a pair into masks. All other code sees only this trait, and so is not compiled again
/// for each [`Symbol`].
pub trait Coder<'a> {
    /// Fills the masks of a strip `words` high, whose last rows are `rows`, and appends the codes of `cols`.
    fn load(
        &mut self,
        rows: Range<usize>,
        cols: Range<usize>,
        words: usize,
        profile: &mut StripMasks,
    );

    /// Another, for a thread of its own.
    fn copied(&self) -> AnyCoder<'a>;

    /// One for the pair read backwards.
    fn reversed(&self) -> AnyCoder<'a>;
}

pub type AnyCoder<'a> = Box<dyn Coder<'a> + Send + 'a>;

/// Masks for just the bytes that occur: four for DNA, about twenty for protein.
#[derive(Clone)]
struct ByteCoder<'a> {
    level: Level,
    rows: View<'a, u8>,
    cols: View<'a, u8>,
    /// A byte's code counts from the lowest among the columns, so that coding needs no table.
    lowest: u8,
    code_count: usize,
    /// Each row letter with a column letter that it matches.
    matches: Vec<(u8, u8)>,
    strip: Vec<u8>,
}

impl Symbol for u8 {
    fn coder<'a>(kernel: KernelSettings, rows: View<'a, u8>, cols: View<'a, u8>) -> AnyCoder<'a> {
        let level = kernel.level;
        let letters = with_simd!(level, simd => vectorized!(simd, distinct(simd, cols.letters)));
        let lowest = *letters.iter().min().unwrap_or(&0);
        let highest = *letters.iter().max().unwrap_or(&0);
        let code_count = usize::from(highest - lowest) + 2;
        let matches = kernel.matching.pairs_with(&letters);
        Box::new(ByteCoder { level, rows, cols, lowest, code_count, matches, strip: Vec::new() })
    }

    fn as_bytes(letters: &[u8]) -> Option<&[u8]> {
        Some(letters)
    }
}

impl<'a> Coder<'a> for ByteCoder<'a> {
    fn load(
        &mut self,
        rows: Range<usize>,
        cols: Range<usize>,
        words: usize,
        profile: &mut StripMasks,
    ) {
        let lowest = self.lowest;
        let code = |letter: u8| u16::from(letter.wrapping_sub(lowest)) + 1;
        with_simd!(self.level, simd => vectorized!(simd, {
            self.cols.slice(cols).append_to(&mut profile.codes, code);
            let masks = profile.blank_masks(self.code_count, words);
            let padding = rows.len().wrapping_neg() % 64;
            self.strip.clear();
            self.strip.resize(padding, 0);
            self.rows.slice(rows).append_to(&mut self.strip, |letter| letter);
            let blocks = self.strip.as_chunks::<64>().0;
            for &(row_letter, col_letter) in &self.matches {
                let masks = &mut masks[usize::from(code(col_letter)) * words..][..blocks.len()];
                for (mask, block) in masks.iter_mut().zip(blocks.iter().rev()) {
                    *mask |= positions_of(simd, block, row_letter);
                }
                masks[blocks.len() - 1] &= u64::MAX << padding;
            }
        }));
    }

    fn copied(&self) -> AnyCoder<'a> {
        Box::new(self.clone())
    }

    fn reversed(&self) -> AnyCoder<'a> {
        Box::new(ByteCoder {
            rows: self.rows.reversed(),
            cols: self.cols.reversed(),
            ..self.clone()
        })
    }
}

/// The bytes that occur in `letters`.
#[inline(always)]
fn distinct<S: Simd>(simd: S, letters: &[u8]) -> Vec<u8> {
    let (blocks, rest) = letters.as_chunks::<64>();
    let mut last = [letters.first().copied().unwrap_or(0); 64];
    last[..rest.len()].copy_from_slice(rest);
    let mut found = Vec::with_capacity(32);
    for block in blocks.iter().chain([&last]) {
        let mut seen = 0;
        for &letter in &found {
            seen |= positions_of(simd, block, letter);
        }
        while let Some(&letter) = block.get(seen.trailing_ones() as usize) {
            found.push(letter);
            seen |= positions_of(simd, block, letter);
        }
    }
    found
}

#[inline(always)]
fn positions_of<S: Simd>(simd: S, block: &[u8; 64], letter: u8) -> u64 {
    fearless_simd::u8x64::from_slice(simd, block).simd_eq(letter).to_bitmask()
}

/// Numbered items, of which there may be millions: each strip codes only those in its rows.
#[derive(Clone)]
struct ItemCoder<'a> {
    rows: View<'a, u32>,
    /// Each column's item, renumbered from zero.
    columns: Vec<u32>,
    numbers: HashMap<u32, u32>,
    /// By number; all blank between strips.
    codes: Vec<u16>,
}

impl Symbol for u32 {
    fn coder<'a>(_: KernelSettings, rows: View<'a, u32>, cols: View<'a, u32>) -> AnyCoder<'a> {
        let mut numbers = HashMap::new();
        let mut columns = Vec::new();
        cols.append_to(&mut columns, |item| {
            let next = numbers.len() as u32;
            *numbers.entry(item).or_insert(next)
        });
        Box::new(ItemCoder { rows, columns, codes: vec![BLANK; numbers.len()], numbers })
    }

    fn as_bytes(_: &[u32]) -> Option<&[u8]> {
        None
    }
}

impl<'a> Coder<'a> for ItemCoder<'a> {
    fn load(
        &mut self,
        rows: Range<usize>,
        cols: Range<usize>,
        words: usize,
        profile: &mut StripMasks,
    ) {
        let masks = profile.blank_masks(rows.len() + 1, words);
        let mut coded = Vec::new();
        for (from_bottom, row) in rows.rev().enumerate() {
            let Some(&number) = self.numbers.get(&self.rows.at(row)) else { continue };
            let code = &mut self.codes[number as usize];
            if *code == BLANK {
                coded.push(number);
                *code = coded.len() as u16;
            }
            masks[usize::from(*code) * words + from_bottom / 64] |= 1 << (63 - from_bottom % 64);
        }
        profile.codes.extend(self.columns[cols].iter().map(|&n| self.codes[n as usize]));
        for number in coded {
            self.codes[number as usize] = BLANK;
        }
    }

    fn copied(&self) -> AnyCoder<'a> {
        Box::new(self.clone())
    }

    fn reversed(&self) -> AnyCoder<'a> {
        let mut reversed = ItemCoder { rows: self.rows.reversed(), ..self.clone() };
        reversed.columns.reverse();
        Box::new(reversed)
    }
}
