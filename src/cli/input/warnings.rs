//! What reading changed, passed over or had to guess, and how the user is told.

use super::excerpt;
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

/// Some cells of one kind, with the first few different ones.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SomeCells {
    count: u64,
    examples: Vec<Vec<u8>>,
}

impl SomeCells {
    pub fn add(&mut self, cell: &[u8]) {
        const MOST_EXAMPLES: usize = 3;
        const LONGEST_EXAMPLE: usize = 30;
        self.count += 1;
        let start = &cell[..cell.len().min(LONGEST_EXAMPLE)];
        if self.examples.len() < MOST_EXAMPLES && self.examples.iter().all(|other| other != start) {
            self.examples.push(start.to_vec());
        }
    }

    fn such_as(&self) -> String {
        format!("(such as {})", excerpt(&self.examples.join(&b", "[..])))
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ReadWarnings {
    pub tidying: Tidying,
    pub nuls: u64,
    pub empty_records: u64,
    /// The same, where each row is a pair.
    pub blank_sides: u64,
    /// The empty records that stand for a sequence that is not known.
    pub missing: u64,
    pub missing_words: SomeCells,
    pub lower_case_cells: SomeCells,
    /// The IDs of GenBank records whose LOCUS line gives another length.
    pub other_lengths: SomeCells,
    /// The warning for the first GenBank record that is a region of its accession.
    pub region: Option<String>,
    /// Their IDs.
    pub linked_adapters: SomeCells,
    pub capital_cells: u64,
    pub broken_codons: u64,
    /// The warning for a table that has no sequence in its column.
    pub empty_column: Option<String>,
    /// Whether a surplus field was taken for R's row names, and the first such line, if in doubt.
    pub guessed_row_names: Option<(bool, u64)>,
    /// A table's first line, if only its looks made it a header.
    pub guessed_header: Option<String>,
    pub structure_records: u64,
    /// Lines that start with a comment sign, by the way that they went.
    pub taken_for_sequence: SomeLines,
    pub taken_for_comment: SomeLines,
    pub short_rows: SomeLines,
    /// Lines with a quote that they do not close, by the way that they went.
    pub lone_quotes: SomeLines,
    pub joined_rows: SomeLines,
    /// The first line of text above the first record.
    pub title: Option<String>,
    pub lacks_end_block: bool,
}

impl ReadWarnings {
    pub fn has_filled_cells(&self) -> bool {
        self.capital_cells + self.lower_case_cells.count > 0
    }

    pub fn messages(&self) -> Vec<String> {
        let mut all = self.tidying.warnings();
        let mut add = |number: u64, verb: &str, noun: &str, rest: &str| {
            all.extend((number > 0).then(|| format!("{verb} {}{rest}", count(number, noun))));
        };
        add(self.nuls, "passed over", "NUL byte", " at the start of a line");
        add(self.structure_records, "passed over", "structure record", " (A3M's ss_* and sa_*)");
        add(self.broken_codons, "read", "broken codon", " (_ or ~ inside a protein) as X");
        let words = &self.missing_words;
        add(words.count, "read", "cell", &format!(" {} as missing", words.such_as()));
        let lower_case = &self.lower_case_cells;
        add(
            if self.capital_cells > 0 { lower_case.count } else { 0 },
            "read",
            "cell",
            &format!(
                " in lower case among capitals {} as residues. Leave a cell blank if it has no sequence",
                lower_case.such_as()
            ),
        );
        let records = &self.other_lengths;
        let rest = format!(
            " {} of another length than its LOCUS line says. Check that no lines are lost",
            records.such_as()
        );
        add(records.count, "read", "GenBank record", &rest);
        let linked = &self.linked_adapters;
        let rest = format!(
            " {} as one sequence, which no read has. Of linked adapters, A...B, each half needs a record of its own",
            linked.such_as()
        );
        add(linked.count, "joined the halves of", "record", &rest);
        add(self.empty_records, "kept", "empty record", ", with length 0");
        add(
            self.blank_sides,
            "found",
            "missing sequence",
            ". Such a row has empty values, and passes no filter",
        );
        let lines = [
            (self.taken_for_sequence, "read", "line", " starting with # or ! as sequence"),
            (self.taken_for_comment, "skipped", "line", " among the sequences as comment"),
            (self.short_rows, "read", "row", " with fewer fields than the header"),
            (self.lone_quotes, "read", "lone quote", " (\") as text, and each line as a row"),
            (
                self.joined_rows,
                "joined the lines of",
                "quoted field",
                ", although they look like rows",
            ),
        ];
        for (lines, verb, noun, rest) in lines {
            add(lines.count, verb, noun, &format!("{rest} (first: line {})", lines.first));
        }
        all.extend(self.region.clone());
        all.extend(self.empty_column.clone());
        all.extend(self.guessed_header.iter().map(|line| {
            format!("took the first row for a header: {line}. If it is data, put a header above it")
        }));
        all.extend(self.guessed_row_names.map(|(are_names, line)| {
            let guess = if are_names { "the first as R's row names" } else { "the last as surplus" };
            format!(
                "rows have one field more than the header (first: line {line}); took {guess}. If that \
                 is wrong, give every column a name"
            )
        }));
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
