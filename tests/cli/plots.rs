//! `seqlcs plot`.

use crate::harness::{Folder, families};
use crate::simulate::PROTEIN;

fn texts(svg: &str) -> Vec<&str> {
    svg.lines()
        .filter_map(|line| line.strip_suffix("</text>")?.split_once('>'))
        .map(|(_, text)| text)
        .collect()
}

#[test]
fn a_histogram_has_a_bar_for_each_value_in_proportion() {
    let folder = Folder::with(&[("t.tsv", "# note\na\tscore\nx\t3\nx\t3\nx\t\na\tscore\nx\t5\n")]);
    let svg = folder.ok("plot t.tsv --value score");
    assert!(
        ["score of 3 pairs, in bins of 1", "score", "pairs"]
            .iter()
            .all(|text| texts(&svg).contains(text)),
        "{svg}"
    );
    let heights: Vec<&str> = svg
        .lines()
        .filter(|line| line.contains("#0072B2"))
        .filter_map(|line| line.split('"').nth(7))
        .collect();
    assert_eq!(heights, ["320.0", "160.0"]);
}

#[test]
fn a_heat_map_clusters_and_escapes_its_labels() {
    let folder =
        Folder::with(&[("a.fa", ">a1\nAAAAAA\n><c&1>\nCCCCCC\n>a2\nAAAAAT\n>=c2\nCCCCCG\n")]);
    for (files, value) in
        [("a.fa", "similarity"), ("a.fa", "edit_distance"), ("a.fa a.fa", "similarity")]
    {
        folder.ok(&format!("{files} --all -o t.tsv.gz"));
        folder.ok(&format!("plot t.tsv.gz --heatmap --value {value} -o map.svg"));
        let mut neighbours: Vec<String> =
            texts(&folder.read("map.svg"))[1..5].chunks(2).map(|two| two.join(" ")).collect();
        neighbours.sort();
        assert_eq!(neighbours, ["&lt;c&amp;1&gt; =c2", "a1 a2"]);
    }
}

#[test]
fn a_large_heat_map_is_binned() {
    let folder = Folder::new();
    folder.write_fasta("a.fa", &families(PROTEIN, 300, 20));
    folder.ok("a.fa --all -o t.tsv");
    let svg = folder.ok("plot t.tsv --heatmap");
    assert!(
        texts(&svg).contains(&"300 records, clustered, in bins of 3")
            && svg.matches("<rect").count() < 10_100
    );
}

#[test]
fn a_table_that_cannot_be_drawn_says_why() {
    let folder = Folder::with(&[
        ("t.tsv", "query_id\ttarget_id\tsimilarity\na\tb\t0.5\na\tb\t0.6\n"),
        ("cut.tsv", "a\tsimilarity\nx\t1\nx\n"),
        ("none.tsv", "similarity\n"),
    ]);
    folder.run("plot t.tsv --value z_score").assert(1, &["no column z_score", "similarity"]);
    folder.run("plot t.tsv --value query_id").assert(1, &["line 2", "not a number"]);
    folder.run("plot t.tsv --heatmap").assert(1, &["line 3", "query_index"]);
    folder.run("plot cut.tsv").assert(1, &["line 3", "1 fields"]);
    folder.run("plot none.tsv").assert(1, &["no values"]);
    folder.run("plot t.tsv -o t.png").assert(2, &["SVG"]);
}
