//! The LCS length of every two suffixes, from a stored bit matrix.

use crate::kernel::matching::Matching;

pub struct SuffixTable {
    rows: usize,
    cols: usize,
    /// For each suffix of the rows, shortest first, and each suffix of the columns: a zero bit
    /// where the LCS grows.
    bits: Vec<u64>,
    /// The LCS length before each word of `bits`.
    before: Vec<u32>,
}

impl SuffixTable {
    pub fn bytes(rows: usize, cols: usize) -> usize {
        (rows + 1).saturating_mul(cols / 64 + 1).saturating_mul(12)
    }

    pub fn new(rows: &[u8], cols: &[u8], matching: Matching) -> Self {
        let words = cols.len() / 64 + 1;
        let mut masks = vec![Vec::new(); 256];
        let mut bits = Vec::with_capacity((rows.len() + 1) * words);
        let mut before = Vec::with_capacity(bits.capacity());
        bits.resize(words, !0_u64);
        before.resize(words, 0);
        for &letter in rows.iter().rev() {
            let mask: &mut Vec<u64> = &mut masks[usize::from(letter)];
            if mask.is_empty() {
                mask.resize(words, 0);
                for (index, &other) in cols.iter().rev().enumerate() {
                    mask[index / 64] |= u64::from(matching.matches(letter, other)) << (index % 64);
                }
            }
            let mut carry = false;
            let mut length = 0;
            for &equal in &*mask {
                let above = bits[bits.len() - words];
                let (sum, carry_out) = above.carrying_add(above & equal, carry);
                carry = carry_out;
                let word = sum | (above & !equal);
                bits.push(word);
                before.push(length);
                length += word.count_zeros();
            }
        }
        SuffixTable { rows: rows.len(), cols: cols.len(), bits, before }
    }

    /// The LCS length of `rows[row..]` and `cols[col..]`.
    pub fn lcs_len(&self, row: usize, col: usize) -> usize {
        let letters = self.cols - col;
        let at = (self.rows - row) * (self.cols / 64 + 1) + letters / 64;
        (self.before[at] + (self.bits[at] | u64::MAX << (letters % 64)).count_zeros()) as usize
    }
}
