//! Names the formats that get mistaken for FASTA or FASTQ.

use super::Fault;

const SAMTOOLS: &str = "Convert it with: samtools fasta";
const EXPORT: &str = "Convert it with EMBOSS: seqret -sequence FILE -outseq FILE.fa";
const SAVE: &str = "Save the sequences as plain text";
const OFFICE: &str = "Unpack an archive, and save a document as plain text. Save a sheet as CSV, or convert it \
                      with: libreoffice --headless --convert-to csv FILE";
const SNAPGENE: &str = "Export it as GenBank, or convert it with Biopython: python -c \"from Bio import SeqIO; \
                        SeqIO.convert('FILE', 'snapgene', 'FILE.gb', 'genbank')\"";
const UNPACK: &str = "Unpack it first";
const OTHER_FILE: &str = "Give the file that holds the sequences";

/// A file's first bytes, its format, and what to do.
const SIGNATURES: &[(&[u8], &str, &str)] = &[
    (b"BAM\x01", "BAM", SAMTOOLS),
    (b"CRAM\x02", "CRAM", SAMTOOLS),
    (b"CRAM\x03", "CRAM", SAMTOOLS),
    (b"@HD\tVN:", "SAM", SAMTOOLS),
    (b"@SQ\tSN:", "SAM", SAMTOOLS),
    (b"@RG\tID:", "SAM", SAMTOOLS),
    (b"@PG\tID:", "SAM", SAMTOOLS),
    (b"ID   ", "EMBL or UniProt text", EXPORT),
    (b"CLUSTAL", "a Clustal alignment", EXPORT),
    (b"PROBCONS", "a Clustal alignment", EXPORT),
    (b"MUSCLE (", "a Clustal alignment", EXPORT),
    (b"# STOCKHOLM", "a Stockholm alignment", EXPORT),
    (b"#NEXUS", "NEXUS", EXPORT),
    (
        b"ABIF",
        "a Sanger trace (AB1)",
        "Convert it with EMBOSS: seqret -sformat abi -sequence FILE -osformat fastq -outseq FILE.fq",
    ),
    (b"\t\0\0\0\x0ESnapGene", "a SnapGene file", SNAPGENE),
    (b"NCBI.sra", "an SRA archive", "Convert it with fasterq-dump"),
    (b"##gff-version", "GFF", OTHER_FILE),
    (b"##fileformat=VCF", "VCF", OTHER_FILE),
    (b"query_id\ttarget_id", "a table of scores", OTHER_FILE),
    (b"{\\rtf", "an RTF document", SAVE),
    (b"%PDF", "a PDF document", SAVE),
    (b"\xD0\xCF\x11\xE0", "a Word or Excel document", OFFICE),
    (b"PK\x03\x04", "a Word or Excel document, or a zip archive", OFFICE),
    (b"7z\xBC\xAF", "a 7-Zip archive", UNPACK),
    (b"\x04\x22\x4D\x18", "an LZ4 archive", UNPACK),
    (b"<!DOCTYPE", "a web page", "Download the raw file"),
    (b"<!doctype", "a web page", "Download the raw file"),
    (b"<html", "a web page", "Download the raw file"),
    (b"<?xml", "XML", EXPORT),
];

/// The fault to report, if `head` starts a file of another format.
pub fn recognise(head: &[u8]) -> Option<Fault> {
    if head.get(257..262) == Some(b"ustar") && head.contains(&0) {
        return Some(Fault::Foreign { format: "a tar archive", remedy: UNPACK });
    }
    let whole = head;
    let head = head.strip_prefix(super::text::BOM).unwrap_or(head).trim_ascii_start();
    if is_pir(head) {
        return Some(Fault::Foreign { format: "PIR", remedy: EXPORT });
    }
    if is_phylip(head) {
        return Some(Fault::Foreign { format: "a PHYLIP alignment", remedy: EXPORT });
    }
    let &(_, format, remedy) = SIGNATURES
        .iter()
        .find(|(start, ..)| head.starts_with(start) || whole.starts_with(start))?;
    Some(Fault::Foreign { format, remedy })
}

/// PHYLIP starts with the number of sequences and their length.
fn is_phylip(head: &[u8]) -> bool {
    let mut lines =
        head.split(|byte| b"\r\n".contains(byte)).filter(|line| !line.trim_ascii().is_empty());
    let words = lines.next().unwrap_or_default().split(u8::is_ascii_whitespace);
    let numbers = words
        .filter(|word| !word.is_empty())
        .take(2)
        .filter(|word| word.iter().all(u8::is_ascii_digit));
    numbers.count() == 2
        && head.contains(&b'\n')
        && !lines.any(|line| matches!(line.trim_ascii(), [b'>' | b'@', ..]))
}

/// PIR starts like FASTA, but its second line is a description that would pass for residues.
fn is_pir(head: &[u8]) -> bool {
    let mut lines = head.split(|&byte| byte == b'\n');
    let types: [&[u8]; 7] = [b">P1;", b">F1;", b">DL;", b">DC;", b">RL;", b">RC;", b">XX;"];
    lines.next().is_some_and(|first| {
        types.iter().any(|start| first.starts_with(start)) && !first.contains(&b'=')
    }) && lines
        .next()
        .is_some_and(|second| !second.trim_ascii().iter().all(u8::is_ascii_alphabetic))
}

/// Whether a line above the first record is a sequence, which must not be skipped as a title.
pub fn is_sequence(line: &[u8]) -> bool {
    let letters = || line.iter().filter(|byte| byte.is_ascii_alphabetic());
    let is_residue_line =
        line.iter().all(|byte| byte.is_ascii_alphanumeric() || b" \t-.*".contains(byte));
    let longest_word =
        line.split(|byte| !byte.is_ascii_alphabetic()).map(<[u8]>::len).max().unwrap_or(0);
    let in_tens = line.split(u8::is_ascii_whitespace).filter(|word| word.len() == 10).count() >= 3;
    let nucleotides = letters().count() >= 3
        && letters().all(|letter| b"ACGTUN".contains(&letter.to_ascii_uppercase()));
    let capitals = longest_word >= 10
        && longest_word == letters().count()
        && letters().all(u8::is_ascii_uppercase);
    is_residue_line && (nucleotides || capitals || in_tens || longest_word >= 25)
}
