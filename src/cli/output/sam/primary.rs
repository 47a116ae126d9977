//! Which of a query's rows is its one primary alignment.

use std::collections::HashMap;
use std::sync::OnceLock;

use crate::Column;
use crate::cli::output::named_row::Rows;
use crate::engine::Row;
use crate::ratio::Ratio;

/// How good a row is as its query's primary one.
pub type PrimaryRank = (bool, Option<Ratio>);

#[derive(Default)]
pub struct Primaries {
    pub rank_by: Option<Column>,
    /// A query with no row gets an unmapped one, as in a search.
    pub lists_every_query: bool,
    /// In a list a query's pairs may lie far apart. For each query that has several, the index of
    /// its best in the list.
    pub listed: OnceLock<HashMap<usize, usize>>,
}

pub fn is_mapped(row: &Row<'_>) -> bool {
    row.aligned().iter().all(|letters| !letters.is_empty())
}

impl Primaries {
    /// Unless a column is given, the best alignment has the highest score, or else the fewest edits.
    pub fn ranked_value(&self, row: &Row<'_>) -> PrimaryRank {
        let value = match self.rank_by.or(row.kind.is_scored().then_some(Column::Score)) {
            Some(column) => column.ranked_value(row),
            None => Some(Ratio::integer(-(row.alignment().distance() as i64))),
        };
        (is_mapped(row), value)
    }

    /// Whether the primary row of a span's query is in that span.
    pub fn is_in_span(&self, rows: &Rows, span: usize) -> bool {
        let listed = self.listed.get().and_then(|listed| listed.get(&rows.batch.spans[span].query));
        listed.is_none_or(|&index| index == rows.batch.first_span + span)
    }

    /// For each row, whether it is primary. Of equally good ones that is the first.
    pub fn among(&self, rows: &Rows) -> Vec<bool> {
        let values: Vec<_> =
            rows.rows().map(|row| (row.candidate.span(), self.ranked_value(&row))).collect();
        let mut primaries = Vec::with_capacity(values.len());
        for own in values.chunk_by(|a, b| a.0 == b.0) {
            let is_here = self.is_in_span(rows, own[0].0);
            let best = (0..own.len()).rev().max_by_key(|&index| own[index].1).filter(|_| is_here);
            primaries.extend((0..own.len()).map(|index| Some(index) == best));
        }
        primaries
    }
}
