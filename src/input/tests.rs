//! Each accepted form reads like the clean file, and each fault is named with its place.

use std::io::{self, Read, Write};

use super::fuzz::{Reading, read_every_way};
use super::reader::{BlockSize, ReadOptions, Reader, Tidied};
use super::residues::Alphabet;
use super::text::{self, Text};
use super::{Fault, InputError};

const FASTA: &str = ">a first\nACGTAC\nGT\n>b\nTTGA\n>empty\n>c\nMKV*LE\n";
const FASTQ: &str =
    "@a first\nACGTACGT\n+\n@IIIIII+\n@b\nTTGA\n+b\nIIII\n@empty\n\n+\n\n@c\nMKV*LE\n+\nIIIIII\n";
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
    read_every_way(bytes.as_ref(), ReadOptions::default())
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
    gzip(bytes, flate2::GzBuilder::new().extra(*b"BC\x02\0\0\0"))
}

fn drain(mut encoder: impl Read) -> Vec<u8> {
    let mut packed = Vec::new();
    encoder.read_to_end(&mut packed).unwrap();
    packed
}

type Pack = fn(&[u8]) -> Vec<u8>;

const PACKERS: [(&str, Pack); 6] = [
    ("gzip", |bytes| gzip(bytes, flate2::GzBuilder::new())),
    ("gzip", |bytes| [bgzf_block(bytes), bgzf_block(b"")].concat()),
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
    assert_eq!(reading.tidied, Tidied { gaps: 3, digits: 5, stops: 1, uracils: 2, title: None });

    let with = |alphabet, raw| {
        listing(&read_every_way(text, ReadOptions { alphabet, raw, ..Default::default() }))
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
    assert_refused(">a\r\nAC\r\nA?T\r\n", &["record 1 (a), line 3", "'?'", "--raw"]);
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
    let cases: [(&[u8], &str); 11] = [
        (b"@HD\tVN:1.6\n", "SAM"),
        (b"LOCUS       X 4 bp\nORIGIN\n 1 acgt\n//\n", "GenBank"),
        (b"CLUSTAL W\n\na ACGT\n", "Clustal"),
        (b"{\\rtf1\n>a\nACGT}", "RTF"),
        (b"PK\x03\x04word/", "Word"),
        (b"\xD0\xCF\x11\xE0", "Word"),
        (b">P1;CRAB\nalpha crystallin B chain.\nMDIT*\n", "PIR"),
        (b"ACGTTGCA\n", "no header"),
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
        let text = Text::new(Box::new(start.chain(io::repeat(b'A'))), text::BUFFER).unwrap();
        let block =
            Reader::new("file", text, ReadOptions::default()).next_block(BlockSize::WHOLE_FILE);
        block.and_then(Result::err).map(|error: InputError| error.fault)
    };
    assert!(matches!(fault(b">"), Some(Fault::HeaderTooLong)));
    assert!(matches!(fault(b">a\n"), Some(Fault::SequenceTooLong)));
    assert!(matches!(fault(b""), Some(Fault::NoHeader)));
}

#[test]
fn both_parsers_agree_on_damaged_files() {
    let mut rng = fastrand::Rng::with_seed(31);
    let mut refused = 0;
    for round in 0..6000 {
        let mut bytes = [FASTA, FASTQ][round % 2].replace('*', "A").repeat(3).into_bytes();
        for _ in 0..rng.usize(1..4) {
            let (at, byte) =
                (rng.usize(..bytes.len()), *rng.choice(b"\n\n\n\r>@+ \t;-Aa1\xEF").unwrap());
            match rng.u8(..3) {
                0 => bytes.insert(at, byte),
                1 => bytes[at] = byte,
                _ => drop(bytes.remove(at)),
            }
        }
        let options = ReadOptions { raw: round % 5 == 0, ..Default::default() };
        refused += usize::from(read_every_way(&bytes, options).error.is_some());
    }
    assert!((1000..5000).contains(&refused));
}
