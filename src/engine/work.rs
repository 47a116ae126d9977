//! One batch in the engine: its pairs, and each as a row.

use std::collections::HashMap;
use std::ops::Range;

use bio::alphabets::dna;

use super::Engine;
use super::batch::{Batch, Load, Span};
use super::pipeline::Spare;
use super::row::{Candidate, Row};
use super::targets::Targets;
use crate::Ambiguous;
use crate::kernel::matching::Matching;
use crate::score::grid::Query;
use crate::sequences::{Holder, Packed};

/// The reverse complements of a batch's queries, each once however many spans it has.
#[derive(Default)]
pub struct Reversed {
    letters: Vec<u8>,
    by_span: Vec<Range<usize>>,
}

impl Reversed {
    pub fn of(queries: &Packed, spans: &[Span]) -> Reversed {
        let (mut letters, mut places) =
            (Vec::new(), HashMap::<_, _, foldhash::fast::RandomState>::default());
        let place = |span: &Span| {
            let place = places.entry(span.query).or_insert_with(|| {
                let start = letters.len();
                letters.extend(
                    queries
                        .sequence(span.query)
                        .iter()
                        .rev()
                        .map(|&letter| dna::complement(letter)),
                );
                start..letters.len()
            });
            place.clone()
        };
        let by_span = spans.iter().map(place).collect();
        Reversed { letters, by_span }
    }
}

#[derive(Clone, Copy)]
pub struct Work<'a> {
    pub engine: &'a Engine,
    pub queries: &'a Packed,
    pub targets: &'a Packed,
    pub spans: &'a [Span],
    pub skips_self: bool,
    /// `None` for a list.
    pub prepared: Option<&'a Targets>,
    pub load: Load,
    pub spare: Spare,
    reversed: &'a Reversed,
}

impl<'a> Work<'a> {
    #[inline]
    pub fn new<H: Holder>(
        engine: &'a Engine,
        batch: &'a Batch<H>,
        reversed: &'a Reversed,
        spare: Spare,
    ) -> Self {
        let (queries, targets) = (batch.queries.packed(), batch.targets.packed());
        let Batch { spans, skips_self, prepared, load, .. } = batch;
        Work {
            engine,
            queries,
            targets,
            spans,
            skips_self: *skips_self,
            prepared: prepared.as_deref(),
            load: *load,
            spare,
            reversed,
        }
    }

    pub fn strands(&self) -> &'static [bool] {
        if self.engine.rules.both_strands { &[false, true] } else { &[false] }
    }

    #[inline(always)]
    pub fn letters(&self, span: usize, reverse: bool) -> &'a [u8] {
        if reverse {
            &self.reversed.letters[self.reversed.by_span[span].clone()]
        } else {
            self.queries.sequence(self.spans[span].query)
        }
    }

    /// A span, as the kernels take it.
    pub fn query(&self, span: usize, reverse: bool) -> Query<'a> {
        let Span { query, targets } = &self.spans[span];
        let skipped = self.skips_self.then_some(*query);
        Query { letters: self.letters(span, reverse), targets: targets.clone(), skipped, class: 0 }
    }

    /// The pairs of some spans whose targets are `among`, as the places of span and target.
    pub fn pairs(
        &self,
        spans: impl Iterator<Item = usize>,
        among: Range<usize>,
    ) -> impl Iterator<Item = (usize, usize)> {
        let (all, skips_self) = (self.spans, self.skips_self);
        spans.flat_map(move |span| {
            let Span { query, targets } = &all[span];
            let targets = targets.start.max(among.start)..targets.end.min(among.end);
            targets
                .filter(move |target| !(skips_self && target == query))
                .map(move |target| (span, target))
        })
    }

    #[inline(always)]
    pub fn matching(&self, span: usize, target: usize) -> Matching {
        match self.engine.rules.ambiguous {
            Ambiguous::Literal => Matching::Literal,
            ambiguous => self
                .queries
                .kind(self.spans[span].query)
                .with(self.targets.kind(target))
                .matching(ambiguous),
        }
    }

    /// A pair with its whole target.
    #[inline]
    pub fn candidate(&self, span: usize, reverse: bool, target: usize) -> Candidate {
        Candidate::new(span, reverse, target, 0..self.targets.length(target))
    }

    /// A candidate's query and window.
    #[inline(always)]
    pub fn sides(&self, candidate: &Candidate) -> (&'a [u8], &'a [u8]) {
        let target = &self.targets.sequence(candidate.target())[candidate.window()];
        (self.letters(candidate.span(), candidate.is_reverse()), target)
    }

    #[inline(always)]
    pub fn row<'r>(&self, candidate: &'r Candidate) -> Row<'r>
    where
        'a: 'r,
    {
        let (query_place, target_place) = (self.spans[candidate.span()].query, candidate.target());
        let (query, target) = self.sides(candidate);
        Row {
            query_place,
            target_place,
            query_number: self.queries.number(query_place),
            target_number: self.targets.number(target_place),
            query,
            target,
            is_window: self.engine.rules.locate,
            #[cfg(feature = "cli")]
            whole_target_len: self.targets.length(target_place),
            matching: self.matching(candidate.span(), target_place),
            kind: self.engine.kind,
            candidate,
        }
    }
}
