//! The lists as text, in Nextclade's notation.

use std::ops::Range;

use super::{Changes, Status};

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
        list(&self.substitutions, |one| {
            [&[one.from], (one.at + 1).to_string().as_bytes(), &[one.to]].concat()
        })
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

fn range(range: &Range<usize>) -> Vec<u8> {
    match range.len() {
        1 => range.end.to_string().into_bytes(),
        _ => format!("{}-{}", range.start + 1, range.end).into_bytes(),
    }
}
