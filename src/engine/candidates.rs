//! The first stage: the pairs whose leading distance is within its caps, from a list, the grid or
//! an index.

use std::ops::Range;

use super::bounds::{Cap, tightest};
use super::pipeline::Spare;
use super::row::Candidate;
use super::targets::{ByKind, Indexed, Targets};
use super::work::Work;
use crate::index;
use crate::kernel::meter::Meter;
use crate::kernel::{Distances, Kernel, Metric, Metrics};
use crate::score::grid::{CapOf, Grid, Query};
use crate::score::panel::Panel;
use crate::score::{cost, fork};

/// Sorting and transposing a target costs about as much as scoring it with this many queries.
const QUERIES_PER_TRANSPOSITION: usize = 12;
/// An index gives some pairs several times, and some that are not close.
const LOOK_UPS_PER_CANDIDATE: usize = 8;

/// There are more candidates than there is room for.
pub struct Overflow;

/// Some spans on one strand, and what their pairs must beat.
#[derive(Clone, Copy)]
pub struct Search<'a> {
    pub spans: &'a [usize],
    pub reverse: bool,
    /// By span, or empty.
    pub to_beat: &'a [Option<Cap>],
    /// The most candidates to hold.
    pub room: usize,
}

impl Search<'_> {
    pub fn fits(&self, count: usize) -> Result<(), Overflow> {
        if count > self.room { Err(Overflow) } else { Ok(()) }
    }
}

impl<'a> Work<'a> {
    #[inline]
    pub fn cap(
        &self,
        search: Search<'_>,
        span: usize,
        metric: Metric,
        (m, n): (usize, usize),
    ) -> Option<usize> {
        let to_beat = search.to_beat.get(span).and_then(Option::as_ref);
        tightest(self.engine.caps.iter().chain(to_beat), metric, m, n)
    }

    pub fn is_capped(&self, search: Search<'_>) -> bool {
        !self.engine.caps.is_empty() || !search.to_beat.is_empty()
    }

    /// Every pair of an unfiltered batch, in order, with `metrics`.
    pub fn score_all(
        &self,
        prepared: &Targets,
        metrics: Metrics,
        meter: Meter<'_>,
    ) -> Vec<Candidate> {
        let mut all = Vec::with_capacity(self.load.pairs as usize);
        let mut starts = Vec::with_capacity(self.spans.len());
        for (place, span) in self.spans.iter().enumerate() {
            starts.push(all.len().wrapping_sub(span.targets.start));
            all.extend(span.targets.clone().map(|target| self.candidate(place, false, target)));
        }
        let spans: Vec<usize> = (0..self.spans.len()).collect();
        let search = Search { spans: &spans, reverse: false, to_beat: &[], room: usize::MAX };
        for (place, share) in self.panel_shares(prepared, &spans) {
            self.with_panel(prepared, place, &spans, |panels| {
                self.for_grids(search, panels, metrics, |grid, spans, panel, part| {
                    grid.score(
                        &panel.groups,
                        meter.part(share * part),
                        |place, target, found: Distances| {
                            let candidate = &mut all[starts[spans[place]].wrapping_add(target)];
                            candidate.set(metrics.widest(), found.get(metrics.widest()));
                            if metrics == Metrics::Both {
                                candidate.set(Metric::Edit, found.edit);
                            }
                        },
                    );
                });
            });
        }
        if self.skips_self {
            all.retain(|candidate| candidate.target() != self.spans[candidate.span()].query);
        }
        all
    }

    /// The targets that any of `spans` has.
    pub fn hull(&self, spans: &[usize]) -> Range<usize> {
        let ranges = spans.iter().map(|&span| self.spans[span].targets.clone());
        ranges.reduce(|a, b| a.start.min(b.start)..a.end.max(b.end)).unwrap_or_default()
    }

