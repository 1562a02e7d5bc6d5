//! The memory that a factor may take.

use std::fmt;
use std::fs;

use crate::settings::Settings;

/// The user's limit, or else what the system would grant now.
pub(crate) fn limit(settings: &Settings) -> u64 {
    settings.memory_limit.unwrap_or_else(available)
}

/// Whether `bytes` fit. A small need is not worth asking the system about.
pub(crate) fn fits(bytes: u64, settings: &Settings) -> bool {
    const SMALL: u64 = 16 << 20;
    (settings.memory_limit.is_none() && bytes <= SMALL) || bytes <= limit(settings)
}

/// The least of the free memory, the container's limit and the room under `ulimit -v`. Where the
/// system tells none of them, there is no limit.
fn available() -> u64 {
    let kibibytes = |path: &str, label: &str| number_after(path, label).map(|count| count * 1024);
    let address_space = number_after("/proc/self/limits", "Max address space")
        .map(|total| total.saturating_sub(kibibytes("/proc/self/status", "VmSize:").unwrap_or(0)));
    let limits = [
        kibibytes("/proc/meminfo", "MemAvailable:"),
        number_after("/sys/fs/cgroup/memory.max", ""),
        address_space,
    ];
    limits.into_iter().flatten().min().unwrap_or(u64::MAX)
}

fn number_after(path: &str, label: &str) -> Option<u64> {
    let text = fs::read_to_string(path).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// A size, shown in the unit that suits it.
pub(crate) struct Bytes(pub u64);

impl fmt::Display for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (shift, unit) = match self.0.checked_ilog2().unwrap_or(0) {
            0..20 => (10, "KiB"),
            20..30 => (20, "MiB"),
            _ => (30, "GiB"),
        };
        write!(f, "{:.1} {unit}", self.0 as f64 / (1u64 << shift) as f64)
    }
}
