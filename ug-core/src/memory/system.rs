//! What the operating system says about memory, and giving memory back to it.

use std::fs;
use std::path::{Path, PathBuf};

/// glibc reserves this much address space for the heap of each thread, up to a number of heaps for each core.
const ARENA_BYTES: u64 = 64 << 20;
const ARENAS_PER_CORE: usize = 8;

/// cgroup v1 writes "no limit" as a number near 2^63.
const UNLIMITED: u64 = 1 << 60;

/// The resident size of this process in bytes, if the system tells it.
pub fn resident_bytes() -> Option<u64> {
    memory_stats::memory_stats().map(|usage| usage.physical_mem as u64)
}

/// glibc keeps freed memory in the arena of the thread that freed it, where it stays resident and serves nobody else.
pub(crate) fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    // SAFETY: `malloc_trim` has no preconditions, takes the allocator's locks and touches only free chunks.
    unsafe {
        libc::malloc_trim(0);
    }
}

/// Makes glibc return large blocks as soon as they are freed. By default it learns to keep up to 64 MiB at the top of
/// each thread's arena, which is faster, and which `malloc_trim` does not reach.
pub(super) fn free_eagerly() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    for threshold in [libc::M_MMAP_THRESHOLD, libc::M_TRIM_THRESHOLD] {
        // SAFETY: `mallopt` takes the allocator's lock, and these two settings only choose between its ways to get and
        // return memory. The allocator itself changes them while threads run.
        unsafe {
            libc::mallopt(threshold, 1 << 20);
        }
    }
}

/// The lowest memory limit of this process's cgroup and of those above it, under cgroup v1 or v2. `root` is `/`.
pub(super) fn cgroup_limit(root: &Path) -> Option<u64> {
    let read = |path: PathBuf| fs::read_to_string(path).unwrap_or_default();
    let (groups, mounts) = (read(root.join("proc/self/cgroup")), read(root.join("proc/self/mountinfo")));
    let mut limits = Vec::new();
    for line in groups.lines() {
        let [_, controllers, group] = line.splitn(3, ':').collect::<Vec<_>>()[..] else { continue };
        let (kind, files) = match controllers {
            "" => ("cgroup2", &["memory.max", "memory.high"][..]),
            _ if has_memory(controllers) => ("cgroup", &["memory.limit_in_bytes"][..]),
            _ => continue,
        };
        for (mounted_group, mount_point) in mounts.lines().filter_map(|mount| cgroup_mount(mount, kind)) {
            // A container sees only its own part of the hierarchy.
            let Ok(below) = Path::new(group).strip_prefix(mounted_group) else { continue };
            let top = root.join(mount_point.trim_start_matches('/'));
            for directory in below.ancestors().map(|group| top.join(group)) {
                limits.extend(files.iter().filter_map(|file| read(directory.join(file)).trim().parse::<u64>().ok()));
            }
        }
    }
    limits.into_iter().filter(|&limit| limit < UNLIMITED).min()
}

fn has_memory(controllers: &str) -> bool {
    controllers.split(',').any(|controller| controller == "memory")
}

/// The group at the top of a mount, and the mount point, if this line of `mountinfo` is a hierarchy of `kind` that can
/// hold memory limits.
fn cgroup_mount(line: &str, kind: &str) -> Option<(String, String)> {
    let (mount, file_system) = line.split_once(" - ")?;
    let [found_kind, _, options] = file_system.split(' ').collect::<Vec<_>>()[..] else { return None };
    let mut paths = mount.split(' ').skip(3).map(|path| path.replace("\\040", " ").replace("\\134", "\\"));
    (found_kind == kind && (kind == "cgroup2" || has_memory(options))).then_some((paths.next()?, paths.next()?))
}

/// What is left under a limit on address space (`ulimit -v`).
///
/// An allocation that fails aborts the process, so threads must not be started until the system refuses one.
pub(crate) struct AddressSpace {
    free: u64,
    resident: u64,
    max_arenas: usize,
}

