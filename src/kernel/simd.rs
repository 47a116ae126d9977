//! The instruction sets, and the two macros that let a kernel be written once for all of them.

use fearless_simd::prelude::*;
use fearless_simd::u8x16;

/// An instruction set that this CPU is known to have.
#[derive(Clone, Copy, Debug)]
pub enum Level {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    Scalar,
}

/// Evaluates `$body` with `$simd` bound to the token of `$level`.
///
/// Vector code must also sit inside `vectorized!`, or it is compiled for the baseline CPU.
macro_rules! with_simd {
    ($level:expr, $simd:ident => $body:expr) => {
        match $level {
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::simd::Level::Avx512($simd) => $body,
            #[cfg(target_arch = "x86_64")]
            $crate::kernel::simd::Level::Avx2($simd) => $body,
            #[cfg(target_arch = "aarch64")]
            $crate::kernel::simd::Level::Neon($simd) => $body,
            $crate::kernel::simd::Level::Scalar => {
                let $simd = $crate::kernel::simd::baseline();
                $body
            }
        }
    };
}

/// Compiles `$body` as a function of its own, for the instructions of `$simd`. All that it calls must
/// be `inline(always)`.
macro_rules! vectorized {
    ($simd:expr, $body:expr) => {
        $crate::kernel::simd::call_with(
            $simd,
            #[inline(always)]
            || $body,
        )
    };
}

/// The body of a short step that an unrolled loop repeats.
///
/// The compiler optimises it once, and then inlines those few instructions. With `inline(always)` alone,
/// it would optimise every copy from scratch.
macro_rules! loop_step {
    ($simd:expr, $body:expr) => {
        $simd.vectorize(
            #[inline(always)]
            || $body,
        )
    };
}

/// A Boolean function of three vectors, as a single instruction where the CPU has one.
/// The compiler fuses only some of these unaided.
macro_rules! fused {
    ($simd:expr, |$a:ident, $b:ident, $c:ident| $logic:expr) => {{
        const TRUTH_TABLE: i32 = {
            let ($a, $b, $c) = (0xF0_u8, 0xCC_u8, 0xAA_u8);
            $logic as i32
        };
        $crate::kernel::simd::ternary::<_, TRUTH_TABLE>($simd, [$a, $b, $c], $logic)
    }};
}

/// The back end of `vectorized!`.
#[inline(always)]
pub fn call_with<S: Simd, R>(simd: S, body: impl FnOnce() -> R) -> R {
    /// Baseline code could be inlined, and would then be optimised again in each caller up the chain.
    #[inline(never)]
    fn call<R>(body: impl FnOnce() -> R) -> R {
        body()
    }
    if const { words::<S>() == 2 } { call(body) } else { simd.vectorize(body) }
}

/// The token of [`Level::Scalar`]: what every CPU of this architecture has.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn baseline() -> fearless_simd::Sse2 {
    fearless_simd::Level::baseline().as_sse2().expect("x86-64 has SSE2")
}

#[cfg(not(target_arch = "x86_64"))]
#[inline(always)]
pub fn baseline() -> fearless_simd::Fallback {
    fearless_simd::Fallback::new()
}

impl Default for Level {
    fn default() -> Level {
        Level::best()
    }
}

impl Level {
    /// Every level this CPU can run, fastest first.
    pub fn available() -> impl Iterator<Item = Level> + Clone {
        [
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx512().map(Level::Avx512),
            #[cfg(target_arch = "x86_64")]
            fearless_simd::Level::new().as_avx2().map(Level::Avx2),
            #[cfg(target_arch = "aarch64")]
            fearless_simd::Level::new().as_neon().map(Level::Neon),
            Some(Level::Scalar),
        ]
        .into_iter()
        .flatten()
    }

    pub fn best() -> Level {
        Level::available().next().unwrap_or(Level::Scalar)
    }

    #[cfg(feature = "cli")]
    pub fn name(self) -> &'static str {
        match self {
            #[cfg(target_arch = "x86_64")]
            Level::Avx512(_) => "avx512",
            #[cfg(target_arch = "x86_64")]
            Level::Avx2(_) => "avx2",
            #[cfg(target_arch = "aarch64")]
            Level::Neon(_) => "neon",
            Level::Scalar => "scalar",
        }
    }

    /// The width of one vector.
    pub fn bits(self) -> usize {
        fn width<S: Simd>(_: S) -> usize {
            64 * words::<S>()
        }
        with_simd!(self, simd => width(simd))
    }
}

/// A native vector, used as a row of bits.
pub type Bits<S> = <S as Simd>::u64s;

/// The number of 64-bit words in a native vector.
pub const fn words<S: Simd>() -> usize {
    <Bits<S> as SimdBase<S>>::LEN
}

#[inline(always)]
pub fn splat<S: Simd>(simd: S, word: u64) -> Bits<S> {
    Bits::<S>::splat(simd, word)
}

/// Transposes the square in the first vectors, by repeated perfect shuffles.
#[inline(always)]
pub fn transposed<S: Simd, V: SimdBase<S>, const MOST: usize>(mut square: [V; MOST]) -> [V; MOST] {
    let half = V::LEN / 2;
    for _ in 0..V::LEN.ilog2() {
        let before = square;
        for i in 0..half {
            (square[2 * i], square[2 * i + 1]) = before[i].interleave(before[half + i]);
        }
    }
    square
}

