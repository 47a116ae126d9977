//! The options that choose an alignment and its scores.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use clap::Args;

use super::shared::choice;
use crate::align::matrices;
use crate::align::scoring::Overrides;
use crate::cli::input::{Lines, display_name, is_stdin};
use crate::cli::usage::{Usage, refuse_if};
use crate::engine::{Needs, Options, Rules};
use crate::ratio::Ratio;
use crate::{AlignmentKind, Scoring, Weights};

#[derive(Args)]
#[command(next_help_heading = "Alignment and scores")]
pub struct ScoringArgs {
    /// Align for identity: global, local, overlap, ...
    ///
    /// [default: global if a column such as identity or score is used, and otherwise edit]
    #[arg(long, value_name = "KIND", value_parser = choice::<AlignmentKind>())]
    pub alignment: Option<AlignmentKind>,
    /// The scores of that alignment, which the next options override [default: blast]
    #[arg(long, value_name = "PRESET", value_parser = choice::<Scoring>(), hide_short_help = true)]
    scoring: Option<Scoring>,
    /// BLOSUM45, 50, 62, 80 or 90, PAM30, 40, 70, 120, 200 or 250, EDNAFULL, or a file in NCBI's format
    #[arg(long, value_name = "NAME|FILE", conflicts_with_all = ["matched", "mismatch"], hide_short_help = true)]
    matrix: Option<PathBuf>,
    /// The score of two letters that match, in place of a matrix
    #[arg(long = "match", value_name = "SCORE", value_parser = gain, allow_negative_numbers = true, hide_short_help = true)]
    matched: Option<Ratio>,
    /// The score of two letters that differ, such as -3
    #[arg(long, value_name = "SCORE", value_parser = loss, allow_negative_numbers = true, hide_short_help = true)]
    mismatch: Option<Ratio>,
    /// A gap of k letters costs open + k x extend
    #[arg(long, value_name = "COST", value_parser = cost, allow_negative_numbers = true, hide_short_help = true)]
    gap_open: Option<Ratio>,
    /// The cost of each letter in a gap
    #[arg(long, value_name = "COST", value_parser = cost, allow_negative_numbers = true, hide_short_help = true)]
    gap_extend: Option<Ratio>,
}

fn number(text: &str, is_right: fn(Ratio) -> bool, advice: &str) -> Result<Ratio, String> {
    let number = Ratio::parse(text).map_err(|error| error.to_string())?;
    if is_right(number) { Ok(number) } else { Err(advice.to_owned()) }
}

fn gain(text: &str) -> Result<Ratio, String> {
    number(text, |score| score >= Ratio::ZERO, "expected a number from 0")
}

fn loss(text: &str) -> Result<Ratio, String> {
    number(
        text,
        |score| score <= Ratio::ZERO,
        "expected 0 or less. A score is added, so write -3 and not 3",
    )
}

fn cost(text: &str) -> Result<Ratio, String> {
    number(
        text,
        |cost| cost >= Ratio::ZERO,
        "expected a number from 0. A cost is subtracted, so write 11 and not -11",
    )
}

impl ScoringArgs {
    /// The file that `--matrix` names, if it names one.
    pub fn matrix_file(&self) -> Option<&Path> {
        self.matrix.as_deref().filter(|name| Weights::named_unless_file(name).is_none())
    }

    /// Refuses the options that would have no effect under `rules`.
    pub fn check(&self, rules: &Rules) -> Result<(), Usage> {
        let scores = rules.needs.intersects(Needs::SCORED)
            || self.alignment.is_some_and(AlignmentKind::is_scored);
        let has_overrides = self.matrix.is_some()
            || self.matched.or(self.mismatch).or(self.gap_open).or(self.gap_extend).is_some();
        refuse_if(
            has_overrides && !scores && !rules.needs.contains(Needs::WEIGHTED),
            "--matrix, --match, --mismatch and the gap costs affect only scored alignments and \
             weighted_score. Add --alignment global, or --columns +weighted_score",
        )?;
        refuse_if(
            self.scoring.is_some() && !scores,
            "--scoring affects only scored alignments. Add --alignment global",
        )?;
        let is_shown = rules.also_needed.contains(Needs::ALIGNMENT)
            || rules.used().any(|column| column.implies_alignment());
        refuse_if(
            self.alignment.is_some_and(|kind| !kind.is_scored() && !is_shown),
            "--alignment edit and lcs are for --format paf, sam or pretty, or for columns such as cigar and \
             identity. A table also takes --columns +lcs_cigar or +edit_cigar",
        )
    }

    /// `options` with this alignment and these scores. It reads any matrix.
    pub fn applied(&self, options: Options) -> Result<Options> {
        let ScoringArgs { matched, mismatch: mismatched, gap_open, gap_extend, .. } = *self;
        let matrix = self
            .matrix
            .as_deref()
            .map(|name| Weights::named_unless_file(name).map_or_else(|| read_matrix(name), Ok));
        Ok(Options {
            alignment: self.alignment.or(options.alignment),
            scoring: self.scoring.unwrap_or_default(),
            overrides: Overrides {
                matrix: matrix.transpose()?,
                matched,
                mismatched,
                gap_open,
                gap_extend,
            },
            ..options
        })
    }
}

fn read_matrix(path: &Path) -> Result<Weights> {
    const MOST_BYTES: usize = 1 << 20;
    let name = display_name(path);
    let known = matrices::names().join(", ");
    refuse_if(
        !is_stdin(path) && !path.exists(),
        &format!("--matrix {name} is neither a file nor one of {known}"),
    )?;
    let mut lines = Lines::open(path)?;
    let mut line = Vec::new();
    let mut content = String::new();
    while lines.read(&mut line)?.is_some() {
        content = content + &String::from_utf8_lossy(&line) + "\n";
        anyhow::ensure!(
            content.len() <= MOST_BYTES,
            "{name} is too large for a matrix. Check that it is the right file"
        );
    }
    Weights::from_ncbi(&content).with_context(|| format!("{name} is not a matrix in NCBI's format"))
}
