//! A list of items, one a line, perhaps each with a sort key.

use std::ops::Range;
use std::path::Path;

use anyhow::{Result, bail};

use crate::cli::input::{Lines, excerpt};

#[derive(Default)]
pub struct Items {
    text: Vec<u8>,
    items: Vec<Range<usize>>,
    /// Each item's key as written and as a number, if keys were read.
    keys: Vec<(Range<usize>, f64)>,
}

impl Items {
    /// Unless `raw`, blank lines and the space around an item do not count.
    pub fn read(path: &Path, raw: bool, keyed: bool) -> Result<Items> {
        let mut lines = Lines::open(path)?;
        let name = lines.name.clone();
        let mut items = Items::default();
        let mut line = Vec::new();
        while let Some(number) = lines.read(&mut line)? {
            if line.contains(&0) {
                bail!(
                    "{name}, line {number}: this is binary data. Give a text file with one item a line"
                );
            }
            if (keyed || !raw) && matches!(line.trim_ascii(), [] | [0x1A]) {
                continue;
            }
            let mut item = &line[..];
            if keyed {
                let Some((before, key, value)) = split_key(line.trim_ascii_end()) else {
                    bail!(
                        "{name}, line {number}: expected an item, a tab and a number with a decimal point, but found {}",
                        excerpt(&line)
                    );
                };
                if items.keys.last().is_some_and(|&(_, last)| last >= value) {
                    bail!(
                        "{name}, line {number}: the key {} is not above the one before, to 15 digits. Sort the file by key",
                        excerpt(key)
                    );
                }
                let key = items.store(key);
                items.keys.push((key, value));
                item = before;
            }
            let item = items.store(if raw { item } else { item.trim_ascii() });
            items.items.push(item);
        }
        Ok(items)
    }

    fn store(&mut self, bytes: &[u8]) -> Range<usize> {
        self.text.extend_from_slice(bytes);
        self.text.len() - bytes.len()..self.text.len()
    }

    pub fn is_utf8(&self) -> bool {
        str::from_utf8(&self.text).is_ok()
    }

    pub fn is_ascii(&self) -> bool {
        self.text.is_ascii()
    }

    pub fn slices(&self) -> Vec<&[u8]> {
        self.items.iter().map(|range| &self.text[range.clone()]).collect()
    }

    pub fn key(&self, index: usize) -> (&[u8], f64) {
        let (range, value) = &self.keys[index];
        (&self.text[range.clone()], *value)
    }
}

/// The item, and the key that ends the line. The surest separator goes first, so that a decimal
/// comma after a tab or a semicolon is an error and not a separator.
fn split_key(line: &[u8]) -> Option<(&[u8], &[u8], f64)> {
    let after = |separator: u8| memchr::memrchr(separator, line);
    let spaced = || {
        after(b' ')
            .filter(|&at| line[at + 1..].iter().all(|byte| b"0123456789+-.,eE".contains(byte)))
    };
    let last_of = |at: usize| {
        line[at + 1..].trim_ascii().iter().all(|byte| !byte.is_ascii_whitespace()).then_some(at)
    };
    let at = after(b'\t')
        .or_else(|| after(b';').and_then(last_of))
        .or_else(spaced)
        .or_else(|| after(b','))?;
    let key = line[at + 1..].trim_ascii();
    let value = str::from_utf8(key).ok()?.parse::<f64>().ok().filter(|value| value.is_finite())?;
    let item = if line[at] == b' ' {
        line[..at].strip_suffix(b",").unwrap_or(&line[..at])
    } else {
        &line[..at]
    };
    (!item.trim_ascii().is_empty()).then_some((item, key, value))
}
