//! Takes a batch through the stages: candidates, scores, filters, ranking, details.

use super::Needs;
use super::bounds::Cap;
use super::candidates::{Overflow, Search};
use super::row::Candidate;
use super::work::Work;
use crate::Error;
use crate::kernel::meter::Meter;
use crate::kernel::{Metric, Metrics};

/// The queries that go through the grid together, and through an index.
const GRID_QUERIES: usize = 256;
const INDEX_QUERIES: usize = 4096;

/// Where some of the candidates come from.
#[derive(Clone, Copy)]
enum Origin {
    List,
    Panel(usize),
    Index,
    Windows,
}

impl Work<'_> {
    /// The rows of the first spans in order, and how many spans those are: all, unless the rows
    /// outgrow their room.
    pub fn select(&self, meter: Meter<'_>) -> Result<(Vec<Candidate>, usize), Error> {
        let (engine, rules) = (self.engine, &self.engine.rules);
        self.refuse_oversized()?;
        let has_rest = !(engine.needs - engine.deciding.implied()).is_empty();
        let rest_share =
            match (has_rest, engine.needs.intersects(Needs::DETAILS), rules.keeps_all()) {
                (true, true, true) => 0.9,
                (true, ..) => 0.1,
                (false, ..) => 0.0,
            };
        let (mut rows, mut done) = (Vec::new(), 0);
        if rules.keeps_all() && !rules.both_strands && !rules.locate {
            let metrics = Metrics::of(|metric| {
                (engine.needs - engine.needs.intersection(Needs::DETAILS).implied())
                    .contains(Needs::distance(metric))
            });
            let share = if engine.needs.intersects(Needs::DETAILS) { 0.9 } else { 0.0 };
            match self.prepared.zip(metrics) {
                Some((prepared, metrics)) => {
                    rows = self.score_all(prepared, metrics, meter.part(1.0 - share))
                }
                None => {
                    rows.reserve(self.load.pairs as usize);
                    self.pairs(0..self.spans.len(), 0..usize::MAX)
                        .for_each(|(span, target)| rows.push(self.candidate(span, false, target)));
                }
            }
            let is_scored = self.prepared.is_some() && metrics.is_some();
            self.complete(
                &mut rows,
                if is_scored { engine.needs & Needs::DETAILS } else { engine.needs },
                &[],
                meter.part(if is_scored { share } else { 1.0 }),
            )?;
            return Ok((rows, self.spans.len()));
        }

        let room = if self.prepared.is_some() { engine.room(self.load) } else { usize::MAX };
        let mut step = match self.prepared {
            None => self.spans.len(),
            Some(prepared) => {
                if prepared.indexed.is_some() {
                    INDEX_QUERIES
                } else {
                    GRID_QUERIES
                }
            }
        };
        let mut to_beat = vec![None; if rules.top.is_some() { self.spans.len() } else { 0 }];
        while done < self.spans.len()
            && (rows.len() < room / 4 || self.spans.len() - done < done / 2)
        {
            let left = self.spans.len() - done;
            let spans: Vec<usize> = (done..done + left.div_ceil(left.div_ceil(step))).collect();
            let room = if spans.len() == 1 { usize::MAX } else { room };
            let share = (1.0 - rest_share) * spans.len() as f64 / self.spans.len() as f64;
            match self.sift(&spans, room, &mut to_beat, meter.part(share))? {
                Ok(mut found) => {
                    rows.append(&mut found);
                    done += spans.len();
                }
                Err(Overflow) => {
                    to_beat.fill(None);
                    step = spans.len().div_ceil(8);
                }
            }
        }
        self.complete(
            &mut rows,
            engine.needs - engine.deciding.implied(),
            &[],
            meter.part(rest_share),
        )?;
        Ok((rows, done))
    }

    /// The rows of some spans, with all that decided them.
    fn sift(
        &self,
        spans: &[usize],
        room: usize,
        to_beat: &mut [Option<Cap>],
        meter: Meter<'_>,
    ) -> Result<Result<Vec<Candidate>, Overflow>, Error> {
        let rules = &self.engine.rules;
        let sources = match self.prepared {
            _ if rules.locate => vec![(Origin::Windows, 1.0)],
            None => vec![(Origin::List, 1.0)],
            Some(prepared) if prepared.indexed.is_some() => vec![(Origin::Index, 1.0)],
            Some(prepared) => self
                .panel_shares(prepared, spans)
                .into_iter()
                .map(|(place, share)| (Origin::Panel(place), share))
                .collect(),
        };
        let is_scored_first = rules.locate || self.engine.lead.is_some();
        let first_share = match (is_scored_first, self.engine.deciding.intersects(Needs::DETAILS)) {
            (false, _) => 0.0,
            (true, true) => 0.3,
            (true, false) => 0.9,
        };
        let mut rows = Vec::new();
        for (source, share) in sources {
            let room = if rules.top.is_some() { room } else { room.saturating_sub(rows.len()) };
            let search = Search { spans, reverse: false, to_beat, room };
            let Ok(mut found) = self.candidates(source, search, meter.part(share * first_share))
            else {
                return Ok(Err(Overflow));
            };
            self.filter(&mut found, to_beat, meter.part(share * (1.0 - first_share)))?;
            if rules.picks_strand() {
                self.pick_strands(&mut found);
            }
            rows.append(&mut found);
            if let Some(top) = rules.top {
                self.keep_top(&mut rows, top, to_beat);
            }
        }
        if rules.top.is_none() {
            rows.sort_unstable_by_key(Candidate::place);
        }
        Ok(Ok(rows))
    }

    fn candidates(
        &self,
        source: Origin,
        search: Search<'_>,
        meter: Meter<'_>,
    ) -> Result<Vec<Candidate>, Overflow> {
        if let Origin::Windows = source {
            return self.windows(search, meter);
        }
        let (mut all, meter) = (Vec::new(), meter.part(1.0 / self.strands().len() as f64));
        for &reverse in self.strands() {
            let search = Search { reverse, ..search };
            let indexed =
                self.prepared.and_then(|prepared| Some((prepared, prepared.indexed.as_ref()?)));
            let mut found = match (source, self.prepared, self.engine.lead) {
                (Origin::Panel(place), Some(prepared), Some(lead)) => {
                    self.in_panel((prepared, place), search, lead, meter)?
                }
                (Origin::Panel(place), Some(prepared), None) => {
                    self.listed(search, prepared.panels[place].0.clone())?
                }
                (_, _, lead) => match indexed.zip(lead) {
                    Some((indexed, lead)) => self.in_index(indexed, search, lead, meter)?,
                    None => {
                        let mut listed = self.listed(search, 0..usize::MAX)?;
                        lead.into_iter().for_each(|lead| {
                            self.add_distances(&mut listed, Metrics::One(lead), search, meter)
                        });
                        listed
                    }
                },
            };
            if all.is_empty() { all = found } else { all.append(&mut found) }
        }
        Ok(all)
    }

    /// Computes what decides, cheapest first, and drops a candidate as soon as a filter can.
    fn filter(
        &self,
        candidates: &mut Vec<Candidate>,
        to_beat: &[Option<Cap>],
        meter: Meter<'_>,
    ) -> Result<(), Error> {
        let engine = self.engine;
        let needs_of = |filter: &super::Filter| filter.column.spec().needs.resolved(engine.kind);
        let score_filters = engine.kind.is_scored()
            && engine.rules.filters.iter().any(|filter| needs_of(filter) == Needs::SCORE);
        let stages = [
            Needs::NOTHING,
            engine.deciding & Needs::DISTANCES,
            if score_filters { Needs::SCORE } else { Needs::NOTHING },
            engine.deciding - Needs::SHUFFLES,
            engine.deciding,
        ];
        let (mut known, mut open) = (Needs::NOTHING, engine.rules.filters.clone());
        for stage in stages {
            let share = if (stage - known).intersects(Needs::DETAILS) { 0.9 } else { 0.05 };
            self.complete(candidates, stage - known, to_beat, meter.part(share))?;
            known = (known | stage).implied();
            let ready: Vec<_> =
                open.extract_if(.., |filter| known.contains(needs_of(filter))).collect();
            if !ready.is_empty() {
                candidates.retain(|candidate| {
                    ready.iter().all(|filter| filter.passes(&self.row(candidate)))
                });
            }
        }
        Ok(())
    }

    /// Computes `needs`. A distance that passes its cap drops its candidate.
    fn complete(
        &self,
        candidates: &mut Vec<Candidate>,
        needs: Needs,
        to_beat: &[Option<Cap>],
        meter: Meter<'_>,
    ) -> Result<(), Error> {
        let details = needs & Needs::DETAILS;
        let lacks = |metric| (needs - details.implied()).contains(Needs::distance(metric));
        let metrics = Metrics::of(|metric| {
            lacks(metric) && candidates.iter().any(|one| one.known(metric).is_none())
        });
        let share = if details.is_empty() { 1.0 } else { 0.1 };
        let search = Search { spans: &[], reverse: false, to_beat, room: usize::MAX };
        match metrics {
            Some(Metrics::Both) if !self.engine.caps.is_empty() => {
                for metric in [Metric::Indel, Metric::Edit] {
                    self.add_distances(
                        candidates,
                        Metrics::One(metric),
                        search,
                        meter.part(share / 2.0),
                    );
                }
            }
            Some(metrics) => self.add_distances(candidates, metrics, search, meter.part(share)),
            None => {}
        }
        self.add_details(candidates, details, meter.part(1.0 - share))
    }
}
