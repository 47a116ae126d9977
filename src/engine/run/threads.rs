//! How many threads the machine and the scheduler have given this job.

use std::num::NonZero;

/// Reads a positive count from one of a scheduler's environment variables.
pub fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.trim().parse().ok().filter(|&value| value > 0)
}

/// The number of cores that a scheduler has allocated: Slurm, Grid Engine, PBS, Torque or LSF. Slurm sets
/// `SLURM_CPUS_PER_TASK` only for a job that asked for it, so `SLURM_CPUS_ON_NODE` is the fallback.
pub fn given_cores() -> Option<u64> {
    let others = ["NSLOTS", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC"];
    variable("SLURM_CPUS_PER_TASK")
        .or_else(|| variable("SLURM_CPUS_ON_NODE"))
        .or_else(|| others.into_iter().filter_map(variable).min())
}

/// The number of usable cores: the least of the limits from the affinity mask, the cgroup quota and the scheduler.
pub fn available() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    given_cores().map_or(cores, |given| cores.min(given as usize))
}
