//! Eight queries crossed with as many targets as a vector has bytes: lane `8 * target + query`.
//!
//! Each row has a table that gives, for a letter, the queries that differ from it there. A column's
//! letters look their masks up in it with one byte shuffle. A tile fills the lanes with an eighth of
//! the targets that a single query needs, and those are the more alike in length.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::lengths::PerLane;
use super::letters::Letters;
use super::planes::ROW_BLOCK;
use super::targets::Coded;
use crate::kernel::columns::ByteColumns;
use crate::kernel::matching::Matching;
use crate::kernel::simd::{Bits, Level};

pub const TILE_QUERIES: usize = 8;

/// The consecutive bytes that a table covers. Its last entry stands for all others.
#[derive(Clone, Copy)]
pub struct Window {
    first: u8,
    matching: Matching,
}

impl Window {
    /// `None` if the letters that match any of the queries' lie too far apart for this level.
    pub fn of(level: Level, queries: &Coded, matching: Matching) -> Option<Window> {
        let partners = || queries.letters().iter().flat_map(|&letter| matching.partners(letter));
        let (first, last) = (partners().min()?, partners().max()?);
        (usize::from(last - first) + 1 < level.bits() / 8).then_some(Window { first, matching })
    }
}

/// The queries of a tile, left-aligned.
pub struct TileRows<S: Simd> {
    tables: Vec<S::u8s>,
    pub(super) valid: Vec<Bits<S>>,
    pub lengths: PerLane,
}

impl<S: Simd> TileRows<S> {
    pub fn new(simd: S, queries: &[&[u8]], Window { first, matching }: Window) -> Self {
        let longest = queries.iter().map(|query| query.len()).max().unwrap_or(0);
        let height = longest.next_multiple_of(ROW_BLOCK);
        let (mut tables, mut valid) = (vec![S::u8s::splat(simd, !0); height], vec![0_u8; height]);
        let mut lengths = PerLane::filled(0);
        for (bit, query) in queries.iter().enumerate() {
            for ((table, valid), &letter) in tables.iter_mut().zip(&mut valid).zip(*query) {
                let mut strike = |partner: u8| table[usize::from(partner - first)] &= !(1 << bit);
                match matching {
                    Matching::Literal => strike(letter),
                    _ => matching.partners(letter).for_each(strike),
                }
                *valid |= 1 << bit;
            }
            lengths[bit..]
                .iter_mut()
                .step_by(TILE_QUERIES)
                .for_each(|len| *len = query.len() as i16);
        }
        let valid =
            valid.into_iter().map(|queries| S::u8s::splat(simd, queries).bitcast()).collect();
        TileRows { tables, valid, lengths }
    }
}

/// The targets of a tile, right-aligned.
pub struct TileColumns<S: Simd> {
    codes: ByteColumns<S>,
    pub(super) valid: Vec<Bits<S>>,
    pub lengths: PerLane,
}

impl<S: Simd> TileColumns<S> {
    pub fn new() -> Self {
        TileColumns { codes: ByteColumns::new(), valid: Vec::new(), lengths: PerLane::filled(0) }
    }

    pub fn load(&mut self, simd: S, targets: &[&[u8]], Window { first, .. }: Window) {
        let width = targets.iter().map(|target| target.len()).max().unwrap_or(0);
        self.valid.clear();
        self.valid.resize(width + 1, Bits::<S>::splat(simd, 0));
        self.lengths.fill(0);
        for (place, target) in targets.iter().enumerate() {
            self.valid[width - target.len()][place / 8] |= 0xFF << (place % 8 * 8);
            self.lengths[TILE_QUERIES * place..][..TILE_QUERIES].fill(target.len() as i16);
        }
        self.valid.truncate(width);
        vectorized!(simd, {
            self.codes.load(simd, (targets, width), first.wrapping_sub(1), |target, line| {
                line[width - target.len()..].copy_from_slice(target);
            });
            let mut started = Bits::<S>::splat(simd, 0);
            for (codes, valid) in self.codes.columns.iter_mut().zip(&mut self.valid) {
                *codes = (*codes - first).min(S::u8s::LEN as u8 - 1);
                started |= *valid;
                *valid = started;
            }
        });
    }
}

pub struct Tile<'a, S: Simd> {
    pub rows: &'a TileRows<S>,
    pub cols: &'a TileColumns<S>,
}

impl<S: Simd> Letters<S> for Tile<'_, S> {
    /// By value, so that the tables stay in registers.
    type Strip = [S::u8s; 8];
    type Column = S::u8s;

    #[inline(always)]
    fn strip(&self, top: usize, height: usize) -> Self::Strip {
        let tables = &self.rows.tables[top..][..height];
        eight!(row => tables[row % height])
    }

    #[inline(always)]
    fn columns(&self, cols: Range<usize>) -> impl Iterator<Item = S::u8s> {
        self.cols.codes.columns[cols].iter().copied()
    }

    #[inline(always)]
    fn differ(&self, _: S, strip: Self::Strip, codes: S::u8s, (row, _): (usize, usize)) -> Bits<S> {
        strip[row].swizzle_dyn(codes).bitcast()
    }
}
