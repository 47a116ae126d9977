//! What the system tells of this process: its memory and its signals.

use std::fs;
use std::path::Path;

use crate::engine::threads::{given_cores, variable};

/// Whether the process was started with `signal` ignored. Known on Linux only.
#[cfg(unix)]
pub fn is_ignored(signal: i32) -> bool {
    let status = fs::read_to_string("/proc/self/status").unwrap_or_default();
    let mask = status
        .lines()
        .find_map(|line| u64::from_str_radix(line.strip_prefix("SigIgn:")?.trim(), 16).ok());
    mask.is_some_and(|mask| mask >> (signal - 1) & 1 == 1)
}

/// A line such as `MemAvailable: 123 kB`, in bytes.
fn kilobytes(file: &str, key: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let line = text.lines().find_map(|line| line.strip_prefix(key))?;
    Some(line.split_whitespace().next()?.parse::<u64>().ok()? * 1024)
}

/// The bytes that the machine, the cgroup and Slurm still leave this process. Known on Linux only.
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
    let cores = variable("SLURM_CPUS_ON_NODE").or_else(given_cores).unwrap_or(1);
    let by_core = variable("SLURM_MEM_PER_CPU").map(|megabytes| megabytes.saturating_mul(cores));
    limits.extend(
        variable("SLURM_MEM_PER_NODE")
            .or(by_core)
            .map(|megabytes| megabytes.saturating_mul(1 << 20)),
    );
    let used = resident_memory().map_or(0, |(now, _)| now);
    let left = limits.into_iter().map(|limit| limit.saturating_sub(used));
    left.chain(kilobytes("/proc/meminfo", "MemAvailable:")).min()
}

/// This process's resident memory now and at its peak, in bytes. Known on Linux only.
pub fn resident_memory() -> Option<(u64, u64)> {
    kilobytes("/proc/self/status", "VmRSS:").zip(kilobytes("/proc/self/status", "VmHWM:"))
}

/// glibc gives freed memory back to the system, only to fault it in again for the next batch,
/// unless it has once seen a larger block freed. This shows it one, without touching its pages.
pub fn keep_freed_memory() {
    drop(std::hint::black_box(Vec::<u8>::with_capacity(4 << 20)));
}
