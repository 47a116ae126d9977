//! A row with the records that it came from.

use std::ops::Deref;
use std::sync::Arc;

use crate::cli::input::{Records, excerpt};
use crate::engine::{Compared, Row};

/// The rows of one batch.
pub type Rows = Compared<Arc<Records>>;

pub struct NamedRow<'a> {
    row: Row<'a>,
    pub queries: &'a Records,
    pub targets: &'a Records,
}

impl<'a> Deref for NamedRow<'a> {
    type Target = Row<'a>;

    #[inline]
    fn deref(&self) -> &Row<'a> {
        &self.row
    }
}

impl<'a> NamedRow<'a> {
    #[inline(always)]
    pub fn new(rows: &'a Rows, index: usize) -> Self {
        NamedRow {
            row: rows.row(index),
            queries: &rows.batch.queries,
            targets: &rows.batch.targets,
        }
    }

    #[inline]
    pub fn query_id(&self) -> &'a [u8] {
        self.queries.id(self.row.query_index)
    }

    #[inline]
    pub fn target_id(&self) -> &'a [u8] {
        self.targets.id(self.row.target_index)
    }

    /// Of the query as it was given, or empty.
    pub fn quality(&self) -> &'a [u8] {
        self.queries.quality(self.row.query_index)
    }

    pub fn describe(&self) -> String {
        describe_pair([self.queries, self.targets], [self.row.query_index, self.row.target_index])
    }
}

/// A pair, for a message.
pub fn describe_pair(records: [&Records; 2], indices: [usize; 2]) -> String {
    let [query, target] = [0, 1].map(|side| {
        format!(
            "{} ({})",
            records[side].number(indices[side]),
            excerpt(records[side].id(indices[side]))
        )
    });
    format!("query {query} and target {target}")
}

/// The library's error about a pair, with the pair's IDs and a remedy.
pub fn explained(error: crate::Error, records: [&Records; 2]) -> anyhow::Error {
    let crate::Error::Pair { query, target, column, cause } = error else { return error.into() };
    let pair = describe_pair(
        records,
        [query - records[0].first as usize, target - records[1].first as usize],
    );
    match *cause {
        crate::Error::TooLarge { .. } => {
            anyhow::anyhow!(
                "{pair}: too long for {column}: {cause}. The lcs column has no such limit"
            )
        }
        _ => anyhow::anyhow!("{pair}: no {column}: {cause}. Change the --matrix or the gap costs"),
    }
}

/// An error, with the queries and the targets that it is about.
type Failure = (crate::Error, [Arc<Records>; 2]);

/// `make` as the engine's consumer of a batch, with any error [`explained`].
pub fn explaining<R>(
    make: impl Fn(&Rows) -> anyhow::Result<R>,
) -> impl Fn(Result<Rows, Failure>) -> anyhow::Result<R> {
    move |rows| {
        make(&rows.map_err(|(error, [queries, targets])| explained(error, [&queries, &targets]))?)
    }
}
