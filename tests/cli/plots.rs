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

/// The colour and the text of each cell, row by row.
fn cells(svg: &str) -> Vec<(&str, &str)> {
    let lines: Vec<&str> = svg.lines().collect();
    let filled = lines
        .windows(2)
        .filter(|two| two[0].starts_with("<rect") && two[1].contains("font-size=\"10\""));
    filled.map(|two| (two[0].split('"').nth(9).unwrap(), texts(two[1])[0])).collect()
}

#[test]
fn a_small_heat_map_has_its_values_its_diagonal_and_its_tree_from_any_table_or_matrix() {
    let folder = Folder::with(&[("a.fa", ">a\nAAAA\n>c\nCCCA\n>b\nAAAT\n")]);
    let calls = [
        ("a.fa --all --columns query_id,target_id,edit_distance", "--heatmap"),
        (
            "a.fa a.fa --all --format csv --columns query_id,target_id,query_len,edit_distance",
            "--heatmap",
        ),
        ("a.fa --all --aligned", "--heatmap"),
        ("a.fa --all --aligned --format matrix", ""),
        ("a.fa --all --format phylip --value edit_distance", ""),
    ];
    for (job, flags) in calls {
        let svg =
            folder.shell(&format!("seqlcs {job} | seqlcs plot - {flags}")).assert(0, &[]).stdout;
        assert_eq!(texts(&svg)[1..4], ["c", "a", "b"], "{job}");
        assert_eq!(cells(&svg).iter().map(|cell| cell.1).collect::<String>(), "034301410", "{job}");
        assert!(svg.matches("<polyline").count() == 2 && !svg.contains("not in table"), "{job}");
    }
}

#[test]
fn a_fixed_scale_gives_a_value_one_colour_in_every_figure() {
    let table = |other: &str| {
        format!("query_id\ttarget_id\tidentity\na\tb\t0.8\nb\tc\t{other}\na\tc\t0.9999\n")
    };
    let folder = Folder::with(&[("1.tsv", &table("0.7")), ("2.tsv", &table("0.1"))]);
    let colour = |call: &str| {
        let svg = folder.ok(&format!("plot --heatmap {call}"));
        assert!(
            texts(&svg).contains(&"0.99")
                && svg.contains("≤ 0.5") == (call == "2.tsv --scale 0.5,1"),
            "{svg}"
        );
        cells(&svg).iter().find(|cell| cell.1 == "0.80").unwrap().0.to_owned()
    };
    assert_eq!(colour("1.tsv --scale 0.5,1"), colour("2.tsv --scale 0.5,1"));
    assert_ne!(colour("1.tsv"), colour("2.tsv"));
    folder.run("plot 1.tsv --scale 0,1").assert(2, &["--heatmap"]);
    folder.run("plot 1.tsv --heatmap --scale 1,0").assert(2, &["rising"]);
}

#[test]
fn a_histogram_takes_the_obvious_column() {
    let folder = Folder::with(&[("a.fa", ">a\nAAAAGG\n>b\nAAATGG\n")]);
    let titles = [
        ("a.fa --aligned", "hamming of 1 pairs"),
        ("search a.fa a.fa --plus-strand", "identity of 4 pairs"),
        ("search a.fa a.fa --plus-strand --format blast6", "percent_identity of 4 pairs"),
        ("a.fa --format paf", "matches of 1 pairs"),
        ("cluster a.fa --max-edits 1", "cluster_size of 2 records"),
        ("palindrome a.fa", "palindrome_len of 2 records"),
    ];
    for (job, title) in titles {
        let svg = folder.shell(&format!("seqlcs {job} | seqlcs plot -")).assert(0, &[]).stdout;
        assert!(texts(&svg)[0].starts_with(title), "{job}: {svg}");
    }
}
