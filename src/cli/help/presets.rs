//! The help of `diff` and `search`, which take the main job's options but have defaults and uses of their own.

use clap::Command;

pub struct PresetHelp {
    examples: &'static str,
    notes: &'static str,
    /// The options that come first, and are all that `-h` shows, in this order.
    leading: &'static str,
    /// The options that keep working, but that nobody would use with this command.
    hidden: &'static str,
    /// The options whose help differs from the main job's.
    texts: &'static [(&'static str, &'static str)],
}

pub const DIFF: PresetHelp = PresetHelp {
    examples: "\
Examples:
  seqlcs diff samples.fa --reference ref.fa
  seqlcs diff isolates/*.fa --reference ref.fa --sample-per-file --format vcf",
    notes: "\
Each sample gets one row, with its status, identity, substitutions, deletions,
insertions and missing ranges. Positions are the reference's, counted from 1.",
    leading: "reference sample_per_file circular columns format out threads",
    hidden: "shuffles seed min_similarity max_edits both_strands locate all_sites aligned raw value keep_ties",
    texts: &[
        (
            "files",
            "The samples, in any number of files; - is stdin. Without --reference, records are paired 1 with 2, or two \
             files' by position, the sample first",
        ),
        ("circular", "The references are circular, as plasmids are"),
        ("columns", "Pick columns (a,b) or add to the default (+breaks)"),
        ("format", "tsv, csv, vcf, fasta, pretty, sam, ..."),
        ("top", "Keep each sample's K best references [default: 1]"),
        ("rank_by", "What picks the reference and the strand [default: score]"),
        ("ambiguous", "What N and other ambiguity codes match [default: unknown]"),
        (
            "alignment",
            "Use one plain alignment, without breaks or clipped ends [default: overlap with those, or infix on a \
             circular reference]",
        ),
    ],
};

pub const SEARCH: PresetHelp = PresetHelp {
    examples: "\
Examples:
  seqlcs search queries.fa db.fa
  seqlcs search asvs.fa genes.fa --top 1 --min query_coverage=0.95",
    notes: "\
Each hit gets one row, with its identity, coverages, strand, positions, score
and e-value. Both strands of nucleotides are tried.",
    leading: "top keep_ties keep_unmatched min_identity max columns format out threads",
    hidden: "shuffles seed min_similarity max_edits all both_strands locate all_sites aligned raw",
    texts: &[
        (
            "files",
            "The queries and the targets; - is stdin. One file, or three or more, are one set, and each record is \
             sought among the others",
        ),
        ("top", "Keep each query's K best hits [default: 10]"),
        ("max", "Keep hits whose COLUMN is at most X, such as evalue=1e-5"),
        ("columns", "Pick columns (a,b) or add to the default (+bit_score)"),
        ("format", "tsv, csv, blast6, paf, sam, pretty, ..."),
        ("rank_by", "What orders the hits and picks the strand [default: score]"),
        ("ambiguous", "What N and other ambiguity codes match [default: mismatch]"),
        ("alignment", "The kind of alignment [default: local]"),
        ("circular", "The targets are circular, so a hit may run over the origin"),
    ],
};

impl PresetHelp {
    /// `command` with this help. Unless the help is `in_full`, it does not list an option's values.
    pub fn applied(&self, command: Command, in_full: bool) -> Command {
        let template = format!(
            "{{about}}\n{{usage-heading}} {{usage}}\n\n{}\n\n{}\n\n{{all-args}}",
            self.examples, self.notes
        );
        command.help_template(template).mut_args(|mut arg| {
            let id = arg.get_id().to_string();
            if let Some((_, text)) = self.texts.iter().find(|entry| entry.0 == id) {
                arg = arg.help(text).long_help(None);
            }
            let has_values = arg.get_action().takes_values();
            arg = arg.hide_possible_values(has_values && !in_full);
            match self.leading.split(' ').position(|name| name == id) {
                Some(place) => arg.help_heading(None).display_order(place).hide_short_help(false),
                None => {
                    arg.hide_short_help(true).hide(self.hidden.split(' ').any(|name| name == id))
                }
            }
        })
    }
}
