//! Where to cut targets, so that their segments tell them apart about equally well.
//!
//! Real sets are skewed: receptors share both ends, and amplicons whole conserved regions. Equal
//! segments there would be in nearly every record, so segments are equal in information instead.

use super::LengthBucket;
use crate::sequences::Packed;

const MOST_SAMPLES: usize = 64;
const FEWEST_SAMPLES: usize = 12;
/// A long target is sampled at this many places.
const MOST_PLACES: usize = 96;
/// What even a letter that all share counts, in bits.
const FLOOR: f64 = 0.02;

/// The information up to each of some evenly spaced places of a length bucket.
pub struct Information {
    stride: usize,
    sums: Vec<f64>,
}

impl Information {
    /// From how often the short words at each place collide. Words, unlike letters, show that the
    /// letters of a conserved motif go together.
    pub fn of(set: &Packed, same_len: &LengthBucket) -> Information {
        let stride = same_len.len.div_ceil(MOST_PLACES).max(1);
        let step = same_len.members.len().div_ceil(MOST_SAMPLES).max(1);
        let samples: Vec<&[u8]> =
            same_len.members.iter().step_by(step).map(|&t| set.sequence(t as usize)).collect();
        let word_len = if stride == 1 { 3 } else { 6 };
        let mut words = Vec::new();
        let mut sum = 0.0;
        let bits_at = |place: usize| {
            let word = place.saturating_sub(1)..same_len.len.min(place + word_len - 1);
            let mut bits = 0.0;
            if samples.len() >= FEWEST_SAMPLES {
                let number =
                    |letters: &[u8]| letters.iter().fold(0, |all, &l| all << 8 | u64::from(l));
                words.clear();
                words.extend(samples.iter().map(|sample| number(&sample[word.clone()])));
                words.sort_unstable();
                let pairs = |count: usize| count * (count - 1) / 2;
                let equal: usize =
                    words.chunk_by(|a, b| a == b).map(|same| pairs(same.len())).sum();
                bits = ((pairs(words.len()) + 1) as f64 / (equal + 1) as f64).log2();
            }
            sum += FLOOR + bits / word.len() as f64;
            sum
        };
        Information { stride, sums: (0..same_len.len).step_by(stride).map(bits_at).collect() }
    }

    /// The ends of so many `segments` of a target of `len` letters, none of them empty.
    pub fn cuts(&self, len: usize, segments: usize) -> Vec<usize> {
        let total = self.sums.last().copied().unwrap_or(0.0);
        let mut end = 0;
        let cut = |segment: usize| {
            let wanted = total * segment as f64 / segments as f64;
            let place = self.sums.partition_point(|&sum| sum < wanted).min(self.sums.len() - 1);
            let before = place.checked_sub(1).map_or(0.0, |place| self.sums[place]);
            let exact = (place as f64 + (wanted - before) / (self.sums[place] - before))
                * self.stride as f64;
            end = if segment == segments {
                len
            } else {
                (exact.round() as usize).clamp(end + 1, len - (segments - segment))
            };
            end
        };
        (1..=segments).map(cut).collect()
    }
}
