//! `seqlcs diff`.

use bio::alphabets::dna::revcomp;

use crate::harness::{Folder, Row, project, rows};
use crate::simulate::{DNA, Simulator};

/// Around each change it has letters that leave a gap no choice, or one that is known.
fn reference() -> Vec<u8> {
    let mut letters = Simulator::new(DNA, 36).random(300);
    letters[40] = b'T';
    letters[96..108].copy_from_slice(b"TAGCGCGTGCGA");
    letters[148..150].copy_from_slice(b"GC");
    letters[199] = b'C';
    letters
}

fn edited(source: &[u8], edits: &[(std::ops::Range<usize>, &[u8])]) -> Vec<u8> {
    let mut letters = source.to_vec();
    for (range, new) in edits.iter().rev() {
        letters.splice(range.clone(), new.iter().copied());
    }
    letters
}

fn samples() -> Folder {
    let reference = reference();
    let with = |edits: &[_]| edited(&reference, edits);
    let folder = Folder::new();
    folder.write("ref.fa", [b">ref\n", &reference[..]].concat());
    folder.write_fasta(
        "samples.fa",
        &[
            reference.clone(),
            revcomp(with(&[(40..41, b"A")])),
            with(&[(101..107, b"")]),
            with(&[(149..149, b"CGATT")]),
            with(&[(0..20, b""), (60..110, &[b'N'; 50]), (199..200, b"G")]),
            with(&[(60..110, &[b'N'; 10])]),
            vec![b'N'; 300],
            Simulator::new(DNA, 37).random(300),
        ],
    );
    folder
}

fn summary(row: &Row) -> String {
    ["status", "substitutions", "deletions", "insertions", "missing"]
        .map(|name| row.text(name))
        .join("|")
}

#[test]
fn each_sample_gets_its_status_and_changes() {
    let ran = samples()
        .run("diff samples.fa --reference ref.fa")
        .assert(0, &["2 samples had no match", "s7"]);
    let header = "query_id target_id status strand identity query_coverage target_coverage substitutions \
                  deletions insertions missing";
    assert_eq!(ran.stdout.lines().next(), Some(&header.replace(' ', "\t")[..]));
    let table = rows(&ran.stdout);
    let expected = [
        "identical||||",
        "differs|T41A|||",
        "differs||99-104||",
        "differs|||149:CGATT|",
        "differs|C200G|||1-20,61-110",
        "incomplete||||61-110",
        "unmatched||||",
        "unmatched||||",
    ];
    assert_eq!(table.iter().map(summary).collect::<Vec<_>>(), expected);
    assert_eq!(table[1].text("strand"), "-");
    let shares = ["identity", "query_coverage", "target_coverage"].map(|name| table[4].text(name));
    assert_eq!(shares, [229. / 230., 230. / 280., 230. / 300.].map(|share| format!("{share:.6}")));
    assert_eq!([table[6].text("identity"), table[7].text("identity")], [""; 2]);
}

#[test]
fn samples_stream_from_many_files_to_the_reference_that_fits_best() {
    let folder = Folder::with(&[
        ("refs.fa", ">short\nMKTAYIAKQR\n>kinase\nMKTAYIAKQRQISFVKSHFSRQ\n>other\nGSHMLEDPVDAFQ\n"),
        ("a.fa", ">v\nMKTAYIAKQRWISFVKSHFSRQ\n"),
        ("b.csv", "name,seq\nlost,NA\nw,GSHMLEDPXDAFQ\n"),
        ("c.fa", ">x\nGSHMLEDPVDAFQ\n"),
        ("none.fa", ""),
    ]);
    let table = folder.table("diff a.fa b.csv c.fa --reference refs.fa --columns +query_index");
    let found = table.iter().map(|row| {
        format!("{} {} {}", row.text("query_index"), row.text("target_id"), summary(row))
    });
    let expected = [
        "1 kinase differs|Q11W|||",
        "2 short unmatched||||",
        "3 other incomplete||||9",
        "4 other identical||||",
    ];
    assert_eq!(found.collect::<Vec<_>>(), expected);
    assert_eq!(summary(&folder.table("diff c.fa c.fa")[0]), "identical||||");
    folder.run("diff a.fa b.csv c.fa").assert(2, &["--reference"]);
    folder.run("diff a.fa --reference none.fa").assert(1, &["none.fa has no sequence"]);
    folder.run("diff a.fa --reference refs.fa --format fasta").assert(2, &["3 records"]);
    folder.run("diff a.fa --reference refs.fa --format vcf").assert(1, &["protein"]);
    folder.run("diff a.fa --reference refs.fa -o refs.fa").assert(2, &["also an input"]);
}

