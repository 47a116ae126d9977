//! How many reads each record stands for.

use anyhow::{Context, Result};

use crate::Order;
use crate::cli::input::{Records, excerpt};
use crate::cli::report::Report;
use crate::cli::wording::count;
use crate::ratio::Ratio;

const LABEL: &[u8] = b"size=";

pub struct Sizes {
    pub each: Vec<u64>,
    are_in_headers: bool,
}

/// Where the number of a header's `;size=N` is.
fn size_in(header: &[u8]) -> Option<std::ops::Range<usize>> {
    let starts_field = |&at: &usize| at == 0 || header[at - 1] == b';';
    let start = memchr::memmem::find_iter(header, LABEL).find(starts_field)? + LABEL.len();
    let len = header[start..]
        .iter()
        .take_while(|&&byte| byte != b';' && !byte.is_ascii_whitespace())
        .count();
    Some(start..start + len)
}

/// pandas writes counts as `3.0` once one is missing, and R writes 100000 as `1e+05`.
fn whole_number(text: &[u8]) -> Option<u64> {
    let number = Ratio::parse(str::from_utf8(text).ok()?).ok()?;
    u64::try_from(number.numerator).ok().filter(|_| number.denominator == 1)
}

/// `header` with this `size`, in place of its own or after its ID.
pub fn with_size(header: &[u8], size: u64) -> Vec<u8> {
    let (old, label) = match size_in(header) {
        Some(digits) => (digits, ""),
        None => {
            let end = header.iter().take_while(|byte| !byte.is_ascii_whitespace()).count();
            (end..end, if header[..end].ends_with(b";") { "size=" } else { ";size=" })
        }
    };
    [&header[..old.start], format!("{label}{size}").as_bytes(), &header[old.end..]].concat()
}

impl Sizes {
    /// From the column of sizes, or else from the headers. A record without one counts once.
    pub fn of(records: &Records, name: &str, report: &mut Report) -> Result<Sizes> {
        let has_column = !records.is_empty() && records.size_cell(0).is_some();
        let size = |index: usize| -> Result<Option<u64>> {
            let header = records.header(index);
            let text = match records.size_cell(index) {
                Some(cell) => Some(cell).filter(|cell| !matches!(*cell, b"" | b"NA")),
                None => size_in(header).map(|digits| &header[digits]),
            };
            let Some(text) = text else { return Ok(None) };
            whole_number(text).map(Some).with_context(|| {
                let remedy = if has_column {
                    "Give counts in --size-column"
                } else {
                    "Write it as ;size=12"
                };
                format!(
                    "{name}, record {} ({}): the size {} is not a whole number. {remedy}",
                    index + 1,
                    excerpt(header),
                    excerpt(text)
                )
            })
        };
        let sizes = (0..records.len()).map(size).collect::<Result<Vec<_>>>()?;
        let missing = sizes.iter().filter(|size| size.is_none()).count();
        let are_in_headers = !has_column && missing < sizes.len();
        report.warn((missing > 0 && (has_column || are_in_headers)).then(|| {
            let lacking = if has_column { "a size" } else { ";size=N" };
            format!(
                "{name}: took the size of {} without {lacking} as 1",
                count(missing as u64, "record")
            )
        }));
        Ok(Sizes {
            each: sizes.into_iter().map(|size| size.unwrap_or(1)).collect(),
            are_in_headers,
        })
    }

    /// Where headers give sizes, the records have been dereplicated already.
    pub fn order(&self) -> Order<'_> {
        if self.are_in_headers {
            Order::Size(&self.each)
        } else {
            Order::Abundance(Some(&self.each))
        }
    }
}
