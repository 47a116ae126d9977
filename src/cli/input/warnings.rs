//! What reading changed, passed over or had to guess, and how the user is told.

use crate::cli::wording::count;
use crate::sequences::Tidying;

/// Some lines of one kind.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SomeLines {
    pub count: u64,
    pub first: u64,
}

impl SomeLines {
    pub fn add(&mut self, line: u64) {
        self.first = if self.count == 0 { line } else { self.first };
        self.count += 1;
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReadWarnings {
    pub tidying: Tidying,
    pub nuls: u64,
    pub empty_records: u64,
    pub structure_records: u64,
    /// Lines that start with a comment sign, by the way that they went.
    pub taken_for_sequence: SomeLines,
    pub taken_for_comment: SomeLines,
    pub short_rows: SomeLines,
    /// The first line of text above the first record.
    pub title: Option<String>,
    pub lacks_end_block: bool,
}

impl ReadWarnings {
    pub fn messages(&self) -> Vec<String> {
        let mut all = self.tidying.warnings();
        let mut add = |number: u64, verb: &str, noun: &str, rest: &str| {
            all.extend((number > 0).then(|| format!("{verb} {}{rest}", count(number, noun))));
        };
        add(self.nuls, "passed over", "NUL byte", " at the start of a line");
        add(self.structure_records, "passed over", "structure record", " (A3M's ss_* and sa_*)");
        add(self.empty_records, "kept", "empty record", ", with length 0");
        let lines = [
            (self.taken_for_sequence, "read", "line", " starting with # or ! as sequence"),
            (self.taken_for_comment, "skipped", "line", " among the sequences as comment"),
            (self.short_rows, "read", "row", " with fewer fields than the header"),
        ];
        for (lines, verb, noun, rest) in lines {
            add(lines.count, verb, noun, &format!("{rest} (first: line {})", lines.first));
        }
        all.extend(
            self.title
                .iter()
                .map(|title| format!("skipped the text above the first record: {title}")),
        );
        all.extend(self.lacks_end_block.then(|| {
            "the BGZF end block is missing. bcl2fastq2 writes none, but a file cut between two \
             blocks looks the same, so check the number of reads"
                .to_owned()
        }));
        all
    }
}
