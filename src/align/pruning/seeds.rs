//! Cuts the sequence of the rows into non-overlapping k-mers, the seeds, and finds their hits: the columns at which
//! each seed occurs.
//!
//! A path that does not pair a seed with an equal k-mer breaks the seed: with a mismatch, a horizontal gap inside the
//! seed, or a vertical gap. Each of these has a penalty, so the seeds ahead give a lower bound on the penalty that is
//! still to come. This is the seed heuristic of Groot Koerkamp and Ivanov (2024), here for any scores.

use super::length::Length;
use super::reference::ReferenceIndex;
use crate::distance::kmers::{KmerHasher, LONGEST_KMER};
use crate::kernel::affine::Score;
use crate::kernel::affine::rows::CostedPair;

/// A seed with more hits than this is a repeat: its hits are not listed, and it adds nothing to the bounds. A higher
/// value tightens the bounds in repeats, but gives more hits to chain.
const MOST_HITS: u32 = 48;
/// Slots in the hash table for each seed. If two k-mers fall in one slot, the second counts as a repeat. More slots
/// make these collisions rarer, and take more memory.
const SLOTS_PER_SEED: usize = 16;
/// The largest hash table, in slots. It limits the memory for a very long pair, which has more collisions in return.
const MOST_SLOTS: usize = 1 << 21;

#[derive(Clone, Copy)]
pub struct Seed {
    /// The perfect score of the seed's rows, which is the penalty for leaving them out of the alignment.
    pub perfect: Score,
    /// The least penalty of a path through all the seed's rows that takes none of its listed hits. It is 0 for a
    /// repeat.
    pub if_broken: Score,
    /// The seed has a letter, such as N, that is penalised against every letter of the columns. `if_broken` may then
    /// include the whole cost of a gap, which leaves nothing to charge for a shift between diagonals.
    pub is_unknown: bool,
    /// The index of the seed's k-mer among the distinct k-mers.
    kmer: u32,
}

pub struct Seeds {
    pub length: Length,
    /// The length of each seed, in rows.
    pub len: usize,
    pub all: Vec<Seed>,
    /// The part of a gap letter's cost that is charged for shifting by one diagonal. Only the rest of the cost counts
    /// towards the penalties of the seeds that the gap breaks.
    pub per_shift: Score,
    /// The columns of the hits, grouped by k-mer. A hash collision can give a false hit, which only weakens the bounds.
    cols: Vec<u32>,
    /// The index in `cols` at which each k-mer's hits start.
    starts: Vec<u32>,
}

impl Seeds {
    /// An `index` of the columns gives the same hits as a scan of the columns, sooner.
    pub fn find(pair: &CostedPair<'_>, length: Length, index: Option<&ReferenceIndex>) -> Seeds {
        let hasher = KmerHasher::new(length.in_letters(&pair.col_letters));
        let per_shift = (pair.costs.extend + 1) / 2;
        let mut all = with_penalties(pair, hasher.len, per_shift);
        let mut slots =
            vec![
                0_u32;
                (SLOTS_PER_SEED * all.len()).clamp(1 << 12, MOST_SLOTS).next_power_of_two()
            ];
        let shift = 64 - slots.len().ilog2();
        // K-mer 0 stands for the empty slots, and for the seeds whose slot another k-mer has taken. It counts as a
        // repeat from the start.
        let mut hashes = vec![u64::MAX];
        for (seed, hash) in all.iter_mut().zip(hasher.non_overlapping(pair.rows)) {
            let slot = &mut slots[(hash >> shift) as usize];
            if *slot == 0 {
                *slot = hashes.len() as u32;
                hashes.push(hash);
            }
            seed.kmer = if hashes[*slot as usize] == hash { *slot } else { 0 };
        }
        let mut counts = vec![0; hashes.len()];
        counts[0] = MOST_HITS + 1;
        let mut hits: Vec<(u32, u32)> = Vec::with_capacity(all.len());
        match index.filter(|index| index.kmer_len() == hasher.len) {
            Some(index) => {
                for (kmer, &hash) in hashes.iter().enumerate().skip(1) {
                    for col in index.hits(pair.cols, hash).take(MOST_HITS as usize + 1) {
                        counts[kmer] += 1;
                        hits.push((kmer as u32, col));
                    }
                }
            }
            None => hasher.each(
                pair.cols,
                #[inline(always)]
                |col, hash| {
                    let kmer = slots[(hash >> shift) as usize] as usize;
                    if hashes[kmer] == hash && counts[kmer] <= MOST_HITS {
                        counts[kmer] += 1;
                        hits.push((kmer as u32, col as u32));
                    }
                },
            ),
        }
        all.iter_mut()
            .filter(|seed| counts[seed.kmer as usize] > MOST_HITS)
            .for_each(|seed| seed.if_broken = 0);

        // A counting sort by k-mer, which fills each k-mer's range of `cols` from its end.
        let mut starts = Vec::with_capacity(counts.len() + 1);
        let mut total = 0;
        for &count in counts.iter().chain(&[0]) {
            total += if count > MOST_HITS { 0 } else { count };
            starts.push(total);
        }
        let mut cols = vec![0; total as usize];
        for &(kmer, col) in hits.iter().rev().filter(|hit| counts[hit.0 as usize] <= MOST_HITS) {
            starts[kmer as usize] -= 1;
            cols[starts[kmer as usize] as usize] = col;
        }
        Seeds { length, len: hasher.len, all, per_shift, cols, starts }
    }

