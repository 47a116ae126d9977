//! A bar on a terminal, and an occasional line in a log.

use std::collections::HashMap;
use std::io::IsTerminal;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::{Duration, Instant};

use indicatif::{HumanCount, HumanDuration, ProgressBar, ProgressStyle};

use super::terminal::{BAR, say};
use crate::Progress;
use crate::kernel::meter;

const BAR_LEN: f64 = 1e9;
const TICK: Duration = Duration::from_millis(100);
const FIRST_LOG_LINE: Duration = Duration::from_secs(10);
const RAREST_LOG_LINES: Duration = Duration::from_secs(600);
/// A pair that will take this long is worth a warning, once its pace has shown for a while.
const VERY_SLOW: Duration = Duration::from_secs(3600);
const PACE_SHOWS: Duration = Duration::from_secs(8);

/// Counters that the job raises, and that a thread of its own shows for as long as they live.
#[derive(Default)]
pub struct Display {
    pub progress: Progress,
    items: AtomicU64,
}

impl Display {
    /// [`with_remedy`](Self::with_remedy), for a job that a cut-off can speed up.
    pub fn start(noun: Option<&'static str>, sized: bool, quiet: bool) -> Arc<Display> {
        Display::with_remedy(
            noun,
            sized,
            quiet,
            "If only close pairs matter, give --max-edits or --min-similarity",
        )
    }

    /// `noun` names what is counted, if anything. `sized` says whether the shares of the work are known.
    /// If `quiet`, only warnings are shown. `remedy` ends the warning about a pair that will take very long.
    pub fn with_remedy(
        noun: Option<&'static str>,
        sized: bool,
        quiet: bool,
        remedy: &'static str,
    ) -> Arc<Display> {
        let template = if sized {
            "{wide_bar} {percent:>3}% {msg}ETA {eta}"
        } else {
            "{spinner} {msg}{elapsed}"
        };
        let style = ProgressStyle::with_template(template).expect("the templates are valid");
        let bar = ProgressBar::new(BAR_LEN as u64).with_style(style);
        let bar = (!quiet && std::io::stderr().is_terminal() && !bar.is_hidden())
            .then(|| BAR.get_or_init(|| bar));
        let display = Arc::new(Display::default());
        let watched = Arc::downgrade(&display);
        let started = Instant::now();
        let mut next_line = FIRST_LOG_LINE;
        let mut pause = FIRST_LOG_LINE;
        let mut has_warned = false;
        let mut began = HashMap::new();
        // A job can do without its progress, if no thread can be had.
        drop(std::thread::Builder::new().spawn(move || {
            loop {
                std::thread::sleep(TICK);
                let Some(display) = watched.upgrade() else { return };
                let elapsed = started.elapsed();
                let fraction = display.progress.fraction();
                let slowest = display.slowest_pair(&mut began);
                if let Some((pair, _, left)) =
                    slowest.as_ref().filter(|pair| pair.2 > VERY_SLOW && !has_warned)
                {
                    has_warned = true;
                    say(&format!(
                        "warning: {pair} may take {} more, as time grows with length times distance. {remedy}",
                        HumanDuration(*left)
                    ));
                }
                let mut status =
                    noun.map_or_else(String::new, |noun| display.counted(noun, elapsed));
                status.extend(
                    slowest.map(|(pair, done, _)| format!("{pair} at {:.1}%, ", 100.0 * done)),
                );
                if let Some(bar) = bar {
                    bar.set_position((fraction * BAR_LEN) as u64);
                    bar.set_message(status);
                } else if !quiet && elapsed >= next_line {
                    pause = RAREST_LOG_LINES.min(2 * pause);
                    next_line += pause;
                    say(&match time_left(elapsed, fraction).filter(|_| sized) {
                        Some(left) => format!(
                            "{:.1}% done, {status}ETA {}",
                            100.0 * fraction,
                            HumanDuration(left)
                        ),
                        None => format!("{status}running for {}", HumanDuration(elapsed)),
                    });
                }
            }
        }));
        display
    }

    pub fn add_items(&self, count: u64) {
        self.items.fetch_add(count, Relaxed);
    }

    /// Of the long pairs that have run for a while, the one with the most time left, with its share
    /// done and that time. `began` says when each was first seen.
    fn slowest_pair(
        &self,
        began: &mut HashMap<[u64; 2], Instant>,
    ) -> Option<(String, f64, Duration)> {
        let running = self.progress.long_pairs().clone();
        began.retain(|pair, _| running.iter().any(|(other, _)| other == pair));
        let timed = running.into_iter().filter_map(|(pair @ [query, target], units)| {
            let elapsed = began.entry(pair).or_insert_with(Instant::now).elapsed();
            let done = meter::fraction(&*units.upgrade()?);
            let left = time_left(elapsed, done).filter(|_| elapsed > PACE_SHOWS)?;
            Some((format!("query {query} with target {target}"), done, left))
        });
        timed.max_by_key(|pair| pair.2)
    }

    fn counted(&self, noun: &str, elapsed: Duration) -> String {
        let items = self.items.load(Relaxed);
        match items as f64 / elapsed.as_secs_f64() {
            _ if items == 0 => String::new(),
            rate @ ..10.0 => format!("{} {noun}, {rate:.2}/s, ", HumanCount(items)),
            rate => format!("{} {noun}, {}/s, ", HumanCount(items), HumanCount(rate as u64)),
        }
    }
}

fn time_left(elapsed: Duration, fraction: f64) -> Option<Duration> {
    (fraction > 1e-9).then(|| elapsed.mul_f64((1.0 - fraction) / fraction))
}
