//! Keeps the reference near the consensus of the rows, whatever row came first.

use super::{AlignedRows, may_be_reference};

/// Fewer runs than one in so many letters take no memory or time to speak of.
const LETTERS_PER_RUN: usize = 256;

impl AlignedRows {
    /// Takes the letters that most rows have into the reference, if that spares a third of their runs. It looks
    /// only when the rows have doubled, so the time stays linear.
    pub(super) fn follow_consensus(&mut self) {
        let count = self.len();
        if count < 4 || !count.is_power_of_two() {
            return;
        }
        let runs = || self.rows.iter().flatten().filter(|run| may_be_reference(run.letter));
        let run_count = runs().count();
        if run_count * LETTERS_PER_RUN < count * self.reference.len() {
            return;
        }
        // Boyer and Moore's vote leaves each column's majority letter, and a lower bound on its rows.
        let mut votes = vec![(0_u8, 0_u32); self.reference.len()];
        for run in runs() {
            for (letter, lead) in &mut votes[run.columns()] {
                if *lead == 0 {
                    *letter = run.letter;
                }
                *lead = if *letter == run.letter { *lead + 1 } else { *lead - 1 };
            }
        }
        let gain = |lead: u32| (2 * lead as usize).saturating_sub(count);
        if 3 * votes.iter().map(|&(_, lead)| gain(lead)).sum::<usize>() < run_count {
            return;
        }
        let better = |(&usual, &(letter, lead)): (&u8, &(u8, u32))| {
            if gain(lead) > 0 { letter } else { usual }
        };
        let mut rebased = AlignedRows {
            reference: self.reference.iter().zip(&votes).map(better).collect(),
            rows: Vec::new(),
        };
        rebased.rows =
            (0..count).map(|index| rebased.differences(&self.row(index)).into()).collect();
        *self = rebased;
    }
}
