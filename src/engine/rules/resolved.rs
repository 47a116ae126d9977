//! A job's rules: its options with the defaults filled in and conflicts refused, and the settings derived from them.

use std::sync::{Arc, LazyLock};

use super::bounds::Cap;
use super::check::Refusal;
use super::coverage::Coverage;
use super::modes::{Errors, Strands, Ties, Windows};
use super::{
    Circles, Column, Consumer, Filter, IdentityUse, Letters, Needs, Options, Preset, Top, Warnings,
};
use crate::align::scoring::{Overrides, Scheme};
use crate::distance::chance::Shuffling;
use crate::kernel::matching::Matching;
use crate::kernel::simd::Level;
use crate::kernel::{Metric, Metrics};
use crate::sequences::Kind;
use crate::{AlignmentKind, Ambiguous, Scoring};

pub struct Rules {
    pub level: Level,
    pub preset: Preset,
    pub letters: Letters,
    pub consumer: Consumer,
    pub strands: Strands,
    pub reverses_shorter: bool,
    pub windows: Windows,
    pub circles: Circles,
    /// A pair with a missing sequence has empty values.
    pub blanks_missing: bool,
    pub ambiguous: Ambiguous,
    /// The columns that a row shows.
    pub columns: Vec<Column>,
    /// The results that the output format needs besides the columns.
    pub also_needed: Needs,
    pub filters: Vec<Filter>,
    pub top: Option<usize>,
    pub ties: Ties,
    /// A query that has no hit gets one row without a target.
    pub keeps_unmatched: bool,
    /// Someone reads the warnings, so the check of fit is worth its time.
    pub checks_fit: bool,
    /// The user has turned the other strand off.
    pub is_one_strand_meant: bool,
    /// The column that an option or the preset has named for ranking.
    pub rank_by: Option<Column>,
    /// The column that ranks a query's targets.
    pub rank: Column,
    /// The column that picks a pair's strand.
    pub strand_rank: Column,
    /// The alignment that an option, the preset or the format has named.
    pub named_alignment: Option<AlignmentKind>,
    /// The kind of the one alignment that the job's columns describe.
    pub kind: AlignmentKind,
    /// The job is a diff that has chosen its own alignment: `kind`, or infix on a circular reference.
    pub has_default_diff: bool,
    /// Whether the job's alignment is a located site as it was found, without gaps.
    pub is_gapless: bool,
    /// Whether the job gives each pair a status. A pair whose status is `unmatched` then has no identity.
    pub has_status: bool,
    pub scoring: Scoring,
    pub overrides: Overrides,
    pub shuffling: Shuffling,
    pub warnings: Warnings,
    /// All the results that a row needs.
    pub needs: Needs,
    /// The part of `needs` that decides whether a candidate becomes a row.
    pub deciding: Needs,
    pub coverage: Coverage,
    pub caps: Vec<Cap>,
    /// The distance that is computed first. Its computation stops once it exceeds the caps.
    pub first_distance: Option<Metric>,
    pub unguarded_identity: Option<IdentityUse>,
    /// The scoring schemes for nucleotides and for proteins. `None` if both are the defaults.
    schemes: Option<[Scheme; 2]>,
    pub weighted: Scheme,
}

impl Rules {
    /// Resolves and checks `options`, and raises the warnings that depend on the options alone.
    pub fn new(options: &Options, level: Level) -> Result<Arc<Rules>, Refusal> {
        let mut rules = Rules::unchecked(options, level);
        rules.check(options)?;
        if rules.scoring != Scoring::Blast || rules.overrides.any() {
            rules.schemes = Some(rules.overrides.schemes(rules.scoring)?);
            rules.weighted = rules.overrides.weighted()?;
        }
        rules.warn(options);
        Ok(Arc::new(rules))
    }

