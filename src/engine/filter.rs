//! Which pairs are close enough, in exact arithmetic.

use std::cmp::Ordering;
use std::fmt;
use std::str::FromStr;

use crate::kernel::{Metric, NO_CAP};

#[derive(Clone, Copy, Debug, Default)]
pub struct Filter {
    pub min_similarity: Option<Threshold>,
    pub max_edits: Option<usize>,
    pub top: Option<usize>,
}

impl Filter {
    pub fn has_thresholds(&self) -> bool {
        self.min_similarity.is_some() || self.max_edits.is_some()
    }

    pub fn keeps_all(&self) -> bool {
        !self.has_thresholds() && self.top.is_none()
    }

    /// The largest distance that a kept pair with so many `letters` can have.
    #[inline]
    pub(super) fn cap(&self, metric: Metric, letters: usize) -> usize {
        let edits = self.max_edits.unwrap_or(NO_CAP);
        match (metric, self.min_similarity) {
            (Metric::Edit, _) => edits,
            // An edit is at most two indels.
            (Metric::Indel, None) => edits.saturating_mul(2),
            (Metric::Indel, Some(least)) => {
                edits.saturating_mul(2).min(least.0.most_indels(letters))
            }
        }
    }
}

/// A similarity as a fraction.
#[derive(Clone, Copy, Debug)]
pub(super) struct Similarity {
    shared: u64,
    out_of: u64,
}

impl Similarity {
    pub fn new(indels: usize, letters: usize) -> Self {
        let out_of = letters.max(1) as u64;
        Similarity { shared: out_of - indels as u64, out_of }
    }

    /// The most indels that leave a pair with so many `letters` at least this similar.
    #[inline]
    pub fn most_indels(self, letters: usize) -> usize {
        match (self.out_of - self.shared).checked_mul(letters as u64) {
            Some(product) => (product / self.out_of) as usize,
            None => {
                (u128::from(self.out_of - self.shared) * letters as u128 / u128::from(self.out_of))
                    as usize
            }
        }
    }

    pub fn compare(self, other: Similarity) -> Ordering {
        (u128::from(self.shared) * u128::from(other.out_of))
            .cmp(&(u128::from(other.shared) * u128::from(self.out_of)))
    }
}

/// A similarity as the user wrote it, with no rounding to binary.
#[derive(Clone, Copy, Debug)]
pub struct Threshold(Similarity);

impl FromStr for Threshold {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let expected = "expected a fraction from 0 to 1, such as 0.97";
        let number = text.strip_suffix('%').unwrap_or(text);
        let value: f64 = number.parse().map_err(|_| expected)?;
        if (0.0..=100.0).contains(&value) && (value > 1.0 || number != text) {
            let fraction = format!("{:.8}", value / 100.0);
            let fraction = fraction.trim_end_matches('0').trim_end_matches('.');
            return Err(format!(
                "similarity is a fraction from 0 to 1. For {value}%, write {fraction}"
            ));
        }
        if !(0.0..=1.0).contains(&value) {
            return Err(expected.to_owned());
        }
        let plain = if text.contains(['e', 'E']) { value.to_string() } else { text.to_owned() };
        let (whole, decimals) = plain.split_once('.').unwrap_or((&plain, ""));
        let decimals = decimals.trim_end_matches('0');
        let out_of =
            u32::try_from(decimals.len()).ok().and_then(|places| 10_u64.checked_pow(places));
        let out_of = out_of.ok_or("at most 19 decimals are allowed")?;
        let shared = format!("0{}{decimals}", whole.trim_start_matches(['+', '-']))
            .parse()
            .map_err(|_| expected)?;
        if shared > out_of {
            Err(expected.to_owned())
        } else {
            Ok(Threshold(Similarity { shared, out_of }))
        }
    }
}

impl fmt::Display for Threshold {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0.out_of.ilog10() as usize {
            0 => write!(f, "{}", self.0.shared),
            places => write!(f, "0.{:0places$}", self.0.shared),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn thresholds_are_exact_and_inclusive() {
        let cap = |text: &str, letters| text.parse::<Threshold>().unwrap().0.most_indels(letters);
        assert_eq!(
            [cap("0.8", 10), cap(".80", 10), cap("8e-1", 10), cap("0.8000000000000000001", 10)],
            [2, 2, 2, 1]
        );
        assert_eq!(
            [cap("0", 7), cap("1", 7), cap("1.0", 7), cap("0.7", 2_000_000_000)],
            [7, 0, 0, 600_000_000]
        );
        assert_eq!("0.050".parse::<Threshold>().unwrap().to_string(), "0.05");
    }

    #[test]
    fn a_percentage_is_told_what_to_write() {
        for (text, advice) in
            [("97", "write 0.97"), ("99.5%", "write 0.995"), ("100", "write 1"), ("0,9", "such as")]
        {
            assert!(text.parse::<Threshold>().unwrap_err().contains(advice));
        }
        assert!(["nan", "-0.1", "101", ""].iter().all(|text| text.parse::<Threshold>().is_err()));
    }
}
