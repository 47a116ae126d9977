//! Targets that stay in the lanes while many queries stream past them.

use std::ops::Range;

use fearless_simd::prelude::*;

use super::letters::Letters;
use super::planes::{Align, Planes, ROW_BLOCK};
use crate::kernel::matching::Matching;
use crate::kernel::simd::{Bits, splat, words};

/// A group's transposed letters, in the few bit planes that tell them apart. It is small enough to
/// keep for a whole job, and fits only the SIMD level that made it.
pub struct Transposed {
    /// `[row][the lanes that have a letter, then each varying bit][word]`
    words: Vec<u64>,
    varying: Vec<u8>,
    /// The other bits, which all letters share.
    common: u8,
}

impl Transposed {
    pub fn new<S: Simd>(simd: S, planes: &mut Planes<S>, sequences: &[&[u8]]) -> Self {
        planes.load(sequences, Align::Left);
        let rows = || planes.bytes().iter().zip(planes.valid());
        vectorized!(simd, {
            let mut set = [splat(simd, 0); 8];
            let mut clear = [splat(simd, 0); 8];
            for (byte, &valid) in rows() {
                for bit in 0..8 {
                    set[bit] |= byte[bit];
                    clear[bit] |= !byte[bit] & valid;
                }
            }
            let mut varying = Vec::new();
            let mut common = 0;
            for bit in 0..8 {
                match (set[bit].reduce_max() != 0, clear[bit].reduce_max() != 0) {
                    (true, true) => varying.push(bit as u8),
                    (is_set, _) => common |= u8::from(is_set) << bit,
                }
            }
            let mut stored = Vec::with_capacity(planes.len() * (1 + varying.len()) * words::<S>());
            for (byte, valid) in rows() {
                stored.extend_from_slice(valid.as_slice());
                for &bit in &varying {
                    stored.extend_from_slice(byte[usize::from(bit)].as_slice());
                }
            }
            Transposed { words: stored, varying, common }
        })
    }
}

/// Some queries, with their letters numbered from zero.
pub struct Coded {
    letters: Vec<u8>,
    /// For each letter of each query, where its masks start in a block of [`Masks`].
    offsets: Vec<u16>,
    starts: Vec<usize>,
}

impl Coded {
    pub fn new<'a>(queries: impl Iterator<Item = &'a [u8]>) -> Self {
        let mut coded = Coded { letters: Vec::new(), offsets: Vec::new(), starts: vec![0] };
        let mut offsets = [None; 256];
        for query in queries {
            coded.offsets.extend(query.iter().map(|&letter| {
                *offsets[usize::from(letter)].get_or_insert_with(|| {
                    coded.letters.push(letter);
                    ((coded.letters.len() - 1) * ROW_BLOCK) as u16
                })
            }));
            coded.starts.push(coded.offsets.len());
        }
        coded
    }
}

/// The mismatch mask of every row against every letter of some queries, as
/// `[block][letter][row in block]`, so that one block's masks stay in the first-level cache while a
/// query streams past.
pub struct Masks<S: Simd> {
    masks: Vec<Bits<S>>,
    pub valid: Vec<Bits<S>>,
}

impl<S: Simd> Masks<S> {
    pub fn new() -> Self {
        Masks { masks: Vec::new(), valid: Vec::new() }
    }

    /// Computes the masks. A letter is split into two halves of its varying bits, and the lanes that have
    /// it are those that have both halves.
    pub fn fill(&mut self, simd: S, targets: &Transposed, queries: &Coded, matching: Matching) {
        let varying = targets.varying.iter().fold(0, |bits, bit| bits | 1 << bit);
        let may_occur = |partner: &u8| partner & !varying == targets.common;
        let low_bits = targets.varying.len() / 2;
        let halves = |partner: u8| {
            let code = targets
                .varying
                .iter()
                .rev()
                .fold(0, |code, bit| code << 1 | usize::from(partner >> bit & 1));
            (code % (1 << low_bits), code >> low_bits)
        };
        let partners =
            |&letter: &u8| matching.partners(letter).filter(may_occur).map(halves).collect();
        let partners: Vec<Vec<(usize, usize)>> = queries.letters.iter().map(partners).collect();
        let row_len = (1 + targets.varying.len()) * words::<S>();
        let zero = splat(simd, 0);
        let rows = targets.words.len() / row_len;
        self.masks.resize(rows * partners.len(), zero);
        self.valid.resize(rows, zero);
        vectorized!(simd, {
            let mut masks = self.masks.as_chunks_mut::<ROW_BLOCK>().0.iter_mut();
            let [mut low, mut high] = [[[zero; ROW_BLOCK]; 16]; 2];
            let blocks = targets.words.chunks_exact(ROW_BLOCK * row_len);
            for (block, valid) in blocks.zip(self.valid.as_chunks_mut::<ROW_BLOCK>().0) {
                macro_rules! plane {
                ($plane:expr) => {
                    eight!(row => Bits::<S>::from_slice(simd, &block[row * row_len + $plane * words::<S>()..][..words::<S>()]))
                };
            }
                *valid = plane!(0);
                low[0] = *valid;
                high[0] = *valid;
                for bit in 0..targets.varying.len() {
                    let (half, size) = if bit < low_bits {
                        (&mut low, 1 << bit)
                    } else {
                        (&mut high, 1 << (bit - low_bits))
                    };
                    let has = plane!(1 + bit);
                    for code in 0..size {
                        let lanes = half[code];
                        half[code + size] = eight!(row => lanes[row] & has[row]);
                        half[code] = eight!(row => lanes[row] & !has[row]);
                    }
                }
                for (partners, masks) in partners.iter().zip(&mut masks) {
                    let mut differ = [!zero; ROW_BLOCK];
                    for &(low_code, high_code) in partners {
                        differ = eight!(row => differ[row] & !(low[low_code][row] & high[high_code][row]));
                    }
                    *masks = differ;
                }
            }
        });
    }

    /// Query `index` of those that the masks were filled for.
    pub fn profile<'a>(&'a self, queries: &'a Coded, index: usize) -> QueryMasks<'a, S> {
        let offsets = &queries.offsets[queries.starts[index]..queries.starts[index + 1]];
        QueryMasks { masks: &self.masks, block_len: queries.letters.len() * ROW_BLOCK, offsets }
    }
}

/// One query against [`Masks`], where a mismatch mask is a plain load.
pub struct QueryMasks<'a, S: Simd> {
    masks: &'a [Bits<S>],
    block_len: usize,
    offsets: &'a [u16],
}

impl<S: Simd> QueryMasks<'_, S> {
    pub fn width(&self) -> usize {
        self.offsets.len()
    }
}

impl<'a, S: Simd> Letters<S> for QueryMasks<'a, S> {
    type Strip = &'a [Bits<S>];
    type Column = u16;

    #[inline(always)]
    fn strip(&self, top: usize, _: usize) -> Self::Strip {
        // An empty alphabet has no masks, and no column will ask for one.
        self.masks.get(top / ROW_BLOCK * self.block_len + top % ROW_BLOCK..).unwrap_or_default()
    }

    #[inline(always)]
    fn columns(&self, cols: Range<usize>) -> impl Iterator<Item = u16> {
        self.offsets[cols].iter().copied()
    }

    #[inline(always)]
    fn differ(
        &self,
        _: S,
        strip: Self::Strip,
        offset: u16,
        (row, height): (usize, usize),
    ) -> Bits<S> {
        strip[usize::from(offset)..usize::from(offset) + height][row]
    }
}
