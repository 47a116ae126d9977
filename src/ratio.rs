//! Exact fractions: the values of columns, and the numbers that users write.

use std::cmp::Ordering;
use std::fmt;

use crate::Error;

/// The numerator is at most `u64::MAX` from 0. Of two that are compared, one must have a numerator and a denominator
/// within 63 bits, as every column's value has.
#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    pub numerator: i128,
    pub denominator: u64,
}

impl Ratio {
    pub const ZERO: Ratio = Ratio { numerator: 0, denominator: 1 };
    pub const ONE: Ratio = Ratio { numerator: 1, denominator: 1 };

    /// 1 if the denominator is nothing.
    #[inline]
    pub fn of(numerator: usize, denominator: usize) -> Ratio {
        if denominator == 0 {
            Ratio::ONE
        } else {
            Ratio { numerator: numerator as i128, denominator: denominator as u64 }
        }
    }

    #[inline]
    pub fn integer(number: i64) -> Ratio {
        Ratio { numerator: number.into(), denominator: 1 }
    }

    /// A root or a logarithm has no exact fraction, so it counts to nine decimals.
    pub fn nearest(real: f64) -> Ratio {
        const SCALE: u64 = 1_000_000_000;
        Ratio { numerator: ((real * SCALE as f64).round() as i64).into(), denominator: SCALE }
    }

    /// A decimal as it was written, with no rounding to binary.
    pub fn parse(text: &str) -> Result<Ratio, Error> {
        let bad = || Error::BadNumber { text: text.to_owned() };
        let value: f64 =
            text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(bad)?;
        let plain = if text.contains(['e', 'E']) { value.to_string() } else { text.to_owned() };
        let (integer, decimals) = plain.split_once('.').unwrap_or((&plain, ""));
        let decimals = decimals.trim_end_matches('0');
        let denominator =
            u32::try_from(decimals.len()).ok().and_then(|places| 10_u64.checked_pow(places));
        let digits = format!("0{}{decimals}", integer.trim_start_matches(['+', '-']));
        let size = i128::from(digits.parse::<u64>().map_err(|_| bad())?);
        Ok(Ratio {
            numerator: if text.starts_with('-') { -size } else { size },
            denominator: denominator.ok_or_else(bad)?,
        })
    }

    /// The shortest decimal that reads as `value`, which is what its author wrote.
    pub fn written_as(value: f64) -> Result<Ratio, Error> {
        Ratio::parse(&value.to_string())
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        i64::try_from(self.numerator)
            .map_or_else(|_| self.numerator as f64, |numerator| numerator as f64)
            / self.denominator as f64
    }

    pub fn floor(self) -> i128 {
        self.numerator.div_euclid(self.denominator.into())
    }

    pub fn ceil(self) -> i128 {
        -(-self.numerator).div_euclid(self.denominator.into())
    }
}

/// `factor * times / over`, rounded down, or the most that `usize` holds.
#[inline]
pub fn scaled(factor: usize, times: u64, over: u64) -> usize {
    let quotient = match (factor as u64).checked_mul(times) {
        Some(product) => (product / over).into(),
        None => factor as u128 * u128::from(times) / u128::from(over),
    };
    usize::try_from(quotient).unwrap_or(usize::MAX)
}

impl Ord for Ratio {
    #[inline]
    fn cmp(&self, other: &Ratio) -> Ordering {
        (self.numerator * i128::from(other.denominator))
            .cmp(&(other.numerator * i128::from(self.denominator)))
    }
}

impl PartialOrd for Ratio {
    #[inline]
    fn partial_cmp(&self, other: &Ratio) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Ratio {
    fn eq(&self, other: &Ratio) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Ratio {}

/// In as few decimals as it needs, for a denominator that divides a power of ten.
impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let size = self.numerator.unsigned_abs();
        let denominator = u128::from(self.denominator);
        write!(f, "{}{}", if self.numerator < 0 { "-" } else { "" }, size / denominator)?;
        let mut rest = size % denominator;
        for point in (0..19).map(|place| if place == 0 { "." } else { "" }) {
            if rest > 0 {
                write!(f, "{point}{}", 10 * rest / denominator)?;
                rest = 10 * rest % denominator;
            }
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn decimals_are_read_and_written_exactly() {
        let parse = |text| Ratio::parse(text).unwrap();
        assert!(
            [parse("0.8"), parse(".80"), parse("8e-1")].iter().all(|&read| read == Ratio::of(4, 5))
        );
        assert!(parse("0.8000000000000000001") > Ratio::of(4, 5) && parse("-0.5") < Ratio::ZERO);
        assert_eq!(
            ["0.050", "-12.5", "+3", "1e3"].map(|text| parse(text).to_string()),
            ["0.05", "-12.5", "3", "1000"]
        );
        assert_eq!((parse("-2.5").floor(), parse("-2.5").ceil(), parse("2.5").ceil()), (-3, -2, 3));
        assert!(
            ["nan", "inf", "", "0,9", "1e30", "1e-20"]
                .iter()
                .all(|text| Ratio::parse(text).is_err())
        );
    }
}
