//! The command line: all that needs the `cli` feature. It turns files into sequences, and rows into
//! bytes. The library never imports from here.

mod args;
mod cluster;
mod compare;
mod estimate;
mod family;
mod help;
mod hints;
mod input;
mod order;
mod output;
mod pairing;
mod plot;
mod progress;
mod report;
mod shard;
mod stop;
mod system;
mod tables;
mod terminal;
mod usage;
mod wording;

use std::ffi::OsString;

use anyhow::Result;
use clap::FromArgMatches;

use args::{Cli, Command};
#[cfg(fuzzing)]
pub use input::fuzz::read_with_all_options as fuzz_readers;
use output::sink::{ClosedPipe, OverwritesInput};
pub use system::available_memory;
use usage::Usage;

/// Runs the `seqlcs` command, whose name is the first of `arguments`, and gives its exit code.
///
/// It takes the process over: it handles signals and panics, and may exit by itself.
pub fn main(arguments: Vec<OsString>) -> u8 {
    system::keep_freed_memory();
    if let Some(hint) = hints::foreign_flag(&arguments) {
        terminal::say(&format!("error: {hint}"));
        return 2;
    }
    let command = help::command(arguments.iter().any(|argument| argument == "--help"));
    let arguments = args::with_subcommand_first(&command, arguments);
    let cli = Cli::from_arg_matches(&command.get_matches_from(arguments))
        .unwrap_or_else(|error| error.exit());
    match stop::watch().and_then(|()| run(cli)) {
        Ok(()) => 0,
        Err(error) if error.is::<ClosedPipe>() => {
            terminal::hide_bar();
            0
        }
        Err(error) => {
            let remedy = match error.downcast_ref() {
                Some(crate::Error::OutOfMemory) => {
                    ". Give the job more, or fewer --threads, or split the targets into several files"
                }
                _ => "",
            };
            stop::failure(&format!("error: {error:#}{remedy}"));
            if error.is::<Usage>() || error.is::<OverwritesInput>() { 2 } else { 1 }
        }
    }
}

fn run(cli: Cli) -> Result<()> {
    match cli.command {
        None => compare::run(&cli.compare),
        Some(Command::Diff(args)) => compare::run(&args.into_main_job()),
        Some(Command::Search(args)) => compare::run(&args.into_main_job()),
        Some(Command::Cluster(args)) => cluster::run(&args),
        Some(Command::Merge(args)) => tables::merge(&args),
        Some(Command::Plot(args)) => tables::plot(&args),
        Some(Command::Palindrome(args)) => family::palindrome(&args),
        Some(Command::Multi(args)) => family::multi(&args),
        Some(Command::Order(args)) => family::order(&args),
        Some(Command::Completions { shell }) => help::completions(shell),
        Some(Command::Man) => help::man_page(),
    }
}
