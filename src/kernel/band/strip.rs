//! The word-parallel recurrences (Hyyrö 2004 for LCS, Myers 1999 for edits) on one strip.
//!
//! A strip is one or two vectors of words high, the top word in the last lane. Each word runs a
//! column or two behind the word above it, so its carry is ready in time and nothing has to ripple
//! through the vector. A word's match mask is delayed to suit with a few blends, which serves
//! every alphabet with one plain load.

use fearless_simd::prelude::*;

use super::front::Steps;
use super::profile::{Profile, UNROLL, lag_per_word};
use crate::kernel::simd::{Bits, splat, words};

/// A strip's edges, a word for every 64 steps. The bottom one is late by the bottom word's lag.
pub trait Edges {
    fn top(&self, word: usize) -> Steps;
    fn set_bottom(&mut self, word: usize, steps: Steps);
}

/// The bottom edge replaces the top one.
impl Edges for &mut [Steps] {
    #[inline(always)]
    fn top(&self, word: usize) -> Steps {
        self[word]
    }

    #[inline(always)]
    fn set_bottom(&mut self, word: usize, steps: Steps) {
        self[word] = steps;
    }
}

/// What one strip reads and writes.
pub struct Strip<'a, E> {
    /// Its codes start with one blank for each word of a vector, and end with blanks up to a
    /// multiple of [`UNROLL`] steps.
    pub profile: &'a Profile,
    /// Rows at the top that are not part of the sequence, and pass the top edge through.
    pub padding: usize,
    pub edges: E,
    /// If traced: `[step][vector][plane][lane]`. For edits, the planes are the low and the high bit of each
    /// cell's [`Move`](crate::kernel::Move). For indels, they say whether it rises from above, and matches.
    pub moves: &'a mut [u64],
}

/// The padding rows among those of `word`, counted from the top.
#[inline(always)]
pub fn padding_mask(padding: usize, word: usize) -> u64 {
    !u64::MAX.unbounded_shl(padding.saturating_sub(64 * word).min(64) as u32)
}

/// One vector of a strip. Carries are in the highest bit of each word.
#[derive(Clone, Copy)]
struct Words<S: Simd> {
    vp: Bits<S>,
    vm: Bits<S>,
    /// For LCS, unused.
    hp: Bits<S>,
    hm: Bits<S>,
    /// `hp` and `hm` one step before.
    earlier: (Bits<S>, Bits<S>),
    delayed_1: [Bits<S>; 2],
    delayed_2: [Bits<S>; 4],
    delayed_4: [Bits<S>; 8],
}

impl<S: Simd> Words<S> {
    /// Gives each lane the mask that was loaded as many steps ago as the lane lags.
    #[inline(always)]
    fn skew(&mut self, lag: usize, lagging: [S::mask64s; 3], loaded: Bits<S>) -> Bits<S> {
        let by_1 = lagging[0].select(self.delayed_1[lag - 1], loaded);
        self.delayed_1 = [loaded, self.delayed_1[0]];
        if words::<S>() == 2 {
            return by_1;
        }
        let by_2 = lagging[1].select(self.delayed_2[2 * lag - 1], by_1);
        let [a, b, c, _] = self.delayed_2;
        self.delayed_2 = [by_1, a, b, c];
        if words::<S>() == 4 {
            return by_2;
        }
        let by_4 = lagging[2].select(self.delayed_4[4 * lag - 1], by_2);
        let [a, b, c, d, e, f, g, _] = self.delayed_4;
        self.delayed_4 = [by_2, a, b, c, d, e, f, g];
        by_4
    }

    /// Advances every word by one column. Returns the planes of [`Strip::moves`].
    #[inline(always)]
    fn advance<const EDIT: bool>(
        &mut self,
        simd: S,
        (lag, equal): (usize, Bits<S>),
        (hp_above, hm_above): (Bits<S>, Bits<S>),
    ) -> [Bits<S>; 2] {
        let (vp, vm) = (self.vp, self.vm);
        let earlier = std::mem::replace(&mut self.earlier, (self.hp, self.hm));
        let (hp_out, hm_out) = if lag == 2 { earlier } else { self.earlier };
        let hm_in = hm_out.slide::<1>(hm_above);
        let carry = hm_in >> 63;
        if !EDIT {
            let sum = vp + (vp & equal) + carry;
            self.hm = fused!(simd, |sum, vp, equal| vp & (equal | !sum));
            self.vp = fused!(simd, |vp, sum, equal| sum | (vp & !equal));
            return [self.vp, equal];
        }
        let x = fused!(simd, |vm, equal, carry| vm | equal | carry);
        let sum = (x & vp) + vp;
        // Where the cell equals its diagonal neighbour.
        let level = fused!(simd, |sum, vp, x| (sum ^ vp) | x);
        let hp_in = hp_out.slide::<1>(hp_above);
        self.hp = fused!(simd, |vm, level, vp| vm | !(level | vp));
        self.hm = level & vp;
        let (hp, hm) = (shift_in::<S>(self.hp, hp_in), shift_in::<S>(self.hm, hm_in));
        self.vp = fused!(simd, |hm, level, hp| hm | !(level | hp));
        self.vm = level & hp;
        [self.vp | !(equal | level), self.vp | (level & !equal)]
    }
}