    /// Resolves `options` without checking for conflicts. This is the one place where options become modes.
    pub(super) fn unchecked(options: &Options, level: Level) -> Rules {
        let Options { preset, letters, consumer, locate, .. } = *options;
        let defaults = preset.defaults(options);
        let filters: Vec<Filter> =
            options.filters.iter().map(|filter| filter.by_identity()).collect();
        let has_hamming_filter = filters.iter().any(|filter| filter.column == Column::Hamming);
        let errors = if has_hamming_filter { Errors::Mismatches } else { Errors::Edits };
        let rank_by = match options.rank_by {
            Some(Column::IdentityDistance) => Some(Column::Identity),
            named => named.or(defaults.rank_by),
        };
        let named_alignment =
            options.alignment.or(defaults.alignment).or(options.default_alignment);
        let mut used = options
            .columns
            .iter()
            .copied()
            .chain(filters.iter().map(|one| one.column))
            .chain(rank_by);
        let implied = if letters != Letters::AlignedRows && used.any(Column::implies_alignment) {
            AlignmentKind::Global
        } else {
            AlignmentKind::Edit
        };
        let kind = named_alignment.unwrap_or(implied);
        let is_matrix = matches!(consumer, Consumer::Matrix | Consumer::Phylip);
        let mut rules = Rules {
            level,
            preset,
            letters,
            consumer,
            strands: match options.both_strands {
                Some(true) => Strands::Both,
                Some(false) => Strands::Plus,
                None => defaults.strands,
            },
            windows: match (locate, options.all_sites) {
                (false, _) => Windows::WholeTarget,
                (true, false) => Windows::Best(errors),
                (true, true) => Windows::AllSites(errors),
            },
            reverses_shorter: options.reverses_shorter,
            circles: options.circles,
            blanks_missing: options.blanks_missing,
            ambiguous: options.ambiguous.unwrap_or(defaults.ambiguous),
            columns: options.columns.clone(),
            also_needed: options.also_needed,
            top: match options.top {
                Some(Top::Best(count)) => Some(count),
                None if !is_matrix => defaults.top,
                _ => None,
            },
            ties: if options.keep_ties { Ties::Kept } else { Ties::Cut },
            keeps_unmatched: options.keep_unmatched,
            checks_fit: options.checks_fit,
            is_one_strand_meant: options.both_strands == Some(false),
            rank_by,
            rank: rank_by.unwrap_or(match letters {
                Letters::AlignedRows => Column::Hamming,
                _ => Column::Similarity,
            }),
            strand_rank: rank_by.unwrap_or(match (kind.is_scored(), locate, errors) {
                (true, ..) => Column::Score,
                (false, true, Errors::Mismatches) => Column::Hamming,
                (false, true, Errors::Edits) => Column::EditDistance,
                (false, false, _) => Column::Similarity,
            }),
            named_alignment,
            kind,
            has_default_diff: preset == Preset::Diff && options.alignment.is_none() && !locate,
            is_gapless: locate && has_hamming_filter && options.alignment.is_none(),
            has_status: preset == Preset::Diff || options.columns.contains(&Column::Status),
            scoring: options.scoring,
            overrides: options.overrides.clone(),
            shuffling: options.shuffling,
            warnings: options.warnings.clone(),
            needs: Needs::NOTHING,
            deciding: Needs::NOTHING,
            coverage: Coverage::new(kind, &filters),
            filters,
            caps: Vec::new(),
            first_distance: None,
            unguarded_identity: None,
            schemes: None,
            weighted: Scheme::new(None, [1, 0, 0, 0], 1),
        };
        if !options.replaces_default_columns {
            let default = rules.default_columns();
            rules.columns.retain(|column| !default.contains(column));
            rules.columns.splice(..0, default);
        }
        rules.deciding = rules.find_deciding();
        rules.needs = rules.find_needs();
        rules.caps = rules.filters.iter().filter_map(|filter| rules.cap_of(filter)).collect();
        rules.first_distance = rules.find_first_distance();
        rules.unguarded_identity = rules.find_unguarded_identity();
        rules
    }

