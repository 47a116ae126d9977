//! The word-parallel recurrences (Hyyrö 2004 for LCS, Myers 1999 for edits) on one strip.
//!
//! A strip is one or two vectors of words high, the top word in the last lane. Each word runs a
//! few columns behind the word above it, so its carry is ready in time and nothing has to ripple
//! through the vector. A word's match mask is delayed to suit with a few blends, which serves
//! every alphabet with one plain load.

use fearless_simd::prelude::*;

use super::masks::{StripMasks, UNROLL, lag_per_word};
use super::row::Steps;
use crate::kernel::myers::{self, Horizontal};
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
    /// Its codes start with a blank for each step that a vector lags behind the one above, and end
    /// with blanks up to a multiple of [`UNROLL`] steps.
    pub profile: &'a StripMasks,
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

/// The values of the last steps, each in the place of its step in the unrolled loop. The compiler keeps
/// them in registers, and drops those that are never read.
#[derive(Clone, Copy)]
struct Recent<T>([T; UNROLL]);

impl<T: Copy> Recent<T> {
    /// The value of so many steps before `step`.
    #[inline(always)]
    fn before(&self, step: usize, steps: usize) -> T {
        self.0[(step + UNROLL - steps) % UNROLL]
    }

    /// Adds the value of `step`, and gives that of so many `steps` before.
    #[inline(always)]
    fn delay(&mut self, value: T, step: usize, steps: usize) -> T {
        let before = self.before(step, steps);
        self.0[step] = value;
        before
    }
}

/// The horizontal steps of a vector's cells, which are carries in the highest bit of each word.
#[derive(Clone, Copy)]
struct Across<S: Simd> {
    /// Negated, which spares two instructions without AVX-512. For LCS, unused.
    not_plus: Bits<S>,
    minus: Bits<S>,
}

impl<S: Simd> Across<S> {
    /// Shifts each word left by one, filling with the highest bit of `from`.
    #[inline(always)]
    fn shift_in(self, from: Self) -> Self {
        loop_step!(
            self.minus.token(),
            Across {
                not_plus: (self.not_plus << 1) | (from.not_plus >> 63),
                minus: (self.minus << 1) | (from.minus >> 63),
            }
        )
    }
}

/// One vector of a strip.
#[derive(Clone, Copy)]
struct Words<S: Simd> {
    vp: Bits<S>,
    vm: Bits<S>,
    across: Recent<Across<S>>,
    /// The masks that wait for the lanes whose place has a 1, a 2 or a 4 in it.
    delayed: [Recent<Bits<S>>; 3],
}

impl<S: Simd> Words<S> {
    /// Gives each lane the mask that was loaded as many steps ago as the lane lags.
    #[inline(always)]
    fn skew(
        &mut self,
        (step, lag): (usize, usize),
        lagging: [S::mask64s; 3],
        loaded: Bits<S>,
    ) -> Bits<S> {
        let by_1 = lagging[0].select(self.delayed[0].delay(loaded, step, lag), loaded);
        if const { words::<S>() == 2 } {
            return by_1;
        }
        let by_2 = lagging[1].select(self.delayed[1].delay(by_1, step, 2 * lag), by_1);
        if const { words::<S>() == 4 } {
            return by_2;
        }
        lagging[2].select(self.delayed[2].delay(by_2, step, 4 * lag), by_2)
    }

    /// Advances every word by one column. Returns the planes of [`Strip::moves`].
    #[inline(always)]
    fn advance<const EDIT: bool>(
        &mut self,
        (step, lag): (usize, usize),
        equal: Bits<S>,
        above: Across<S>,
    ) -> [Bits<S>; 2] {
        let mut across = self.across.before(step, lag);
        let planes = update::<S, EDIT>([&mut self.vp, &mut self.vm], &mut across, equal, above);
        self.across.0[step] = across;
        planes
    }
}

/// The recurrence. `across` comes in as the words' own earlier steps, and leaves as those of this column.
#[inline(always)]
fn update<S: Simd, const EDIT: bool>(
    [next_vp, next_vm]: [&mut Bits<S>; 2],
    across: &mut Across<S>,
    equal: Bits<S>,
    above: Across<S>,
) -> [Bits<S>; 2] {
    let simd = equal.token();
    loop_step!(simd, {
        let vp = *next_vp;
        let vm = *next_vm;
        let carries = Across::<S> {
            not_plus: across.not_plus.slide::<1>(above.not_plus),
            minus: across.minus.slide::<1>(above.minus),
        };
        let carry = carries.minus >> 63;
        if const { !EDIT } {
            let sum = vp + (vp & equal) + carry;
            across.minus = match words::<S>() {
                8 => fused!(simd, |sum, vp, equal| vp & (equal | !sum)),
                _ => vp ^ (vp & !equal & sum),
            };
            *next_vp = fused!(simd, |vp, sum, equal| sum | (vp & !equal));
            return [*next_vp, equal];
        }
        let (d0, own) = myers::fused_horizontal(simd, [vp, vm], equal, carry);
        *across = Across { not_plus: own.not_hp, minus: own.hm };
        let Across { not_plus, minus } = across.shift_in(carries);
        [*next_vp, *next_vm] =
            myers::fused_vertical(simd, d0, Horizontal { not_hp: not_plus, hm: minus });
        [*next_vp | !(equal | d0), *next_vp | (d0 & !equal)]
    })
}

