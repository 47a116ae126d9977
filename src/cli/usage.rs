//! Options that make no sense together, or on this machine.

use std::path::Path;

use super::input::{Input, display_name, is_stdin};
use super::output::sink;
use crate::engine::Refusal;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub struct Usage(pub String);

/// The library checks options only before any work.
impl From<Refusal> for Usage {
    fn from(Refusal { error, advice }: Refusal) -> Usage {
        Usage(advice.map_or_else(|| error.to_string(), str::to_owned))
    }
}

pub fn refuse_if(condition: bool, reason: &str) -> Result<(), Usage> {
    if condition { Err(Usage(reason.to_owned())) } else { Ok(()) }
}

/// Checks that no pipe is named twice, since it gives its content to one reader only, and gets ready
/// for one program that writes several.
pub fn expect_inputs(paths: &[&Path]) -> anyhow::Result<()> {
    let is_pipe = |path: &&Path| {
        is_stdin(path) || (sink::is_direct(path) && !path.is_file() && *path != "/dev/null")
    };
    let same = |a: &Path, b: &Path| {
        a == b || [a, b].iter().all(|&path| is_stdin(path) || path == "/dev/stdin")
    };
    let pipes: Vec<&Path> = paths.iter().copied().filter(is_pipe).collect();
    if let Some((_, path)) = pipes
        .iter()
        .enumerate()
        .find(|&(index, path)| pipes[..index].iter().any(|other| same(other, path)))
    {
        return Err(Usage(format!(
            "{} can be read only once. Save it to a file first",
            display_name(path)
        ))
        .into());
    }
    Ok(Input::expect_together(&pipes)?)
}
