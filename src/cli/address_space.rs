//! Keeps the allocator from using up a limited address space, as under `ulimit -v`.

/// glibc reserves 64 MiB for each thread's arena, used or not, until nothing is left for stacks or for the instance.
/// Under a limit, threads therefore share arenas.
#[cfg(all(target_os = "linux", target_env = "gnu"))]
pub fn limit_arenas() {
    /// One arena for this much address space leaves seven eighths of it for other uses.
    const SPACE_PER_ARENA: libc::rlim_t = 512 << 20;

    let mut limit = libc::rlimit { rlim_cur: libc::RLIM_INFINITY, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: `getrlimit` only writes to `limit`, and `mallopt` is called before any other thread exists.
    unsafe {
        if libc::getrlimit(libc::RLIMIT_AS, &mut limit) == 0
            && let Ok(arenas) = i32::try_from(limit.rlim_cur / SPACE_PER_ARENA)
            && limit.rlim_cur != libc::RLIM_INFINITY
        {
            libc::mallopt(libc::M_ARENA_MAX, arenas.max(1));
        }
    }
}

#[cfg(not(all(target_os = "linux", target_env = "gnu")))]
pub fn limit_arenas() {}
