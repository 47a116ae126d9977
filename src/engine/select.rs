//! Finds a batch's hits: the pairs that pass the filters, on their strand and window.

use std::ops::Range;

use super::filter::Similarity;
use super::{Hit, Work};
use crate::input::residues::{Ambiguous, Counts, Kind};
use crate::kernel::matching::Matching;
use crate::kernel::meter::Meter;
use crate::kernel::{Distances, Kernel, Metric, Metrics, NO_CAP};
use crate::score::locate::Search;
use crate::score::{Grid, Pair, fork, score_grid, score_list};

/// Targets are sorted by length within panels of this many.
const PANEL: usize = 8192;
/// With `--top`, a small first panel soon gives a similarity that later targets must beat.
const FIRST_TOP_PANEL: usize = 512;

impl Work<'_> {
    /// In output order, with every distance that the columns need.
    pub(super) fn select(&self, meter: Meter<'_>) -> Vec<Hit> {
        let engine = self.engine;
        let mut hits = if engine.locate {
            self.locate(meter)
        } else if engine.both_strands || !engine.filter.keeps_all() {
            self.sift(meter.part(0.8))
        } else {
            return self.score_all(meter);
        };
        for metric in [Metric::Indel, Metric::Edit] {
            if engine.needs.scores(metric) {
                self.complete(&mut hits, metric, meter.part(0.1));
            }
        }
        hits
    }

    fn whole_hit(&self, span: usize, target: usize, reverse: bool) -> Hit {
        Hit::new(span, target, 0..self.batch.targets.sequence(target).len(), reverse)
    }

    fn score_all(&self, meter: Meter<'_>) -> Vec<Hit> {
        let mut hits = Vec::with_capacity(self.batch.load.pairs as usize);
        let mut starts = Vec::with_capacity(self.batch.spans.len());
        for (index, span) in self.batch.spans.iter().enumerate() {
            starts.push(hits.len().wrapping_sub(span.targets.start));
            hits.extend(span.targets.clone().map(|target| self.whole_hit(index, target, false)));
        }
        let wanted = [Metric::Indel, Metric::Edit].map(|metric| self.engine.needs.scores(metric));
        let metrics = match wanted {
            [true, true] => Metrics::Both,
            [true, false] => Metrics::One(Metric::Indel),
            [false, true] => Metrics::One(Metric::Edit),
            [false, false] => return hits,
        };
        for (panel, share) in self.panels(PANEL) {
            self.score(
                panel,
                false,
                metrics,
                |_, _| Some(NO_CAP),
                meter.part(share),
                |span, target, found| {
                    let hit = &mut hits[starts[span].wrapping_add(target)];
                    if wanted[0] {
                        hit.set(Metric::Indel, found.indel);
                    }
                    if wanted[1] {
                        hit.set(Metric::Edit, found.edit);
                    }
                },
            );
        }
        hits
    }

    /// Scores the one distance that decides, no further than the filters need, and keeps the
    /// pairs that pass.
    fn sift(&self, meter: Meter<'_>) -> Vec<Hit> {
        let (engine, batch) = (self.engine, self.batch);
        let filter = engine.filter;
        let by_similarity =
            engine.both_strands || filter.min_similarity.is_some() || filter.top.is_some();
        let metric = if by_similarity { Metric::Indel } else { Metric::Edit };
        let strands: &[bool] = if engine.both_strands { &[false, true] } else { &[false] };
        // Counting letters repays itself only where each record is in many pairs.
        let by_counts = batch.is_grid && engine.ambiguous != Ambiguous::Match;
        let target_counts = if by_counts { batch.targets.counts() } else { &[] };

        let mut hits: Vec<Hit> = Vec::new();
        let mut to_beat: Vec<Option<Similarity>> = vec![None; batch.spans.len()];
        for (panel, share) in
            self.panels(if filter.top.is_some() { FIRST_TOP_PANEL } else { PANEL })
        {
            let mut fresh = Vec::new();
            for &reverse in strands {
                let counted = if by_counts { batch.spans.len() } else { 0 };
                let query_counts: Vec<Counts> =
                    (0..counted).map(|span| Counts::of(self.query(span, reverse))).collect();
                let cap = |span: usize, target: usize| {
                    let (m, n) =
                        (self.query(span, reverse).len(), batch.targets.sequence(target).len());
                    let cap = filter
                        .cap(metric, m + n)
                        .min(to_beat[span].map_or(NO_CAP, |least| least.most_indels(m + n)));
                    let gap = m.abs_diff(n);
                    let surplus = query_counts
                        .get(span)
                        .map_or(0, |counts| counts.surplus(&target_counts[target]));
                    let at_least = if by_similarity { surplus } else { (surplus + gap) / 2 };
                    (gap.max(at_least) <= cap).then_some(cap)
                };
                let meter = meter.part(share / strands.len() as f64);
                self.score(
                    panel.clone(),
                    reverse,
                    Metrics::One(metric),
                    cap,
                    meter,
                    |span, target, found| {
                        if Some(found.get(metric)) <= cap(span, target) {
                            let mut hit = self.whole_hit(span, target, reverse);
                            hit.set(metric, found.get(metric));
                            fresh.push(hit);
                        }
                    },
                );
            }
            if engine.both_strands {
                fresh.sort_unstable_by_key(|hit| {
                    (hit.span(), hit.target, hit.distances().indel, hit.reverse)
                });
                fresh.dedup_by_key(|hit| (hit.span(), hit.target));
            }
            if filter.max_edits.is_some() {
                self.complete(&mut fresh, Metric::Edit, Meter::default());
            }
            hits.append(&mut fresh);
            self.keep_top(&mut hits, &mut to_beat);
        }
        if filter.top.is_none() {
            hits.sort_unstable_by_key(|hit| (hit.span(), hit.target));
        }
        hits
    }

    fn locate(&self, meter: Meter<'_>) -> Vec<Hit> {
        let filter = self.engine.filter;
        let pairs: Vec<(usize, usize)> = self.batch.pairs().collect();
        let found = fork::map(&pairs, |&(span, target)| {
            let hit = self.locate_pair(span, target, meter.part(0.9 / pairs.len() as f64));
            meter.advance(0.1 / pairs.len() as f64);
            hit
        });
        let mut hits: Vec<Hit> = found.into_iter().flatten().collect();
        if filter.min_similarity.is_some() || filter.top.is_some() {
            self.complete(&mut hits, Metric::Indel, Meter::default());
        }
        self.keep_top(&mut hits, &mut vec![None; self.batch.spans.len()]);
        hits
    }

    fn locate_pair(&self, span: usize, target: usize, meter: Meter<'_>) -> Option<Hit> {
        let kernel = Kernel { level: self.engine.level, matching: self.matching(span, target) };
        let search = |reverse| {
            Search::new(kernel, self.query(span, reverse), self.batch.targets.sequence(target))
        };
        let mut searches: Vec<_> = [false, true][..=usize::from(self.engine.both_strands)]
            .iter()
            .map(|&r| (r, search(r)))
            .collect();
        // The right strand's estimate cuts the search on the wrong one short.
        let estimates = searches.iter_mut().map(|(_, search)| search.estimate());
        let mut cap = Some(estimates.fold(self.engine.filter.cap(Metric::Edit, 0), usize::min));
        let (mut best, meter) = (None, meter.part(1.0 / searches.len() as f64));
        for (reverse, search) in searches {
            if let Some(window) = cap.and_then(|cap| search.run(cap, meter)) {
                cap = window.distance.checked_sub(1);
                let mut hit = Hit::new(span, target, window.range, reverse);
                hit.set(Metric::Edit, window.distance);
                best = Some(hit);
            }
        }
        best
    }

    /// Scores `metric` unless it is known, and drops the hits that it puts outside the filters.
    fn complete(&self, hits: &mut Vec<Hit>, metric: Metric, meter: Meter<'_>) {
        if hits.first().is_none_or(|hit| hit.known(metric).is_some()) {
            return;
        }
        let pair = |hit: &Hit| {
            let (a, b) = (
                self.query(hit.span(), hit.reverse),
                &self.batch.targets.sequence(hit.target)[hit.window()],
            );
            // Each distance bounds the other, which narrows the band.
            let bound = match metric {
                Metric::Indel => hit.known(Metric::Edit).map(|edits| 2 * edits),
                Metric::Edit => hit.known(Metric::Indel),
            };
            let cap =
                self.engine.filter.cap(metric, a.len() + b.len()).min(bound.unwrap_or(NO_CAP));
            Pair { a, b, matching: self.matching(hit.span(), hit.target), cap }
        };
        let pairs: Vec<Pair> = hits.iter().map(pair).collect();
        let found = score_list(self.engine.level, &pairs, Metrics::One(metric), meter);
        let mut outcomes =
            found.iter().zip(&pairs).map(|(found, pair)| (found.get(metric), pair.cap));
        hits.retain_mut(|hit| {
            outcomes.next().is_some_and(|(distance, cap)| {
                hit.set(metric, distance);
                distance <= cap
            })
        });
    }

    /// With `--top`, ranks each query's hits, drops the rest, and notes what the last has reached.
    fn keep_top(&self, hits: &mut Vec<Hit>, to_beat: &mut [Option<Similarity>]) {
        let Some(top) = self.engine.filter.top else { return };
        let similarity = |hit: &Hit| {
            Similarity::new(
                hit.distances().indel,
                self.query(hit.span(), false).len() + hit.window().len(),
            )
        };
        let by_rank =
            |a: &Hit, b: &Hit| similarity(b).compare(similarity(a)).then(a.target.cmp(&b.target));
        let mut all = std::mem::take(hits);
        all.sort_unstable_by_key(Hit::span);
        for mut ranked in all.chunk_by_mut(|a, b| a.span() == b.span()) {
            if ranked.len() >= top {
                let last = *ranked.select_nth_unstable_by(top - 1, by_rank).1;
                to_beat[last.span()] = Some(similarity(&last));
                ranked = &mut ranked[..top];
            }
            ranked.sort_unstable_by(by_rank);
            hits.extend_from_slice(ranked);
        }
    }

    /// Ranges that cover the batch's targets, each with its fraction of them. A list is one panel.
    fn panels(&self, first_len: usize) -> Vec<(Range<usize>, f64)> {
        if !self.batch.is_grid {
            return vec![(0..self.batch.targets.len(), 1.0)];
        }
        let first = self.batch.spans.iter().map(|span| span.targets.start).min().unwrap_or(0);
        let end = self.batch.spans.iter().map(|span| span.targets.end).max().unwrap_or(0);
        let (mut panels, mut start, mut len) = (Vec::new(), first, first_len);
        while start < end {
            // A short last panel would sort badly, so it joins the one before.
            let stop = if end - start < len + len / 2 { end } else { start + len };
            panels.push((start..stop, (stop - start) as f64 / (end - first) as f64));
            (start, len) = (stop, PANEL.min(4 * len));
        }
        panels
    }

    /// Scores the pairs whose target is in `panel` and that have a `cap`, in no set order.
    fn score(
        &self,
        panel: Range<usize>,
        reverse: bool,
        metrics: Metrics,
        cap: impl Fn(usize, usize) -> Option<usize>,
        meter: Meter<'_>,
        mut emit: impl FnMut(usize, usize, Distances),
    ) {
        let (batch, level) = (self.batch, self.engine.level);
        if batch.is_grid
            && let Some(matching) = self.shared_matching(panel.clone())
        {
            let queries: Vec<&[u8]> =
                (0..batch.spans.len()).map(|span| self.query(span, reverse)).collect();
            let targets: Vec<&[u8]> =
                panel.clone().map(|target| batch.targets.sequence(target)).collect();
            let cap = |index: usize, offset: usize| {
                let (span, target) = (&batch.spans[index], panel.start + offset);
                let is_pair =
                    span.targets.contains(&target) && !(batch.skips_self && target == span.query);
                if is_pair { cap(index, target) } else { None }
            };
            let grid = Grid { queries: &queries, targets: &targets, cap };
            let emit = |span, offset, found| emit(span, panel.start + offset, found);
            return score_grid(Kernel { level, matching }, &grid, metrics, meter, emit);
        }
        let (mut places, mut pairs) =
            (Vec::with_capacity(batch.spans.len()), Vec::with_capacity(batch.spans.len()));
        batch.pairs().filter(|(_, target)| panel.contains(target)).for_each(|(span, target)| {
            if let Some(cap) = cap(span, target) {
                let (a, b) = (self.query(span, reverse), batch.targets.sequence(target));
                pairs.push(Pair { a, b, matching: self.matching(span, target), cap });
                places.push((span, target));
            }
        });
        for ((span, target), found) in
            places.into_iter().zip(score_list(level, &pairs, metrics, meter))
        {
            emit(span, target, found);
        }
    }

    /// One rule that gives every pair of a panel its own result, unless alphabets are mixed.
    fn shared_matching(&self, panel: Range<usize>) -> Option<Matching> {
        if self.engine.ambiguous == Ambiguous::Literal {
            return Some(Matching::Literal);
        }
        let queries = || self.batch.spans.iter().map(|span| self.batch.queries.kind(span.query));
        let targets = || panel.clone().map(|target| self.batch.targets.kind(target));
        let all = queries().chain(targets()).fold(Kind::default(), Kind::with);
        let uniform = !all.protein
            || queries().all(|kind| kind.protein)
            || targets().all(|kind| kind.protein);
        uniform.then(|| all.matching(self.engine.ambiguous))
    }
}
