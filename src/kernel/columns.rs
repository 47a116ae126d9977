//! Turns sequences on their side, one in each byte of a vector.

use fearless_simd::prelude::*;

use super::simd::transposed;

/// A vector for each position of some sequences.
pub struct ByteColumns<S: Simd> {
    /// `[sequence][position]`
    lines: Vec<u8>,
    /// Padded to a whole number of squares.
    pub columns: Vec<S::u8s>,
}

impl<S: Simd> ByteColumns<S> {
    pub fn new() -> Self {
        ByteColumns { lines: Vec::new(), columns: Vec::new() }
    }

    #[inline(always)]
    pub fn line(&self, sequence: usize) -> &[u8] {
        &self.lines[sequence * self.columns.len()..][..self.columns.len()]
    }

    /// `write` puts a sequence into its line, which is `width` bytes of `padding`.
    #[inline(always)]
    pub fn load(
        &mut self,
        simd: S,
        (sequences, width): (&[&[u8]], usize),
        padding: u8,
        write: impl Fn(&[u8], &mut [u8]),
    ) {
        let side = S::u8s::LEN;
        let stride = width.next_multiple_of(side).max(side);
        self.lines.clear();
        self.lines.resize(stride * side, padding);
        for (line, sequence) in self.lines.chunks_exact_mut(stride).zip(sequences) {
            write(sequence, &mut line[..width]);
        }
        self.columns.clear();
        for first in (0..stride).step_by(side) {
            let mut square = [S::u8s::splat(simd, 0); 64];
            for (vector, line) in square.iter_mut().zip(self.lines.chunks_exact(stride)) {
                *vector = S::u8s::from_slice(simd, &line[first..][..side]);
            }
            self.columns.extend_from_slice(&transposed(square)[..side]);
        }
    }
}
