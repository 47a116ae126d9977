//! Compares members with their representatives, on the main job's engine.

use std::sync::Arc;

use anyhow::Result;

use super::groups::Groups;
use crate::Progress;
use crate::cli::output::named_row::{Rows, explaining};
use crate::cli::pairing::Batch;
use crate::engine::Rules;
use crate::engine::pipeline::Workers;

/// A line for each of `members`, in order, from the text that `write` makes of a batch's rows.
pub fn lines(
    (rules, workers): (&Arc<Rules>, &Workers),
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
        rules.run(workers, Box::new(std::iter::once(Ok(batch))), &Progress::new(), render);
    batches.flat_map(|lines| match lines {
        Ok(lines) => lines.into_iter().map(Ok).collect(),
        Err(error) => vec![Err(error)],
    })
}
