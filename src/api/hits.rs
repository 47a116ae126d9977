//! The results of a [`Comparison`](crate::Comparison).

use std::fmt;
use std::ops::Range;
use std::sync::Arc;

use crate::engine::columns::Field;
use crate::engine::pipeline::{InOrder, Workers};
use crate::engine::{Batch, Compared, Needs, Row, Rules, pretty};
use crate::{Alignment, Column, Error, Progress, Sequences};

type SharedRows = Arc<Compared<Sequences>>;

/// The indices of a row's query and target.
#[inline]
fn places(rows: &SharedRows, index: usize) -> (usize, usize) {
    let (query, target) = rows.indices(index);
    (query, if rows.is_unmatched(index) { usize::MAX } else { target })
}

/// The kept pairs of a job, in order. They are computed a little ahead of their use, so memory does
/// not grow with their number. Dropping this stops the job, and nothing follows an error.
pub struct Hits {
    blocks: InOrder<Batch<Sequences>, SharedRows, Error>,
    /// The last one given.
    current: Option<Hit>,
    columns: Vec<Column>,
    progress: Option<Progress>,
}

impl Hits {
    pub(crate) fn new(
        rules: &Arc<Rules>,
        workers: &Workers,
        batch: Batch<Sequences>,
        progress: Progress,
    ) -> Hits {
        let progress = progress.for_one_job();
        let share = |found: Result<_, (Error, _)>| found.map(Arc::new).map_err(|(error, _)| error);
        let blocks = rules.run(workers, Box::new(std::iter::once(Ok(batch))), &progress, share);
        Hits { blocks, current: None, columns: rules.columns.clone(), progress: Some(progress) }
    }

    /// The columns that were asked for, or else the default ones for these options.
    pub fn columns(&self) -> &[Column] {
        &self.columns
    }

    /// As [`next`](Iterator::next), but only lends the hit. That is quicker where there are millions.
    ///
    /// ```
    /// let set = seqlcs::Sequences::new(["GATTACA", "GACTATA", "GATTACC"])?;
    /// let mut hits = seqlcs::Comparison::new().all_pairs(&set)?;
    /// let mut edits = Vec::new();
    /// while let Some(hit) = hits.lend_next() {
    ///     edits.extend(hit?.edit_distance());
    /// }
    /// assert_eq!(edits, [2, 1, 3]);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    #[inline]
    pub fn lend_next(&mut self) -> Option<Result<&Hit, Error>> {
        match &mut self.current {
            Some(hit) if hit.index + 1 < hit.block.len() => hit.index += 1,
            _ => {
                if let Err(error) = self.start_block() {
                    return Some(Err(error));
                }
            }
        }
        self.current.as_ref().map(Ok)
    }

    /// The next hits that were computed together, which are at least one. Taking a column of many is the
    /// quickest way to its values.
    ///
    /// ```
    /// use seqlcs::{Column, Comparison, Sequences};
    ///
    /// let set = Sequences::new(["GATTACA", "GACTATA", "GATTACC"])?;
    /// let mut hits = Comparison::new().all_pairs(&set)?;
    /// let mut edits = Vec::new();
    /// while let Some(block) = hits.next_block().transpose()? {
    ///     let start = edits.len();
    ///     edits.resize(start + block.len(), 0);
    ///     block.copy_integers(Column::EditDistance, &mut edits[start..])?;
    /// }
    /// assert_eq!(edits, [2, 1, 3]);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn next_block(&mut self) -> Option<Result<HitBlock, Error>> {
        let first = self.lend_next()?.cloned();
        if let Some(hit) = &mut self.current {
            hit.index = hit.block.len() - 1;
        }
        Some(first.map(|first| HitBlock { first }))
    }

    /// Goes to the first hit of the next block that has any.
    fn start_block(&mut self) -> Result<(), Error> {
        self.current = None;
        let next = self.blocks.find(|block| !block.as_ref().is_ok_and(|block| block.len() == 0));
        match next.transpose().inspect_err(|_| self.stop())? {
            Some(block) => self.current = Some(Hit { block, index: 0 }),
            None => self.progress.take().iter().for_each(Progress::complete),
        }
        Ok(())
    }

    fn stop(&mut self) {
        self.progress.take().iter().for_each(Progress::abandon);
    }
}

impl Drop for Hits {
    fn drop(&mut self) {
        self.stop();
    }
}

impl Iterator for Hits {
    type Item = Result<Hit, Error>;

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        self.lend_next().map(|hit| hit.cloned())
    }
}

impl fmt::Debug for Hits {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Hits").field("columns", &self.columns).finish_non_exhaustive()
    }
}

/// Consecutive hits, held as columns.
#[derive(Clone, Debug)]
pub struct HitBlock {
    /// The others follow it, to the end of its batch.
    first: Hit,
}

impl HitBlock {
    /// The number of hits.
    #[expect(clippy::len_without_is_empty, reason = "a block is never empty")]
    pub fn len(&self) -> usize {
        self.indices().len()
    }

    fn indices(&self) -> Range<usize> {
        self.first.index..self.first.block.len()
    }

    /// The hits, one by one.
    pub fn hits(&self) -> impl Iterator<Item = Hit> {
        self.indices().map(|index| Hit { index, ..self.first.clone() })
    }

    /// Each hit's [`query`](Hit::query) and [`target`](Hit::target).
    pub fn pairs(&self) -> impl Iterator<Item = (usize, usize)> {
        self.indices().map(|index| places(&self.first.block, index))
    }

