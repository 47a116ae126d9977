//! Each accepted form reads like the clean file, and each fault is named with its place.

use std::io::{self, Read, Write};

use super::decompress::Stream;
use super::fuzz::{Reading, read_every_way, read_with_all_options};
use super::reader::Reader;
use super::records::BlockSize;
use super::syntax::BUFFER;
use super::text::Text;
use super::{Fault, Ids, InputError, ReadOptions};
use crate::Alphabet;

const FASTA: &str = ">a first\nACGTAC\nGT\n>b\nTTGA\n>empty\n>c\nMKV*LE\n";
const FASTQ: &str =
    "@a first\nACGTACGT\n+\n@IIIIII+\n@b\nTTGA\n+b\nIIII\n@empty\n\n+\n\n@c\nMKV*LE\n+\nIIIIII\n";
const TABLE: &str = "id,sequence,note\na,ACGT,x\nb c,MKV,\n,NA,y\n";
const GENBANK: &str = "\
LOCUS       AB000001                  12 bp    DNA     linear   SYN 01-JAN-2026
DEFINITION  A made-up gene, whose description
            ORIGIN runs on.
ACCESSION   AB000001 AB000002
VERSION     AB000001.2  GI:7
FEATURES             Location/Qualifiers
     CDS             1..12
                     /translation=\"MKVL
                     //\"
ORIGIN      Its left end.
        1 atgaaagtgc tg
//
LOCUS pMine 4 bp ds-DNA circular
ACCESSION   .
VERSION
ORIGIN
        1 ACgu
//
LOCUS       XP_1   5 aa
ACCESSION   XP_1
ORIGIN
        1 mkvle
//
";
const OLIGOS: &str =
    ">a\n5'-[FAM]GGATC/ideoxyU/\nC*AGT-3'\n>b\nrGrGrArUrCrUrCrArGrU\n>c\nVIC-GGATCTCAGT-MGB\n";
const EXPECTED: &str = "a=ACGTACGT b=TTGA empty= c=MKV*LE";

fn listing(reading: &Reading) -> String {
    assert_eq!(reading.error, None);
    let records = reading
        .records
        .iter()
        .map(|(id, letters)| format!("{}={}", id.escape_ascii(), letters.escape_ascii()));
    records.collect::<Vec<_>>().join(" ")
}

fn read(bytes: impl AsRef<[u8]>) -> Reading {
    read_every_way(bytes.as_ref(), &ReadOptions::default())
}

#[track_caller]
fn assert_refused(bytes: impl AsRef<[u8]>, parts: &[&str]) {
    let error = read(bytes).error.expect("an error");
    assert!(parts.iter().all(|part| error.contains(part)), "{error}");
}

