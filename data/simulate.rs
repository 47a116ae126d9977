//! Seeded, simulated sequences, for the example files, the tests and the benchmarks.

use fastrand::Rng;

pub const DNA: &[u8] = b"ACGT";
pub const PROTEIN: &[u8] = b"ACDEFGHIKLMNPQRSTVWY";

/// A source of sequences over one alphabet, with all letters equally likely.
pub struct Simulator {
    rng: Rng,
    alphabet: &'static [u8],
}

impl Simulator {
    pub fn new(alphabet: &'static [u8], seed: u64) -> Self {
        Simulator { rng: Rng::with_seed(seed), alphabet }
    }

    fn letter(&mut self) -> u8 {
        self.alphabet[self.rng.u32(..self.alphabet.len() as u32) as usize]
    }

    pub fn random(&mut self, len: usize) -> Vec<u8> {
        (0..len).map(|_| self.letter()).collect()
    }

    /// A copy in which each letter, with probability `rate`, is redrawn, doubled by an insertion,
    /// or lost.
    pub fn mutate(&mut self, source: &[u8], rate: f64) -> Vec<u8> {
        let mut copy = Vec::with_capacity(source.len());
        for &letter in source {
            match (self.rng.f64() < rate).then(|| self.rng.u8(..4)) {
                None => copy.push(letter),
                Some(0) => copy.extend([letter, self.letter()]),
                Some(1) => {}
                Some(_) => copy.push(self.letter()),
            }
        }
        copy
    }
}
