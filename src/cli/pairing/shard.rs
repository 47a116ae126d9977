//! Cuts a job into consecutive runs of pairs with equal estimated work.
//!
//! Every task weighs all pairs for itself, so tasks agree without talking, and their outputs join
//! end to end.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use anyhow::Result;
use serde::{Deserialize, Serialize};

use super::{Batch, Batches};
use crate::engine::{Load, Span};

/// Part `index` of `count`, from 1.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Shard {
    pub index: u32,
    pub count: u32,
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let numbers =
            text.split_once('/').and_then(|(i, n)| Some((i.parse().ok()?, n.parse().ok()?)));
        match numbers {
            Some((index, count)) if (1..=count).contains(&index) => Ok(Shard { index, count }),
            _ => Err("expected I/N with I from 1 to N, such as 3/16"),
        }
    }
}

impl fmt::Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.index, self.count)
    }
}

impl Shard {
    /// This shard's pairs among `batches`, whose loads add up to `whole`. `whole_spans` says of a
    /// batch whether each of its queries must stay in one shard.
    pub fn select(
        self,
        batches: Batches,
        whole: Load,
        whole_spans: impl Fn(&Batch) -> bool + Send + 'static,
    ) -> Batches {
        let count = u128::from(self.count);
        let bound =
            |index: u128| whole.weight / count * index + whole.weight % count * index / count;
        let window = bound(u128::from(self.index) - 1)..bound(self.index.into());
        let mut passed = 0;
        Box::new(batches.map(move |batch| {
            let batch = batch?;
            let part = clip(&batch, passed, &window, whole_spans(&batch));
            passed += batch.load.weight;
            let share = part.load.weight as f64 / (window.end - window.start).max(1) as f64;
            Ok(Batch { share, ..part })
        }))
    }
}

/// The pairs that start within `window`, in a batch that itself starts at the weight `passed`.
fn clip(batch: &Batch, mut passed: u128, window: &Range<u128>, whole_spans: bool) -> Batch {
    let mut spans = Vec::new();
    let mut first = 0;
    for (place, span) in batch.spans.iter().enumerate() {
        if passed >= window.end {
            break;
        }
        let end = passed + batch.load_of(span).weight;
        let starting_before = |bound: u128| match bound {
            _ if bound <= passed => 0,
            _ if bound >= end || whole_spans => span.targets.len(),
            _ => batch.longest_start(span, |load| passed + load.weight < bound) + 1,
        };
        let [from, to] =
            [window.start, window.end].map(|bound| span.targets.start + starting_before(bound));
        if from < to {
            first = if spans.is_empty() { place } else { first };
            spans.push(Span { query: span.query, targets: from..to });
        }
        passed = end;
    }
    batch.part(first, spans)
}