    /// The places of the panels that `spans` have targets in, each with its share of those.
    pub fn panel_shares(&self, prepared: &Targets, spans: &[usize]) -> Vec<(usize, f64)> {
        let hull = self.hull(spans);
        let shares = prepared
            .panels
            .iter()
            .map(|(range, _)| common(range, &hull).len() as f64 / hull.len() as f64);
        shares.enumerate().filter(|&(_, share)| share > 0.0).collect()
    }

    /// Lends the panel at `place`, or one of just the wanted targets if that fills the lanes better.
    fn with_panel<R>(
        &self,
        prepared: &Targets,
        place: usize,
        spans: &[usize],
        lend: impl FnOnce(&ByKind<Panel>) -> R,
    ) -> R {
        let (range, kept) = &prepared.panels[place];
        let (wanted, lanes) = (common(range, &self.hull(spans)), self.engine.level.bits());
        // A group that is far from full passes its pairs on to a list.
        let group = |targets: f64| (lanes as f64).min(cost::LIST_SURCHARGE * targets);
        let (groups, full) = (range.len().div_ceil(lanes) as f64, wanted.len() / lanes * lanes);
        let saved = groups * group(wanted.len() as f64 / groups)
            - (full as f64 + group((wanted.len() - full) as f64));
        let cheaper = if self.engine.caps.is_empty() { 1 } else { 8 };
        if spans.len() as f64 * saved > (cheaper * QUERIES_PER_TRANSPOSITION * wanted.len()) as f64
        {
            return lend(&self.engine.panels_of(self.targets, wanted));
        }
        lend(kept.get_or_init(|| self.engine.panels_of(self.targets, range.clone())))
    }