#[test]
fn a_circle_may_be_cut_anywhere() {
    let folder = samples();
    let mut clone = edited(&reference(), &[(40..41, b"A")]);
    clone.rotate_left(120);
    folder.write_fasta("clone.fa", &[revcomp(clone)]);
    folder.write_fasta("primer.fa", &[[&reference()[290..], &reference()[..10]].concat()]);
    let row = folder.table("diff clone.fa --reference ref.fa --circular").remove(0);
    assert_eq!((&summary(&row)[..], row.text("target_coverage")), ("differs|T41A|||", "1.000000"));
    folder.run("diff clone.fa --reference ref.fa").assert(0, &["on into the start", "--circular"]);
    assert!(!folder.run("diff samples.fa --reference ref.fa").stderr.contains("on into the start"));
    let site = folder.table("primer.fa ref.fa --locate --circular").remove(0);
    assert_eq!(
        ["edit_distance", "target_start", "target_end"].map(|name| site.number(name)),
        [0, 290, 310]
    );
    let sam = folder.ok("primer.fa ref.fa --locate --circular --format sam");
    assert!(sam.contains("LN:300\tTP:circular\n") && sam.contains("\tref\t291\t255\t20="), "{sam}");
    folder.run("clone.fa ref.fa --circular").assert(2, &["--alignment infix"]);
}

#[test]
fn a_reference_that_says_circular_is_taken_so_and_elsewhere_named() {
    let folder = samples();
    let record = |name: &str, topology: &str, letters: &[u8]| {
        let letters = String::from_utf8_lossy(letters).to_lowercase();
        format!(
            "LOCUS       {name} 300 bp DNA {topology}\nACCESSION   .\nORIGIN\n        1 {letters}\n//\n"
        )
    };
    let other = Simulator::new(DNA, 38).random(300);
    folder.write("p.gb", record("pMine", "circular", &reference()));
    folder.write("both.gb", record("line", "linear", &other) + &folder.read("p.gb"));
    let clones = [edited(&reference(), &[(40..41, b"A")]), other].map(|mut clone| {
        clone.rotate_left(60);
        clone
    });
    folder.write_fasta("clone.fa", &clones[..1]);
    folder.write_fasta("clones.fa", &clones);
    let expected =
        folder.ok("diff clone.fa --reference ref.fa --circular").replace("\tref\t", "\tpMine\t");
    for call in
        ["clone.fa --reference p.gb", "clone.fa p.gb", "clone.fa --reference <(gzip -c both.gb)"]
    {
        assert_eq!(folder.shell(&format!("seqlcs diff {call}")).assert(0, &[]).stdout, expected);
    }
    let on_line = folder.table("diff clones.fa --reference both.gb").remove(1);
    assert_eq!((on_line.text("target_id"), on_line.text("missing")), ("line", "1-60"));
    let sam = folder.ok("diff clones.fa --reference both.gb --format sam");
    assert!(sam.contains("SN:line\tLN:300\n@SQ\tSN:pMine\tLN:300\tTP:circular\n"), "{sam}");

    folder.write_fasta("over.fa", &[[&reference()[290..], &reference()[..10]].concat()]);
    folder.write_fasta("inside.fa", &[reference()[100..120].to_vec()]);
    for call in [
        "over.fa p.gb --locate --max-edits 0",
        "clone.fa p.gb",
        "diff clone.fa p.gb --alignment overlap",
    ] {
        folder.run(call).assert(0, &["calls circular", "--circular"]);
    }
    for call in [
        "inside.fa p.gb --locate",
        "ref.fa p.gb",
        "over.fa ref.fa --locate",
        "over.fa p.gb --locate --circular",
    ] {
        assert!(!folder.run(call).assert(0, &[]).stderr.contains("--circular"), "{call}");
    }
}

#[test]
fn rows_along_the_reference_give_snp_distances() {
    let folder = samples();
    folder.ok("diff samples.fa --reference ref.fa --format fasta -o rows.fa");
    let text = folder.read("rows.fa");
    let rows: Vec<&[u8]> = text.lines().skip(1).step_by(2).map(str::as_bytes).collect();
    let with = |edits: &[_]| edited(&reference(), edits);
    assert_eq!(rows[1..4], [with(&[(40..41, b"A")]), with(&[(98..104, b"------")]), reference()]);
    assert_eq!(rows[4], with(&[(0..20, &[b'N'; 20]), (60..110, &[b'N'; 50]), (199..200, b"G")]));
    assert_eq!(rows[7], [b'N'; 300]);
    let pairs = folder.table("rows.fa --aligned --all");
    let row = pairs.iter().find(|row| row.places() == (1, 4)).unwrap();
    assert_eq!(["hamming", "compared_len"].map(|name| row.number(name)), [2, 230]);
}

