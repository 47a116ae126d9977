//! What `--dry-run` prints.

use anyhow::Result;

use super::output::sink::Sink;
use super::report::Report;
use super::wording::{count, describe_bytes, describe_seconds};

pub struct Estimate {
    pub pairs: u64,
    pub seconds: f64,
    pub memory_bytes: f64,
    pub output_bytes: Option<f64>,
    pub plan: String,
}

impl Estimate {
    /// `written` says in words what the output would be.
    pub fn print(&self, threads: usize, written: &str, report: &Report) -> Result<()> {
        let Estimate { pairs, seconds, memory_bytes, output_bytes, plan } = self;
        let output = output_bytes.map(|bytes| format!("{bytes:.0}")).unwrap_or_default();
        let lines = format!(
            "pairs\t{pairs}\nestimated_seconds\t{seconds:.3}\nestimated_memory_bytes\t{memory_bytes:.0}\n\
             estimated_output_bytes\t{output}\nplan\t{plan}\n"
        );
        Sink::open(None, &[])?.write(lines.as_bytes())?;
        report.note(&format!(
            "{} would take about {} on {}, use {} of memory and write {written}",
            count(*pairs, "pair"),
            describe_seconds(*seconds),
            count(threads as u64, "thread"),
            describe_bytes(*memory_bytes),
        ));
        Ok(())
    }
}
