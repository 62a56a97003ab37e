//! The memory that this process really has, from which every default limit follows.

use std::path::Path;
use std::sync::LazyLock;

use sysinfo::{MemoryRefreshKind, RefreshKind, System};

/// For a system that will not say.
const ASSUMED_BYTES: u64 = 8 << 30;

static AVAILABLE: LazyLock<u64> = LazyLock::new(|| {
    let only_memory = RefreshKind::nothing().with_memory(MemoryRefreshKind::nothing().with_ram());
    let physical = System::new_with_specifics(only_memory).ok().map(|system| system.total_memory());
    let physical = physical.filter(|&bytes| bytes > 0).unwrap_or(ASSUMED_BYTES);
    let read = |path: &Path| std::fs::read_to_string(path).ok();
    let limits =
        [cgroup_limit(&read), resource_limit(&read), slurm_limit(&|name| std::env::var(name).ok())];
    limits.into_iter().flatten().fold(physical, u64::min)
});

/// `eighths` / 8 of the least of the machine's memory, the limits of this process and of its
/// cgroups, and its Slurm allocation. It is rounded down to whole mebibytes.
pub fn share(eighths: u64) -> u64 {
    (*AVAILABLE / 8 * eighths) >> 20 << 20
}

/// Whether `ulimit -d` or `ulimit -v` is set.
pub fn is_address_space_limited() -> bool {
    resource_limit(&|path| std::fs::read_to_string(path).ok()).is_some()
}

type Files<'a> = &'a dyn Fn(&Path) -> Option<String>;

/// The lowest limit of this process's cgroup and of those above it, in either version.
fn cgroup_limit(read: Files) -> Option<u64> {
    let limit_of = |line: &str| {
        let (controllers, group) = line.split_once(':')?.1.split_once(':')?;
        let (root, names) = match controllers {
            "" => ("/sys/fs/cgroup", &["memory.max", "memory.high"][..]),
            _ if controllers.split(',').any(|name| name == "memory") => {
                ("/sys/fs/cgroup/memory", &["memory.limit_in_bytes"][..])
            }
            _ => return None,
        };
        // A container may see its own group as the root, which the last ancestor covers.
        let folders = Path::new(group.trim_start_matches('/')).ancestors();
        let files = folders.flat_map(|folder| {
            names.iter().map(move |name| Path::new(root).join(folder).join(name))
        });
        files.filter_map(|file| read(&file)?.trim().parse().ok()).min()
    };
    read(Path::new("/proc/self/cgroup"))?.lines().filter_map(limit_of).min()
}

/// What `ulimit -d` and `ulimit -v` allow.
fn resource_limit(read: Files) -> Option<u64> {
    let limits = read(Path::new("/proc/self/limits"))?;
    ["Max data size", "Max address space"]
        .into_iter()
        .filter_map(|name| number_after(&limits, name))
        .min()
}

/// Slurm may enforce an allocation without cgroups. Its 0 stands for the whole node.
fn slurm_limit(variable: &dyn Fn(&str) -> Option<String>) -> Option<u64> {
    let number = |name| variable(name)?.parse::<u64>().ok().filter(|&value| value > 0);
    let by_cpu = || number("SLURM_MEM_PER_CPU")?.checked_mul(number("SLURM_CPUS_ON_NODE")?);
    number("SLURM_MEM_PER_NODE").or_else(by_cpu)?.checked_mul(1 << 20)
}

fn number_after(text: &str, label: &str) -> Option<u64> {
    text.lines().find_map(|line| line.strip_prefix(label))?.split_whitespace().next()?.parse().ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn find(entries: &[(&str, &str)], name: &str) -> Option<String> {
        entries.iter().find(|entry| entry.0 == name).map(|entry| entry.1.to_owned())
    }

    #[test]
    fn the_lowest_limit_above_the_process_counts_in_both_cgroup_versions() {
        let limit = |files: &[(&str, &str)]| cgroup_limit(&|path| find(files, path.to_str()?));
        let second = [
            ("/proc/self/cgroup", "0::/slurm/job/step\n"),
            ("/sys/fs/cgroup/slurm/job/step/memory.max", "max\n"),
            ("/sys/fs/cgroup/slurm/job/memory.max", "3000\n"),
            ("/sys/fs/cgroup/slurm/memory.high", "5000\n"),
        ];
        assert_eq!((limit(&second), limit(&second[..2])), (Some(3000), None));
        let container = [
            ("/proc/self/cgroup", "5:cpu:/other\n4:hugetlb,memory:/docker/abc\n0::/\n"),
            ("/sys/fs/cgroup/memory/other/memory.limit_in_bytes", "1\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "7000\n"),
        ];
        assert_eq!(limit(&container), Some(7000));
    }

    #[test]
    fn slurm_gives_memory_by_node_or_by_cpu() {
        let limit = |variables: &[(&str, &str)]| slurm_limit(&|name| find(variables, name));
        assert_eq!(limit(&[("SLURM_MEM_PER_NODE", "2048")]), Some(2 << 30));
        assert_eq!(
            limit(&[("SLURM_MEM_PER_CPU", "512"), ("SLURM_CPUS_ON_NODE", "6")]),
            Some(3 << 30)
        );
        assert_eq!(limit(&[("SLURM_MEM_PER_NODE", "0")]), None);
    }
}
