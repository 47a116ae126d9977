//! The check of fit, the closing message, and the rows of queries that have no hit.

use crate::harness::Folder;
use crate::simulate::{DNA, PROTEIN, Simulator};

fn reverse_complement(letters: &[u8]) -> Vec<u8> {
    bio::alphabets::dna::revcomp(letters)
}

fn warnings(folder: &Folder, call: &str) -> String {
    folder.run(&format!("{call} -q")).assert(0, &[]).stderr
}

#[test]
fn one_reversed_query_in_forty_is_noticed_even_if_a_filter_drops_it() {
    let mut dna = Simulator::new(DNA, 1);
    let targets: Vec<Vec<u8>> = (0..400).map(|_| dna.random(150)).collect();
    let mut queries: Vec<Vec<u8>> = targets.iter().map(|one| dna.mutate(one, 0.05)).collect();
    let folder = Folder::new();
    folder.write_fasta("t.fa", &targets);
    folder.write_fasta("genome.fa", &[targets.concat()]);
    folder.write_fasta("related.fa", &queries);
    folder.write_fasta("unrelated.fa", &(0..400).map(|_| dna.random(150)).collect::<Vec<_>>());
    queries.iter_mut().skip(39).step_by(40).for_each(|one| *one = reverse_complement(one));
    folder.write_fasta("mixed.fa", &queries);
    for job in
        ["t.fa", "t.fa --min-similarity 0.9", "t.fa --all --top 1", "genome.fa --all --locate"]
    {
        let told = warnings(&folder, &format!("mixed.fa {job} -t 1"));
        assert!(
            told.contains("--both-strands") && told.contains("s40") && told.lines().count() == 1,
            "{told}"
        );
        assert_eq!(warnings(&folder, &format!("mixed.fa {job} -t 3")), told);
        for quiet in ["mixed.fa --both-strands", "related.fa", "unrelated.fa"] {
            assert_eq!(warnings(&folder, &format!("{quiet} {job}")), "", "{quiet} {job}");
        }
    }
    folder.write_fasta("set.fa", &[targets[39].clone(), targets[0].clone(), queries[39].clone()]);
    assert!(warnings(&folder, "set.fa --all").contains("such as s3"));
}

#[test]
fn a_ranking_of_whole_sequences_of_unlike_lengths_names_search() {
    let mut dna = Simulator::new(DNA, 2);
    let genes: Vec<Vec<u8>> = (0..5).map(|nth| dna.random(1400 + 20 * nth)).collect();
    let folder = Folder::new();
    folder.write_fasta("genes.fa", &genes);
    folder.write_fasta("part.fa", &[genes[3][500..750].to_vec()]);
    for job in ["--top 1", "--min-similarity 0.9"] {
        assert!(
            warnings(&folder, &format!("part.fa genes.fa --all {job}")).contains("seqlcs search")
        );
        assert_eq!(warnings(&folder, &format!("part.fa genes.fa --all --locate {job}")), "");
    }
    for quiet in ["part.fa genes.fa --all", "search part.fa genes.fa", "genes.fa --all --top 1"] {
        assert_eq!(warnings(&folder, quiet), "", "{quiet}");
    }
}

#[test]
fn proteins_that_share_only_a_domain_name_the_local_alignment() {
    let mut protein = Simulator::new(PROTEIN, 3);
    let [domain, a, b] = [40, 400, 400].map(|len| protein.random(len));
    let folder = Folder::new();
    folder.write_fasta("hidden.fa", &[[&domain[..], &a].concat(), [&b[..], &domain].concat()]);
    folder.write_fasta("plain.fa", &[a.clone(), protein.mutate(&a, 0.3), a, b]);
    let remedy = "--alignment local --columns +identity,evalue";
    assert!(warnings(&folder, "hidden.fa").contains(remedy));
    assert!(!warnings(&folder, &format!("hidden.fa {remedy}")).contains("level of chance"));
    assert_eq!(warnings(&folder, "plain.fa"), "");
}

#[test]
fn the_closing_message_sets_the_median_beside_chance() {
    let mut dna = Simulator::new(DNA, 4);
    let folder = Folder::new();
    let pairs = (0..3000).flat_map(|_| {
        let one = dna.random(200);
        [one[..180].to_vec(), one]
    });
    folder.write_fasta("a.fa", &pairs.collect::<Vec<_>>());
    // 2 x 180 / 380, and Chvátal and Sankoff's constant at this length.
    let said = "median similarity is 0.95 in a sample of 101 rows, and shuffled sequences like these get 0.6";
    folder.run("a.fa").assert(0, &[said]);
    assert!(!folder.run("a.fa --columns edit_distance").stderr.contains("median"));
}

