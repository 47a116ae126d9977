//! Tells what it means when a table's rows have one field more than its header.
//!
//! R's `write.table` starts each row with a name that the header leaves out. Other programs end each
//! row with a separator. The sequences are one field further right in the first case, so the two
//! candidate columns decide.

use std::collections::HashSet;

use super::cell::{self, SHORTEST_LIKELY_SEQUENCE};

pub struct Verdict {
    pub has_row_names: bool,
    /// The other reading is possible too, so the user should be told.
    pub is_guess: bool,
}

/// Judges the first `rows` of a table whose header puts the sequences at `index`.
pub fn judge(rows: &[Vec<Vec<u8>>], index: usize, starts_with_quote: bool) -> Verdict {
    let certain = |has_row_names| Verdict { has_row_names, is_guess: false };
    let column = |index: usize| rows.iter().map(move |row| &row[index][..]);
    let letters = |index: usize| column(index).map(<[u8]>::len).sum::<usize>();
    let has_sequences = |index| letters(index) > 0 && column(index).all(cell::may_be_sequence);

    // R's names are never empty, and never repeat.
    let names: HashSet<&[u8]> = column(0).filter(|name| !name.is_empty()).collect();
    if names.len() < rows.len() || !has_sequences(index + 1) {
        return certain(false);
    }
    // R numbers the rows that have no names, and quotes all text unless it is told not to.
    let is_numbered = column(0).flatten().all(u8::is_ascii_digit);
    let is_typical_of_r = is_numbered || starts_with_quote;
    let is_last_filled = letters(rows[0].len() - 1) > 0;
    // A single row may as well have a stray separator in its ID.
    let is_pattern = rows.len() > 1 || is_typical_of_r;
    if is_last_filled && !is_pattern {
        return certain(false);
    }
    if !has_sequences(index) {
        let is_blank = column(index).all(cell::is_blank);
        let has_only_letters = column(index).flatten().all(u8::is_ascii_alphabetic);
        if is_last_filled || !(is_blank || has_only_letters) {
            return certain(is_pattern);
        }
    }
    let is_short = letters(index) < SHORTEST_LIKELY_SEQUENCE * rows.len();
    let is_next_longer = letters(index + 1) > letters(index);
    let has_row_names = if is_last_filled {
        is_typical_of_r || (is_short && is_next_longer)
    } else {
        is_next_longer && (is_numbered || (is_short && letters(index) > 0))
    };
    Verdict { has_row_names, is_guess: true }
}