#[test]
fn pretty_shows_only_the_changes_and_never_rounds_up_to_all() {
    let folder = Folder::new();
    let reference = Simulator::new(DNA, 38).random(5000);
    let other = if reference[2499] == b'A' { b"C" } else { b"A" };
    folder.write_fasta("pair.fa", &[edited(&reference, &[(2499..2500, other)]), reference]);
    let text = folder.ok("diff pair.fa --format pretty");
    assert!(text.contains("differs, overlap score 9995, identity 4999/5000 (99.9%)"), "{text}");
    let targets: Vec<&str> = text.lines().filter(|line| line.starts_with("target")).collect();
    assert!(
        matches!(targets[..], [only] if only.starts_with("target 2480 ") && only.ends_with(" 2520")),
        "{text}"
    );
    assert!(folder.ok("pair.fa --alignment global --format pretty").contains("(99.9%)"));
}

#[test]
fn unknown_letters_are_left_out_and_the_main_job_names_the_mode() {
    let folder = Folder::with(&[("a.fa", ">q\nACGTNNNNNNTTGACC\n>t\nACGTACGGATTTGACA\n")]);
    let columns = "--columns matches,mismatches,unknown,alignment_len,coverage,score,edit_distance,cigar,edit_cigar";
    let ran = folder.run(&format!("a.fa --ambiguous unknown {columns}")).assert(0, &[]);
    assert_eq!(ran.stdout.lines().nth(1), Some("9\t1\t6\t10\t0.625000\t15\t1\t4=6X5=1X\t4=6X5=1X"));
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    for arguments in ["a.fa", "a.fa --columns identity", "a.fa --all --columns lcs_len"] {
        folder.run(arguments).assert(0, &["runs of N or X make up most", "--ambiguous unknown"]);
    }
    folder.write(
        "b.fa",
        ">q\nNNNNNACGTACGTACGTACGT\n>t\nNNNNNTTTTTTTTTTTTTTTT\n>p\nMENNNNNNL\n>r\nMEKRKRKRL\n",
    );
    assert!(!folder.run("b.fa").assert(0, &[]).stderr.contains("warning"));
}

#[test]
fn the_table_and_the_rows_can_be_sharded() {
    let folder = samples();
    for format in ["tsv", "fasta"] {
        let job = format!("diff samples.fa samples.fa --reference ref.fa --format {format}");
        (1..=3).for_each(|index| {
            drop(folder.ok(&format!("{job} --shard {index}/3 -o {index}.{format}")))
        });
        assert_eq!(folder.ok(&format!("merge 1.{format} 2.{format} 3.{format}")), folder.ok(&job));
        assert!(
            folder.read(&format!("1.{format}.manifest.json")).contains("\"format_version\": 4")
        );
    }
    folder
        .run("diff samples.fa --reference ref.fa --format vcf --shard 1/2 -o x")
        .assert(2, &["cannot be sharded"]);
}

#[test]
fn the_map_has_a_mark_for_each_change_in_its_place() {
    let folder = samples();
    folder.ok("diff samples.fa --reference ref.fa --columns +target_len -o t.tsv");
    let svg = folder.ok("plot t.tsv");
    for text in
        ["Changes in 8 samples", "position in ref", "T41A", "99-104", "149:CGATT", "(unmatched)"]
    {
        assert!(svg.contains(&format!(">{text}</text>")), "{text}");
    }
    // 900 points stand for 300 letters. The first is the legend's.
    let missing = svg.lines().filter(|line| line.contains("#c8c8c8")).skip(1);
    let widths: Vec<&str> = missing.filter_map(|line| line.split('"').nth(5)).collect();
    assert_eq!(widths, ["60.0", "150.0", "150.0"]);
    folder.write("dates.tsv", "query_id\tdeletions\na\t20-Jan\n");
    folder.run("plot dates.tsv").assert(1, &["line 2", "20-Jan", "spreadsheet"]);
}

