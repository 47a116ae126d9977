//! Exact fractions: the values of columns, and the numbers that users write.

use std::cmp::Ordering;
use std::fmt;

use crate::Error;

/// The part is at most `u64::MAX` from 0. Of two that are compared, one must have a part and a whole
/// within 63 bits, as every column's value has.
#[derive(Clone, Copy, Debug)]
pub struct Ratio {
    pub part: i128,
    pub whole: u64,
}

impl Ratio {
    pub const ZERO: Ratio = Ratio { part: 0, whole: 1 };
    pub const ONE: Ratio = Ratio { part: 1, whole: 1 };

    /// 1 if the whole is nothing.
    #[inline]
    pub fn of(part: usize, whole: usize) -> Ratio {
        if whole == 0 { Ratio::ONE } else { Ratio { part: part as i128, whole: whole as u64 } }
    }

    #[inline]
    pub fn integer(number: i64) -> Ratio {
        Ratio { part: number.into(), whole: 1 }
    }

    /// A decimal as it was written, with no rounding to binary.
    pub fn parse(text: &str) -> Result<Ratio, Error> {
        let bad = || Error::BadNumber { text: text.to_owned() };
        let value: f64 =
            text.parse().ok().filter(|value: &f64| value.is_finite()).ok_or_else(bad)?;
        let plain = if text.contains(['e', 'E']) { value.to_string() } else { text.to_owned() };
        let (integer, decimals) = plain.split_once('.').unwrap_or((&plain, ""));
        let decimals = decimals.trim_end_matches('0');
        let whole =
            u32::try_from(decimals.len()).ok().and_then(|places| 10_u64.checked_pow(places));
        let digits = format!("0{}{decimals}", integer.trim_start_matches(['+', '-']));
        let size = i128::from(digits.parse::<u64>().map_err(|_| bad())?);
        Ok(Ratio {
            part: if text.starts_with('-') { -size } else { size },
            whole: whole.ok_or_else(bad)?,
        })
    }

    /// The shortest decimal that reads as `value`, which is what its author wrote.
    pub fn written_as(value: f64) -> Result<Ratio, Error> {
        Ratio::parse(&value.to_string())
    }

    #[inline]
    pub fn to_f64(self) -> f64 {
        i64::try_from(self.part).map_or_else(|_| self.part as f64, |part| part as f64)
            / self.whole as f64
    }

    pub fn floor(self) -> i128 {
        self.part.div_euclid(self.whole.into())
    }

    pub fn ceil(self) -> i128 {
        -(-self.part).div_euclid(self.whole.into())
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
        (self.part * i128::from(other.whole)).cmp(&(other.part * i128::from(self.whole)))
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

/// In as few decimals as it needs, for a whole that divides a power of ten.
impl fmt::Display for Ratio {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (size, whole) = (self.part.unsigned_abs(), u128::from(self.whole));
        write!(f, "{}{}", if self.part < 0 { "-" } else { "" }, size / whole)?;
        let mut rest = size % whole;
        for point in (0..19).map(|place| if place == 0 { "." } else { "" }) {
            if rest > 0 {
                write!(f, "{point}{}", 10 * rest / whole)?;
                rest = 10 * rest % whole;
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
