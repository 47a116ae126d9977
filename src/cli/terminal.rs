//! Standard error, which messages and the progress bar share.

use std::io::Write;
use std::sync::OnceLock;

use indicatif::ProgressBar;

pub static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// Prints without tearing the bar.
pub fn above_bar<R>(print: impl FnOnce() -> R) -> R {
    match BAR.get().filter(|bar| !bar.is_finished()) {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

pub fn hide_bar() {
    BAR.get().into_iter().for_each(ProgressBar::finish_and_clear);
}

/// A closed stderr must not end the run.
pub fn say(message: &str) {
    above_bar(|| drop(writeln!(std::io::stderr(), "seqlcs: {message}")));
}
