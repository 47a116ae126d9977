//! Last words, when a run fails or is stopped.

use anyhow::Result;

use super::output::partial;
use super::terminal::{hide_bar, say};

/// Says why the run ends, and what has become of its output. No file is written after this.
pub fn failure(message: &str) {
    let unfinished = partial::freeze();
    hide_bar();
    say(message);
    for partial::Paths { path, partial } in unfinished {
        let state = if path.exists() { "is untouched" } else { "was not written" };
        say(&format!(
            "{} {state}; {} holds the whole rows finished so far",
            path.display(),
            partial.display()
        ));
    }
}

/// Ends the process in good order on Ctrl-C, SIGTERM, or a panic in any thread.
pub fn watch() -> Result<()> {
    std::panic::set_hook(Box::new(|panic| {
        failure(&format!("internal error, please report it: {panic}"));
        std::process::exit(1);
    }));
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGABRT, SIGINT, SIGTERM, SIGXFSZ};
        // Rust aborts when memory runs out, once it has said so.
        signal_hook::flag::register_conditional_shutdown(
            SIGABRT,
            1,
            std::sync::Arc::new(true.into()),
        )?;
        // A shell makes its background jobs ignore Ctrl-C. Once SIGXFSZ is caught, passing a file
        // size limit is an ordinary write error.
        let wanted =
            [SIGINT, SIGTERM].into_iter().filter(|&signal| !super::system::is_ignored(signal));
        let mut signals = signal_hook::iterator::Signals::new(wanted.chain([SIGXFSZ]))?;
        std::thread::Builder::new().spawn(move || {
            if let Some(signal) = signals.forever().find(|&signal| signal != SIGXFSZ) {
                failure(if signal == SIGINT { "interrupted" } else { "terminated" });
                // A shell leaves its loop only if the signal itself has ended us.
                if signal == SIGINT {
                    drop(signal_hook::low_level::emulate_default_handler(signal));
                }
                std::process::exit(128 + signal);
            }
        })?;
    }
    Ok(())
}
