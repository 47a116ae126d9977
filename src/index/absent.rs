//! How many of a query's k-mers each target lacks, which bounds the score of any alignment of the two.
//!
//! The table has a row for each possible k-mer, with a bit for each target. Going through the query from the left, each
//! target counts the k-mers that it lacks and that do not overlap the last one counted. An alignment must break each of
//! those with a difference of its own, or leave it out. One pass over the query counts for a whole row of targets at once.

use fearless_simd::prelude::*;
use fearless_simd::u64x8;

use crate::kernel::affine::{Costs, Score, Substitution};
use crate::kernel::matching::Matching;
use crate::kernel::simd::{Level, set_bits};

/// The machine words in a row, which fill one cache line.
const WORDS: usize = 8;
/// The targets in one table.
pub const TARGETS: usize = 64 * WORDS;
/// There are at least this many possible k-mers for each base of a target. More make a k-mer rarer by chance, but mean
/// longer k-mers, of which fewer fit in a query.
const KMERS_PER_BASE: usize = 8;
/// A table for the longest k-mers takes 16 MB.
const KMER_LENS: [usize; 2] = [3, 9];

type Row = [u64; WORDS];

/// The length of the k-mers for targets of about `len` bases. `None` if they are too long for a table.
pub fn kmer_len(len: usize) -> Option<usize> {
    (KMER_LENS[0]..=KMER_LENS[1]).find(|k| 1 << (2 * k) >= KMERS_PER_BASE * len)
}

/// Visits the k-mer that ends with each letter, as a number. That is `None` unless the k-mer is whole and all ACGT.
#[inline(always)]
fn each_kmer(letters: &[u8], k: usize, mut visit: impl FnMut(Option<usize>)) {
    const BASES: [u8; 256] = {
        let mut bases = [4; 256];
        let mut code = 0;
        while code < 4 {
            bases[b"ACGT"[code] as usize] = code as u8;
            bases[b"acgt"[code] as usize] = code as u8;
            code += 1;
        }
        bases
    };
    let (mut kmer, mut plain) = (0, 0);
    for &letter in letters {
        let base = usize::from(BASES[usize::from(letter)]);
        kmer = (kmer << 2 | base & 3) & ((1 << (2 * k)) - 1);
        plain = if base < 4 { plain + 1 } else { 0 };
        visit((plain >= k).then_some(kmer));
    }
}

/// The k-mers of up to [`TARGETS`] targets.
#[derive(Clone)]
pub struct KmerTable {
    k: usize,
    rows: Vec<Row>,
    /// By target, its letters other than ACGT.
    pub codes: Vec<usize>,
}

impl KmerTable {
    pub fn bytes(k: usize) -> usize {
        size_of::<Row>() << (2 * k)
    }

    pub fn new(targets: &[&[u8]], k: usize) -> KmerTable {
        let mut table = KmerTable { k, rows: vec![[0; WORDS]; 1 << (2 * k)], codes: Vec::new() };
        // The whole table outgrows the cache, so each word of the rows is filled apart.
        let mut column = vec![0; table.rows.len()];
        for (word, targets) in targets.chunks(64).enumerate() {
            for (bit, target) in targets.iter().enumerate() {
                each_kmer(target, k, |kmer| {
                    if let Some(kmer) = kmer {
                        column[kmer] |= 1 << bit;
                    }
                });
                table.codes.push(target.len() - Matching::UnknownNucleotides.known_len(target));
            }
            for (row, bits) in table.rows.iter_mut().zip(&mut column) {
                row[word] = std::mem::take(bits);
            }
        }
        table
    }

    /// By target, the number of the query's non-overlapping k-mers that it lacks.
    pub fn count_absent(&self, level: Level, query: &[u8]) -> [u32; TARGETS] {
        let k = self.k;
        // The counts, as a plane for each binary digit.
        let digits: Vec<Row> = with_simd!(level, simd => vectorized!(simd, {
            let nobody = u64x8::splat(simd, 0);
            let mut digits = vec![nobody; (query.len() / k + 1).ilog2() as usize + 1];
            // The targets that have counted a k-mer at each of the last k places, and at any of them.
            let mut counted = [nobody; KMER_LENS[1]];
            let mut recently = nobody;
            let mut place = 0;
            each_kmer(query, k, #[inline(always)] |kmer| {
                let present = u64x8::from_slice(simd, kmer.map_or(&[!0; WORDS], |kmer| &self.rows[kmer]));
                let overlapped = recently ^ counted[place];
                counted[place] = !(present | overlapped);
                recently = overlapped | counted[place];
                place += 1;
                // A target counts at most one k-mer in k places, so one addition serves them all.
                if place == k {
                    add(&mut digits, recently);
                    place = 0;
                }
            });
            for &row in &counted[..place] {
                add(&mut digits, row);
            }
            digits.into_iter().map(Row::from).collect()
        }));
        let mut counts = [0; TARGETS];
        for (digit, plane) in digits.iter().enumerate() {
            for (word, &bits) in plane.iter().enumerate() {
                set_bits(bits).for_each(|bit| counts[64 * word + bit] |= 1 << digit);
            }
        }
        counts
    }
}

/// Adds one to the counts of the targets in `carry`.
#[inline(always)]
fn add<S: Simd>(digits: &mut [u64x8<S>], mut carry: u64x8<S>) {
    for plane in digits {
        (*plane, carry) = (*plane ^ carry, *plane & carry);
    }
}

/// What absent k-mers say of the scores of one query.
#[derive(Clone, Copy)]
pub struct AbsentBound {
    matched: Score,
    /// The score if every base of the query that can match does.
    perfect: Score,
    /// The least penalty for breaking a k-mer.
    per_kmer: Score,
    /// What an alignment saves by breaking a k-mer at each end with a clip of one base.
    at_ends: Score,
    /// An ambiguity code in the target may pair with a base for less than a mismatch, and so excuses one absent k-mer.
    do_codes_excuse: bool,
}

impl AbsentBound {
    /// For any kind of alignment, even with breaks. `None` unless the scores are flat.
    pub fn new(query: &[u8], costs: &Costs<'_>, k: usize) -> Option<AbsentBound> {
        let Costs {
            substitution: Substitution::Flat { matched, mismatched },
            open,
            extend,
            matching,
        } = *costs
        else {
            return None;
        };
        // By a mismatch, by a deletion inside, by an insertion that touches two k-mers, or by leaving the k-mer out.
        let ways = [
            matched - mismatched,
            open + extend,
            open / 2 + matched + extend,
            k as Score * matched,
        ];
        let per_kmer = ways.into_iter().fold(Score::MAX, Score::min);
        Some(AbsentBound {
            matched,
            perfect: matched * matching.known_len(query) as Score,
            per_kmer,
            at_ends: 2 * (per_kmer - matched).max(0),
            do_codes_excuse: matching.has_unknowns() || matching == Matching::NucleotideCodes,
        })
    }

    /// The highest score with a target of `len` letters, which lacks this many k-mers and has this many `codes`.
    #[inline]
    pub fn of(&self, absent: u32, codes: usize, len: usize) -> Score {
        let broken = (absent as usize).saturating_sub(if self.do_codes_excuse { codes } else { 0 });
        let penalty = (self.per_kmer * broken as Score - self.at_ends).max(0);
        (self.perfect - penalty).min(self.matched * len as Score)
    }
}
