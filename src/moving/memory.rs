//! How much memory a large solve may take.

/// Taken as free where the system does not say.
const ASSUMED: u64 = 6 << 30;

/// What Linux reports as available, within the limit of a container if there is one.
pub(super) fn free_bytes() -> u64 {
    let read = |path: &str| std::fs::read_to_string(path).unwrap_or_default();
    let limits = ["/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"];
    let limits = limits.into_iter().filter_map(|path| read(path).trim().parse().ok());
    limits.fold(available(&read("/proc/meminfo")).unwrap_or(ASSUMED), u64::min)
}

fn available(report: &str) -> Option<u64> {
    let line = report.lines().find_map(|line| line.strip_prefix("MemAvailable:"))?;
    Some(line.trim().strip_suffix("kB")?.trim().parse::<u64>().ok()? * 1024)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_available_memory_is_read_in_bytes() {
        assert_eq!(super::available("MemFree: 5 kB\nMemAvailable:    2048 kB\n"), Some(2 << 20));
        assert_eq!(super::available("MemFree: 5 kB\n"), None);
    }
}
