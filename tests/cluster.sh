#!/usr/bin/env bash
# Runs the workflows on a private one-node Slurm, and compares with the unsharded run.
# Usage, as root: tests/cluster.sh PATH/TO/seqlcs
# Needs slurmctld, slurmd, sbatch and munged, and snakemake with its Slurm executor.
set -euo pipefail

SEQLCS=$(realpath "$1")
workflow=$(realpath "$(dirname "$0")/../workflow")
root=$(mktemp -d)
export SEQLCS SLURM_CONF=$root/slurm.conf
daemons=()

finish() {
    local status=$?
    [[ $status -eq 0 ]] || tail -n 15 "$root"/*.log "$root"/*/*.shards/logs/* "$root"/*/.snakemake/slurm_logs/*/*/* >&2 || true
    timeout 10 scancel --user=root 2>/dev/null || true
    kill "${daemons[@]}" 2>/dev/null || true
    wait
    rm -rf "$root"
    exit "$status"
}
trap finish EXIT

fail() { echo "FAILED: $*" >&2 && exit 1; }

# await WHAT COMMAND...: repeats the command until it succeeds, for up to three minutes.
await() {
    local deadline=$((SECONDS + 180))
    until "${@:2}" >/dev/null 2>&1; do
        ((SECONDS < deadline)) || fail "timed out waiting for $1"
        sleep 0.1
    done
}
node_is_idle() { [[ $(sinfo --noheader --format=%t) == idle ]]; }
queue_is_empty() { local jobs && jobs=$(squeue --noheader) && [[ -z $jobs ]]; }
free_port() { python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'; }

start_slurm() {
    local host
    host=$(hostname -s)
    chmod 755 "$root"
    mkdir "$root/state" "$root/spool"
    (umask 077 && head -c 128 /dev/urandom >"$root/munge.key")
    cat >"$SLURM_CONF" <<CONF
ClusterName=test
SlurmctldHost=$host(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=root
AuthInfo=socket=$root/munge.socket
StateSaveLocation=$root/state
SlurmdSpoolDir=$root/spool
SlurmctldPidFile=$root/slurmctld.pid
SlurmdPidFile=$root/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1
MinJobAge=3600
MaxArraySize=50
NodeName=$host NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=main Nodes=ALL Default=YES State=UP
CONF
    # Snakemake's executor clears SLURM_CONF before it calls srun, which must still find this cluster.
    mkdir "$root/bin"
    printf '#!/bin/sh\nSLURM_CONF=%q exec %q "$@"\n' "$SLURM_CONF" "$(command -v srun)" >"$root/bin/srun"
    chmod +x "$root/bin/srun"
    PATH=$root/bin:$PATH
    munged --foreground --socket="$root/munge.socket" --key-file="$root/munge.key" \
        --pid-file="$root/munged.pid" --seed-file="$root/munged.seed" >"$root/munged.log" 2>&1 &
    daemons+=($!)
    await munged test -S "$root/munge.socket"
    slurmctld -D >"$root/slurmctld.log" 2>&1 &
    daemons+=($!)
    slurmd -D >"$root/slurmd.log" 2>&1 &
    daemons+=($!)
    await "the node" node_is_idle
}

start_slurm
mkdir "$root/my project"
cd "$root/my project"
python3 - >"my proteins.fa" <<'PYTHON'
import random

random.seed(1)
for number in range(1500):
    print(f">p{number} simulated")
    print("".join(random.choices("ACDEFGHIKLMNPQRSTVWY", k=random.randint(300, 600))))
PYTHON
# Chance alone gives a few pairs in a thousand this similarity, so there are clusters of many sizes.
close=(--min-similarity 0.375)
"$SEQLCS" "my proteins.fa" --all "${close[@]}" --out whole.tsv
"$SEQLCS" cluster "my proteins.fa" "${close[@]}" --order input --out whole-clusters.tsv
(($(cut -f 4 whole-clusters.tsv | sort -u | wc -l) > 4)) || fail "the clusters are too alike to test anything"

echo "Slurm: kill a task midway, then resubmit, and end with clusters"
shards="my scores.tsv.shards"
# The scalar level keeps each task running for long enough to be killed.
submit() { "$workflow/slurm-submit.sh" -n 4 -o "my scores.tsv" -c "my clusters.tsv" -k --order=input \
    -- "my proteins.fa" --all "${close[@]}" --columns +query_len --simd scalar; }
has_rows() { (($(wc -l <"$1") > 1)); }
read -r array _ < <(submit)
await "rows from task 2" has_rows "$shards/2-of-4.tsv.partial"
scancel "${array}_2"
await "the first array" queue_is_empty
[[ ! -e "$shards/2-of-4.tsv" && ! -e "my scores.tsv" && ! -e "my clusters.tsv" ]] ||
    fail "the killed task or a job after it finished"
read -r array _ < <(submit)
await "the second array" queue_is_empty
[[ $(grep -l "already finished" "$shards"/logs/*-"$array".log | wc -l) -eq 3 ]] || fail "finished shards ran again"
cmp whole.tsv "my scores.tsv"
cmp whole-clusters.tsv "my clusters.tsv"

echo "Slurm: a throttled array, and one that is too large"
read -r array _ < <("$workflow/slurm-submit.sh" -n 3 -j 1 -s --hold -o held.tsv -- "my proteins.fa" --all)
[[ $(scontrol show job "$array") == *ArrayTaskThrottle=1* ]] || fail "the array is not throttled"
scancel --user=root
await "the held array to go" queue_is_empty
refusal=$("$workflow/slurm-submit.sh" -n 50 -o large.tsv -- "my proteins.fa" --all 2>&1) && fail "50 tasks were taken"
[[ $refusal == *"MaxArraySize is 50"* ]] || fail "$refusal"

# snake OUT SNAKEMAKE-OPTIONS...
snake() {
    printf 'queries: my proteins.fa\nout: %s\noptions: --all %s\nshards: 3\nmem_mb: 1234\nruntime: 7\nseqlcs: %s\n' \
        "$1" "${close[*]} --columns +query_len" "$SEQLCS" >"my config.yaml"
    printf 'clusters: clusters of %s\ncluster_options: --order input\n' "$1" >>"my config.yaml"
    timeout 240 snakemake --snakefile "$workflow/Snakefile" --configfile "my config.yaml" "${@:2}" >"$root/snakemake.log" 2>&1
    cmp whole.tsv "$1"
    cmp whole-clusters.tsv "clusters of $1"
}
echo "Snakemake: local"
snake "local scores.tsv" --cores 2
echo "Snakemake: Slurm executor"
# This cluster keeps no accounts, so the executor must ask squeue.
snake "cluster scores.tsv" --executor slurm --jobs 3 --slurm-no-account --slurm-status-command squeue \
    --slurm-init-seconds-before-status-checks 2 --seconds-between-status-checks 2
[[ $(squeue --noheader --states=all --format='%l %m') == *"7:00 1234M"* ]] || fail "no job asked for its time and memory"

echo "Snakemake: a changed pair list or matrix outdates the result"
options=(--pairs "my list" --matrix=my.mat --columns "query_id,target_id,weighted_score")
printf '>a\nAC\n>b\nAC\n>c\nCC\n' >small.fa
printf 'queries: small.fa\nout: listed.tsv\noptions: %s\nshards: 1\nseqlcs: %s\n' "${options[*]@Q}" "$SEQLCS" |
    sed 's/^options: \(.*\)/options: "\1"/' >listed.yaml
is_current() {
    timeout 240 snakemake --snakefile "$workflow/Snakefile" --configfile listed.yaml --cores 1 >"$root/snakemake.log" 2>&1
    "$SEQLCS" --quiet small.fa "${options[@]}" | cmp - listed.tsv
}
echo "a b" >"my list"
printf '  A C\nA 3 -1\nC -1 3\n' >my.mat
is_current
echo "a c" >"my list"
is_current
printf '  A C\nA 9 -1\nC -1 9\n' >my.mat
is_current
echo "cluster: 5 passed, 0 failed"
