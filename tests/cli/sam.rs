//! SAM's rules across rows: one primary for each query, and qualities.

use crate::harness::{Folder, families};
use crate::simulate::DNA;

fn fields(sam: &str, wanted: &[usize]) -> Vec<String> {
    let pick = |line: &str| {
        wanted
            .iter()
            .map(|&field| line.split('\t').nth(field).unwrap())
            .collect::<Vec<_>>()
            .join(" ")
    };
    sam.lines().filter(|line| !line.starts_with('@')).map(pick).collect()
}

#[test]
fn the_best_alignment_is_primary_and_has_the_qualities() {
    let folder = Folder::with(&[
        ("q.fq", "@r\nAACCGTGT\n+\nABCDEFGH\n@s\nACACGGTA\n+\n12345678\n"),
        ("t.fa", ">far\nTTAACCCTCTTT\n>near\nGGAACCGTGTGG\n"),
        ("list", "r far\ns near\nr near\n"),
    ]);
    let call = "q.fq t.fa --locate --both-strands --format sam";
    let sam = folder.ok(&format!("{call} --all"));
    assert_eq!(fields(&sam, &[0, 1, 2])[..2], ["r 256 far", "r 0 near"]);
    assert_eq!(fields(&sam, &[4])[0], "0");
    let sam = folder.ok(&format!("{call} --pairs list"));
    assert_eq!(fields(&sam, &[0, 1, 2]), ["r 256 far", "s 16 near", "r 0 near"]);
    assert_eq!(fields(&sam, &[9, 10])[1..], ["TACCGTGT 87654321", "AACCGTGT ABCDEFGH"]);
}

#[test]
fn each_query_has_one_primary_row_in_any_shard() {
    let folder = Folder::new();
    folder.write_fasta("q.fa", &families(DNA, 5, 40)[..2]);
    folder.write_fasta("t.fa", &families(DNA, 5000, 40));
    folder.write(
        "list",
        (1..200).map(|line| format!("s{} s{line}\n", line % 2 + 1)).collect::<String>(),
    );
    for flags in ["--all", "--all --alignment local", "--pairs list"] {
        let call = format!("q.fa t.fa {flags} --format sam");
        let whole = folder.ok(&call);
        let mut primary = fields(&whole, &[1, 0]);
        primary.retain(|row| row.split(' ').next().unwrap().parse::<u32>().unwrap() & 256 == 0);
        primary.sort();
        assert_eq!(primary, ["0 s1", "0 s2"], "{flags}");
        (1..=5)
            .for_each(|index| drop(folder.ok(&format!("{call} --shard {index}/5 -o {index}.sam"))));
        assert!(folder.ok("merge 1.sam 2.sam 3.sam 4.sam 5.sam") == whole, "{flags}");
    }
}

#[test]
fn an_empty_alignment_has_a_row_only_as_an_unmapped_query() {
    let folder = Folder::with(&[
        ("q.fa", ">lost\nCCCC\n>found\nAAAA\n"),
        ("t.fa", ">g\nGGGG\n>a\nAAAA\n>t\nTTTT\n"),
    ]);
    let call = |format: &str| format!("q.fa t.fa --all --alignment local --format {format}");
    assert_eq!(fields(&folder.ok(&call("sam")), &[0, 1, 2]), ["lost 4 *", "found 0 a"]);
    assert_eq!(fields(&folder.ok(&call("paf")), &[0, 5]), ["found a"]);
    assert_eq!(fields(&folder.ok(&call("blast6")), &[0, 1]), ["found a"]);
    for format in ["sam", "paf", "blast6"] {
        for index in 1..=2 {
            folder.ok(&format!("{} --shard {index}/2 -o {index}.{format}", call(format)));
        }
        assert_eq!(folder.ok(&format!("merge 1.{format} 2.{format}")), folder.ok(&call(format)));
    }
}
