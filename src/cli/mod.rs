//! The command line: arguments, subcommands, messages and exit codes. Nothing else prints.

mod args;
mod compare;
mod dry_run;
mod family;
mod help;
mod plan;
mod progress;
mod report;
mod tables;

use std::process::ExitCode;

use anyhow::Result;
use clap::FromArgMatches;

use crate::output::sink::{ClosedPipe, OverwritesInput};
use args::{Cli, Command};

/// The options make no sense together, or on this machine.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

fn refuse_if(condition: bool, reason: &str) -> Result<(), Usage> {
    if condition { Err(Usage(reason.to_owned())) } else { Ok(()) }
}

/// Runs the `seqlcs` command.
pub fn main() -> ExitCode {
    crate::system::keep_freed_memory();
    let cli =
        Cli::from_arg_matches(&help::command().get_matches()).unwrap_or_else(|error| error.exit());
    match report::watch_for_stops().and_then(|()| run(cli)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) if error.is::<ClosedPipe>() => {
            progress::hide();
            ExitCode::SUCCESS
        }
        Err(error) => {
            report::failure(&format!("error: {error:#}"));
            ExitCode::from(if error.is::<Usage>() || error.is::<OverwritesInput>() { 2 } else { 1 })
        }
    }
}

fn run(cli: Cli) -> Result<()> {
    match cli.command {
        None => compare::run(&cli.compare),
        Some(Command::Merge(args)) => tables::merge(&args),
        Some(Command::Plot(args)) => tables::plot(&args),
        Some(Command::Palindrome(args)) => family::palindrome(&args),
        Some(Command::Multi(args)) => family::multi(&args),
        Some(Command::Order(args)) => family::order(&args),
        Some(Command::Completions { shell }) => help::completions(shell),
        Some(Command::Man) => help::man_page(),
    }
}
