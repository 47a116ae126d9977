//! Finds the windows of short queries by scanning all targets in chunks. This source declines a query that does
//! not fit the lanes, and a query that allows enough edits to match a window of any target.

use std::ops::Range;
use std::sync::OnceLock;

use super::request::{Overflow, Request, Supply};
use super::windows::{Capped, Sought, WindowEnd};
use crate::distance::Query;
use crate::distance::chunks::{Scan, TargetChunks};
use crate::engine::rules::Rules;
use crate::engine::work::{ByKind, Sample, Work, by_kind};
use crate::kernel::KernelSettings;
use crate::kernel::bitsliced::{Ends, MAX_SCAN_LEN};
use crate::{fork, index};

/// The number of letters added to the scanned prefix of a query, because a short prefix is close to some
/// unrelated window by chance. More letters give fewer false candidates, but a slower scan.
const CHANCE_LETTERS: usize = 16;

pub struct WindowScan {
    /// The longest window that chunks should hold.
    reach: usize,
    /// The least edit rate between unrelated sequences, or `None` when locating. A query that allows edits at
    /// this rate would find a window in every target.
    pub unrelated_rate: Option<f64>,
    chunks: OnceLock<ByKind<TargetChunks>>,
}

/// A range of a span's query, which is scanned for on each strand, and the most edits that its windows may have.
struct Piece {
    span: usize,
    letters: Range<usize>,
    cap: usize,
}

impl WindowScan {
    pub fn if_it_suits(rules: &Rules, sample: Sample<'_>) -> Option<WindowScan> {
        let chunks = OnceLock::new();
        if rules.locate() {
            let lengths =
                sample.queries.distinct_lengths().iter().filter(|&&len| len <= MAX_SCAN_LEN);
            let longest = lengths.map(|&len| len + rules.window_cap(len).unwrap_or(0)).max();
            let reach = longest.filter(|_| !rules.is_ungapped())?
                * if sample.more_follow { 3 } else { 2 }
                / 2;
            return Some(WindowScan { reach, unrelated_rate: None, chunks });
        }
        let len = sample.typical_len();
        let needs_window =
            rules.window_cap(len).is_some_and(|cap| cap < len) && rules.coverage.spares_target();
        // The edit rate between unrelated sequences is about two thirds for proteins, and a third for DNA.
        let rate = || 1.0 - 1.3 * index::chance_of_match(sample.targets).sqrt();
        needs_window.then(|| WindowScan {
            reach: 2 * MAX_SCAN_LEN,
            unrelated_rate: Some(rate()),
            chunks,
        })
    }

    pub fn supply(&self, work: &Work<'_>, request: &Request<'_>) -> Result<Supply, Overflow> {
        let mut sought = Sought::new(work, request);
        let mut pieces = Vec::new();
        sought.spans.retain(|&query| self.add_pieces(work, query, &mut pieces));
        let ends = if pieces.is_empty() { Vec::new() } else { self.scan(work, &pieces, request)? };
        sought.supply(work, request, ends)
    }

    /// Adds the pieces to scan for, or returns false if the query is declined.
    ///
    /// To be located, a query must be scanned as one piece. To find only the targets that may have a window, it
    /// can be cut into p pieces. By the pigeonhole principle, if the query is within k edits of a window, then
    /// some piece is within k / p edits of a part of that window.
    fn add_pieces(&self, work: &Work<'_>, (span, cap): Capped, pieces: &mut Vec<Piece>) -> bool {
        let len = work.letters(span, false).len();
        let Some(rate) = self.unrelated_rate else {
            let suits = len + cap <= self.reach
                && self.chunks(work).iter().any(|(_, chunks)| chunks.suit(len, cap));
            pieces.extend(suits.then_some(Piece { span, letters: 0..len, cap }));
            return suits;
        };
        // The length of a prefix that is long enough to have more than `cap` edits to any unrelated window.
        let enough = ((cap as f64 / rate.max(0.1)) as usize + CHANCE_LETTERS).min(len);
        let parts =
            if (cap as f64) < rate * len as f64 { enough.div_ceil(MAX_SCAN_LEN) } else { 0 };
        pieces.extend((0..parts).map(|part| Piece {
            span,
            letters: part * enough / parts..(part + 1) * enough / parts,
            cap: cap / parts,
        }));
        parts > 0
    }

    fn chunks(&self, work: &Work<'_>) -> &ByKind<TargetChunks> {
        self.chunks.get_or_init(|| {
            let targets = (0..work.targets.len()).filter(|&target| work.has_target(target));
            let kinds = by_kind(work.rules, targets, |&target| work.targets.kind(target));
            let cut = |targets: &[usize]| {
                TargetChunks::new(work.rules.level, work.targets, targets, self.reach)
            };
            kinds.into_iter().map(|(kind, targets)| (kind, cut(&targets))).collect()
        })
    }

    fn scan(
        &self,
        work: &Work<'_>,
        pieces: &[Piece],
        request: &Request<'_>,
    ) -> Result<Vec<WindowEnd>, Overflow> {
        let rules = work.rules;
        let ends = if rules.all_sites() { Ends::All } else { Ends::Improving };
        let on_strands = pieces
            .iter()
            .flat_map(|piece| work.strands().iter().map(move |&reverse| (piece, reverse)));
        let kinds = by_kind(rules, on_strands, |(piece, _)| work.query_kind(piece.span));
        let groups: usize = self.chunks(work).iter().map(|(_, chunks)| chunks.groups.len()).sum();
        let each_group = request.meter.part(1.0 / (kinds.len() * groups) as f64);
        let mut all = Vec::new();
        for (kind, pieces) in &kinds {
            let query = |&(piece, reverse): &(&Piece, bool)| {
                let whole = work.query(piece.span, reverse);
                (Query { letters: &whole.letters[piece.letters.clone()], ..whole }, piece.cap)
            };
            let queries: Vec<_> = pieces.iter().map(query).collect();
            for (other, chunks) in self.chunks(work) {
                let kernel =
                    KernelSettings { level: rules.level, matching: rules.matching(*kind, *other) };
                let scan = Scan::new(kernel, &queries, work.targets, ends);
                let found = fork::map(&work.parts(&chunks.groups), |groups| {
                    let mut found = Vec::new();
                    scan.run(groups, each_group, |index, target, end| {
                        let (piece, reverse) = pieces[index];
                        if found.len() <= request.room {
                            found.push(WindowEnd::new(piece.span, reverse, target, end));
                        }
                    });
                    found
                });
                all.extend(found.into_iter().flatten());
                request.fits(all.len())?;
            }
        }
        Ok(all)
    }
}