    /// Gives `out` each hit's value in a column of [whole numbers](Column::is_integer).
    ///
    /// # Errors
    /// If the column is not such or was not asked for, if a sequence is [missing](Sequences::with_missing) or
    /// [unmatched](Hit::is_unmatched), or if `out` has another length than the block.
    pub fn copy_integers(&self, column: Column, out: &mut [i64]) -> Result<(), Error> {
        let has_blanks = || self.first.block.with_run(self.indices(), |run| run.has_blanks);
        let lacks_target = || self.indices().any(|index| self.first.block.is_unmatched(index));
        let has_gaps = match column {
            Column::QueryIndex => false,
            Column::TargetIndex => lacks_target(),
            _ => has_blanks(),
        };
        if !column.is_integer() || has_gaps {
            return Err(column.refusal("does not always hold a whole number"));
        }
        self.copy(
            column,
            out,
            #[inline(always)]
            |field| if let Field::Integer(number) = field { number as i64 } else { 0 },
        )
    }

    /// Gives `out` each hit's value in any column of numbers, with NaN for an empty one.
    ///
    /// # Errors
    /// As for [`copy_integers`](Self::copy_integers).
    pub fn copy_numbers(&self, column: Column, out: &mut [f64]) -> Result<(), Error> {
        self.copy(
            column.numeric()?,
            out,
            #[inline(always)]
            |field| field.to_f64().unwrap_or(f64::NAN),
        )
    }

    fn copy<T>(
        &self,
        column: Column,
        out: &mut [T],
        value: impl Fn(Field<'_>) -> T,
    ) -> Result<(), Error> {
        let rows = &self.first.block;
        if !rows.have(column.spec().needs) {
            return Err(column.refusal("was not asked for"));
        }
        if out.len() != self.len() {
            return Err(Error::Unsupported {
                reason: "the slice must be as long as the block of hits",
            });
        }
        rows.with_run(self.indices(), |run| {
            column.each_field(
                run,
                out,
                #[inline(always)]
                |field, out| *out = value(field),
            )
        });
        Ok(())
    }
}

/// One kept pair: a row of the command's table.
///
/// It shares its memory with its neighbours, so to keep a few of many hits, copy their values out.
#[derive(Clone)]
pub struct Hit {
    block: SharedRows,
    index: usize,
}

impl Hit {
    #[inline(always)]
    fn row(&self) -> Row<'_> {
        self.block.row(self.index)
    }

    /// `None` unless all that it takes has been computed.
    #[inline]
    fn row_with(&self, needs: Needs) -> Option<Row<'_>> {
        self.block.have(needs).then(|| self.row()).filter(|row| !row.is_blank)
    }

    #[inline(always)]
    fn field(&self, column: Column) -> Option<Field<'_>> {
        if self.block.have(column.spec().needs) { Some(column.field(&self.row())) } else { None }
    }

    /// The query's index among its sequences, from 0.
    #[inline]
    pub fn query(&self) -> usize {
        self.block.indices(self.index).0
    }

    /// The target's index among its sequences, from 0. It is `usize::MAX` if the row [is unmatched](Self::is_unmatched).
    #[inline]
    pub fn target(&self) -> usize {
        places(&self.block, self.index).1
    }

    /// Whether the row stands for a query that has no hit, under [`keep_unmatched`](crate::Comparison::keep_unmatched).
    pub fn is_unmatched(&self) -> bool {
        self.block.is_unmatched(self.index)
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
        self.field(column)?.to_f64()
    }

    /// The value of a column of [text](Column::is_text), if it was asked for.
    pub fn text(&self, column: Column) -> Option<Vec<u8>> {
        match self.field(column)? {
            Field::Letters(letters) => Some(letters.into_owned()),
            Field::Gapped(letters) => Some(letters),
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
        let row = self.row_with(Needs::ALIGNMENT)?;
        let mut text = Vec::new();
        let costs = row.kind.is_scored().then(|| row.costs());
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

#[cfg(test)]
mod tests {
    use std::time::{Duration, Instant};

    use crate::{Column, Comparison, Progress, Sequences, oracle};

    #[test]
    fn a_block_starts_after_the_hits_that_were_taken() {
        let set = Sequences::new(["A", "AC", "ACGT", "TTTT"]).unwrap();
        let mut hits = Comparison::new().all_pairs(&set).unwrap();
        hits.next().unwrap().unwrap();
        let block = hits.next_block().unwrap().unwrap();
        assert!(
            block.pairs().eq([(0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]) && hits.next().is_none()
        );
        let mut edits = [0; 5];
        block.copy_integers(Column::EditDistance, &mut edits).unwrap();
        assert_eq!(edits, [3, 4, 2, 4, 3]);
        for (column, len) in [(Column::EditDistance, 4), (Column::Similarity, 5), (Column::Gaps, 5)]
        {
            assert!(block.copy_integers(column, &mut edits[..len]).is_err());
        }
    }

    #[test]
    fn dropping_hits_stops_a_running_batch_and_no_other_job() {
        let mut rng = fastrand::Rng::with_seed(81);
        // The second pair would take hours.
        let [queries, targets] = [(); 2].map(|()| {
            Sequences::new([10, 30_000_000].map(|len| oracle::random(&mut rng, oracle::DNA, len)))
                .unwrap()
        });
        let progress = Progress::new();
        let comparison = Comparison::new().threads(2).progress(&progress);
        let mut hits = comparison.by_position(&queries, &targets).unwrap();
        hits.next().unwrap().unwrap();
        let wait_until = |is_done: &dyn Fn() -> bool| {
            let deadline = Instant::now() + Duration::from_secs(120);
            while !is_done() {
                assert!(Instant::now() < deadline);
                std::thread::sleep(Duration::from_millis(5));
            }
        };
        wait_until(&|| !progress.long_pairs().is_empty());
        drop(hits);
        wait_until(&|| progress.long_pairs().is_empty());
        assert!(comparison.pair("ACGT", "AGT").unwrap().is_some());
    }
}
