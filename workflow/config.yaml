# Settings for the Snakefile. Copy this file, and give the copy to snakemake with --configfile.

queries: data/proteins.fasta
# targets: a second file, if any
out: scores.tsv

# For seqlcs: a list of words, or one string quoted as for a shell.
options: ["--all"]
# For seqlcs merge, such as ["--format", "matrix"].
merge_options: []

shards: 4
# For each shard.
threads: 1
# seqlcs: the program's path, if it is not on PATH
