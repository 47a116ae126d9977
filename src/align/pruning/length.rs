//! How long a pair's seeds are.

use crate::distance::kmers::LONGEST_KMER;

/// The choice of seed length. Shorter seeds account for more of an alignment's penalty, but have more hits to process.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Length {
    Long,
    Short,
}

impl Length {
    /// The number of chance hits for each seed that the seed length is chosen to give.
    fn chance_hits(self) -> f64 {
        if self == Length::Long { 0.08 } else { 2.0 }
    }

    /// The seed length for columns that have these letters, each with its count.
    pub fn in_letters(self, col_letters: &[(u8, usize)]) -> usize {
        let len = col_letters.iter().map(|&(_, count)| count).sum::<usize>() as f64;
        let chance_of_match: f64 =
            col_letters.iter().map(|&(_, count)| (count as f64 / len).powi(2)).sum();
        let needed = (len / self.chance_hits()).ln() / -chance_of_match.min(0.99).ln();
        (needed.round() as usize).clamp(3, LONGEST_KMER)
    }
}