/// Runs a strip `HIGH` vectors high from a left border that rises by one a row.
pub fn run<S: Simd, const HIGH: usize, const EDIT: bool, const TRACE: bool>(
    simd: S,
    strip: Strip<'_, impl Edges>,
) {
    let Strip { profile, padding, mut edges, moves } = strip;
    vectorized!(simd, {
        let lanes = words::<S>();
        let lag = const { lag_per_word(HIGH, words::<S>()) };
        let masks = profile.masks.words();
        macro_rules! mask {
            ($code:expr, $vector:expr) => {{
                let at = (usize::from($code) * HIGH + HIGH - 1 - $vector) * lanes;
                Bits::<S>::from_slice(simd, &masks[at..at + lanes])
            }};
        }
        macro_rules! border {
            ($vector:expr) => {{
                let zero = splat(simd, 0);
                let blank = mask!(super::masks::BLANK, $vector);
                let mut vp = splat(simd, !0);
                if EDIT && padding > 0 {
                    for lane in 0..lanes {
                        vp[lane] = !padding_mask(padding, $vector * lanes + lanes - 1 - lane);
                    }
                }
                let level = Across { not_plus: !zero, minus: zero };
                let delayed = [Recent([blank; UNROLL]); 3];
                Words::<S> { vp, vm: zero, across: Recent([level; UNROLL]), delayed }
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
        let mut upper = border!(0);
        let mut lower = border!(HIGH - 1);
        let mut moves = moves.chunks_exact_mut(UNROLL * 2 * lanes * HIGH);

        let codes = profile.codes[lanes * lag..].chunks(64).zip(profile.codes.chunks(64));
        for (word, (upper_codes, lower_codes)) in codes.enumerate() {
            let edge = edges.top(word);
            // The top edge leaves by the highest bit as the bottom one, a step late, enters by the lowest.
            let mut edge =
                Across::<S> { not_plus: splat(simd, !edge.plus), minus: splat(simd, edge.minus) };
            let rounds =
                upper_codes.as_chunks::<UNROLL>().0.iter().zip(lower_codes.as_chunks::<UNROLL>().0);
            for (upper_codes, lower_codes) in rounds {
                let moves = if const { TRACE } {
                    moves.next().expect("there is room for every step")
                } else {
                    &mut []
                };
                macro_rules! steps {
                    ($($step:literal)*) => {$({
                        let top = edge;
                        let bottom = if const { HIGH == 2 } { &lower } else { &upper };
                        edge = edge.shift_in(bottom.across.before($step, 1));
                        let mut found = [[edge.minus; 2]; 2];
                        if const { HIGH == 2 } {
                            let equal = lower.skew(($step, lag), lagging, mask!(lower_codes[$step], 1));
                            found[1] = lower.advance::<EDIT>(($step, lag), equal, upper.across.before($step, lag));
                        }
                        let equal = upper.skew(($step, lag), lagging, mask!(upper_codes[$step], 0));
                        found[0] = upper.advance::<EDIT>(($step, lag), equal, top);
                        if const { TRACE } {
                            for plane in 0..2 * HIGH {
                                found[plane / 2][plane % 2].store_slice(&mut moves[($step * 2 * HIGH + plane) * lanes..][..lanes]);
                            }
                        }
                    })*};
                }
                steps!(0 1 2 3 4 5 6 7);
            }
            let missing = 64 - upper_codes.len();
            let bottom = if const { HIGH == 2 } { &lower } else { &upper };
            // Told that one lane is enough, the compiler would shuffle these at every step.
            let edge = edge.shift_in(bottom.across.before(0, 1));
            let [not_plus, minus] =
                std::hint::black_box([if EDIT { edge.not_plus } else { edge.minus }, edge.minus]);
            let minus = minus[0] << missing;
            let plus = if EDIT { !not_plus[0] << missing } else { !minus };
            edges.set_bottom(word, Steps { plus, minus });
        }
    });
}
