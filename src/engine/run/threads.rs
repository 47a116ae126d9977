//! How many threads the machine and the scheduler have given this job.

use std::num::NonZero;

/// A scheduler's variable that holds a count.
pub fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.trim().parse().ok().filter(|&value| value > 0)
}

/// The cores that a scheduler has given: Slurm, Grid Engine, PBS, Torque or LSF. Slurm sets the first
/// only for a job that asked for it.
pub fn given_cores() -> Option<u64> {
    let others = ["NSLOTS", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC"];
    variable("SLURM_CPUS_PER_TASK")
        .or_else(|| variable("SLURM_CPUS_ON_NODE"))
        .or_else(|| others.into_iter().filter_map(variable).min())
}

/// The fewest that the affinity mask, the cgroup quota and the scheduler allow.
pub fn available() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    given_cores().map_or(cores, |given| cores.min(given as usize))
}
