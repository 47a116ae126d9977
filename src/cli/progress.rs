//! A bar on a terminal, and an occasional line in a log.

use std::io::IsTerminal;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};

use super::report;
use crate::kernel::meter::Allowance;
use crate::output::sink::Sink;

/// The units of a whole job.
const WHOLE: u64 = 1 << 52;
const BAR_TICK: Duration = Duration::from_millis(100);
const FIRST_LOG_LINE: Duration = Duration::from_secs(10);
const RAREST_LOG_LINES: Duration = Duration::from_secs(600);

static BAR: OnceLock<ProgressBar> = OnceLock::new();

/// Prints without tearing the bar.
pub fn above_bar<R>(print: impl FnOnce() -> R) -> R {
    match BAR.get().filter(|bar| !bar.is_finished()) {
        Some(bar) => bar.suspend(print),
        None => print(),
    }
}

pub fn hide() {
    BAR.get().into_iter().for_each(ProgressBar::finish_and_clear);
}

/// Writes whole rows, above the bar if they go to the same terminal.
pub fn write_rows(sink: &mut Sink, rows: &[u8]) -> anyhow::Result<()> {
    if sink.is_terminal() { above_bar(|| sink.write(rows)) } else { sink.write(rows) }
}

/// Counters that workers raise, and that a thread of its own shows.
#[derive(Default)]
pub struct Progress {
    units: AtomicU64,
    items: AtomicU64,
}

impl Progress {
    /// For a task that is `share` of the job.
    pub fn allowance(&self, share: f64) -> Allowance<'_> {
        Allowance::new(&self.units, (share * WHOLE as f64) as u64)
    }

    pub fn add_items(&self, count: u64) {
        self.items.fetch_add(count, Relaxed);
    }

    pub fn fraction(&self) -> f64 {
        self.units.load(Relaxed) as f64 / WHOLE as f64
    }

    /// Shows this progress for as long as it lives. `sized` says whether the shares are known.
    pub fn show(self: &Arc<Self>, noun: &'static str, sized: bool) {
        let on_terminal = std::io::stderr().is_terminal();
        let template = if sized {
            "{wide_bar} {percent:>3}% {msg}, ETA {eta}"
        } else {
            "{spinner} {msg}, {elapsed}"
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = ProgressBar::new(WHOLE).with_style(style);
        let bar = (on_terminal && !bar.is_hidden()).then(|| BAR.get_or_init(|| bar));
        let (watched, started) = (Arc::downgrade(self), Instant::now());
        let mut pause = if bar.is_some() { BAR_TICK } else { FIRST_LOG_LINE };
        std::thread::spawn(move || {
            loop {
                std::thread::sleep(pause);
                let Some(progress) = watched.upgrade() else { return };
                let (items, fraction) =
                    (progress.items.load(Relaxed), progress.fraction().min(1.0));
                let rate = items as f64 / started.elapsed().as_secs_f64();
                let rate = if rate < 10.0 {
                    format!("{rate:.2}")
                } else {
                    HumanCount(rate as u64).to_string()
                };
                let status = format!("{} {noun}, {rate}/s", HumanCount(items));
                match bar {
                    Some(bar) if bar.is_finished() => return,
                    Some(bar) => {
                        bar.set_position(progress.units.load(Relaxed));
                        bar.set_message(status);
                    }
                    None if sized && fraction > 1e-6 => {
                        let left =
                            HumanDuration(started.elapsed().mul_f64((1.0 - fraction) / fraction));
                        report::say(&format!(
                            "{:.1}% done, {status}, ETA {left}",
                            100.0 * fraction
                        ));
                    }
                    None => report::say(&status),
                }
                if bar.is_none() {
                    pause = RAREST_LOG_LINES.min(2 * pause);
                }
            }
        });
    }
}
