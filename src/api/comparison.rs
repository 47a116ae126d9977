//! The builder of a job on many sequences.

use std::borrow::Cow;
use std::sync::Arc;

use super::hits::{Hit, Hits};
use crate::cluster::{Clusterer, Threshold};
use crate::engine::pipeline::{Workers, guarded};
use crate::engine::{
    Batch, Circles, Filter, Letters, Needs, Options, Plan, Preset, Rules, Side, Strands, Top,
    threads,
};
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
    pub(crate) options: Options,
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
        Comparison::with_preset(Preset::Search)
    }

    /// The defaults of `seqlcs diff`: each sample's status and changes, from an overlap alignment on both strands for
    /// nucleotides, with [`Ambiguous::Unknown`]. [`against`](Self::against) keeps the reference that it fits best.
    /// Unless an [`alignment`](Self::alignment) is set, nucleotides may have [breaks](Column::Breaks) and
    /// [clipped ends](Column::Unaligned).
    ///
    /// ```
    /// use seqlcs::{Column, Comparison, Sequences};
    ///
    /// let samples = Sequences::new(["ACGTTGCANNNNTTAGCTTCGATCGG"])?;
    /// let references = Sequences::new(["TTTTTTTT", "ACGTTGCAAGGCTTAGCATCGATCGG"])?;
    /// let hit = Comparison::diff().against(&samples, &references)?.next().expect("one row a sample")?;
    /// let texts = [Column::Status, Column::Substitutions, Column::Missing].map(|column| hit.text(column));
    /// assert_eq!(texts, ["differs", "A18T", "9-12"].map(|text| Some(text.into())));
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn diff() -> Self {
        Comparison::with_preset(Preset::Diff)
    }

    fn with_preset(preset: Preset) -> Self {
        Comparison { options: Options { preset, ..Options::default() }, ..Comparison::default() }
    }

    /// The same job for given pairs, of which a diff has no best to pick.
    fn unranked(&self) -> Cow<'_, Self> {
        if self.options.preset != Preset::Diff || self.options.top.is_some() {
            return Cow::Borrowed(self);
        }
        let options = Options { top: Some(Top::All), ..self.options.clone() };
        Cow::Owned(Comparison { options, ..self.clone() })
    }

    /// What each hit must have. Nothing else is computed.
    pub fn columns(mut self, columns: impl IntoIterator<Item = Column>) -> Self {
        self.options.columns = columns.into_iter().collect();
        self.options.replaces_default_columns = true;
        self
    }

    /// The default columns, and then these. As on the command line, a column of a scored alignment
    /// brings `identity` and `score` with it.
    pub fn more_columns(mut self, columns: impl IntoIterator<Item = Column>) -> Self {
        self.options.columns = columns.into_iter().collect();
        self.options.replaces_default_columns = false;
        self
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
        self.options.top = Some(Top::Best(count));
        self
    }

    /// Makes [`top`](Self::top) also keep every target that ties with its last.
    pub fn keep_ties(mut self, yes: bool) -> Self {
        self.options.keep_ties = yes;
        self
    }

    /// Gives each query that has no hit one [unmatched](Hit::is_unmatched) row, in which only the query's own columns have
    /// a value. Within one set, each pair is then compared in both orders.
    pub fn keep_unmatched(mut self, yes: bool) -> Self {
        self.options.keep_unmatched = yes;
        self
    }

    /// What [`top`](Self::top) ranks by, and what picks the strand. The default for ranking is
    /// [`Column::Similarity`]. Less is better for distances, gaps and positions.
    pub fn rank_by(mut self, column: Column) -> Self {
        self.options.rank_by = Some(column);
        self
    }

    /// Also tries each query's reverse complement, and keeps the better strand of those that pass.
    pub fn both_strands(mut self, yes: bool) -> Self {
        self.options.both_strands = Some(yes);
        self
    }

    /// Compares each query with the window of the target that has the fewest edits to it. Under a
    /// filter on [`Column::Hamming`], it is the window of the query's length with the fewest mismatches.
    pub fn locate(mut self, yes: bool) -> Self {
        self.options.locate = yes;
        self
    }

    /// When locating with a limit on [`Column::EditDistance`] or [`Column::Hamming`], gives every site and
    /// not only the best.
    pub fn all_sites(mut self, yes: bool) -> Self {
        self.options.all_sites = yes;
        self
    }

    /// Takes the targets for circles, so that a site, or an infix or local alignment, may run over the origin. It
    /// starts within the target, and may end beyond its length.
    ///
    /// ```
    /// use seqlcs::{Column, Comparison};
    ///
    /// let hit = Comparison::new().locate(true).circular(true).pair("TTGGA", "GACCCCTTG")?.expect("a site");
    /// assert_eq!([Column::TargetStart, Column::TargetEnd].map(|end| hit.integer(end)), [Some(6), Some(11)]);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn circular(mut self, yes: bool) -> Self {
        self.options.circles = Circles::all_if(yes);
        self
    }

    /// What N and other ambiguity codes match.
    pub fn ambiguous(mut self, ambiguous: Ambiguous) -> Self {
        self.options.ambiguous = Some(ambiguous);
        self
    }

    /// The alignment that [`Column::Identity`], [`Column::Cigar`] and their like describe. If such a
    /// column is used, the default is [`AlignmentKind::Global`].
    pub fn alignment(mut self, kind: AlignmentKind) -> Self {
        self.options.alignment = Some(kind);
        self
    }

    /// The preset for scored alignments. The next five setters override parts of it, and also apply
    /// to [`Column::WeightedScore`]. They take up to three decimals.
    pub fn scoring(mut self, scoring: Scoring) -> Self {
        self.options.scoring = scoring;
        self
    }

    /// A substitution matrix, with its gap costs if it has any.
    pub fn matrix(mut self, weights: Weights) -> Self {
        self.options.overrides.matrix = Some(weights);
        self
    }

    /// The score of two letters that match, in place of a matrix.
    pub fn match_score(self, score: f64) -> Self {
        self.with_number(score, |options, score| options.overrides.matched = Some(score))
    }

    /// The score of two letters that differ, which is 0 or less.
    pub fn mismatch_score(self, score: f64) -> Self {
        self.with_number(score, |options, score| options.overrides.mismatched = Some(score))
    }

    /// A gap of k letters costs this, plus k times the extension.
    pub fn gap_open(self, cost: f64) -> Self {
        self.with_number(cost, |options, cost| options.overrides.gap_open = Some(cost))
    }

    /// The cost of each letter in a gap.
    pub fn gap_extend(self, cost: f64) -> Self {
        self.with_number(cost, |options, cost| options.overrides.gap_extend = Some(cost))
    }

    /// The shuffles behind [`Column::ChanceSimilarity`] and [`Column::ZScore`]. The default is 100.
    pub fn shuffles(mut self, count: u32) -> Self {
        self.options.shuffling.shuffles = count;
        self
    }

    /// The seed of those shuffles. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.options.shuffling.seed = seed;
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
        self.options.warnings = warnings.clone();
        self.options.checks_fit = true;
        self
    }

    fn with_filter(mut self, column: Column, side: Side, value: f64) -> Self {
        match Filter::new(column, side, &value.to_string()) {
            Ok(filter) => self.options.filters.push(filter),
            Err(error) => drop(self.fault.get_or_insert(error)),
        }
        self
    }

    fn with_number(mut self, value: f64, set: impl FnOnce(&mut Options, Ratio)) -> Self {
        match Ratio::written_as(value) {
            Ok(number) => set(&mut self.options, number),
            Err(error) => drop(self.fault.get_or_insert(error)),
        }
        self
    }

    /// Whether swapping a query and a target leaves `column` as it is, so that
    /// [`all_pairs`](Self::all_pairs) gives both halves of a matrix.
    pub fn is_symmetric(&self, column: Column) -> bool {
        self.clone().columns([column]).options.symmetry().holds_for(column)
    }

    /// Query i with target i.
    ///
    /// # Errors
    /// [`Error::UnequalCounts`], and as for [`against`](Self::against).
    pub fn by_position(&self, queries: &Sequences, targets: &Sequences) -> Result<Hits, Error> {
        if queries.len() != targets.len() {
            return Err(Error::UnequalCounts(queries.len(), targets.len()));
        }
        let rules = self.unranked().rules(&[queries, targets])?;
        if rules.top.is_some() {
            return Err(Error::Unsupported {
                reason: "by position, a query has only one target to rank",
            });
        }
        self.start(
            rules,
            Batch::list(queries.clone(), targets.clone(), (0..queries.len()).zip(0..)),
        )
    }

    /// Each unordered pair once: (0, 1), (0, 2), ..., (1, 2), ... When ranking or locating, each
    /// sequence is a query against all the others.
    ///
    /// # Errors
    /// As for [`against`](Self::against).
    pub fn all_pairs(&self, sequences: &Sequences) -> Result<Hits, Error> {
        let rules = self.unranked().rules(&[sequences])?;
        let batch = Batch::within(sequences.clone(), rules.within());
        self.start(rules, batch)
    }

    /// The first query with every target, then the second, and so on.
    ///
    /// # Errors
    /// If the options have no meaning together, or for these sequences. An error about one pair comes
    /// among the hits, and ends them.
    pub fn against(&self, queries: &Sequences, targets: &Sequences) -> Result<Hits, Error> {
        self.start(
            self.rules(&[queries, targets])?,
            Batch::against(queries.clone(), targets.clone()),
        )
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
        aligned.options.also_needed = Needs::ALIGNMENT;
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
        let (clusterer, set) = self.clusterer(sequences)?;
        guarded(|| Ok(clusterer.run(set.packed(), order, linkage)?.representatives))
    }

    /// As [`cluster`](Self::cluster), where only some `pairs` of indices can be close. Each is checked against the
    /// filters. They may come in any order and either direction, with repeats.
    ///
    /// The clusters are only as complete as the list. With the hits of [`all_pairs`](Self::all_pairs) under the
    /// same filters, they are those of `cluster`.
    ///
    /// # Errors
    /// As for `cluster`, and if an index is that of no sequence.
    ///
    /// ```
    /// use seqlcs::{Column, Comparison, Linkage, Order, Sequences};
    ///
    /// let reads = Sequences::new(["ACGTACG", "TTTTGGGG", "ACGTACGT", "ACGTACGA"])?;
    /// let close = Comparison::new().max(Column::EditDistance, 1.0);
    /// assert_eq!(close.cluster_pairs(&reads, [(0, 1), (2, 0)], Linkage::Single, Order::Input)?, [0, 1, 0, 3]);
    /// # Ok::<(), seqlcs::Error>(())
    /// ```
    pub fn cluster_pairs(
        &self,
        sequences: &Sequences,
        pairs: impl IntoIterator<Item = (usize, usize)>,
        linkage: Linkage,
        order: Order<'_>,
    ) -> Result<Vec<usize>, Error> {
        let (clusterer, set) = self.clusterer(sequences)?;
        let pairs = pairs.into_iter().map(Ok::<_, Error>);
        guarded(|| Ok(clusterer.run_on_pairs(&set, pairs, order, linkage)?.representatives))
    }

    /// Also gives the sequences as it takes them.
    fn clusterer(&self, sequences: &Sequences) -> Result<(Clusterer, Sequences), Error> {
        let threshold = Threshold::new(self.options_for(&[sequences])?, self.level())?;
        refuse_proteins(&threshold.rules, &[sequences])?;
        let set = match threshold.rules.is_aligned() {
            true => packed_rows(&threshold.rules, &[sequences])?.remove(0),
            false => sequences.clone(),
        };
        let workers =
            self.workers((set.packed().letters.len() as u128 + 64 * set.len() as u128).pow(2) / 2)?;
        Ok((Clusterer::new(threshold, workers, self.progress.clone().unwrap_or_default()), set))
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

    /// The options, with what the `sets` are made of.
    pub(crate) fn options_for(&self, sets: &[&Sequences]) -> Result<Options, Error> {
        self.fault.clone().map_or(Ok(()), Err)?;
        let mut options = Options { blanks_missing: true, ..self.options.clone() };
        if sets.iter().all(|set| set.is_aligned) {
            options.letters = Letters::AlignedRows;
        } else if sets.iter().any(|set| set.is_aligned) {
            return Err(Error::Unsupported {
                reason: "aligned rows can be compared only with aligned rows",
            });
        } else if sets.iter().any(|set| set.is_raw) {
            options.letters = Letters::Raw;
            // Naming a search's own default does not ask more of raw bytes than the search does.
            options
                .ambiguous
                .take_if(|named| *named == Ambiguous::Mismatch && options.preset == Preset::Search);
        }
        Ok(options)
    }

    pub(crate) fn rules(&self, sets: &[&Sequences]) -> Result<Arc<Rules>, Error> {
        let rules = Rules::new(&self.options_for(sets)?, self.level())?;
        refuse_proteins(&rules, sets).map(|()| rules)
    }

    fn start(&self, rules: Arc<Rules>, mut batch: Batch<Sequences>) -> Result<Hits, Error> {
        if rules.is_aligned() {
            let is_one_set = std::ptr::eq(batch.queries.packed(), batch.targets.packed());
            let sets = [&batch.queries, &batch.targets];
            let rows = packed_rows(&rules, &sets[usize::from(is_one_set)..])?;
            let [queries, targets] = [0, rows.len() - 1].map(|side| rows[side].clone());
            batch = Batch { queries, targets, ..batch }.weighed();
        }
        let workers = self.workers(batch.load.weight)?;
        let batch = rules.planned(batch, Plan::for_grid, &workers)?;
        Ok(Hits::new(&rules, &workers, batch, self.progress.clone().unwrap_or_default()))
    }
}

fn refuse_proteins(rules: &Rules, sets: &[&Sequences]) -> Result<(), Error> {
    for set in sets.iter().filter(|_| rules.strands == Strands::Both).map(|set| set.packed()) {
        if let Some(index) = (0..set.len()).find(|&index| set.kind(index).protein) {
            return Err(Error::Protein { index });
        }
    }
    Ok(())
}

/// One set of aligned rows, or the queries and the targets, as the engine takes them.
fn packed_rows(rules: &Rules, sets: &[&Sequences]) -> Result<Vec<Sequences>, Error> {
    let (rows, concerns) = Sequences::packed_rows(sets)?;
    rules.warn_of_rows(&concerns, &|row| match row.checked_sub(sets[0].len()) {
        Some(target) => format!("target {target}"),
        None => format!("sequence {row}"),
    });
    Ok(rows)
}
