//! What to give in place of the flags of BLAST, DIAMOND, MMseqs2, vsearch and CD-HIT.

use std::ffi::OsString;

/// Each hint, and the flags that get it.
const HINTS: [(&str, &str); 13] = [
    (
        "Give --max evalue=X, in seqlcs search or with --alignment local",
        "--evalue -evalue -e --e-value --max-evalue",
    ),
    (
        "Give --min-identity X, from 0 to 1",
        "--id --identity --min-seq-id -perc_identity --perc-identity --pident",
    ),
    ("Give --min-identity X for CD-HIT's, or --min-coverage X for that of MMseqs2", "-c"),
    (
        "Give --min-coverage X for both sides, or --min query_coverage=X, from 0 to 1",
        "--cov --coverage --query-cover --subject-cover --query_cov --target_cov -qcov_hsp_perc -aS -aL",
    ),
    (
        "Give --top K",
        "--max-target-seqs -max_target_seqs --max_target_seqs --maxaccepts --max-seqs -k",
    ),
    ("Give --format blast6, or --columns", "--outfmt -outfmt --blast6out --format-output -f"),
    (
        "Name the files without a flag, as in seqlcs search QUERIES TARGETS",
        "--query -query --db -db -d --subject -subject --target --input --in -in -i --usearch_global",
    ),
    (
        "Give --threads N",
        "-num_threads --num_threads --num-threads --cpu --cpus --cores --jobs -T -p -j",
    ),
    ("Give --out FILE", "--output -out"),
    ("Give --both-strands, or in search and diff --plus-strand", "--strand -strand --rc --revcomp"),
    ("Give --gap-open and --gap-extend", "--gapopen -gapopen --gapextend -gapextend --gapext"),
    ("In seqlcs cluster, give --representatives FILE or --format uc", "--centroids --uc"),
    ("Give seqlcs diff SAMPLES --reference FILE", "--ref --input-ref -r"),
];

/// The error for the first such flag among `arguments`.
///
/// It is sought before they are parsed, since clap would take `-outfmt` for `-o utfmt`.
pub fn foreign_flag(arguments: &[OsString]) -> Option<String> {
    let words =
        arguments.iter().skip(1).filter_map(|word| word.to_str()).take_while(|&word| word != "--");
    words.filter_map(|word| word.split('=').next()).find_map(|flag| {
        let (hint, _) =
            HINTS.iter().find(|(_, flags)| flags.split(' ').any(|known| known == flag))?;
        Some(format!("{flag} is a flag of another tool. {hint}"))
    })
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    use super::*;

    #[test]
    fn no_flag_of_ours_gets_a_hint() {
        let main = crate::cli::args::Cli::command();
        for option in main.get_subcommands().chain([&main]).flat_map(clap::Command::get_arguments) {
            let forms = [
                option.get_long().map(|long| format!("--{long}")),
                option.get_short().map(|short| format!("-{short}")),
            ];
            forms
                .into_iter()
                .flatten()
                .for_each(|flag| assert_eq!(foreign_flag(&["seqlcs".into(), flag.into()]), None));
        }
    }
}
