//! What the machine and the scheduler have given this job.

use std::fs;
use std::num::NonZero;
use std::path::Path;

fn variable(name: &str) -> Option<u64> {
    std::env::var(name).ok()?.trim().parse().ok().filter(|&value| value > 0)
}

/// The fewest that the affinity mask, the cgroup quota and Slurm allow.
pub fn available_threads() -> usize {
    let cores = std::thread::available_parallelism().map_or(1, NonZero::get);
    // Slurm sets the first only for a job that asked for it.
    let given = variable("SLURM_CPUS_PER_TASK").or_else(|| variable("SLURM_CPUS_ON_NODE"));
    given.map_or(cores, |given| cores.min(given as usize))
}

/// A line such as `MemAvailable: 123 kB`, in bytes.
fn kilobytes(file: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// The least that the machine, the cgroup and Slurm allow, in bytes. Known on Linux only.
pub fn available_memory() -> Option<u64> {
    let groups = fs::read_to_string("/proc/self/cgroup").unwrap_or_default();
    let mut limits = Vec::new();
    for line in groups.lines() {
        let (root, file, group) = match line.splitn(3, ':').collect::<Vec<_>>()[..] {
            [_, "", group] => ("/sys/fs/cgroup", "memory.max", group),
            [_, "memory", group] => ("/sys/fs/cgroup/memory", "memory.limit_in_bytes", group),
            _ => continue,
        };
        for group in Path::new(group.trim_start_matches('/')).ancestors() {
            let limit = fs::read_to_string(Path::new(root).join(group).join(file));
            limits.extend(limit.ok().and_then(|limit| limit.trim().parse::<u64>().ok()));
        }
    }
    limits
        .extend(variable("SLURM_MEM_PER_NODE").map(|megabytes| megabytes.saturating_mul(1 << 20)));
    limits.into_iter().chain(kilobytes("/proc/meminfo", "MemAvailable:")).min()
}

/// This process's resident memory now and at its peak, in bytes. Known on Linux only.
pub fn resident_memory() -> Option<(u64, u64)> {
    kilobytes("/proc/self/status", "VmRSS:").zip(kilobytes("/proc/self/status", "VmHWM:"))
}

pub fn describe_bytes(bytes: f64) -> String {
    let units = ["B", "KiB", "MiB", "GiB", "TiB", "PiB"];
    let power = ((bytes.max(1.0).log2() / 10.0) as usize).min(units.len() - 1);
    format!("{:.*} {}", usize::from(power > 0), bytes / 1024_f64.powi(power as i32), units[power])
}

/// glibc gives freed memory back to the system, only to fault it in again for the next batch,
/// unless it has once seen a larger block freed. This shows it one, without touching its pages.
pub fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
}
