//! The builder of a job on many sequences.

use super::hits::{Hit, Hits};
use crate::cluster::Clusterer;
use crate::engine::pipeline::{Workers, guarded};
use crate::engine::{Batch, Engine, Filter, Needs, Rules, Side, threads};
use crate::kernel::simd::Level;
use crate::ratio::Ratio;
use crate::sequences::Holder;
use crate::{
    AlignmentKind, Ambiguous, Column, Error, Linkage, Order, Progress, Scoring, Sequences,
    Warnings, Weights,
};

/// A job of fewer matrix cells is over before threads could start.
const WORTH_THREADS: u128 = 1 << 26;

/// What to find for pairs of sequences, and which pairs to keep. It gives the command's rows, in the
/// command's order, at any number of threads.
///
/// ```
/// use seqlcs::{Column, Comparison, Sequences};
///
/// let barcodes = Sequences::new(["ACGTACGT", "TTGTACCA", "ACGTACGA"])?;
/// let close = Comparison::new().max(Column::EditDistance, 2.0);
/// for hit in close.all_pairs(&barcodes)? {
///     let hit = hit?;
///     assert_eq!((hit.query(), hit.target(), hit.edit_distance()), (0, 2, Some(1)));
/// }
/// # Ok::<(), seqlcs::Error>(())
/// ```
///
/// The setters cannot fail. Options that have no meaning together are an [`Error`] when the job starts.
#[derive(Clone, Debug, Default)]
#[must_use]
pub struct Comparison {
    pub(crate) rules: Rules,
    has_columns: bool,
    threads: Option<usize>,
    progress: Option<Progress>,
    /// The first number that was no number.
    fault: Option<Error>,
    pub(crate) level: Option<Level>,
}

impl Comparison {
    /// Keeps every pair, with the command's default columns.
    pub fn new() -> Self {
        Comparison::default()
    }

    /// The defaults of `seqlcs search`: each query's ten best local alignments by score, on both strands
    /// for nucleotides, with [`Ambiguous::Mismatch`]. An empty alignment gives no hit.
    ///
    /// ```
    /// use seqlcs::{Column, Comparison, Sequences};
    ///
    /// let queries = Sequences::new(["HEAGAWGHEE"])?;
    /// let targets = Sequences::new(["PAWHEAE", "MKHEAGAWGHEEL", "PPPP"])?;
    /// let hits = Comparison::search().against(&queries, &targets)?.collect::<Result<Vec<_>, _>>()?;
    /// assert_eq!((hits.len(), hits[0].target(), hits[0].number(Column::Identity)), (2, 1, Some(1.0)));
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn search() -> Self {
        Comparison { rules: Rules::search(), ..Comparison::default() }
    }

    /// What each hit must have. Nothing else is computed.
    pub fn columns(mut self, columns: impl IntoIterator<Item = Column>) -> Self {
        self.rules.columns = columns.into_iter().collect();
        self.has_columns = true;
        self
    }

    /// The default columns, and then these. As on the command line, a column of a scored alignment
    /// brings `identity` and `score` with it.
    pub fn more_columns(self, columns: impl IntoIterator<Item = Column>) -> Self {
        Comparison { has_columns: false, ..self.columns(columns) }
    }

    /// Keeps the pairs whose `column` is at least `value`. The test is exact, for the decimal that
    /// `value` was written as. Pairs are rejected early, or never tried, wherever a bound allows.
    pub fn min(self, column: Column, value: f64) -> Self {
        self.with_filter(column, Side::Min, value)
    }

    /// Keeps the pairs whose `column` is at most `value`, as [`min`](Self::min) does.
    pub fn max(self, column: Column, value: f64) -> Self {
        self.with_filter(column, Side::Max, value)
    }

    /// Keeps each query's `count` best targets, best first, with ties in input order.
    pub fn top(mut self, count: usize) -> Self {
        self.rules.top = Some(count);
        self
    }

