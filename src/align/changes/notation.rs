//! The lists as text, in Nextclade's notation.

use std::ops::Range;

use super::{BreakKind, Changes, Status, Substitution};

impl Status {
    pub fn name(self) -> &'static str {
        match self {
            Status::Unmatched => "unmatched",
            Status::Differs => "differs",
            Status::Incomplete => "incomplete",
            Status::Identical => "identical",
        }
    }
}

impl Changes {
    /// Such as `C241T,A300G`.
    pub fn substitutions_text(&self) -> Vec<u8> {
        list(&self.substitutions, substitution)
    }

    /// Such as `A104R`.
    pub fn mixed_text(&self) -> Vec<u8> {
        list(&self.mixed, substitution)
    }

    /// Such as `inserted:400,replaced:601-1100`.
    pub fn breaks_text(&self) -> Vec<u8> {
        list(&self.breaks, |one| {
            let name = match one.kind {
                BreakKind::Inserted => return format!("inserted:{}", one.range.start).into_bytes(),
                BreakKind::Deleted => "deleted:",
                BreakKind::Replaced => "replaced:",
                BreakKind::Inverted => "inverted:",
            };
            [name.as_bytes(), &range(&one.range)].concat()
        })
    }

    /// In the positions of the sample as it was given. `reversed_len` is its length, if it was reverse-complemented.
    pub fn unaligned_text(&self, reversed_len: Option<usize>) -> Vec<u8> {
        let Some(len) = reversed_len else { return list(&self.unaligned, range) };
        let given: Vec<_> =
            self.unaligned.iter().rev().map(|own| len - own.end..len - own.start).collect();
        list(&given, range)
    }

    /// Such as `500,21765-21770`.
    pub fn deletions_text(&self) -> Vec<u8> {
        list(&self.deletions, range)
    }

    /// Such as `22204:GAG`, which comes after that position.
    pub fn insertions_text(&self) -> Vec<u8> {
        list(&self.insertions, |one| [format!("{}:", one.at).as_bytes(), &one.letters].concat())
    }

    pub fn missing_text(&self) -> Vec<u8> {
        list(&self.missing, range)
    }
}

fn list<T>(items: &[T], text: impl Fn(&T) -> Vec<u8>) -> Vec<u8> {
    items.iter().map(text).collect::<Vec<_>>().join(&b',')
}

fn substitution(one: &Substitution) -> Vec<u8> {
    [&[one.from], (one.at + 1).to_string().as_bytes(), &[one.to]].concat()
}

fn range(range: &Range<usize>) -> Vec<u8> {
    match range.len() {
        1 => range.end.to_string().into_bytes(),
        _ => format!("{}-{}", range.start + 1, range.end).into_bytes(),
    }
}
