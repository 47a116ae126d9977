//! The median similarity of a sample of the rows, beside what chance gives, for the closing message.

use std::collections::BTreeMap;
use std::sync::Mutex;

use crate::cli::output::named_row::Rows;
use crate::distance::Pair;
use crate::distance::chance::Shuffling;
use crate::engine::{Column, Rules};
use crate::fork;
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::ratio::Ratio;
use crate::wording::count;

const SAMPLED_ROWS: usize = 101;
/// Longer sequences are cut for shuffling, both by the same factor. Their similarity by chance hardly changes.
const MOST_SHUFFLED_LETTERS: usize = 1000;

/// A row's place in a fixed random order, and then its query's and target's numbers.
type Key = [u64; 3];

struct SampledRow {
    similarity: f64,
    letters: [Vec<u8>; 2],
    matching: Matching,
}

/// The rows with the lowest keys, which are the same in whatever order the batches come.
#[derive(Default)]
pub struct RowSample(Mutex<BTreeMap<Key, SampledRow>>);

#[inline]
fn scrambled(number: u64) -> u64 {
    let spread = number.wrapping_mul(0x9E37_79B9_7F4A_7C15);
    (spread ^ spread >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93)
}

impl RowSample {
    pub fn add(&self, rows: &Rows) {
        let highest = |all: &BTreeMap<Key, SampledRow>| {
            all.last_key_value()
                .filter(|_| all.len() == SAMPLED_ROWS)
                .map_or(u64::MAX, |(key, _)| key[0])
        };
        let mut limit = highest(&fork::locked(&self.0));
        let batch = &rows.batch;
        let mut index = 0;
        while index < rows.len() {
            let (query, target) = rows.indices(index);
            let query = batch.queries.number(query);
            // A row's key is at least its query's, so that a large grid can skip most queries' rows unseen.
            let of_query = scrambled(query) >> 6;
            if of_query > limit {
                index = if batch.is_grid { rows.end_of_query(index) } else { index + 1 };
                continue;
            }
            let target = batch.targets.number(target);
            let key = scrambled(query << 32 ^ target).max(of_query);
            // A blank row has no similarity.
            if key <= limit
                && let row = rows.row(index)
                && let Some(similarity) = Column::Similarity.field(&row).to_f64()
            {
                let factor =
                    row.query.len().max(row.target.len()).div_ceil(MOST_SHUFFLED_LETTERS).max(1);
                let sampled = SampledRow {
                    similarity,
                    letters: [row.query, row.target]
                        .map(|all| all[..all.len().div_ceil(factor)].to_vec()),
                    matching: row.matching,
                };
                let mut all = fork::locked(&self.0);
                all.entry([key, query, target]).or_insert(sampled);
                if all.len() > SAMPLED_ROWS {
                    all.pop_last();
                }
                limit = highest(&all);
            }
            index += 1;
        }
    }

    /// What the closing message says of a job that has written this many `rows`.
    pub fn summary(&self, rules: &Rules, rows: u64) -> Option<String> {
        let all = fork::locked(&self.0);
        let own = median(all.values().map(|row| row.similarity))?;
        let of = if rows > all.len() as u64 {
            format!(" in a sample of {}", count(all.len() as u64, "row"))
        } else {
            String::new()
        };
        // A located window was chosen to fit, so its shuffles say nothing of chance.
        if rules.locate() {
            return Some(format!("The median similarity is {own:.2}{of}"));
        }
        let pairs: Vec<Pair> = all
            .values()
            .map(|row| Pair::new(&row.letters[0], &row.letters[1], row.matching))
            .collect();
        let shuffles = (SAMPLED_ROWS / pairs.len()).min(16) as u32;
        let chances = Shuffling { shuffles, seed: 0 }.run(rules.level, &pairs, Meter::default());
        let by_chance = median(chances.iter().zip(&pairs).map(|(chance, pair)| {
            let (part, whole) = chance.similarity(pair.a.len() + pair.b.len());
            Ratio::of(part, whole).to_f64()
        }))?;
        Some(format!(
            "The median similarity is {own:.2}{of}, and shuffled sequences like these get {by_chance:.2}"
        ))
    }
}

fn median(values: impl Iterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_unstable_by(f64::total_cmp);
    Some(values.get(values.len() / 2)?.midpoint(values[(values.len() - 1) / 2]))
}