    /// Makes [`top`](Self::top) also keep every target that ties with its last.
    pub fn keep_ties(mut self, yes: bool) -> Self {
        self.rules.keep_ties = yes;
        self
    }

    /// What [`top`](Self::top) ranks by, and what picks the strand. The default for ranking is
    /// [`Column::Similarity`]. Less is better for distances, gaps and positions.
    pub fn rank_by(mut self, column: Column) -> Self {
        self.rules.rank_by = Some(column);
        self
    }

    /// Also tries each query's reverse complement, and keeps the better strand of those that pass.
    pub fn both_strands(mut self, yes: bool) -> Self {
        self.rules.both_strands = yes;
        self.rules.spares_proteins = false;
        self
    }

    /// Compares each query with the window of the target that has the fewest edits to it. Under a
    /// filter on [`Column::Hamming`], it is the window of the query's length with the fewest mismatches.
    pub fn locate(mut self, yes: bool) -> Self {
        self.rules.locate = yes;
        self
    }

    /// When locating with a limit on [`Column::EditDistance`] or [`Column::Hamming`], gives every site and
    /// not only the best.
    pub fn all_sites(mut self, yes: bool) -> Self {
        self.rules.all_sites = yes;
        self
    }

    /// What N and other ambiguity codes match.
    pub fn ambiguous(mut self, ambiguous: Ambiguous) -> Self {
        self.rules.ambiguous = ambiguous;
        self
    }

    /// The alignment that [`Column::Identity`], [`Column::Cigar`] and their like describe. If such a
    /// column is used, the default is [`AlignmentKind::Global`].
    pub fn alignment(mut self, kind: AlignmentKind) -> Self {
        self.rules.alignment = Some(kind);
        self
    }

    /// The preset for scored alignments. The next five setters override parts of it, and also apply
    /// to [`Column::WeightedScore`]. They take up to three decimals.
    pub fn scoring(mut self, scoring: Scoring) -> Self {
        self.rules.scoring = scoring;
        self
    }

    /// A substitution matrix, with its gap costs if it has any.
    pub fn matrix(mut self, weights: Weights) -> Self {
        self.rules.overrides.matrix = Some(weights);
        self
    }

    /// The score of two letters that match, in place of a matrix.
    pub fn match_score(self, score: f64) -> Self {
        self.with_number(score, |rules, score| rules.overrides.matched = Some(score))
    }

    /// The score of two letters that differ, which is 0 or less.
    pub fn mismatch_score(self, score: f64) -> Self {
        self.with_number(score, |rules, score| rules.overrides.mismatched = Some(score))
    }

    /// A gap of k letters costs this, plus k times the extension.
    pub fn gap_open(self, cost: f64) -> Self {
        self.with_number(cost, |rules, cost| rules.overrides.gap_open = Some(cost))
    }

    /// The cost of each letter in a gap.
    pub fn gap_extend(self, cost: f64) -> Self {
        self.with_number(cost, |rules, cost| rules.overrides.gap_extend = Some(cost))
    }

    /// The shuffles behind [`Column::ChanceSimilarity`] and [`Column::ZScore`]. The default is 100.
    pub fn shuffles(mut self, count: u32) -> Self {
        self.rules.shuffling.shuffles = count;
        self
    }

