#!/usr/bin/env bash
# Submits a seqlcs job to Slurm as an array of shards, a merge that waits for them, and if asked a clustering.
set -euo pipefail

usage() {
    cat <<'TEXT'
Usage: slurm-submit.sh -n SHARDS -o FILE [OPTIONS] -- QUERIES [TARGETS] [SEQLCS OPTIONS]

  -n SHARDS   the number of array tasks; below the cluster's MaxArraySize, which is often 1001
  -j TASKS    run at most this many at once
  -o FILE     the merged output
  -d FOLDER   for the shards and logs (default: FILE.shards)
  -s OPTION   for sbatch, such as -s --cpus-per-task=16; may be repeated
  -m OPTION   for seqlcs merge, such as -m --format=matrix; may be repeated
  -c FILE     also cluster one set into FILE, from the merged pairs of --all and with the same thresholds
  -k OPTION   for seqlcs cluster, such as -k --linkage=single; may be repeated

Prints the job IDs of the array, the merge and any clustering. After a failure, run the same
command again: finished shards are kept. The variable SEQLCS can name the program.
TEXT
}

# Slurm runs a copy of this script, with the job's words as separate arguments, so that no
# path or option is ever read by a shell a second time.
case ${1-} in
--run-shard)
    seqlcs=$2 folder=$3 count=$4 ending=$5
    exec "$seqlcs" --shard "$SLURM_ARRAY_TASK_ID/$count" \
        --out "$folder/$SLURM_ARRAY_TASK_ID-of-$count.$ending" "${@:6}"
    ;;
--run-merge)
    seqlcs=$2 folder=$3 count=$4 ending=$5 shards=()
    for ((index = 1; index <= count; index++)); do shards+=("$folder/$index-of-$count.$ending"); done
    exec "$seqlcs" merge "${@:6}" -- "${shards[@]}"
    ;;
--run-cluster)
    exec "$2" cluster "${@:3}"
    ;;
esac

clusters='' for_cluster=() count='' at_once='' out='' folder='' for_sbatch=() for_merge=()
while getopts n:j:o:d:s:m:c:k:h option; do
    case $option in
    n) count=$OPTARG ;;
    j) at_once=$OPTARG ;;
    o) out=$OPTARG ;;
    d) folder=$OPTARG ;;
    s) for_sbatch+=("$OPTARG") ;;
    m) for_merge+=("$OPTARG") ;;
    c) clusters=$OPTARG ;;
    k) for_cluster+=("$OPTARG") ;;
    h) usage && exit 0 ;;
    *) usage >&2 && exit 2 ;;
    esac
done
shift $((OPTIND - 1))
if [[ ! $count =~ ^[1-9][0-9]*$ || ! ${at_once:-1} =~ ^[1-9][0-9]*$ || -z $out || $# -eq 0 ]]; then
    usage >&2
    exit 2
fi
# The clustering gets the job's words, but for those that choose the pairs and shape their table.
has_all='' is_value='' shared=()
for word in "$@"; do
    if [[ -n $is_value ]]; then
        is_value=''
        continue
    fi
    case $word in
    --all) has_all=1 ;;
    --columns | --format | --keep-columns) is_value=1 ;;
    --columns=* | --format=* | --keep-columns=*) ;;
    *) shared+=("$word") ;;
    esac
done
if [[ -n $clusters && (-z $has_all || ${#for_merge[@]} -gt 0) ]]; then
    echo "slurm-submit.sh: -c clusters from a table of all close pairs, so it needs --all and takes no -m" >&2
    exit 2
fi
if ! seqlcs=$(command -v "${SEQLCS:-seqlcs}"); then
    echo "slurm-submit.sh: cannot find ${SEQLCS:-seqlcs}. Put it on PATH, or name it in SEQLCS" >&2
    exit 1
fi
limit=$(scontrol show config 2>/dev/null | awk '$1 == "MaxArraySize" { print $3 }') || true
if [[ -n $limit ]] && ((count >= limit)); then
    echo "slurm-submit.sh: this cluster's MaxArraySize is $limit, so -n must be less. Give each shard more threads instead" >&2
    exit 2
fi

folder=${folder:-$out.shards}
mkdir -p -- "$folder/logs"
case $out in
*.gz | *.bgz | *.zst | *.xz | *.bz2) ending=tsv.${out##*.} ;;
*) ending=tsv ;;
esac
logs=${folder//%/%%}/logs
submit() { sbatch --parsable ${for_sbatch[@]+"${for_sbatch[@]}"} "$@" | cut -d';' -f1; }

array=$(submit --job-name=seqlcs --array="1-$count${at_once:+%$at_once}" --output="$logs/%a-%A.log" \
    "$0" --run-shard "$seqlcs" "$folder" "$count" "$ending" "$@")
merge=$(submit --job-name=seqlcs-merge --output="$logs/merge-%j.log" \
    --dependency="afterok:$array" --kill-on-invalid-dep=yes \
    "$0" --run-merge "$seqlcs" "$folder" "$count" "$ending" --out="$out" ${for_merge[@]+"${for_merge[@]}"})
if [[ -n $clusters ]]; then
    clustering=$(submit --job-name=seqlcs-cluster --output="$logs/cluster-%j.log" \
        --dependency="afterok:$merge" --kill-on-invalid-dep=yes \
        "$0" --run-cluster "$seqlcs" --pairs="$out" --out="$clusters" ${for_cluster[@]+"${for_cluster[@]}"} "${shared[@]}")
fi
echo "$array $merge${clusters:+ $clustering}"
