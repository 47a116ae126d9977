//! What the user has said about the input, and what the job needs kept of it.

use crate::Alphabet;
use crate::kernel::simd::Level;

/// What names a record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum Ids {
    /// The first word of its header
    #[default]
    Word,
    /// Its whole header
    Header,
    /// Its file's name without folder and endings; name:ID if the file has several records
    File,
}

#[derive(Clone, Debug, Default)]
pub struct ReadOptions {
    pub level: Level,
    pub alphabet: Alphabet,
    /// Keep the bytes of sequence lines as they stand.
    pub raw: bool,
    pub ids: Ids,
    /// A file that is not FASTA or FASTQ has one sequence a line.
    pub lines: bool,
    pub sequence_column: Option<String>,
    /// Each row is then a pair, whose query is in the column of sequences.
    pub target_column: Option<String>,
    pub id_column: Option<String>,
    pub size_column: Option<String>,
    /// The columns whose cells go to the output.
    pub kept_columns: Vec<String>,
    /// The option, if any, for which a protein is an error.
    pub nucleotides_for: Option<&'static str>,
    /// The records are queries that are sought within their targets.
    pub are_located: bool,
    pub keep_headers: bool,
    pub keep_qualities: bool,
}

impl ReadOptions {
    /// The option, if any, that has a meaning only for a table.
    pub(super) fn needing_table(&self) -> Option<&'static str> {
        let options = [
            ("--size-column", self.size_column.is_some()),
            ("--keep-columns", !self.kept_columns.is_empty()),
            ("--query-column", self.target_column.is_some()),
        ];
        options.into_iter().find_map(|(name, is_given)| is_given.then_some(name))
    }
}