impl AddressSpace {
    /// None if there is no such limit.
    pub fn of_process() -> Option<Self> {
        let limits = fs::read_to_string("/proc/self/limits").ok()?;
        let line = limits.lines().find_map(|line| line.strip_prefix("Max address space"))?;
        let limit: u64 = line.split_whitespace().next()?.parse().ok()?;
        let usage = memory_stats::memory_stats()?;
        Some(Self {
            free: limit.saturating_sub(usage.virtual_mem as u64),
            resident: usage.physical_mem as u64,
            max_arenas: ARENAS_PER_CORE * std::thread::available_parallelism().map_or(1, usize::from),
        })
    }

    /// How many of `wanted` threads fit, at least one, and the resident size at which the space would then be used up.
    pub fn divide(&self, wanted: usize, stack_bytes: usize, solver_bytes: Option<u64>) -> (usize, u64) {
        let arenas = |threads: usize| threads.min(self.max_arenas) as u64 * ARENA_BYTES;
        let stacks = |threads: usize| (threads * stack_bytes) as u64;
        // glibc maps twice an arena's size to align it, and the other threads of the run need some space too.
        let room = self.free.saturating_sub(2 * ARENA_BYTES);
        let solvers = |threads: usize| solver_bytes.unwrap_or(0).saturating_mul(threads as u64);
        let fits = |&threads: &usize| (stacks(threads) + arenas(threads)).saturating_add(solvers(threads)) <= room;
        let threads = (2..=wanted).take_while(fits).last().unwrap_or(1);
        // An arena is half full on average.
        let overhead = stacks(threads) + arenas(threads) / 2;
        (threads, self.resident + self.free.saturating_sub(overhead).max(ARENA_BYTES))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const V1: &str = "36 32 0:33 / /sys/fs/cgroup/memory rw,relatime shared:9 - cgroup cgroup rw,cpu,memory";
    const V2: &str = "42 32 0:39 / /sys/fs/cgroup rw - cgroup2 cgroup2 rw,nsdelegate";

    fn limit(groups: &str, mounts: &str, files: &[(&str, &str)]) -> Option<u64> {
        let root = tempfile::tempdir().unwrap();
        let files = files.iter().map(|&(path, text)| (format!("sys/fs/cgroup/{path}"), text));
        for (path, text) in files.chain([("proc/self/cgroup".into(), groups), ("proc/self/mountinfo".into(), mounts)]) {
            let path = root.path().join(path);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, format!("{text}\n")).unwrap();
        }
        cgroup_limit(root.path())
    }

    #[test]
    fn the_lowest_limit_on_the_way_up_counts() {
        let files = [("job/step/memory.max", "max"), ("job/memory.max", "500"), ("other/memory.max", "100")];
        assert_eq!(limit("0::/job/step", V2, &files), Some(500));
        assert_eq!(limit("0::/job", V2, &[("job/memory.max", "500"), ("job/memory.high", "400")]), Some(400));
        let files = [("memory/job/step/memory.limit_in_bytes", "900"), ("memory/job/memory.limit_in_bytes", "700")];
        assert_eq!(limit("5:pids:/x\n4:cpu,memory:/job/step\n0::/", &format!("{V1}\n{V2}"), &files), Some(700));
    }

    #[test]
    fn a_container_finds_its_limit_at_the_top_of_its_mount() {
        assert_eq!(limit("0::/", V2, &[("memory.max", "300")]), Some(300));
        let mount = V1.replacen(" / ", " /docker/a\\040b ", 1);
        assert_eq!(limit("4:memory:/docker/a b", &mount, &[("memory/memory.limit_in_bytes", "200")]), Some(200));
    }

    #[test]
    fn no_limit_and_unreadable_files_give_none() {
        assert_eq!(limit("4:memory:/", V1, &[("memory/memory.limit_in_bytes", "9223372036854771712")]), None);
        assert_eq!(limit("0::/job", V2, &[("job/memory.max", "max")]), None);
        assert_eq!(limit("nonsense", "- -", &[]), None);
        assert_eq!(cgroup_limit(tempfile::tempdir().unwrap().path()), None);
    }

    #[test]
    fn threads_leave_address_space_for_their_solvers() {
        let threads = |free_mib: u64, solver_mib: u64| {
            AddressSpace { free: free_mib << 20, resident: 0, max_arenas: 16 }
                .divide(64, 16 << 20, Some(solver_mib << 20))
                .0
        };
        assert_eq!([threads(10, 0), threads(528, 0), threads(528, 120), threads(2200, 0)], [1, 5, 2, 64]);
    }
}
