//! Warnings, the closing line, and last words when a run is stopped.

use std::collections::HashSet;
use std::io::Write;
use std::time::Instant;

use anyhow::Result;

use super::progress;
use crate::input::Input;
use crate::kernel::simd::Level;
use crate::output::sink;

/// A closed stderr must not end the run.
pub fn say(message: &str) {
    progress::above_bar(|| drop(writeln!(std::io::stderr(), "seqlcs: {message}")));
}

/// Says why the run ends, and what has become of its output. No file is written after this.
pub fn failure(message: &str) {
    let unfinished = sink::freeze();
    progress::hide();
    say(message);
    if let Some(sink::Unfinished { path, partial }) = unfinished {
        let state = if path.exists() { "is untouched" } else { "was not written" };
        say(&format!(
            "{} {state}; {} holds the whole rows finished so far",
            path.display(),
            partial.display()
        ));
    }
}

/// Ends the process in good order on Ctrl-C, SIGTERM, or a panic in any thread.
pub fn watch_for_stops() -> Result<()> {
    std::panic::set_hook(Box::new(|panic| {
        failure(&format!("internal error, please report it: {panic}"));
        std::process::exit(1);
    }));
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGINT, SIGTERM, SIGXFSZ};
        // Once SIGXFSZ is caught, passing a file size limit is an ordinary write error.
        let mut signals = signal_hook::iterator::Signals::new([SIGINT, SIGTERM, SIGXFSZ])?;
        std::thread::Builder::new().spawn(move || {
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                failure(if signal == SIGINT { "interrupted" } else { "terminated" });
                std::process::exit(128 + signal);
            }
        })?;
    }
    Ok(())
}

/// The messages of one run.
pub struct Report {
    pub quiet: bool,
    started: Instant,
    warned: HashSet<String>,
}

impl Report {
    pub fn new(quiet: bool) -> Self {
        Report { quiet, started: Instant::now(), warned: HashSet::new() }
    }

    pub fn seconds(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Says each warning once, however often it is given.
    pub fn warn(&mut self, warnings: impl IntoIterator<Item = impl Into<String>>) {
        for warning in warnings.into_iter().map(Into::into) {
            if self.warned.insert(warning.clone()) {
                say(&format!("warning: {warning}"));
            }
        }
    }

    /// Tells what reading changed, for the inputs that have been read to their end.
    pub fn warn_of_tidying(&mut self, inputs: &[Input]) {
        for (name, summary) in
            inputs.iter().filter_map(|input| Some((&input.name, input.summary()?)))
        {
            let tidied = &summary.tidied;
            let changes = [
                (tidied.gaps, format!("removed {} (- or .)", count(tidied.gaps, "gap"))),
                (tidied.digits, format!("removed {}", count(tidied.digits, "digit"))),
                (tidied.stops, format!("removed {} (*)", count(tidied.stops, "trailing stop"))),
                (tidied.uracils, format!("read {} U as T", tidied.uracils)),
            ];
            self.warn(
                changes
                    .iter()
                    .filter(|change| change.0 > 0)
                    .map(|(_, change)| format!("{name}: {change}")),
            );
            self.warn(
                tidied.title.iter().map(|title| {
                    format!("{name}: skipped the text above the first record: {title}")
                }),
            );
            self.warn(
                (summary.records == 0).then(|| format!("{name} is empty: it has no records")),
            );
        }
    }

    pub fn note(&self, message: &str) {
        if !self.quiet {
            say(message);
        }
    }

    pub fn close(&self, read: &str, rows: u64, threads: usize, level: Option<Level>) {
        progress::hide();
        let (rows, threads) = (count(rows, "row"), count(threads as u64, "thread"));
        let level = level.map(|level| format!(", {}", level.name())).unwrap_or_default();
        self.note(&format!(
            "{read} read, {rows} written, {:.2} s, {threads}{level}",
            self.seconds()
        ));
    }
}

pub fn count(number: u64, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

pub fn records_in(inputs: &[Input]) -> String {
    count(inputs.iter().filter_map(Input::summary).map(|summary| summary.records).sum(), "record")
}