/// Starts to fetch `item` from memory. Twice as many of these can be under way as of plain reads.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn prefetch<T>(item: &T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(token) = fearless_simd::Level::baseline().as_sse2() {
        use std::arch::x86_64::{_MM_HINT_T1, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn fetch(_token: Sse2, address: *const i8) {
                _mm_prefetch::<_MM_HINT_T1>(address);
            }
        );
        fetch(token, std::ptr::from_ref(item).cast());
    }
}

/// The places of the ones, lowest first.
#[inline(always)]
pub fn set_bits(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize);
        bits &= bits.wrapping_sub(1);
        lowest
    })
}

/// The back end of `fused!`: `unfused` is the same value, computed with two-input operations.
#[inline(always)]
#[cfg_attr(not(target_arch = "x86_64"), expect(unused_variables))]
pub fn ternary<S: Simd, const TRUTH_TABLE: i32>(
    simd: S,
    inputs: [Bits<S>; 3],
    unfused: Bits<S>,
) -> Bits<S> {
    #[cfg(target_arch = "x86_64")]
    if const { words::<S>() == 8 } {
        let Some(token) = simd.level().as_avx512() else { return unfused };
        use fearless_simd::{Avx512, u64x8};
        fearless_simd::kernel!(
            #[inline(always)]
            fn logic<const TABLE: i32>(
                token: Avx512,
                a: u64x8<Avx512>,
                b: u64x8<Avx512>,
                c: u64x8<Avx512>,
            ) -> u64x8<Avx512> {
                std::arch::x86_64::_mm512_ternarylogic_epi64::<TABLE>(a.into(), b.into(), c.into())
                    .simd_into(token)
            }
        );
        return loop_step!(simd, {
            let result = logic::<TRUTH_TABLE>(
                token,
                u64x8::from_slice(token, inputs[0].as_slice()),
                u64x8::from_slice(token, inputs[1].as_slice()),
                u64x8::from_slice(token, inputs[2].as_slice()),
            );
            Bits::<S>::from_slice(simd, result.as_slice())
        });
    }
    unfused
}

/// A vector of 16-byte blocks.
#[inline(always)]
pub fn from_blocks<S: Simd>(simd: S, block: impl Fn(usize) -> u8x16<S>) -> S::u8s {
    if const { words::<S>() == 2 } {
        S::u8s::from_slice(simd, block(0).as_slice())
    } else if const { words::<S>() == 4 } {
        S::u8s::from_slice(simd, block(0).combine(block(1)).as_slice())
    } else {
        let halves = [block(0).combine(block(1)), block(2).combine(block(3))];
        S::u8s::from_slice(simd, halves[0].combine(halves[1]).as_slice())
    }
}

/// Interleaves the low halves of each 16-byte block of `a` and `b`, and then the high halves, in
/// units of one byte or eight. On x86 that takes half the time of a whole interleave.
#[inline(always)]
pub fn zip_within_blocks<S: Simd, const UNIT: usize>(a: S::u8s, b: S::u8s) -> [S::u8s; 2] {
    #[cfg(target_arch = "x86_64")]
    macro_rules! unpack {
        ($level:ident $as_level:ident $vector:ident: $low_1:ident $high_1:ident $low_8:ident $high_8:ident) => {
            if let Some(token) = a.token().level().$as_level() {
                use fearless_simd::{$level, $vector};
                use std::arch::x86_64::{$high_1, $high_8, $low_1, $low_8};
                fearless_simd::kernel!(
                    #[inline(always)]
                    fn unpack<const UNIT: usize>(
                        token: $level,
                        a: $vector<$level>,
                        b: $vector<$level>,
                    ) -> [$vector<$level>; 2] {
                        let (a, b) = (a.into(), b.into());
                        let [low, high] = if UNIT == 1 {
                            [$low_1(a, b), $high_1(a, b)]
                        } else {
                            [$low_8(a, b), $high_8(a, b)]
                        };
                        [low.simd_into(token), high.simd_into(token)]
                    }
                );
                let [low, high] = unpack::<UNIT>(
                    token,
                    $vector::from_slice(token, a.as_slice()),
                    $vector::from_slice(token, b.as_slice()),
                );
                return [
                    S::u8s::from_slice(a.token(), low.as_slice()),
                    S::u8s::from_slice(a.token(), high.as_slice()),
                ];
            }
        };
    }
    #[cfg(target_arch = "x86_64")]
    if const { words::<S>() == 4 } {
        unpack!(Avx2 as_avx2 u8x32: _mm256_unpacklo_epi8 _mm256_unpackhi_epi8 _mm256_unpacklo_epi64 _mm256_unpackhi_epi64);
    } else if const { words::<S>() == 8 } {
        unpack!(Avx512 as_avx512 u8x64: _mm512_unpacklo_epi8 _mm512_unpackhi_epi8 _mm512_unpacklo_epi64 _mm512_unpackhi_epi64);
    }
    debug_assert_eq!(words::<S>(), 2);
    if const { UNIT == 1 } {
        return [a.zip_low(b), a.zip_high(b)];
    }
    let [a, b]: [Bits<S>; 2] = [a.bitcast(), b.bitcast()];
    [a.zip_low(b).bitcast(), a.zip_high(b).bitcast()]
}
