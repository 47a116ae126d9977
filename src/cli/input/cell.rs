//! What one cell of a table, or one line of a list, holds.

use std::borrow::Cow;
use std::sync::LazyLock;

use crate::Alphabet;
use crate::sequences::{Kind, oligo, residues};

/// What programs and people write for "no value", without case, spaces and punctuation. Each would
/// pass for a peptide.
const MISSING_WORDS: &str = "absent ambiguous blank empty error failed false frameshift incomplete \
    invalid missing missingdata missingvalue na nan nat nil nocall nocdr3 nodata nohit \
    nomatch none nonfunctional nonproductive noresult nosequence notapplicable notassigned \
    notavailable notcollected notcovered notdetected notdetermined notfound notknown notprovided \
    notrecorded notreported notsequenced notset notspecified novalue null outofframe partial \
    regionnotcovered restrictedaccess sequenceunavailable stopcodon tbd unassigned unavailable \
    undefined undetermined unidentified unknown unproductive unresolved unspecified \
    noutrisannotatedforthistranscript";
/// The same for words that are missing only with their punctuation, such as Excel's errors.
const MISSING_SIGNS: [&str; 11] =
    ["#div/0!", "#name?", "#num!", "#ref!", "#value!", "#spill!", "\\n", "n.d.", "n.d", "n/d", "?"];
/// Raw cells may hold any text, so only the exact spellings of R, pandas, Excel and 10x count there.
const RAW_MISSING: [&[u8]; 9] =
    [b"NA", b"N/A", b"n/a", b"#N/A", b"NaN", b"nan", b"None", b"NULL", b"null"];
/// Words that head a column, and would pass for peptides.
const HEADINGS: [&str; 16] = [
    "barcode",
    "cdr",
    "cdraa",
    "dna",
    "guide",
    "index",
    "junction",
    "junctionaa",
    "peptide",
    "primer",
    "protein",
    "read",
    "seq",
    "sequence",
    "spacer",
    "umi",
];
const LONGEST_MISSING_WORD: usize = 48;
/// Shorter cells of capitals are more likely gene names or flags than sequences.
pub const SHORTEST_LIKELY_SEQUENCE: usize = 7;

/// Whether the cell says in words that there is no sequence.
pub fn says_missing(cell: &[u8], raw: bool) -> bool {
    static WORDS: LazyLock<foldhash::HashSet<&[u8]>> =
        LazyLock::new(|| MISSING_WORDS.split(' ').map(str::as_bytes).collect());
    if raw || cell.len() > LONGEST_MISSING_WORD {
        return RAW_MISSING.contains(&cell);
    }
    let mut word = [0; LONGEST_MISSING_WORD];
    let mut len = 0;
    for byte in cell.iter().filter(|byte| byte.is_ascii_alphanumeric()) {
        word[len] = byte.to_ascii_lowercase();
        len += 1;
    }
    WORDS.contains(&word[..len])
        || (len < cell.len()
            && MISSING_SIGNS.iter().any(|sign| sign.as_bytes().eq_ignore_ascii_case(cell)))
}

/// Whether it is empty, or says so.
pub fn is_blank(cell: &[u8]) -> bool {
    cell.is_empty() || says_missing(cell, false)
}

pub fn is_heading(cell: &[u8]) -> bool {
    let cell = cell.to_ascii_lowercase();
    let words = || cell.split(|byte| !byte.is_ascii_alphabetic());
    let joined = words().collect::<Vec<_>>().concat();
    HEADINGS.iter().any(|heading| {
        let is_named = |name: &[u8]| name.strip_suffix(b"s").unwrap_or(name) == heading.as_bytes();
        is_named(&joined) || (cell.contains(&b'_') && words().any(is_named))
    })
}

/// Whether it has enough plain bases for a sequence, whatever else is written among them.
pub fn is_mostly_bases(cell: &[u8]) -> bool {
    let bases = cell.iter().filter(|&&byte| is_dna(&[byte])).count();
    let letters = cell.iter().filter(|byte| byte.is_ascii_alphabetic()).count();
    bases >= SHORTEST_LIKELY_SEQUENCE && (3 * bases >= 2 * letters || is_oligo(cell))
}

/// Whether it is more likely a sequence than a name.
pub fn looks_like_sequence(cell: &[u8]) -> bool {
    is_mostly_bases(cell)
        || (cell.len() >= SHORTEST_LIKELY_SEQUENCE && cell.iter().all(u8::is_ascii_uppercase))
}

pub fn is_dna(cell: &[u8]) -> bool {
    cell.iter().all(|letter| b"acgtun".contains(&(letter | 0x20)))
}

/// Whether the cell looks like a sequence or a missing one, and not like a word, a name or prose.
pub fn may_be_sequence(cell: &[u8]) -> bool {
    const LONGEST_LIKELY_WORD: usize = 12;
    let is_residue = |byte: &u8| byte.is_ascii_alphabetic() || b"*-._~?".contains(byte);
    let is_word = cell.len() <= LONGEST_LIKELY_WORD
        && cell.iter().any(u8::is_ascii_lowercase)
        && !is_dna(cell);
    (cell.iter().all(is_residue) && !is_word) || says_missing(cell, false) || is_oligo(cell)
}

pub fn is_oligo(cell: &[u8]) -> bool {
    oligo::read(cell, Alphabet::Auto).is_some()
}

/// The cell with an X for each `_` or `~` inside a protein, and their number. That is how MiXCR and
/// immunarch write the broken codon of a frameshift. Elsewhere the two signs are gaps.
pub fn with_broken_codons(cell: &[u8], alphabet: Alphabet) -> (Cow<'_, [u8]>, u64) {
    let unchanged = (Cow::Borrowed(cell), 0);
    if memchr::memchr2(b'_', b'~', cell).is_none() {
        return unchanged;
    }
    let letters: Vec<u8> = cell.iter().copied().filter(u8::is_ascii_alphabetic).collect();
    // A receptor such as CASSGYT has only the letters of nucleotides, but few plain bases.
    let bases = letters.iter().filter(|&&letter| is_dna(&[letter])).count();
    let is_peptide = alphabet == Alphabet::Auto && 4 * bases < 3 * letters.len();
    if !is_peptide && !Kind::of(&letters, alphabet).protein {
        return unchanged;
    }
    let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || *byte == residues::STOP;
    let (Some(first), Some(last)) =
        (cell.iter().position(is_letter), cell.iter().rposition(is_letter))
    else {
        return unchanged;
    };
    let mut changed = cell.to_vec();
    let mut count = 0;
    for byte in changed[first..last].iter_mut().filter(|byte| matches!(byte, b'_' | b'~')) {
        *byte = b'X';
        count += 1;
    }
    (Cow::Owned(changed), count)
}
