//! The longest palindromic subsequence, and the longest hairpin.

use bio::alphabets::dna;

use crate::align::Aligner;
use crate::kernel::meter::Meter;
use crate::kernel::{KernelSettings, Metric};

/// What the second half of a palindrome is to the first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Mirror {
    Reverse,
    ReverseComplement,
}

/// A longest subsequence that reads the same backwards.
///
/// Time and space are those of [`lcs`](crate::lcs) on the sequence and its reverse.
///
/// ```
/// assert_eq!(seqlcs::longest_palindrome(b"character"), b"carac");
/// ```
pub fn longest_palindrome(sequence: &[u8]) -> Vec<u8> {
    longest(KernelSettings::detect(), sequence, Mirror::Reverse, Meter::default())
}

/// A longest subsequence of DNA that equals its own reverse complement.
///
/// IUPAC codes have their usual complements. Every other byte, U included, is its own.
///
/// ```
/// assert_eq!(seqlcs::longest_hairpin(b"GGAAATCC"), b"GGATCC");
/// ```
pub fn longest_hairpin(sequence: &[u8]) -> Vec<u8> {
    longest(KernelSettings::detect(), sequence, Mirror::ReverseComplement, Meter::default())
}

/// An LCS with the mirror image need not be a palindrome. But its part before the two readings
/// cross, mirrored, is a palindrome, and a shorter one would let the other part beat the LCS.
pub fn longest(
    kernel: KernelSettings,
    sequence: &[u8],
    mirror: Mirror,
    meter: Meter<'_>,
) -> Vec<u8> {
    let image = match mirror {
        Mirror::Reverse => sequence.iter().rev().copied().collect(),
        Mirror::ReverseComplement => dna::revcomp(sequence),
    };
    let alignment = Aligner::new(kernel, Metric::Indel).align(sequence, &image, None, meter);
    let mut palindrome = Vec::new();
    let mut closing = Vec::new();
    for (left, in_image) in alignment.matched_positions() {
        let right = sequence.len() - 1 - in_image;
        if left <= right {
            palindrome.push(sequence[left]);
        }
        if left < right {
            closing.push(sequence[right]);
        }
    }
    palindrome.extend(closing.iter().rev());
    palindrome
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::oracle::{self, IUPAC};

    type Image = fn(&[u8]) -> Vec<u8>;

    #[test]
    fn matches_brute_force_and_the_plain_dp() {
        let mut rng = fastrand::Rng::with_seed(24);
        let reverse = |s: &[u8]| s.iter().rev().copied().collect::<Vec<u8>>();
        let complement = |s: &[u8]| dna::revcomp(s);
        for round in 0..400 {
            let len = rng.usize(..if round % 20 == 0 { 1500 } else { 12 });
            let sequence = oracle::random(&mut rng, [&b"AT"[..], b"ACGT", IUPAC][round % 3], len);
            let cases: [(_, Image); 2] = [
                (longest_palindrome(&sequence), reverse),
                (longest_hairpin(&sequence), complement),
            ];
            for (found, mirror) in cases {
                assert_eq!(found, mirror(&found));
                assert!(oracle::is_subsequence(&found, &sequence));
                assert_eq!(found.len(), oracle::lcs_len(&sequence, &mirror(&sequence)));
                if len < 12 {
                    let palindromes = oracle::subsequences(&sequence).filter(|s| *s == mirror(s));
                    assert_eq!(Some(found.len()), palindromes.map(|s| s.len()).max());
                }
            }
        }
    }
}