    /// Every column that is shown, filtered on or named for ranking.
    pub fn used(&self) -> impl Iterator<Item = Column> + '_ {
        let filtered = self.filters.iter().map(|filter| filter.column);
        self.columns.iter().copied().chain(filtered).chain(self.rank_by)
    }

    /// The columns of a job that names none.
    pub fn default_columns(&self) -> Vec<Column> {
        if self.is_aligned() {
            return Column::OF_ALIGNED.to_vec();
        }
        if self.is_search() {
            return Column::OF_SEARCH.to_vec();
        }
        if self.preset == Preset::Diff {
            return Column::OF_DIFF.to_vec();
        }
        let mut deciding = self.filters.iter().map(|filter| filter.column).chain(self.rank_by);
        let implied = [
            (Column::Strand, self.both_strands()),
            (Column::TargetStart, self.locate()),
            (Column::TargetEnd, self.locate()),
            (Column::Hamming, deciding.any(|column| column == Column::Hamming)),
            (Column::Identity, self.kind.is_scored()),
            (Column::Score, self.kind.is_scored()),
        ];
        let implied =
            implied.into_iter().filter_map(|(column, is_implied)| is_implied.then_some(column));
        Column::DEFAULT.into_iter().chain(implied).collect()
    }

    fn find_deciding(&self) -> Needs {
        let ranks = [self.top.map(|_| self.rank), self.picks_strand().then_some(self.strand_rank)];
        let columns =
            self.filters.iter().map(|filter| filter.column).chain(ranks.into_iter().flatten());
        let of_search = if self.is_search() { Needs::SCORE } else { Needs::NOTHING };
        self.resolved(columns.fold(of_search, |needs, column| needs | column.spec().needs))
    }

    fn find_needs(&self) -> Needs {
        let shown =
            self.columns.iter().fold(self.also_needed, |needs, column| needs | column.spec().needs);
        let needs = self.resolved(shown) | self.deciding;
        // A hit that reports the ends of a scored alignment also carries the alignment itself.
        if needs.contains(Needs::SCORED_ENDS) { needs | Needs::SCORED_ALIGNMENT } else { needs }
    }

    /// The distances that a row needs, and that none of its alignments gives.
    pub fn distances_of_rows(&self) -> Option<Metrics> {
        self.needs.bare_distances()
    }

    /// A rough estimate of the share of a pair's time that computing `needs` takes, for the progress bar.
    pub fn share_of_time(&self, needs: Needs) -> f64 {
        let time = |needs: Needs| {
            let count = |some: Needs| (needs.implied() & some).iter().count() as f64;
            count(Needs::all())
                + 10.0 * count(Needs::SCORED | Needs::WEIGHTED)
                + f64::from(self.shuffling.shuffles) * count(Needs::SHUFFLES)
        };
        (time(needs) / time(self.needs).max(1.0)).min(1.0)
    }

    /// Translates `needs` into the computations that supply them in this job.
    #[inline]
    pub fn resolved(&self, mut needs: Needs) -> Needs {
        if self.is_aligned() && needs.contains(Needs::OR_ALIGNED_ROWS) {
            needs -= Needs::ALIGNMENT;
        }
        if self.ambiguous == Ambiguous::Unknown && needs.contains(Needs::UNKNOWN_COLUMNS) {
            needs |= Needs::ALIGNMENT;
        }
        if self.has_status && needs.contains(Needs::ALIGNMENT) {
            needs |= Needs::CHANGES;
        }
        needs.resolved(self.kind, self.is_gapless)
    }

    pub fn pair_kind(&self, query: Kind, target: Kind) -> Kind {
        query.paired(target, self.only_nucleotides())
    }

    pub fn matching(&self, query: Kind, target: Kind) -> Matching {
        query.matching(self.pair_kind(query, target), self.ambiguous)
    }

    pub fn schemes(&self) -> &[Scheme; 2] {
        static USUAL: LazyLock<[Scheme; 2]> = LazyLock::new(|| {
            Overrides::default().schemes(Scoring::Blast).expect("the preset is valid")
        });
        self.schemes.as_ref().unwrap_or_else(|| &USUAL)
    }
}
