//! One query against many targets, one in each byte of a vector (Rognes 2011).
//!
//! The query makes the rows. For each column, a byte shuffle gives its scores against each letter.

mod global;
mod local;

use std::ops::Range;

use fearless_simd::prelude::*;

use super::{Costs, Score, tally};
use crate::kernel::columns::ByteColumns;

/// The code beyond a target's end.
const PADDING: u8 = 31;
/// The kernels fill this many columns in one pass, which hides latency and saves stores.
const COLUMNS: usize = 4;

/// A query and the letters of its targets, coded for the shuffles.
pub struct CodedQuery {
    /// Each row's letter, as its place in `scores`.
    rows: Vec<u8>,
    /// `None` if the targets' letters are consecutive bytes, and so count from the first.
    target_codes: Option<[u8; 256]>,
    first_letter: u8,
    /// `[query letter][target code]`
    scores: Vec<[i8; 32]>,
    /// The highest of those, and at least 0.
    best: Score,
    open: i8,
    extend: i8,
}

impl CodedQuery {
    /// `None` unless the letters fit a shuffle, and every difference between cells fits a byte.
    pub fn new(query: &[u8], target_letters: &[u8], costs: &Costs<'_>) -> Option<CodedQuery> {
        let letters = tally(query);
        let scores = |row: u8| target_letters.iter().map(move |&col| costs.score(row, col));
        let widest = letters.iter().flat_map(|&(row, _)| scores(row)).map(Score::abs).max()?;
        if target_letters.len() > PADDING.into() || widest + 2 * costs.extend + 3 * costs.open > 125
        {
            return None;
        }
        let (mut row_codes, mut target_codes) = ([0; 256], [PADDING; 256]);
        (0..=u8::MAX)
            .zip(&letters)
            .for_each(|(code, &(row, _))| row_codes[usize::from(row)] = code);
        (0..).zip(target_letters).for_each(|(code, &col)| target_codes[usize::from(col)] = code);
        let padded = |&(row, _): &(u8, usize)| {
            let mut table = [i8::MIN; 32];
            table.iter_mut().zip(scores(row)).for_each(|(slot, score)| *slot = score as i8);
            table
        };
        Some(CodedQuery {
            rows: query.iter().map(|&row| row_codes[usize::from(row)]).collect(),
            target_codes: target_letters
                .windows(2)
                .any(|two| two[0] + 1 != two[1])
                .then_some(target_codes),
            first_letter: target_letters[0],
            scores: letters.iter().map(padded).collect(),
            best: letters.iter().flat_map(|&(row, _)| scores(row)).fold(0, Score::max),
            open: costs.open as i8,
            extend: costs.extend as i8,
        })
    }
}

/// Buffers that serve one group of targets after another.
pub struct Group<S: Simd> {
    simd: S,
    codes: ByteColumns<S>,
    /// Two values for each row, from the last column.
    edge: Vec<(S::i8s, S::i8s)>,
    /// `[pass][row from the first that they keep][column]`
    bits: Vec<[[u64; 4]; COLUMNS]>,
    /// The diagonals whose bits are kept.
    window: Range<isize>,
    /// How far beyond the straight way recent groups had to look, for each letter of their query.
    usual_margin: Option<f64>,
}

impl<S: Simd> Group<S> {
    pub const LANES: usize = S::i8s::LEN;

    pub fn new(simd: S) -> Self {
        Group {
            simd,
            codes: ByteColumns::new(),
            edge: Vec::new(),
            bits: Vec::new(),
            window: 0..0,
            usual_margin: None,
        }
    }

    /// Gives the number of columns, and the query's tables as vectors.
    #[inline(always)]
    fn load(&mut self, query: &CodedQuery, targets: &[&[u8]]) -> (usize, Vec<[S::i8s; 2]>) {
        let width = targets.iter().map(|t| t.len()).max().unwrap_or(0).next_multiple_of(COLUMNS);
        self.codes.load(
            self.simd,
            (targets, width),
            PADDING,
            #[inline(always)]
            |target, line| {
                let letters = line.iter_mut().zip(target);
                match &query.target_codes {
                    Some(codes) => letters.for_each(|(code, &l)| *code = codes[usize::from(l)]),
                    None => {
                        letters.for_each(|(code, &l)| *code = l.wrapping_sub(query.first_letter))
                    }
                }
            },
        );
        let mut tables = Vec::with_capacity(query.scores.len());
        for scores in &query.scores {
            let low = fearless_simd::i8x16::from_slice(self.simd, &scores[..16]);
            let high = fearless_simd::i8x16::from_slice(self.simd, &scores[16..]);
            tables.push([S::i8s::block_splat(low), S::i8s::block_splat(high)]);
        }
        (width, tables)
    }

    /// Each query letter's scores against the columns from `first` on, as `adjust` makes them.
    #[inline(always)]
    fn look_up(
        &self,
        tables: &[[S::i8s; 2]],
        first: usize,
        profile: &mut [[S::i8s; COLUMNS]],
        adjust: impl Fn(S::i8s) -> S::i8s,
    ) {
        let columns = self.codes.columns.as_chunks::<COLUMNS>().0[first / COLUMNS];
        for (scores, &[low, high]) in profile.iter_mut().zip(tables) {
            for (scores, codes) in scores.iter_mut().zip(columns) {
                *scores = adjust(codes.bitcast::<S::i8s>().simd_lt(16).select(
                    low.swizzle_dyn_within_blocks(codes & 15),
                    high.swizzle_dyn_within_blocks(codes & 15),
                ));
            }
        }
    }
}