#[test]
fn a_sample_without_a_partner_names_the_option_for_a_reference() {
    let folder =
        Folder::with(&[("three.fa", ">a\nACGT\n>b\nAGT\n>c\nACT\n"), ("one.fa", ">r\nACGT\n")]);
    for files in ["three.fa", "three.fa one.fa"] {
        folder.run(&format!("diff {files}")).assert(1, &["three.fa", "--reference FILE"]);
        folder.run(files).assert(1, &["three.fa", "--all for every pair"]);
    }
}

#[test]
fn a_file_named_diff_is_still_a_file() {
    let folder = Folder::with(&[("diff", ">a\nACGT\n>b\nAGT\n")]);
    assert_eq!(folder.table("diff")[0].number("edit_distance"), 1);
}

#[test]
fn what_no_printed_column_shows_gets_one_counted_warning() {
    let folder = Folder::new();
    let failed = format!(
        "diff {0}/failed.fasta --reference {0}/reference.fasta",
        project().join("data").display()
    );
    let warnings = [
        "2 samples had a replaced or inverted part",
        "+breaks",
        "1 sample had letters that are in no list",
        "+unaligned",
        "1 sample had ambiguity codes",
        "+mixed",
    ];
    folder.run(&failed).assert(0, &warnings);
    folder.run(&format!("{failed} --format vcf")).assert(0, &warnings);
    let ran =
        folder.run(&format!("{failed} --columns +breaks,unaligned,mixed -o t.tsv")).assert(0, &[]);
    assert!(!ran.stderr.contains("warning"), "{}", ran.stderr);
    let svg = folder.ok("plot t.tsv");
    assert!(
        [">replaced<", ">inverted<", ">inverted:601-1100<"].iter().all(|text| svg.contains(text)),
        "{svg}"
    );
    folder.run(&format!("{failed} --scoring emboss")).assert(0, &["even unrelated DNA aligns"]);
    assert!(
        !folder.run(&format!("{failed} --mismatch -4")).assert(0, &[]).stderr.contains("unrelated")
    );
    // One exact alignment has no breaks, and turns the foreign bases into substitutions.
    let exact = folder.table(&format!("{failed} --alignment overlap --columns +breaks"));
    assert!(exact.iter().all(|row| row.text("breaks").is_empty()));
    assert!(exact[1].text("substitutions").split(',').count() > 50);

    folder
        .write("tag.fa", ">tagged\nMKTAYIAKQRQISFVKSHFSRQHHHHHH\n>wild\nMKTAYIAKQRQISFVKSHFSRQ\n");
    assert_eq!(folder.table("diff tag.fa --columns unaligned")[0].text("unaligned"), "23-28");
}

#[test]
fn a_break_does_not_hand_a_sample_to_a_worse_reference() {
    let folder = Folder::new();
    let whole = Simulator::new(DNA, 39).random(9000);
    folder.write_fasta("refs.fa", &[whole[..300].to_vec(), whole.clone()]);
    folder.write_fasta(
        "samples.fa",
        &[edited(&whole, &[(400..8600, b"")]), revcomp(&whole[4000..4100])],
    );
    let table = folder.table("diff samples.fa --reference refs.fa --columns +score");
    assert_eq!(
        ["target_id", "status", "score"].map(|name| table[0].text(name)),
        ["s2", "differs", "-14805"]
    );
    assert_eq!(table[1].text("missing"), "1-4000,4101-9000");
}

#[test]
fn a_circular_record_changes_no_row_against_a_linear_one_even_through_a_pipe() {
    let folder = samples();
    let record = |name: &str, topology: &str, letters: &[u8]| {
        format!(
            "LOCUS       {name} 300 bp DNA {topology}\nORIGIN\n        1 {}\n//\n",
            letters.escape_ascii()
        )
    };
    let other = Simulator::new(DNA, 38).random(300);
    folder.write("line.gb", record("line", "linear", &other));
    folder.write("p.gb", record("pMine", "circular", &reference()));
    folder.write("both.gb", folder.read("line.gb") + &folder.read("p.gb"));
    folder.write_fasta("tagged.fa", &[[&other[..], b"CATCAC"].concat()]);
    let against = |name| folder.ok(&format!("diff tagged.fa --reference {name} --columns +cigar"));
    assert_eq!(against("both.gb"), against("line.gb"));
    folder.write_fasta("clone.fa", &[[&reference()[90..], &reference()[..90]].concat()]);
    let piped = folder.shell("seqlcs diff clone.fa <(cat p.gb)").assert(0, &[]).stdout;
    assert!(piped == folder.ok("diff clone.fa p.gb") && piped.contains("identical"), "{piped}");
}
