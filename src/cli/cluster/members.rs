//! Compares members with their representatives, on the main job's engine.

use std::sync::Arc;

use anyhow::Result;

use super::groups::Groups;
use crate::cli::output::named_row::{Rows, explaining};
use crate::cli::pairing::Batch;
use crate::engine::pipeline::Workers;
use crate::engine::{Engine, Rules};
use crate::{Column, Progress, Warnings};

/// The engine for `columns` of the pairs that `clustering` joined: with its alignment, and no filter.
pub fn engine(clustering: &Engine, columns: Vec<Column>) -> Result<Arc<Engine>, crate::Error> {
    let rules = &clustering.rules;
    let alignment = rules.alignment.or(rules.kind().is_scored().then(|| rules.kind()));
    // The threshold has then dealt with short alignments, by its bound or by its own count.
    let is_told = rules.bounds_alignment() || clustering.unguarded_identity.is_some();
    let warnings = if is_told { Warnings::new() } else { rules.warnings.clone() };
    let rules = Rules { columns, alignment, filters: Vec::new(), warnings, ..rules.clone() };
    Engine::new(rules, clustering.level)
}

/// A line for each of `members`, in order, from the text that `write` makes of a batch's rows.
pub fn lines(
    (engine, workers): (&Arc<Engine>, &Workers),
    groups: &Groups,
    members: impl Iterator<Item = usize>,
    write: impl Fn(&Rows, &mut Vec<u8>) -> Result<()> + Send + Sync + 'static,
) -> impl Iterator<Item = Result<Vec<u8>>> {
    let pairs = members.map(|index| (index, groups.representative_of(index)));
    let batch = Batch::list(groups.records.clone(), groups.records.clone(), pairs);
    let render = explaining(move |rows| {
        let mut text = Vec::new();
        write(rows, &mut text)?;
        Ok(text
            .split_inclusive(|&byte| byte == b'\n')
            .map(|line| line[..line.len() - 1].to_vec())
            .collect::<Vec<_>>())
    });
    let batches =
        engine.run(workers, Box::new(std::iter::once(Ok(batch))), &Progress::new(), render);
    batches.flat_map(|lines| match lines {
        Ok(lines) => lines.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    })
}
