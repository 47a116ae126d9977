//! Warnings, and the closing line.

use std::collections::HashSet;
use std::time::Instant;

use super::input::Input;
use super::terminal::{hide_bar, say};
use super::wording::count;
use crate::kernel::simd::Level;

/// The messages of one run.
pub struct Report {
    pub quiet: bool,
    /// A sentence that ends the closing line.
    pub remark: Option<String>,
    started: Instant,
    warned: HashSet<String>,
}

impl Report {
    pub fn new(quiet: bool) -> Self {
        Report { quiet, remark: None, started: Instant::now(), warned: HashSet::new() }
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
        self.warn(inputs.iter().filter_map(Input::summary).flat_map(|summary| &summary.warnings));
    }

    pub fn note(&self, message: &str) {
        if !self.quiet {
            say(message);
        }
    }

    /// `read` says what was read, and `found` anything else that the run has counted.
    pub fn close(
        &self,
        read: &str,
        found: &[String],
        rows: u64,
        threads: usize,
        level: Option<Level>,
    ) {
        hide_bar();
        let rows = count(rows, "row");
        let threads = count(threads as u64, "thread");
        let found: String = found.iter().map(|found| format!("{found}, ")).collect();
        let level = level.map(|level| format!(", {}", level.name())).unwrap_or_default();
        let remark = self.remark.as_ref().map(|remark| format!(". {remark}")).unwrap_or_default();
        self.note(&format!(
            "{read} read, {found}{rows} written, {:.2} s, {threads}{level}{remark}",
            self.seconds()
        ));
    }
}

pub fn records_in(inputs: &[Input]) -> String {
    count(inputs.iter().filter_map(Input::summary).map(|summary| summary.records).sum(), "record")
}