    /// Calls `score` for each kind of query and of target, with the spans of the grid's queries and
    /// its share of the work.
    fn for_grids(
        &self,
        search: Search<'_>,
        panels: &ByKind<Panel>,
        metrics: Metrics,
        mut score: impl FnMut(&Grid<'_>, &[usize], &Panel, f64),
    ) {
        let engine = self.engine;
        let groups: usize = panels.iter().map(|(_, panel)| panel.groups.len()).sum();
        if groups == 0 {
            return;
        }
        for (kind, spans) in engine.by_kind(search.spans.iter().copied(), |&span| {
            self.queries.kind(self.spans[span].query)
        }) {
            let has_own_caps = |span: usize| search.to_beat.get(span).is_some_and(Option::is_some);
            let query = |&span: &usize| Query {
                class: if has_own_caps(span) { span + 1 } else { 0 },
                ..self.query(span, search.reverse)
            };
            let queries: Vec<Query> = spans.iter().map(query).collect();
            let cap = |place: usize, len| {
                self.cap(
                    search,
                    spans[place],
                    metrics.widest(),
                    (queries[place].letters.len(), len),
                )
            };
            let cap = self.is_capped(search).then_some::<CapOf<'_>>(&cap);
            for (other, panel) in panels.iter().filter(|(_, panel)| !panel.groups.is_empty()) {
                let kernel = Kernel {
                    level: engine.level,
                    matching: kind.with(*other).matching(engine.rules.ambiguous),
                };
                let share = (spans.len() * panel.groups.len()) as f64
                    / (search.spans.len() * groups) as f64;
                score(
                    &Grid::new(kernel, metrics, &queries, self.targets, cap),
                    &spans,
                    panel,
                    share,
                );
            }
        }
    }

    /// The pairs with one panel that are within their caps, in no set order.
    pub fn in_panel(
        &self,
        (prepared, place): (&Targets, usize),
        search: Search<'_>,
        metric: Metric,
        meter: Meter<'_>,
    ) -> Result<Vec<Candidate>, Overflow> {
        self.with_panel(prepared, place, search.spans, |panels| {
            self.in_grids(panels, search, metric, meter)
        })
    }

    fn in_grids(
        &self,
        panels: &ByKind<Panel>,
        search: Search<'_>,
        metric: Metric,
        meter: Meter<'_>,
    ) -> Result<Vec<Candidate>, Overflow> {
        let mut all = Vec::new();
        self.for_grids(search, panels, Metrics::One(metric), |grid, spans, panel, share| {
            let parts = self.parts(&panel.groups);
            let found = fork::map(&parts, |groups| {
                let mut found = Vec::new();
                grid.score(
                    groups,
                    meter.part(share / parts.len() as f64),
                    |place, target, distances: Distances| {
                        if found.len() <= search.room {
                            found.push(
                                self.candidate(spans[place], search.reverse, target)
                                    .with(metric, distances.get(metric)),
                            );
                        }
                    },
                );
                found
            });
            found.into_iter().for_each(|mut found| all.append(&mut found));
        });
        search.fits(all.len()).map(|()| all)
    }

    /// `items` in as many parts as there are threads to spare.
    pub fn parts<'t, T>(&self, items: &'t [T]) -> Vec<&'t [T]> {
        let count = if self.spare == Spare::No { 1 } else { 4 * fork::threads() };
        items.chunks(items.len().div_ceil(count).max(1)).collect()
    }

    /// The pairs that are within their caps, in no set order. The queries that the index cannot
    /// serve, or not cheaply, go through the grid.
    pub fn in_index(
        &self,
        (prepared, indexed): (&Targets, &Indexed),
        search: Search<'_>,
        metric: Metric,
        meter: Meter<'_>,
    ) -> Result<Vec<Candidate>, Overflow> {
        let is_indexable =
            |&span: &usize| self.engine.is_indexable(self.queries, self.spans[span].query);
        let (mut served, mut unserved): (Vec<usize>, Vec<usize>) =
            search.spans.iter().partition(|span| is_indexable(span));
        let queries: Vec<Query> =
            served.iter().map(|&span| self.query(span, search.reverse)).collect();
        let pairs = search.room.saturating_mul(LOOK_UPS_PER_CANDIDATE);
        let limits = index::LookUpLimits { per_query: indexed.in_grid, pairs, probes: u64::MAX };
        let edits = |m, n| tightest(&self.engine.caps, Metric::Edit, m, n);
        let found = indexed.index.candidates(&queries, &edits, limits).ok_or(Overflow)?;

        let candidate = |&(place, target): &(u32, u32)| {
            self.candidate(served[place as usize], search.reverse, target as usize)
        };
        found.pairs.iter().for_each(|pair| self.targets.prefetch(pair.1 as usize));
        let mut all: Vec<Candidate> = found.pairs.iter().map(candidate).collect();
        self.add_distances(&mut all, self.metrics_after_index(metric), search, meter.part(0.5));
        unserved.extend(found.crowded.iter().map(|&place| served[place]));
        let mut places = 0..;
        served.retain(|_| {
            places.next().is_some_and(|place| found.crowded.binary_search(&place).is_err())
        });

        let mut more = self.in_grids(
            &indexed.others,
            Search { spans: &served, ..search },
            metric,
            meter.part(0.0),
        )?;
        for (place, _) in self.panel_shares(prepared, &unserved) {
            more.append(&mut self.in_panel(
                (prepared, place),
                Search { spans: &unserved, ..search },
                metric,
                meter.part(0.0),
            )?);
            search.fits(all.len() + more.len())?;
        }
        all.append(&mut more);
        search.fits(all.len()).map(|()| all)
    }

    /// The pairs whose targets are `among`, in order, with nothing known of them.
    pub fn listed(
        &self,
        search: Search<'_>,
        among: Range<usize>,
    ) -> Result<Vec<Candidate>, Overflow> {
        let pairs =
            self.pairs(search.spans.iter().copied(), among).take(search.room.saturating_add(1));
        let all: Vec<Candidate> =
            pairs.map(|(span, target)| self.candidate(span, search.reverse, target)).collect();
        search.fits(all.len()).map(|()| all)
    }
}

fn common(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end).max(a.start.max(b.start))
}
