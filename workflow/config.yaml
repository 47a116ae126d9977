# Settings for the Snakefile. Copy this file, and give the copy to snakemake with --configfile.

# One file, or with --all a list of three or more, which make one set.
queries: data/proteins.fasta
# targets: a second file, if any
out: scores.tsv

# For seqlcs: a list of words, or one string quoted as for a shell.
options: ["--all"]
# For seqlcs merge, such as ["--format", "matrix"].
merge_options: []

# clusters: a file for seqlcs cluster, which gets the merged pairs and the thresholds of options
# For that, such as ["--linkage", "single"].
cluster_options: []

shards: 4
# For each shard, and for the clustering.
threads: 1
# mem_mb: megabytes to ask the scheduler for
# runtime: minutes, or a time such as 4h
# merge_mem_mb, merge_runtime: the same for the merge

# seqlcs: the program's path, if it is not on PATH
