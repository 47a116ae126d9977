//! What makes a pair close.
//!
//! That must not depend on which of the two is the query. And each close pair must be a row of the main job with
//! the same filters, whichever is the query there, so that its table can serve as a list of pairs.

use std::sync::Arc;

use foldhash::HashSet;

use crate::engine::{Batch, Compared, Consumer, Options, Preset, Refusal, Rules, Spare, Symmetry};
use crate::kernel::simd::Level;
use crate::ratio::Ratio;
use crate::sequences::Holder;
use crate::{Ambiguous, Error, Progress, Warnings};

#[derive(Clone)]
pub struct Threshold {
    pub rules: Arc<Rules>,
    /// On the minus strand, ties between alignments go by which sequence is reversed. If that can change a
    /// filtered value, these rules reverse the other one, and a close pair passes both.
    other_way: Option<Arc<Rules>>,
}

/// A close pair, and how good it is by the first filter's column.
pub struct Link {
    pub query: usize,
    pub target: usize,
    pub value: Option<Ratio>,
}

impl Threshold {
    /// That of the filters of `options`.
    pub fn new(options: Options, level: Level) -> Result<Threshold, Refusal> {
        let refuse = |reason| Err(Error::Unsupported { reason }.into());
        let Some(first) = options.filters.first().map(|filter| filter.column) else {
            return refuse("clustering needs a threshold");
        };
        if options.preset != Preset::Compare
            || options.top.is_some()
            || options.rank_by.is_some()
            || options.locate
        {
            return refuse("clustering neither ranks nor locates");
        }
        if options.ambiguous == Some(Ambiguous::Query) {
            return refuse(
                "clusters have no queries, so ambiguous must be literal, match, mismatch or unknown",
            );
        }
        let options = Options {
            consumer: Consumer::Clusters,
            columns: vec![first],
            replaces_default_columns: true,
            rank_by: Some(first),
            ..options
        };
        let rules = Rules::new(&options, level)?;
        let one_sided = |symmetry: Symmetry| {
            options
                .filters
                .iter()
                .map(|filter| filter.column)
                .find(|&column| !symmetry.holds_for(column))
        };
        if let Some(column) = one_sided(rules.symmetry()) {
            let reason = "is not the same both ways here, so it cannot be a threshold for clusters";
            return Err(column.refusal(reason).into());
        }
        let has_ties =
            one_sided(Symmetry { canonical_strands: false, ..rules.symmetry() }).is_some();
        let other_way = Options { reverses_shorter: true, warnings: Warnings::new(), ..options };
        Ok(Threshold {
            rules,
            other_way: has_ties.then(|| Rules::new(&other_way, level)).transpose()?,
        })
    }

    /// The close pairs among the rows that its rules have `found`.
    pub(super) fn links<H: Holder>(
        &self,
        found: &Compared<H>,
        progress: &Progress,
    ) -> Result<Vec<Link>, Error> {
        let failed = match &self.other_way {
            Some(other_way) => failing(other_way, found, progress)?,
            None => HashSet::default(),
        };
        let links = found.rows().map(|row| Link {
            query: row.query_index,
            target: row.target_index,
            value: self.rules.rank.ranked_value(&row),
        });
        Ok(links.filter(|link| !failed.contains(&(link.query, link.target))).collect())
    }
}

/// The pairs that were `found` on the minus strand, and that `rules` give no row.
fn failing<H: Holder>(
    rules: &Arc<Rules>,
    found: &Compared<H>,
    progress: &Progress,
) -> Result<HashSet<(usize, usize)>, Error> {
    let pairs = || {
        found.rows().filter(|row| row.is_reverse()).map(|row| (row.query_index, row.target_index))
    };
    let mut failed: HashSet<_> = pairs().collect();
    let all =
        Batch::list(found.batch.queries.clone(), found.batch.targets.clone(), pairs()).trial();
    for batch in rules.cut::<H, Error>(Box::new(std::iter::once(Ok(all)))) {
        let mut rest = Some(batch?);
        while let Some(batch) = rest {
            let passed;
            (passed, rest) = rules.compare(batch, Spare::No, progress)?;
            (0..passed.len()).for_each(|index| _ = failed.remove(&passed.indices(index)));
        }
    }
    Ok(failed)
}