    /// The seed of those shuffles. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.rules.shuffling.seed = seed;
        self
    }

    /// The default, or 0, is all the cores that the system and a batch scheduler allow. A job starts
    /// threads of its own, unless this is 1.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = Some(count).filter(|&count| count > 0);
        self
    }

    /// Reports to `progress`, and stops when that is cancelled.
    pub fn progress(mut self, progress: &Progress) -> Self {
        self.progress = Some(progress.clone());
        self
    }

    /// Adds to `warnings` whatever could make the job's answer misleading.
    pub fn warnings(mut self, warnings: &Warnings) -> Self {
        self.rules.warnings = warnings.clone();
        self
    }

    fn with_filter(mut self, column: Column, side: Side, value: f64) -> Self {
        match Filter::new(column, side, &value.to_string()) {
            Ok(filter) => self.rules.filters.push(filter),
            Err(error) => drop(self.fault.get_or_insert(error)),
        }
        self
    }

    fn with_number(mut self, value: f64, set: impl FnOnce(&mut Rules, Ratio)) -> Self {
        match Ratio::written_as(value) {
            Ok(number) => set(&mut self.rules, number),
            Err(error) => drop(self.fault.get_or_insert(error)),
        }
        self
    }

    /// Whether swapping a query and a target leaves `column` as it is, so that
    /// [`all_pairs`](Self::all_pairs) gives both halves of a matrix.
    pub fn is_symmetric(&self, column: Column) -> bool {
        Rules { columns: vec![column], ..self.rules.clone() }.symmetry().holds_for(column)
    }

    /// Query i with target i.
    ///
    /// # Errors
    /// [`Error::UnequalCounts`], and as for [`against`](Self::against).
    pub fn by_position(&self, queries: &Sequences, targets: &Sequences) -> Result<Hits, Error> {
        if queries.len() != targets.len() {
            return Err(Error::UnequalCounts(queries.len(), targets.len()));
        }
        if self.rules.top.is_some() {
            return Err(Error::Unsupported {
                reason: "by position, a query has only one target to rank",
            });
        }
        self.start(Batch::list(queries.clone(), targets.clone(), (0..queries.len()).zip(0..)))
    }

    /// Each unordered pair once: (0, 1), (0, 2), ..., (1, 2), ... When ranking or locating, each
    /// sequence is a query against all the others.
    ///
    /// # Errors
    /// As for [`against`](Self::against).
    pub fn all_pairs(&self, sequences: &Sequences) -> Result<Hits, Error> {
        self.start(Batch::within(sequences.clone(), self.rules.within()))
    }

    /// The first query with every target, then the second, and so on.
    ///
    /// # Errors
    /// If the options have no meaning together, or for these sequences. An error about one pair comes
    /// among the hits, and ends them.
    pub fn against(&self, queries: &Sequences, targets: &Sequences) -> Result<Hits, Error> {
        self.start(Batch::against(queries.clone(), targets.clone()))
    }

    /// One pair, tidied as by [`Sequences::new`], with its alignment. `None` if a filter rejects it.
    ///
    /// A scored alignment takes O(m n) time, or less for a close pair, and linear space (Gotoh 1982).
    /// Of equally good ones it is traced from the end: a gap goes on if it can, or else letters pair,
    /// or else the longer sequence gives a letter.
    ///
    /// # Errors
    /// As for [`against`](Self::against).
    ///
    /// ```
    /// use seqlcs::{AlignmentKind, Column, Comparison};
    ///
    /// let local = Comparison::new().alignment(AlignmentKind::Local);
    /// let hit = local.pair("HEAGAWGHEE", "PAWHEAE")?.expect("nothing is filtered");
    /// assert_eq!((hit.number(Column::Score), hit.number(Column::Identity)), (Some(17.0), Some(1.0)));
    /// assert_eq!(hit.alignment().expect("a pair has it").to_string(), "3=");
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn pair(
        &self,
        query: impl AsRef<[u8]>,
        target: impl AsRef<[u8]>,
    ) -> Result<Option<Hit>, Error> {
        let mut aligned = self.clone();
        aligned.rules.also_needed = Needs::ALIGNMENT;
        aligned
            .by_position(&Sequences::new([query])?, &Sequences::new([target])?)?
            .next()
            .transpose()
    }

    /// For each sequence, the index of its cluster's representative. The filters are the threshold,
    /// and the first one's column says which representative is best.
    ///
    /// It is exact: with [`Linkage::Greedy`] every member is close to its representative, and no two
    /// representatives are close. [`Linkage::Directional`] always takes the order of [`Order::Abundance`],
    /// with the sizes of `order` if it has any.
    ///
    /// # Errors
    /// Without a filter, or with one that is not the same both ways.
    ///
    /// ```
    /// use seqlcs::{Column, Comparison, Linkage, Order, Sequences};
    ///
    /// let reads = Sequences::new(["ACGTACG", "TTTTGGGG", "ACGTACGT"])?;
    /// let close = Comparison::new().max(Column::EditDistance, 1.0);
    /// assert_eq!(close.cluster(&reads, Linkage::Greedy, Order::Length)?, [2, 1, 2]);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn cluster(
        &self,
        sequences: &Sequences,
        linkage: Linkage,
        order: Order<'_>,
    ) -> Result<Vec<usize>, Error> {
        let rules = self.checked(&[sequences])?;
        let rows = rules.is_aligned.then(|| packed_rows(&rules, &[sequences])).transpose()?;
        let set = rows.as_ref().map_or(sequences, |rows| &rows[0]).packed();
        let workers =
            self.workers((set.letters.len() as u128 + 64 * set.len() as u128).pow(2) / 2)?;
        let clusterer = Clusterer::new(
            rules,
            self.level(),
            workers,
            self.progress.clone().unwrap_or_default(),
        )?;
        guarded(|| Ok(clusterer.run(set, order, linkage)?.1))
    }

    fn level(&self) -> Level {
        self.level.unwrap_or_else(Level::best)
    }

    fn workers(&self, weight: u128) -> Result<Workers, Error> {
        Workers::new(if weight < WORTH_THREADS {
            1
        } else {
            self.threads.unwrap_or_else(threads::available)
        })
    }

    fn checked(&self, sets: &[&Sequences]) -> Result<Rules, Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let both_strands = self.rules.needs_nucleotides();
        let is_aligned = sets.iter().any(|set| set.is_aligned);
        if is_aligned && !sets.iter().all(|set| set.is_aligned) {
            return Err(Error::Unsupported {
                reason: "aligned rows can be compared only with aligned rows",
            });
        }
        let is_raw = is_aligned || sets.iter().any(|set| set.is_raw);
        let mut rules =
            Rules { only_nucleotides: both_strands, is_raw, is_aligned, ..self.rules.clone() };
        if is_raw && rules.is_search {
            rules.without_biology();
        }
        rules.check()?;
        for set in sets.iter().filter(|_| both_strands).map(|set| set.packed()) {
            if let Some(index) = (0..set.len()).find(|&index| set.kind(index).protein) {
                return Err(Error::Protein { index });
            }
        }
        Ok(rules)
    }

    fn start(&self, mut batch: Batch<Sequences>) -> Result<Hits, Error> {
        let mut rules = self.checked(&[&batch.queries, &batch.targets])?;
        if rules.is_aligned {
            let is_one_set = std::ptr::eq(batch.queries.packed(), batch.targets.packed());
            let sets = [&batch.queries, &batch.targets];
            let rows = packed_rows(&rules, &sets[usize::from(is_one_set)..])?;
            let [queries, targets] = [0, rows.len() - 1].map(|side| rows[side].clone());
            batch = Batch { queries, targets, ..batch }.weighed();
        }
        if !self.has_columns {
            let default = rules.default_columns();
            rules.columns.retain(|column| !default.contains(column));
            rules.columns.splice(..0, default);
        }
        let engine = Engine::new(rules, self.level())?;
        let workers = self.workers(batch.load.weight)?;
        let batch = engine.prepared(batch, &workers)?;
        Ok(Hits::new(&engine, &workers, batch, self.progress.clone().unwrap_or_default()))
    }
}

/// One set of aligned rows, or the queries and the targets, as the engine takes them.
fn packed_rows(rules: &Rules, sets: &[&Sequences]) -> Result<Vec<Sequences>, Error> {
    let (rows, doubts) = Sequences::packed_rows(sets)?;
    rules.warn_of_rows(&doubts, &|row| match row.checked_sub(sets[0].len()) {
        Some(target) => format!("target {target}"),
        None => format!("sequence {row}"),
    });
    Ok(rows)
}
