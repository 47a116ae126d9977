//! Which of a query's rows is its one primary alignment.

use std::collections::HashMap;
use std::sync::OnceLock;

use crate::Column;
use crate::cli::output::named_row::Rows;
use crate::engine::Row;
use crate::ratio::Ratio;

/// How good a row is as its query's primary one.
pub type Merit = (bool, Option<Ratio>);

#[derive(Default)]
pub struct Primaries {
    pub rank_by: Option<Column>,
    /// In a list a query's pairs may lie far apart. For each query that has several, the index of
    /// its best in the list.
    pub listed: OnceLock<HashMap<usize, usize>>,
}

pub fn is_mapped(row: &Row<'_>) -> bool {
    row.aligned().iter().all(|letters| !letters.is_empty())
}

impl Primaries {
    /// Unless a column is given, the best alignment has the highest score, or else the fewest edits.
    pub fn merit(&self, row: &Row<'_>) -> Merit {
        let merit = match self.rank_by.or(row.kind.is_scored().then_some(Column::Score)) {
            Some(column) => column.merit(row),
            None => Some(Ratio::integer(-(row.alignment().distance() as i64))),
        };
        (is_mapped(row), merit)
    }

    /// For each row, whether it is primary. Of equally good ones that is the first.
    pub fn among(&self, rows: &Rows) -> Vec<bool> {
        let merits: Vec<_> = rows
            .rows()
            .map(|row| (row.candidate.span(), row.query_index, self.merit(&row)))
            .collect();
        let mut primaries = Vec::with_capacity(merits.len());
        for own in merits.chunk_by(|a, b| a.0 == b.0) {
            let (span, query, _) = own[0];
            let elsewhere = self.listed.get().and_then(|listed| listed.get(&query));
            let is_here = elsewhere.is_none_or(|&index| index == rows.batch.first_span + span);
            let best = (0..own.len()).rev().max_by_key(|&index| own[index].2).filter(|_| is_here);
            primaries.extend((0..own.len()).map(|index| Some(index) == best));
        }
        primaries
    }
}
