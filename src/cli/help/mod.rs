//! The help, the completions and the man page.

mod presets;

use anyhow::Result;
use clap::CommandFactory;

use super::args::Cli;
use crate::cli::output::headings;
use crate::cli::output::sink::Sink;

const EXAMPLES: &str = "\
Examples:
  seqlcs pairs.fa -o scores.tsv   # records 1 and 2, 3 and 4, ...
  seqlcs diff samples.fa --reference ref.fa
  seqlcs search queries.fa db.fa  # the best local hits
  seqlcs cluster reads.fa --min-identity 0.97";

const NOTES: &str = "\
Similarity is not percent identity: unrelated DNA has about 0.65, and unrelated protein
about 0.36. Add --columns +identity for that, or +z_score to compare with chance.

Exit status: 0 for success, 1 for bad data or I/O, 2 for bad usage.";

/// Headings, subcommands and columns are for the help `in_full` alone, so that `-h` fits a screen.
pub fn command(in_full: bool) -> clap::Command {
    let command = Cli::command().mut_subcommands(|sub| match sub.get_name() {
        "diff" => presets::DIFF.applied(sub, in_full),
        "search" => presets::SEARCH.applied(sub, in_full),
        _ => sub,
    });
    let entry = |name: &str, help: &dyn std::fmt::Display| format!("  {name:<24}{help}\n");
    let subcommands: String = command
        .get_subcommands()
        .filter_map(|sub| Some(entry(sub.get_name(), sub.get_about()?)))
        .collect();
    let topic = |(topic, columns): (&str, Vec<(&str, &str)>)| {
        format!(
            " {topic}:\n{}",
            columns.iter().map(|(name, help)| entry(name, help)).collect::<String>()
        )
    };
    let columns: String = headings::by_topic().map(topic).collect();
    let shown_in_short = |sub: clap::Command| {
        sub.mut_args(|arg| {
            let has_values = arg.get_action().takes_values();
            arg.hide_possible_values(has_values && !in_full)
        })
    };
    let options = if in_full { "\n{all-args}" } else { "{options}" };
    let subcommands_hidden =
        if in_full { command.mut_subcommands(|sub| sub.hide(true)) } else { command };
    shown_in_short(subcommands_hidden)
        .override_usage("seqlcs QUERIES [TARGETS] [OPTIONS]")
        .help_template(format!("{{about}}\n{{usage-heading}} {{usage}}\n{options}{{after-help}}"))
        .after_help(format!("{EXAMPLES}\n--help has all options, columns and commands."))
        .after_long_help(format!(
            "Commands (see seqlcs COMMAND --help):\n{subcommands}\nColumns:\n{columns}\n{EXAMPLES}\n\n{NOTES}"
        ))
}

pub fn completions(shell: clap_complete::Shell) -> Result<()> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut command(false), "seqlcs", &mut script);
    Sink::open(None, &[])?.write(&script)
}

pub fn man_page() -> Result<()> {
    let mut page = Vec::new();
    // The page would leave out the help of every option that `-h` hides.
    let in_full = |command: clap::Command| {
        clap_mangen::Man::new(command.mut_args(|arg| arg.hide_short_help(false)))
    };
    let man = in_full(command(false).mut_args(|arg| arg.hide_possible_values(false)));
    man.render_title(&mut page)?;
    man.render_name_section(&mut page)?;
    man.render_synopsis_section(&mut page)?;
    man.render_options_section(&mut page)?;
    // Unfilled, to keep the lists' columns.
    let lists = command(false).get_after_long_help().map(ToString::to_string).unwrap_or_default();
    page.extend_from_slice(
        format!(".SH REFERENCE\n.nf\n{}\n.fi\n", lists.replace('-', "\\-")).as_bytes(),
    );
    for subcommand in
        command(false).get_subcommands().filter(|sub| sub.get_arguments().next().is_some())
    {
        let mut options = Vec::new();
        in_full(subcommand.clone().mut_args(|arg| arg.help_heading(None)))
            .render_options_section(&mut options)?;
        let heading = format!(".SH SEQLCS {}", subcommand.get_name().to_uppercase());
        page.extend_from_slice(
            String::from_utf8(options)?.replace(".SH OPTIONS", &heading).as_bytes(),
        );
    }
    Sink::open(None, &[])?.write(&page)
}