/// Shifts each word left by one, filling with the highest bit of `from`.
#[inline(always)]
fn shift_in<S: Simd>(bits: Bits<S>, from: Bits<S>) -> Bits<S> {
    (bits << 1) | (from >> 63)
}

/// Runs a strip `HIGH` vectors high from a left border that rises by one a row.
pub fn run<S: Simd, const HIGH: usize, const EDIT: bool, const TRACE: bool>(
    simd: S,
    strip: Strip<'_, impl Edges>,
) {
    let Strip { profile, padding, mut edges, moves } = strip;
    vectorized!(simd, {
        let (lanes, lag) = (words::<S>(), const { lag_per_word(HIGH) });
        let masks = profile.masks.words();
        macro_rules! mask {
            ($code:expr, $vector:expr) => {{
                let at = (usize::from($code) * HIGH + HIGH - 1 - $vector) * lanes;
                Bits::<S>::from_slice(simd, &masks[at..at + lanes])
            }};
        }
        macro_rules! border {
            ($vector:expr) => {{
                let (zero, blank) = (splat(simd, 0), mask!(super::profile::BLANK, $vector));
                let mut vp = splat(simd, !0);
                if EDIT && padding > 0 {
                    for lane in 0..lanes {
                        vp[lane] = !padding_mask(padding, $vector * lanes + lanes - 1 - lane);
                    }
                }
                let (delayed_2, delayed_4) = ([blank; 4], [blank; 8]);
                Words::<S> {
                    vp,
                    vm: zero,
                    hp: zero,
                    hm: zero,
                    earlier: (zero, zero),
                    delayed_1: [blank; 2],
                    delayed_2,
                    delayed_4,
                }
            }};
        }
        // The lanes whose lag has a 1, a 2 or a 4 in it. With AVX-512, known masks would be reloaded
        // at every step and turned into shuffles, both on the ports that limit this loop.
        let bits = [0b0101_0101, 0b0011_0011, 0b0000_1111];
        let [by_1, by_2, by_4] = if lanes == 8 { std::hint::black_box(bits) } else { bits };
        let lagging = [
            S::mask64s::from_bitmask(simd, by_1),
            S::mask64s::from_bitmask(simd, by_2),
            S::mask64s::from_bitmask(simd, by_4),
        ];
        let (mut upper, mut lower) = (border!(0), border!(HIGH - 1));
        let mut moves = moves.chunks_exact_mut(UNROLL * 2 * lanes * HIGH);

        let codes = profile.codes[lanes..].chunks(64).zip(profile.codes.chunks(64));
        for (word, (upper_codes, lower_codes)) in codes.enumerate() {
            let edge = edges.top(word);
            // The top edge leaves by the highest bit as the bottom one, a step late, enters by the lowest.
            let (mut hp_edge, mut hm_edge) = (splat(simd, edge.plus), splat(simd, edge.minus));
            let rounds =
                upper_codes.as_chunks::<UNROLL>().0.iter().zip(lower_codes.as_chunks::<UNROLL>().0);
            for (upper_codes, lower_codes) in rounds {
                let moves = if TRACE {
                    moves.next().expect("there is room for every step")
                } else {
                    &mut []
                };
                macro_rules! steps {
                    ($($step:literal)*) => {$({
                        let (top, bottom) = ((hp_edge, hm_edge), if HIGH == 2 { &lower } else { &upper });
                        hp_edge = shift_in::<S>(hp_edge, bottom.hp);
                        hm_edge = shift_in::<S>(hm_edge, bottom.hm);
                        let mut found = [[hp_edge; 2]; 2];
                        if HIGH == 2 {
                            let equal = lower.skew(lag, lagging, mask!(lower_codes[$step], 1));
                            found[1] = lower.advance::<EDIT>(simd, (lag, equal), (upper.hp, upper.hm));
                        }
                        let equal = upper.skew(lag, lagging, mask!(upper_codes[$step], 0));
                        found[0] = upper.advance::<EDIT>(simd, (lag, equal), top);
                        if TRACE {
                            for plane in 0..2 * HIGH {
                                found[plane / 2][plane % 2].store_slice(&mut moves[($step * 2 * HIGH + plane) * lanes..][..lanes]);
                            }
                        }
                    })*};
                }
                steps!(0 1 2 3 4 5 6 7);
            }
            let (missing, bottom) =
                (64 - upper_codes.len(), if HIGH == 2 { &lower } else { &upper });
            // Told that one lane is enough, the compiler would shuffle these at every step.
            let [plus, minus] = std::hint::black_box([
                shift_in::<S>(if EDIT { hp_edge } else { hm_edge }, bottom.hp),
                shift_in::<S>(hm_edge, bottom.hm),
            ]);
            let minus = minus[0] << missing;
            let plus = if EDIT { plus[0] << missing } else { !minus };
            edges.set_bottom(word, Steps { plus, minus });
        }
    });
}