fn gzip(bytes: &[u8], builder: flate2::GzBuilder) -> Vec<u8> {
    let mut encoder = builder.write(Vec::new(), flate2::Compression::default());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bgzf_block(bytes: &[u8]) -> Vec<u8> {
    let mut block = gzip(bytes, flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0"));
    let size = (block.len() as u16 - 1).to_le_bytes();
    block[16..18].copy_from_slice(&size);
    block
}

fn drain(mut encoder: impl Read) -> Vec<u8> {
    let mut packed = Vec::new();
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

type Pack = fn(&[u8]) -> Vec<u8>;

const PACKERS: [(&str, Pack); 6] = [
    ("gzip", |bytes| gzip(bytes, flate2::GzBuilder::new())),
    ("gzip", |bytes| bytes.chunks(17).chain([&b""[..]]).flat_map(bgzf_block).collect()),
    ("bzip2", |bytes| drain(bzip2::read::BzEncoder::new(bytes, bzip2::Compression::fast()))),
    ("xz", |bytes| drain(liblzma::read::XzEncoder::new(bytes, 0))),
    ("zstd", |bytes| {
        [&b"\x50\x2A\x4D\x18\x01\0\0\0x"[..], &zstd::encode_all(bytes, 1).unwrap()].concat()
    }),
    ("zstd", |bytes| {
        let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
        encoder.window_log(28).unwrap();
        encoder.write_all(bytes).unwrap();
        encoder.finish().unwrap()
    }),
];

#[test]
fn every_archive_is_read_through_all_its_streams() {
    for text in [FASTA, FASTQ] {
        let (front, back) = text.as_bytes().split_at(13);
        for (_, pack) in PACKERS {
            assert_eq!(listing(&read([pack(front), pack(b""), pack(back)].concat())), EXPECTED);
            assert_eq!(listing(&read(PACKERS[0].1(&pack(text.as_bytes())))), EXPECTED);
            assert_eq!(listing(&read(pack(b""))), "");
        }
    }
}

#[test]
fn an_archive_cut_anywhere_or_followed_by_junk_is_refused() {
    for (format, pack) in PACKERS {
        let packed = pack(FASTA.as_bytes());
        // Cut right after its skippable frame, a pzstd file is a whole and empty one.
        for len in (4..packed.len()).filter(|&len| !packed[..len].ends_with(b"\0x")) {
            assert_refused(&packed[..len], &[format, "cut short or corrupt"]);
        }
        for len in 1..4 {
            assert!(read(&packed[..len]).error.is_some());
        }
        assert_refused([&packed[..], b">plain\nACGT\n"].concat(), &[format]);
    }
    assert_refused(bgzf_block(FASTA.as_bytes()), &["BGZF end block"]);
    assert_refused([bgzf_block(b">a\nAC"), PACKERS[0].1(b">b\nA\n")].concat(), &["BGZF end block"]);
    let mut flipped = PACKERS[0].1(FASTA.as_bytes());
    flipped[20] ^= 4;
    assert_refused(flipped, &["gzip", "corrupt"]);
}

#[test]
fn encodings_and_line_ends_do_not_matter() {
    for text in [FASTA, FASTQ] {
        let marker = &text[..1];
        let forms = [
            text.to_owned(),
            text.replace('\n', "\r\n"),
            text.replace('\n', "\r"),
            text.replace('\n', "\r\r\n"),
            text.replace('\n', "\n\n \t\n"),
            text.replace('\n', " \t\n"),
            text.trim_end().to_owned(),
            format!("\n\n{text}\n\x1A"),
            format!(
                "\u{FEFF}{}",
                text.replace(&format!("{marker}b"), &format!("\u{FEFF}{marker}b"))
            ),
            format!("Sequences from Tuesday, 2024\n\n{text}"),
            text.replace(&format!("{marker}b"), &format!("  {marker} b")),
        ];
        for form in forms {
            assert_eq!(listing(&read(&form)), EXPECTED, "{form:?}");
            for mark in ["", "\u{FEFF}"] {
                let units = || mark.encode_utf16().chain(form.encode_utf16());
                assert_eq!(
                    listing(&read(units().flat_map(u16::to_le_bytes).collect::<Vec<_>>())),
                    EXPECTED
                );
                assert_eq!(
                    listing(&read(units().flat_map(u16::to_be_bytes).collect::<Vec<_>>())),
                    EXPECTED
                );
            }
        }
    }
}

#[test]
fn utf16_is_decoded_whole_wherever_the_buffer_ends() {
    for padding in 0..8 {
        let text = format!("@{}\u{B1B1}\u{1F9EC}\u{B1B1}\nAC\n+\nI", "a".repeat(padding));
        let mut bytes: Vec<u8> = text.encode_utf16().flat_map(u16::to_be_bytes).collect();
        assert!(listing(&read([&bytes[..], b"\0I"].concat())).ends_with("=AC"));
        // Half a character is left at the end, and must count as one.
        bytes.push(b'I');
        assert_refused(bytes, &["quality has 4"]);
    }
}

#[test]
fn dialects_give_their_records() {
    let cases: [(&[u8], &str); 10] = [
        (">\u{A0}a\u{A0}note\nAC\u{A0}GT\u{A0}\n".as_bytes(), "a=ACGT"),
        (b"# x\n>a\n;x\nAC\n!x >y\nGT\n#x\n", "a=ACGT"),
        (b"@a\nACG\nTAC\n+\n@II\n+II\n@b\nA\n+\n@\n", "a=ACGTAC b=A"),
        (b">a\nAC\n>b\n>c", "a=AC b= c="),
        (b"@a\n+\n@b\nA\n+\nI\n@c\n\n+", "a= b=A c="),
        (b">\nA\n> \t\nC\n>x\nG\n>x\nT\n", "record_1=A record_2=C x=G x=T"),
        (b">caf\xE9 \xFF\nacgt\n>a>b\tc\nA\n", "caf\\xe9=ACGT a>b=A"),
        (b">P1;size=3\nAC\n", "P1;size=3=AC"),
        (b"", ""),
        (b"\n; nothing\n", ""),
    ];
    for (text, expected) in cases {
        assert_eq!(listing(&read(text)), expected);
    }
}

#[test]
fn tidying_is_counted_and_raw_turns_it_off() {
    let text = b">a\n   1 acgu acg-\n  11 u.\t12\n>p\nMU*EK**-\n";
    let reading = read(text);
    assert_eq!(listing(&reading), "a=ACGTACGT p=MU*EK*");
    let warnings = [
        "removed 3 gaps (- or .)",
        "removed 5 digits",
        "removed 1 trailing stop (*)",
        "read 2 U as T",
    ];
    assert_eq!(reading.warnings.messages(), warnings);

    let with = |alphabet, raw| {
        listing(&read_every_way(text, &ReadOptions { alphabet, raw, ..Default::default() }))
    };
    assert_eq!(with(Alphabet::Dna, false), "a=ACGTACGT p=MT*EK*");
    assert_eq!(with(Alphabet::Protein, false), "a=ACGUACGU p=MU*EK*");
    assert_eq!(with(Alphabet::Auto, true), "a=   1 acgu acg-  11 u.\\t12 p=MU*EK**-");
}

#[test]
fn faults_are_named_with_their_place() {
    let good = ">x\nAC\n\nGT\n>y\n".repeat(3);
    assert_refused(format!("{good}>a\nACGT>b\nAC\n"), &["record 7 (a), line 17", "cat"]);
    assert_refused(">a\nACGT\u{FEFF}>b\nAC\n", &["line 2", "cat"]);
    assert_refused(format!("{FASTA}{FASTQ}"), &["line 9", "FASTQ record follows FASTA"]);
    assert_refused(format!("{FASTQ}{FASTA}"), &["line 17", "FASTA record follows FASTQ"]);
    assert_refused(
        ">a\r\nAC\r\nA%T\r\n",
        &["record 1 (a), line 3", "'%'", "--raw", "keeps case and gaps"],
    );
    assert_refused(b">a\nAC\0T\n", &["byte 0x00"]);
    assert_refused(b">a\nAC\xC2\nGT\n", &["line 2", "byte 0xC2"]);
    assert_refused(">a\nAC\n\x1B[1m>b\n", &["byte 0x1B"]);
    assert_refused(">a\n40 40 39\n", &[".qual"]);
    assert_refused(
        "@a\nACGT\n+\nIII\n@bb\nA\n+\nI\n",
        &["record 1 (a), line 4", "4 letters", "has 3"],
    );
    assert_refused("@a\nACGT\n+\nIIIII\n", &["4 letters", "has 5"]);
    assert_refused("@a\nACGT\n+\nIIII@b\nA\n+\nI\n", &["4 letters"]);
    assert_refused("@a\nACGT\n+b\nIIII\n", &["line 3", "another record"]);
    assert_refused("@a\nACGT\n@b\nA\n+\nI\n", &["no '+' line"]);
    assert_refused("@a\nA\n+\nI\nII\n", &["line 5", "must start with '@'"]);
    assert_refused("Just some words\n", &["no line starts"]);
}

#[test]
fn other_formats_are_named() {
    assert_refused(PACKERS[1].1(b"BAM\x01\0\0\0\0"), &["BAM", "samtools"]);
    let cases: [(&[u8], &str); 13] = [
        (
            b" 2 4\nalpha ACGT\nbeta  ACGA\n",
            "PHYLIP alignment, not FASTA or FASTQ. Convert it with EMBOSS: seqret",
        ),
        (b"id,cdr3\nc1,CASSF\n", "--sequence-column"),
        (b"@HD\tVN:1.6\n", "SAM"),
        (b"\t\0\0\0\x0ESnapGene\0\x01\0\x0F\0\x13\0\0\0\0\x05\x01acgt", "SnapGene file"),
        (b"CLUSTAL W\n\na ACGT\n", "Clustal"),
        (b"{\\rtf1\n>a\nACGT}", "RTF"),
        (b"PK\x03\x04word/", "Word"),
        (b"\xD0\xCF\x11\xE0", "Word"),
        (b">P1;CRAB\nalpha crystallin B chain.\nMDIT*\n", "PIR"),
        (b"ACGTTGCA\n", "--lines"),
        (b"MKVLAAGIVGLLLAQ\n>b\nMKV\n", "line 1: this looks like a bare sequence"),
        (b"  1 mkvlaagivg lllaqwerty mkvlaagivg\n", "no header"),
        (b"\x01\x02\0\0\x03\n>a\nA\n", "binary"),
    ];
    for (bytes, name) in cases {
        assert_refused(bytes, &[name]);
    }
}

#[test]
fn endless_records_are_refused_at_the_limits() {
    let fault = |start: &'static [u8]| {
        let text = Text::new(Stream::new(start.chain(io::repeat(b'A'))), BUFFER).unwrap();
        let block =
            Reader::new("file", text, ReadOptions::default()).next_block(BlockSize::WHOLE_FILE);
        block.and_then(Result::err).map(|error: InputError| error.fault)
    };
    assert!(matches!(fault(b">"), Some(Fault::HeaderTooLong)));
    assert!(matches!(fault(b">a\n"), Some(Fault::SequenceTooLong)));
    assert!(matches!(fault(b""), Some(Fault::NoHeader)));
}

#[test]
fn a_foreign_format_is_told_however_short_the_first_chunk() {
    let text = [&b">P1;"[..], &[b'x'; 140], b"\nA protein (made up)\nMKVLA*\n"].concat();
    let error = read_every_way(&text, &ReadOptions::default()).error.unwrap();
    assert!(error.contains("PIR"), "{error}");
}

#[test]
fn both_parsers_agree_on_damaged_files() {
    let mut rng = fastrand::Rng::with_seed(31);
    let mut refused = 0;
    for round in 0..600 {
        let mut bytes = [FASTA, FASTQ, TABLE, GENBANK, OLIGOS][round % 5]
            .replace('*', "A")
            .repeat(3)
            .into_bytes();
        for _ in 0..rng.usize(1..4) {
            let at = rng.usize(..bytes.len());
            let byte = *rng.choice(b"\n\n\n\r>@+ \t;-Aa1\xEF#!?,\"\0").unwrap();
            match rng.u8(..3) {
                0 => bytes.insert(at, byte),
                1 => bytes[at] = byte,
                _ => drop(bytes.remove(at)),
            }
        }
        refused += read_with_all_options(&bytes);
    }
    // Each file is read with six sets of options, and both outcomes must be common.
    assert!((400..3000).contains(&refused), "{refused}");
}

/// The records, and after each `|` a warning.
fn told(bytes: impl AsRef<[u8]>, options: &ReadOptions) -> String {
    let reading = read_every_way(bytes.as_ref(), options);
    [vec![listing(&reading)], reading.warnings.messages()].concat().join(" | ")
}

#[test]
fn a_line_that_starts_with_a_comment_sign_goes_by_its_looks() {
    let sequence = "read 1 line starting with # or ! as sequence (first: line 3)";
    let comment = "skipped 1 line among the sequences as comment (first: line 3)";
    let cases = [
        ("MGAR\n#ELDRW", "a=MGARXELDRW", sequence),
        ("ATGA\n!TTA--C", "a=ATGATTAC", sequence),
        ("ATGA\n#", "a=ATGAN", sequence),
        ("mgar\n#eldrw", "a=MGARXELDRW", sequence),
        ("ACGT\n#acgt", "a=ACGTNACGT", sequence),
        ("MGAR\n#ELDRWEKI$ LRPGG", "a=MGARXELDRWEKI*LRPGG", sequence),
        ("MGAR\n# A NOTE", "a=MGAR", comment),
        ("MGAR\n#Checked", "a=MGAR", comment),
        ("MGAR\n!version2", "a=MGAR", comment),
        ("MGAR\n########", "a=MGAR", comment),
        ("MGAR\n;ELDRW", "a=MGAR", comment),
    ];
    for (body, record, warning) in cases {
        let found = told(format!(">a\n{body}\n"), &ReadOptions::default());
        assert!(found.starts_with(&format!("{record} |")) && found.contains(warning), "{found}");
    }
    let raw = ReadOptions { raw: true, ..ReadOptions::default() };
    assert_eq!(told(">a\nMGAR\n#EL-DRW\n", &raw), format!("a=MGAR#EL-DRW | {sequence}"));
}

#[test]
fn marks_and_placeholders_are_read_and_counted() {
    let cases = [
        (
            ">a\n??GT#U\n>p\nMKE?\n",
            "a=NNGTNT p=MKEX | read 4 unknown residues (? or #) as N or X | read 1 U as T",
        ),
        (">a\nAC~~G_T!\n", "a=ACGT | removed 4 gaps (~, _ or !)"),
        (">p\nMKE/AG:L\n", "p=MKEAGL | removed 2 chain breaks (/ or :)"),
        (">p\nMK$E$\n", "p=MK*E | read 2 stops ($) as * | removed 1 trailing stop (*)"),
        (
            "\0>p\nMKE\n\0>q\nMKL\n\0",
            "p=MKE q=MKL | passed over 3 NUL bytes at the start of a line",
        ),
        (">a\nACGUIXACGU\n", "a=ACGTIXACGT | read 2 U as T"),
        (
            ">a\nSequence unavailable\n>b\n>c\nA\n",
            "a= b= c=A | kept 2 empty records, with length 0",
        ),
        (
            ">a\nNo UTR is annotated for this transcript\n",
            "a= | kept 1 empty record, with length 0",
        ),
        (
            ">ss_pred x\nCCH\n>ss_conf\n987\n>sa_1\nMKE\n",
            "sa_1=MKE | passed over 2 structure records (A3M's ss_* and sa_*)",
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(told(text, &ReadOptions::default()), expected);
    }
    assert_refused(">p\nMKE\n\0\0\0\0LE\n", &["line 3", "byte 0x00"]);
}

#[test]
fn only_whole_fastq_may_lack_the_bgzf_end_block() {
    let (front, back) = FASTQ.as_bytes().split_at(30);
    let found = told([bgzf_block(front), bgzf_block(back)].concat(), &ReadOptions::default());
    assert!(found.starts_with(EXPECTED) && found.contains("BGZF end block is missing"), "{found}");
    assert_refused(bgzf_block(front), &["record 2"]);
    assert_refused(&bgzf_block(FASTQ.as_bytes())[..40], &["cut short"]);
    for (_, pack) in &PACKERS[..2] {
        assert_eq!(listing(&read([pack(FASTA.as_bytes()), vec![0; 700]].concat())), EXPECTED);
        assert_refused([pack(b">a\nA\n"), vec![0; 700], pack(b">b\nA\n")].concat(), &["zeros"]);
    }
}

#[test]
fn qualities_stay_with_their_letters() {
    let options = ReadOptions { keep_qualities: true, ..ReadOptions::default() };
    let reading = read_every_way(b"@a\nA.CG\nT*\n+\n012\n345\n@b\nAC\n+\n@+\n", &options);
    assert_eq!(reading.qualities, [&b"0234"[..], b"@+"]);
    assert!(
        read_every_way(b"@a\nACG\n+\nI\tI\n", &options).error.unwrap().contains("not printable")
    );
}

#[test]
fn tables_are_read_as_people_save_them() {
    let forms = [
        TABLE.to_owned(),
        TABLE.replace(',', "\t"),
        format!("sep=;\nMy sequences\n\n{};;\n", TABLE.replace(',', ";")),
        format!("#{TABLE}{}", TABLE.lines().next().map(|header| format!("#{header}")).unwrap()),
        "\"\",\"Name\",\"SEQ\",\"note\"\n1,\"a\", \"acgt\",\"two,\nlines\"\n2,b c,MKV,\n3,,None,\n"
            .to_owned(),
    ];
    for form in forms {
        assert_eq!(listing(&read(&form)), "a=ACGT b c=MKV record_3=", "{form}");
    }
    let named = |sequence: &str, id: &str| ReadOptions {
        sequence_column: Some(sequence.into()),
        id_column: Some(id.into()),
        ..ReadOptions::default()
    };
    assert_eq!(told("key\tsequence\tcdr3\nk1\tACGT\tCASSF\n", &named("cdr3", "key")), "k1=CASSF");
    for (options, part) in [
        (named("junction", "id"), "no column is named junction"),
        (named("note", "key"), "no column is named key"),
    ] {
        assert!(read_every_way(TABLE.as_bytes(), &options).error.unwrap().contains(part));
    }
    assert_refused("id,sequence\na,b,ACGT\n", &["line 2", "3 fields under 2"]);
    assert_refused("id,sequence\na,AC\nb\n", &["line 3", "1 fields under 2"]);
    assert_refused("id,note,sequence\na,\"two\nb,x,AC\n", &["line 2", "quote"]);
    assert_eq!(listing(&read("Sequence\n>a\nAC\n")), "a=AC");
}

#[test]
fn columns_go_by_number_and_a_first_row_of_data_is_kept() {
    let numbered = ReadOptions {
        sequence_column: Some("2".into()),
        id_column: Some("1".into()),
        ..ReadOptions::default()
    };
    let cases = [
        ("g1\tACGTACGT\tA, B, C, D\ng1\tACGTACGT\tA, B, C, D\n", "g1=ACGTACGT g1=ACGTACGT"),
        ("1,ACGTACGT,2\n2,TTGACCAT,7\n", "1=ACGTACGT 2=TTGACCAT"),
        (
            "# a, b\nMy order,\n#1,acgtacgt\n",
            "#1=ACGTACGT | skipped the text above the first record: My order,",
        ),
        ("ID,ACGTACGT\nb,ACG\n", "ID=ACGTACGT b=ACG"),
        ("a,CASSF\nb,CASSLF\n", "a=CASSF b=CASSLF"),
        ("a,cassf\nb,casslf\n", "a=CASSF b=CASSLF"),
        ("a,ACG\nb,ACGTACGT\n", "a=ACG b=ACGTACGT"),
        ("a,\nb,ACGTACGT\n", "a= b=ACGTACGT | kept 1 empty record, with length 0"),
        ("sep=;\nkey;GUIDE\na;MKV\n", "a=MKV | skipped the text above the first record: sep=;"),
        ("Name,Bases\na,MKV\n", "a=MKV"),
        ("PLATE,WELL,2,1\nP,W,ACGTACGT,a\n", "a=ACGTACGT"),
    ];
    for (text, expected) in cases {
        assert_eq!(told(text, &numbered), expected, "{text}");
    }
    for text in ["key,OBSERVED\na,ACGTACGT\n", "key,what_we_expected\na,MKVLE\n"] {
        let found = told(text, &numbered);
        assert!(
            found.starts_with("a=") && found.contains("| took the first row for a header: key,")
        );
    }
}

#[test]
fn genbank_is_read_as_databases_and_editors_write_it() {
    let forms = [
        GENBANK.to_owned(),
        GENBANK.replace('\n', "\r\n\r\n"),
        GENBANK.replace("\n//\n", "\n//"),
        GENBANK.replace("\n//\n", "\n"),
        GENBANK.replace("       ", "\t"),
        GENBANK.replace(' ', "\u{A0}"),
        GENBANK.replace("ACCESSION   .", "ACCESSION   <unknown id>"),
        GENBANK.lines().map(|line| format!("  {line}\n")).collect(),
        format!("GBSYN1.SEQ   Genetic Sequence Data Bank\n\n{GENBANK}"),
    ];
    for form in forms {
        assert_eq!(
            listing(&read(&form)),
            "AB000001.2=ATGAAAGTGCTG pMine=ACGT XP_1=MKVLE",
            "{form}"
        );
    }
    let headers = ReadOptions { ids: Ids::Header, ..ReadOptions::default() };
    assert!(
        told(GENBANK, &headers)
            .starts_with("AB000001.2 A made-up gene, whose description ORIGIN runs on.=")
    );
    assert!(
        told(GENBANK.replace("5 aa", "6 aa"), &headers)
            .contains("(such as XP_1) of another length")
    );
    assert_refused(
        GENBANK.replace("ORIGIN\n        1 ACgu", "CONTIG  join(A:1..4)"),
        &["record 2 (pMine)", "no sequence"],
    );
    assert_refused(GENBANK.replace("mkvle\n//\n", "mkv"), &["record 3 (XP_1)", "cut short"]);
    assert_refused(GENBANK.replace("LOCUS pMine", "pMine"), &["outside any GenBank record"]);
    assert_refused(format!("{GENBANK}{FASTA}"), &["FASTA record follows GenBank"]);
    assert_eq!(listing(&read("LOCUS 7, of 4 bp\n>a\nACGT\n")), "a=ACGT");
    assert_eq!(listing(&read("LOCUS\tseq\n7\tACGT\n")), "record_1=ACGT");
}

#[test]
fn a_genbank_record_that_is_cut_anywhere_never_lends_its_name_to_the_next() {
    let record = |name: &str, letters: &str| {
        format!(
            "LOCUS       {name}  8 bp  DNA  circular\nDEFINITION  x\nFEATURES\n     gene  1..3\nORIGIN\n   1 {letters}\n//\n"
        )
    };
    let (first, second) = (record("p1", "aaaaaaaa"), record("p2", "cccccccc"));
    for cut in 1..first.find("aaaaaaaa").unwrap() + 8 {
        let joined = format!("{}{second}", &first[..cut]);
        assert!(read(&joined).error.is_some(), "{joined}");
    }
    assert_refused(format!("{}{second}", &first[..72]), &["record 1 (p1)", "cut short"]);
}

#[test]
fn genbank_names_are_mended_and_a_region_is_warned_of() {
    let found = |heading: &str| {
        told(format!("{heading}\nORIGIN\n 1 acgtacgtacgt\n//\n"), &ReadOptions::default())
    };
    let cases = [
        ("LOCUS   Exported  12 bp ds-DNA circular\nACCESSION .\nKEYWORDS  pAlpha v2", "pAlpha_v2="),
        ("LOCUS   Exported  12 bp ds-DNA circular\nKEYWORDS  .", "Exported="),
        ("LOCUS   pMine  12 bp DNA\nKEYWORDS  cloning", "pMine="),
        ("LOCUS   NODE_1_cov_13.66312 bp DNA linear", "NODE_1_cov_13.663="),
        (
            "LOCUS   X1  12 bp\nACCESSION X1 REGION: 41..52\nVERSION X1.2",
            "count from base 41 of X1.2",
        ),
        ("LOCUS   X1  12 bp\nACCESSION X1 REGION: complement(41..52)", "down from base 52 of X1"),
    ];
    for (heading, expected) in cases {
        assert!(found(heading).contains(expected), "{}", found(heading));
    }
}

#[test]
fn a_row_whose_id_starts_with_a_comment_sign_is_data() {
    let table = "id,seq,note\n#1,ACGT,n\n#2,,\n# a remark,,\n#made by hand,,\n# see, if you can, the book\n#3,GATTACA\n#see, below\n";
    assert_eq!(listing(&read(table)), "#1=ACGT #2= #3=GATTACA");
}

#[test]
fn oligos_are_read_alike_in_fasta_tables_and_lists() {
    let texts: Vec<String> =
        OLIGOS.split('>').skip(1).map(|record| record[1..].replace('\n', "")).collect();
    let table = format!("id,seq\na,{}\nb,{}\nc,{}\n", texts[0], texts[1], texts[2]);
    let lines = ReadOptions { lines: true, ..ReadOptions::default() };
    for form in [OLIGOS, &table, &texts.join("\n")] {
        let found = told(form, &lines);
        assert_eq!(found.matches("=GGATCTCAGT ").count(), 3, "{found}");
        assert!(
            found.contains("| removed 17 oligo modifications") && !found.contains("gap"),
            "{found}"
        );
    }
    assert_refused(">a\nAC\n>b\nGGA/iNovel/TCC\n", &["record 2 (b), line 4", "iNovel"]);
    assert_refused(">a\nGGATCC\nGGA[A/G]TCC\nGG\n", &["line 3", "'['"]);
    let linked = ">a\nGGATCC...TTGACA\n";
    let located = ReadOptions { are_located: true, ..ReadOptions::default() };
    assert!(
        told(linked, &located).contains("linked adapters")
            && !told(linked, &lines).contains("linked")
    );
}

#[test]
fn a_list_has_one_sequence_a_line() {
    let lines = ReadOptions { lines: true, ..ReadOptions::default() };
    for form in [
        "ACGT\nMKV",
        "# picked by hand\n\nacgt \r\n\"MKV\",\n",
        "Barcodes\nACGT\nMKV\n",
        "My list of things\nsequence\nACGT;\n;\nMKV;\n",
    ] {
        assert_eq!(
            listing(&read_every_way(form.as_bytes(), &lines)),
            "record_1=ACGT record_2=MKV",
            "{form}"
        );
    }
    assert_eq!(listing(&read_every_way(FASTA.as_bytes(), &lines)), EXPECTED);
    for form in ["bc1 ACGTACGT\n", "ACGT\nACGT,12\n"] {
        assert!(
            read_every_way(form.as_bytes(), &lines).error.unwrap().contains("--sequence-column")
        );
    }
}

#[test]
fn a_record_is_named_by_its_word_its_header_or_its_file() {
    let named = |text: &str, ids| {
        listing(&read_every_way(text.as_bytes(), &ReadOptions { ids, ..ReadOptions::default() }))
    };
    assert_eq!(named("> a b\tc \nAC\n", Ids::Header), "a b c=AC");
    assert_eq!(
        [">a\nAC\n", ">a\nAC\n>b\nA\n"].map(|text| named(text, Ids::File)),
        ["file=AC", "file:a=AC file:b=A"]
    );
}

/// `read` compares every way of reading, so this only has to bring files with many chunks.
#[test]
fn shortcuts_change_nothing_whatever_a_chunk_starts_with() {
    let mut rng = fastrand::Rng::with_seed(9);
    for round in 0..60 {
        let mut text = String::new();
        let mut expected = Vec::new();
        for number in 1..=60 {
            let letters: String = (0..rng.usize(1..12))
                .map(|_| rng.choice("ACGT".chars().collect::<Vec<_>>()).unwrap())
                .collect();
            let quality: String =
                letters.chars().map(|_| ['@', '+', '>', 'I'][rng.usize(..4)]).collect();
            let id = if rng.u8(..30) == 0 { String::new() } else { format!("r{number}") };
            let end = ["\r\n", " \n", "\n"][rng.usize(..40).min(2)];
            text += &match round % 2 {
                0 => format!(">{id}\n{}{end}", letters.replace('G', "\nG")),
                _ => format!("@{id}\n{}{end}+\n{quality}\n", letters.replace('T', "u")),
            };
            expected.push(format!(
                "{}={letters}",
                if id.is_empty() { format!("record_{number}") } else { id }
            ));
        }
        assert_eq!(listing(&read(&text)), expected.join(" "));
        assert_eq!(listing(&read(PACKERS[1].1(text.as_bytes()))), expected.join(" "));
        let line = format!("line {}", text.lines().count() + 2);
        assert_refused(text + [">z\nA%\n", "@z\nA%\n+\nII\n"][round % 2], &["record 61", &line]);
    }
}
