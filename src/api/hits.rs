//! The results of a [`Comparison`](crate::Comparison).

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::engine::columns::Field;
use crate::engine::pipeline::{InOrder, Workers};
use crate::engine::{Batch, Compared, Engine, Needs, Row, pretty};
use crate::ratio::Ratio;
use crate::{Alignment, Column, Error, Progress, Sequences};

type SharedRows = Arc<Compared<Sequences>>;

/// The kept pairs of a job, in order. They are computed a little ahead of their use, so memory does
/// not grow with their number. Dropping this stops the job, and nothing follows an error.
pub struct Hits {
    blocks: InOrder<Batch<Sequences>, SharedRows, Error>,
    current: Option<(SharedRows, Range<usize>)>,
    columns: Vec<Column>,
    progress: Option<Progress>,
}

impl Hits {
    pub(super) fn new(
        engine: &Arc<Engine>,
        workers: &Workers,
        batch: Batch<Sequences>,
        progress: Progress,
    ) -> Hits {
        let share = |found: Result<_, (Error, _)>| found.map(Arc::new).map_err(|(error, _)| error);
        let blocks = engine.run(workers, Box::new(std::iter::once(Ok(batch))), &progress, share);
        Hits {
            blocks,
            current: None,
            columns: engine.rules.columns.clone(),
            progress: Some(progress),
        }
    }

    /// The columns that were asked for, or else the default ones for these options.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }
}

impl Iterator for Hits {
    type Item = Result<Hit, Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        loop {
            if let Some((block, places)) = &mut self.current
                && let Some(place) = places.next()
            {
                return Some(Ok(Hit { block: block.clone(), place }));
            }
            self.current = None;
            match self.blocks.next() {
                Some(Ok(block)) => self.current = Some((block.clone(), 0..block.len())),
                Some(Err(error)) => {
                    self.progress = None;
                    return Some(Err(error));
                }
                None => {
                    self.progress.take()?.complete();
                    return None;
                }
            }
        }
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hits").field("columns", &self.columns).finish_non_exhaustive()
    }
}

/// One kept pair: a row of the command's table.
///
/// It shares its memory with its neighbours, so to keep a few of many hits, copy their values out.
#[derive(Clone)]
pub struct Hit {
    block: SharedRows,
    place: usize,
}

impl Hit {
    #[inline]
    fn row(&self) -> Row<'_> {
        self.block.row(self.place)
    }

    /// `None` unless all that it takes has been computed.
    #[inline]
    fn row_with(&self, needs: Needs) -> Option<Row<'_>> {
        let row = self.row();
        self.block.needs().implied().contains(needs.resolved(row.kind)).then_some(row)
    }

    #[inline]
    fn field(&self, column: Column) -> Option<Field<'_>> {
        self.row_with(column.spec().needs).map(|row| column.field(&row))
    }

    /// The query's place among its sequences, from 0.
    #[inline]
    pub fn query(&self) -> usize {
        self.row().query_place
    }

    /// The target's place among its sequences, from 0.
    #[inline]
    pub fn target(&self) -> usize {
        self.row().target_place
    }

    /// Whether the query's reverse complement was used.
    pub fn is_reverse(&self) -> bool {
        self.row().is_reverse()
    }

    /// [`Column::LcsLen`], if it was asked for.
    pub fn lcs_len(&self) -> Option<usize> {
        self.integer(Column::LcsLen)
    }

    /// [`Column::EditDistance`], if it was asked for.
    pub fn edit_distance(&self) -> Option<usize> {
        self.integer(Column::EditDistance)
    }

    /// The value of a column of [whole numbers](Column::is_integer), if it was asked for.
    #[inline]
    pub fn integer(&self, column: Column) -> Option<usize> {
        if let Field::Integer(number) = self.field(column)? { Some(number) } else { None }
    }

    /// The value of any column of numbers, unless it was not asked for or is empty.
    #[inline]
    pub fn number(&self, column: Column) -> Option<f64> {
        match self.field(column)? {
            Field::Integer(number) => Some(number as f64),
            Field::Fraction((part, whole)) => Some(Ratio::of(part, whole).to_f64()),
            Field::Score((score, scale)) => Some(score as f64 / scale as f64),
            Field::Real(real) => real,
            Field::Letters(_) | Field::Sign(_) | Field::Cigar(_) => None,
        }
    }

    /// The value of a column of [text](Column::is_text), if it was asked for.
    pub fn text(&self, column: Column) -> Option<Vec<u8>> {
        match self.field(column)? {
            Field::Letters(letters) => Some(letters.into_owned()),
            Field::Sign(sign) => Some(sign.to_vec()),
            Field::Cigar(alignment) => Some(alignment.to_string().into_bytes()),
            _ => None,
        }
    }

    /// The job's alignment, if a column such as [`Column::Cigar`] asked for it.
    pub fn alignment(&self) -> Option<&Alignment> {
        self.row_with(Needs::ALIGNMENT).map(|row| row.alignment())
    }

    /// That alignment for reading, as the command's `pretty` format has it.
    pub fn pretty(&self, query_name: &str, target_name: &str) -> Option<String> {
        let (row, mut text) = (self.row_with(Needs::ALIGNMENT)?, Vec::new());
        let costs = row.kind.is_scored().then(|| self.block.costs(&row));
        pretty::write(&row, [query_name, target_name], costs, false, &mut text).ok()?;
        String::from_utf8(text).ok()
    }
}

impl fmt::Debug for Hit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hit")
            .field("query", &self.query())
            .field("target", &self.target())
            .finish_non_exhaustive()
    }
}