#[test]
fn counted_warnings_survive_a_closed_pipe() {
    let mut dna = Simulator::new(DNA, 5);
    let folder = Folder::new();
    folder.write_fasta("a.fa", &(0..300).map(|_| dna.random(60)).collect::<Vec<_>>());
    folder
        .shell("seqlcs a.fa --all --alignment local | head -n 1")
        .assert(0, &["rests on under half"]);
}

#[test]
fn a_query_without_a_hit_keeps_one_row_in_any_shard() {
    let folder = Folder::with(&[
        ("q.fa", ">new\nCCCCCC\n>known\nGATTACAT\n>last\nGGGGG\n"),
        ("t.fa", ">a\nGATTACAT\n>b\nGATTACAA\n"),
    ]);
    let job = "q.fa t.fa --all --max-edits 1 --keep-unmatched \
               --columns query_id,target_id,query_index,target_index,query_len,target_len,edit_distance";
    let table = folder.ok(job);
    let expected = [
        "new\t\t1\t\t6\t\t",
        "known\ta\t2\t1\t8\t8\t0",
        "known\tb\t2\t2\t8\t8\t1",
        "last\t\t3\t\t5\t\t",
    ];
    assert!(table.lines().skip(1).eq(expected), "{table}");
    (1..=4).for_each(|shard| drop(folder.ok(&format!("{job} --shard {shard}/4 -o {shard}.tsv"))));
    assert_eq!(folder.ok("merge 1.tsv 2.tsv 3.tsv 4.tsv"), table);
    folder.write("list.tsv", &table);
    let listed = folder.run("q.fa t.fa --pairs list.tsv").assert(0, &["a query and no target"]);
    assert_eq!(listed.stdout.lines().count(), 3);
    let hits = folder.table("search q.fa t.fa --min score=16 --keep-unmatched");
    assert!(hits.iter().map(|row| row.text("target_id")).eq(["", "a", ""]));
    // Each record of one set is a query, the last too.
    assert_eq!(folder.table("q.fa --all --max-edits 1 --keep-unmatched").len(), 3);
    folder.run("search q.fa t.fa --keep-unmatched --format paf").assert(2, &["tsv or csv"]);
}

#[test]
fn a_pair_list_takes_three_files_for_one_set() {
    let folder = Folder::with(&[
        ("x.fa", ">c\nGATTACA\n"),
        ("y.fa", ">c\nGATTACC\n"),
        ("z.fa", ">c\nGATTAGG\n"),
        ("list", "x.fa y.fa\nz x\n"),
    ]);
    let table = folder.table("x.fa y.fa z.fa --ids file --pairs list");
    assert!(table.iter().map(|row| row.number("edit_distance")).eq([1, 2]));
}

#[test]
fn a_listed_id_is_taken_for_a_file_name_only_if_files_name_the_records() {
    let folder =
        Folder::with(&[("chr1.fa", ">chr1\nACGT\n"), ("list", "chr1 chr1\nchr1 chr1.alt\n")]);
    folder.run("chr1.fa --pairs list").assert(1, &["chr1.alt"]);
}

#[test]
fn the_other_tools_identities_follow_their_definitions() {
    // K with R and I with V are positive in BLOSUM62, and D with W is not. One gap has three residues.
    let folder = Folder::with(&[
        ("p.fa", ">a\nMKWCHYPGGGFWCHIMWDYC\n>b\nMRWCHYPFWCHVMWWYC\n"),
        ("d.fa", ">a\nGATTACAG\n>b\nGATCACAC\n>c\nGAT\n>d\nGATT\n"),
        ("rows.fa", ">a\nGATT-CAGNA\n>b\nGATCACAGTA\n"),
    ]);
    let values = |call: &str| folder.ok(call).lines().skip(1).collect::<Vec<_>>().join("|");
    assert_eq!(
        values(
            "p.fa --columns positives,positive_fraction,ungapped_identity,gap_compressed_identity"
        ),
        "16\t0.800000\t0.823529\t0.777778"
    );
    assert_eq!(values("d.fa --columns query_id,p_distance"), "a\t0.250000|c\t");
    assert_eq!(
        values("rows.fa --aligned --all --min ungapped_identity=0.8 --columns ungapped_identity"),
        "0.875000"
    );
}

#[test]
fn a_histogram_marks_the_median_and_takes_logarithms_of_evalues() {
    let folder = Folder::with(&[(
        "t.tsv",
        "similarity\tidentity\tevalue\n0.7\t0.2\t1e-400\n0.7\t0.5\t1.00e-20\n0.7\t0.9\t0.1\n",
    )]);
    let svg = folder.ok("plot t.tsv");
    assert!(svg.contains(">identity of 3 pairs") && svg.contains(">median 0.5<"), "{svg}");
    let svg = folder.ok("plot t.tsv --value evalue");
    assert!(svg.contains(">median -20<") && svg.contains(">-400<"), "{svg}");
}