    /// The columns of a seed's hits, in increasing order.
    #[inline]
    pub fn hits_of(&self, seed: usize) -> impl Iterator<Item = usize> + Clone {
        let kmer = self.all[seed].kmer as usize;
        self.cols[self.starts[kmer] as usize..self.starts[kmer + 1] as usize]
            .iter()
            .map(|&col| col as usize)
    }

    /// Each hit's seed and column, in order.
    pub fn hits(&self) -> impl Iterator<Item = (usize, usize)> {
        (0..self.all.len()).flat_map(|seed| self.hits_of(seed).map(move |col| (seed, col)))
    }

    /// The length for a table that is indexed by diagonal and wraps around. It is large enough that hits on different
    /// diagonals seldom share an entry.
    pub fn diagonals(&self) -> usize {
        (8 * self.cols.len()).clamp(1 << 6, 1 << 20).next_power_of_two()
    }

    /// A penalty that every alignment has, even one that may skip rows: that of the seeds without a hit. An alignment
    /// may cut one seed for less at each of its ends.
    pub fn penalty_of_absent(&self) -> Score {
        let worth = |seed: &Seed| seed.if_broken.min(seed.perfect);
        let absent =
            self.all.iter().enumerate().filter(|&(index, _)| self.hits_of(index).next().is_none());
        let at_ends = 2 * self.all.iter().map(worth).max().unwrap_or(0);
        absent.map(|(_, seed)| worth(seed)).sum::<Score>() - at_ends
    }

    /// The penalty for breaking every seed.
    pub fn most_penalty(&self) -> Score {
        self.all.iter().map(|seed| seed.if_broken).sum()
    }
}

/// The best score and the least penalties for one letter of the rows.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct LetterPenalties {
    best: Score,
    /// The least penalty of a seed that has a mismatch or a gap at this letter.
    if_different: Score,
    /// The least penalty against any letter of the columns or a gap. It is above 0 for an N that the columns lack.
    always: Score,
}

/// The seeds with their penalties. Their `kmer` indices are not yet set.
fn with_penalties(pair: &CostedPair<'_>, len: usize, per_shift: Score) -> Vec<Seed> {
    let costs = &pair.costs;
    let extend = costs.extend - per_shift;
    let mut places = [0_u8; 256];
    let mut by_letter = Vec::with_capacity(pair.row_letters.len());
    for &(row, _) in &pair.row_letters {
        let best = pair.best[usize::from(row)];
        let penalty = |&(col, _): &(u8, usize)| best - costs.score(row, col);
        let others = pair.col_letters.iter().filter(|(col, _)| !col.eq_ignore_ascii_case(&row));
        // A vertical gap can break one seed at each of its ends, so each seed is charged half of the gap's opening
        // cost.
        let by_gap = extend + costs.open.min(costs.open / 2 + best);
        places[usize::from(row)] = by_letter.len() as u8;
        by_letter.push(LetterPenalties {
            best,
            if_different: others.map(penalty).fold(by_gap, Score::min),
            always: pair.col_letters.iter().map(penalty).fold(costs.extend + best, Score::min),
        });
    }
    let seed = |letters: &[u8]| {
        let mut sum = LetterPenalties { if_different: Score::MAX, ..LetterPenalties::default() };
        for own in
            letters.iter().map(|&letter| &by_letter[usize::from(places[usize::from(letter)])])
        {
            sum.best += own.best;
            sum.if_different = sum.if_different.min(own.if_different);
            sum.always += own.always;
        }
        let inside_a_gap = sum.best + len as Score * extend;
        let if_broken = sum.if_different.min(inside_a_gap).max(sum.always);
        Seed { perfect: sum.best, if_broken, is_unknown: sum.always > 0, kmer: 0 }
    };
    // All but a few rare letters have the same penalties, so most seeds do too. Only the seeds with a rare letter are
    // computed one by one.
    let Some(&(commonest, _)) = pair.row_letters.iter().max_by_key(|&&(_, count)| count) else {
        return Vec::new();
    };
    let by_letter_of = |letter: u8| by_letter[usize::from(places[usize::from(letter)])];
    let mut seeds = vec![seed(&[commonest; LONGEST_KMER][..len]); pair.rows.len() / len];
    for &(letter, _) in
        pair.row_letters.iter().filter(|own| by_letter_of(own.0) != by_letter_of(commonest))
    {
        let mut from = 0;
        while let Some(at) = memchr::memchr(letter, &pair.rows[from..seeds.len() * len]) {
            let index = (from + at) / len;
            from = (index + 1) * len;
            seeds[index] = seed(&pair.rows[index * len..from]);
        }
    }
    seeds
}
