//! What can be wrong with an input, each with its remedy.

use std::{fmt, io};

/// A fault and where it is.
#[derive(Debug, thiserror::Error)]
pub struct InputError {
    pub file: String,
    pub line: Option<u64>,
    /// The record's number, from 1, and its ID.
    pub record: Option<(u64, String)>,
    pub fault: Fault,
}

impl InputError {
    pub fn new(file: &str, fault: Fault) -> Self {
        InputError { file: file.to_owned(), line: None, record: None, fault }
    }
}

impl fmt::Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.file)?;
        if let Some((number, id)) = &self.record {
            write!(f, ", record {number} ({id})")?;
        }
        if let Some(line) = self.line {
            write!(f, ", line {line}")?;
        }
        write!(f, ": {}", self.fault)
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Fault {
    #[error("cannot open it: {0}. Check the name and the permissions")]
    Open(io::Error),
    #[error("this is a directory. Name a file in it")]
    Directory,
    #[error("cannot read it: {0}. Check the disk or the program that feeds it")]
    Read(io::Error),
    #[error("the {format} data is cut short or corrupt ({cause}). Copy or download the file again")]
    Archive { format: &'static str, cause: String },
    #[error("this looks like {format}, not FASTA or FASTQ. {remedy}")]
    Foreign { format: &'static str, remedy: &'static str },
    #[error(
        "no line starts a FASTA (>), FASTQ (@) or GenBank record, and no column is named sequence or seq. \
         For a table, give --sequence-column NAME, and for one sequence a line, --lines"
    )]
    NoRecord,
    #[error(
        "this looks like a bare sequence with no header. Put a line such as >name above it. For one \
         sequence a line, give --lines, and for a table, --sequence-column with a name or number"
    )]
    NoHeader,
    #[error(
        "a '>' is inside a sequence line, as when cat joins a file that lacks its last newline. \
         Start a new line there, or join with: awk 1 a.fa b.fa"
    )]
    GluedHeader,
    #[error("a {found} record follows {expected} records. Keep each format in its own file")]
    MixedFormats { found: &'static str, expected: &'static str },
    #[error(
        "{} is not a residue. Remove it, or use --raw to compare any bytes, which also keeps case and gaps",
        describe(*.0)
    )]
    NotAResidue(u8),
    #[error(
        "the oligo has {0}, which is not understood and may stand for bases. Write the plain bases"
    )]
    UnknownModification(String),
    #[error("{} is neither a residue nor a gap. Remove it", describe(*.0))]
    NotInARow(u8),
    #[error(
        "the record has {found} columns, and the first has {expected}, so they are not rows of one alignment. \
         Align them first, or leave out --aligned"
    )]
    RowWidth { found: usize, expected: usize },
    #[error(
        "the GenBank record has no sequence under ORIGIN. From NCBI, download it as GenBank (full) or FASTA, \
         or else remove it"
    )]
    NoSequence,
    #[error("the GenBank record has no closing //, so the file is cut short. Restore it")]
    NoEndLine,
    #[error(
        "the GenBank record is cut short, and the LOCUS line of another record follows. Restore the cut file"
    )]
    JoinedRecord,
    #[error("a sequence stands outside any GenBank record. Restore its LOCUS line")]
    NoLocusLine,
    #[error("the record has numbers but no letters, like a .qual file. Give the sequence file")]
    OnlyNumbers,
    #[error("a FASTQ record must start with '@', not {}. Check the record above it", describe(*.0))]
    NoAtSign(u8),
    #[error(
        "the record has no '+' line, so the file is cut short or lines are missing. Restore them"
    )]
    NoPlusLine,
    #[error("the '+' line names another record, so lines are mixed up. Restore the file")]
    OtherPlusLine,
    #[error(
        "the sequence has {sequence} letters but the quality has {quality}. \
         The file is cut short or damaged: restore it, or remove the record"
    )]
    QualityLength { sequence: usize, quality: usize },
    #[error(
        "the quality has a byte that is not printable, which SAM cannot carry. Restore the file"
    )]
    Quality,
    #[error("no column is named {name}. The first line has: {header}")]
    NoColumn { name: String, header: String },
    #[error(
        "this is no table, so it has no {0}. {remedy}",
        remedy = match *.0 {
            "--size-column" => "In FASTA, write sizes as ;size=12 in the header",
            _ => "Leave that out, or give a CSV or TSV file",
        }
    )]
    NoTable(&'static str),
    #[error("no column is named sequence or seq. {0}")]
    OtherColumns(String),
    #[error("two columns are named {0}. Rename one")]
    TwoColumns(String),
    #[error(
        "{found} fields under {expected} column names. Quote fields that hold the separator, and \
         give every column a name"
    )]
    RowLength { found: usize, expected: usize },
    #[error("a quote is never closed. Close it or remove it")]
    OpenQuote,
    #[error(
        "the line has more than one word, and --lines takes one sequence a line. For a table, give \
         --sequence-column with a name or number"
    )]
    SeveralFields,
    #[error(
        "the record does not fit in the memory that this job may use. Ask for more, or raise ulimit -v"
    )]
    Memory,
    #[error("the header is longer than the limit of 16 MiB. Check the file's line breaks")]
    HeaderTooLong,
    #[error("the sequence is longer than the limit of 1 Gb. Split it")]
    SequenceTooLong,
    #[error(
        "this is a protein, and {0} needs nucleotides. \
         Leave that option out, or use --alphabet dna if the guess is wrong"
    )]
    Protein(&'static str),
    #[error("the file changed while it was in use. Run again once it is complete")]
    Changed,
}

fn describe(byte: u8) -> String {
    if byte.is_ascii_graphic() {
        format!("'{}'", char::from(byte))
    } else {
        format!("byte 0x{byte:02X}")
    }
}

/// Text for a terminal, with nothing that could steer it.
pub fn printable(text: &[u8]) -> String {
    String::from_utf8_lossy(text).replace(|c: char| c.is_control() && c != '\t', "\u{FFFD}")
}

/// A short, printable form of a user's text for a message.
pub fn excerpt(text: &[u8]) -> String {
    const MOST: usize = 80;
    let shown = printable(&text[..text.len().min(MOST)]);
    if text.len() > MOST { shown + "..." } else { shown }
}

/// Makes room, by small steps once doubling no longer fits under a memory limit.
#[inline]
pub fn reserve(bytes: &mut Vec<u8>, more: usize) -> Result<(), Fault> {
    let reserved = bytes.try_reserve(more);
    reserved
        .or_else(|_| bytes.try_reserve_exact(more + bytes.len() / 16))
        .map_err(|_| Fault::Memory)
}
