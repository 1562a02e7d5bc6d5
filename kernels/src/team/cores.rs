//! How many threads the machine can keep busy.

/// The hardware threads that this process may use, by its affinity and its control group's quota.
pub(super) fn logical() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// One thread for each physical core that this process may use. A core's second hardware thread
/// shares its caches and arithmetic units, which a solve saturates with one.
pub fn default_threads() -> usize {
    match logical() {
        // Too few to gain from a look at the system's files.
        few @ ..=2 => few,
        many => physical().unwrap_or(many).clamp(1, many),
    }
}

#[cfg(target_os = "linux")]
fn physical() -> Option<usize> {
    physical_from_files(&|path| std::fs::read_to_string(path).ok())
}

#[cfg(not(target_os = "linux"))]
fn physical() -> Option<usize> {
    sysinfo::System::physical_core_count()
}

/// The cores that have a processor in this thread's affinity mask.
#[cfg(target_os = "linux")]
fn physical_from_files(read: &dyn Fn(&str) -> Option<String>) -> Option<usize> {
    let status = read("/proc/thread-self/status")?;
    let allowed = (status.lines()).find_map(|line| line.strip_prefix("Cpus_allowed_list:"))?;
    let (mut cores, mut counted) = (0, std::collections::BTreeSet::new());
    for processor in processors(allowed)? {
        let path = format!("/sys/devices/system/cpu/cpu{processor}/topology/thread_siblings_list");
        // The mask may list processors that are offline or absent, and those have no such file.
        if !counted.contains(&processor)
            && let Some(siblings) = read(&path)
        {
            counted.extend(processors(&siblings)?);
            cores += 1;
        }
    }
    Some(cores).filter(|&cores| cores > 0)
}

/// Reads a list such as `0-3,8`.
#[cfg(target_os = "linux")]
fn processors(list: &str) -> Option<Vec<usize>> {
    let mut all = Vec::new();
    for run in list.trim().split(',') {
        let (first, last) = run.split_once('-').unwrap_or((run, run));
        all.extend(first.parse::<usize>().ok()?..=last.parse().ok()?);
    }
    Some(all)
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    use super::*;

    #[test]
    fn siblings_count_once_and_only_within_the_mask() {
        // Eight cores, where processors k and k + 8 are siblings.
        let cores_in = |mask: &str| {
            physical_from_files(
                &|path| match path.strip_prefix("/sys/devices/system/cpu/cpu") {
                    Some(rest) => {
                        let k: usize = rest.split('/').next()?.parse().ok()?;
                        (k < 16).then(|| format!("{},{}\n", k % 8, k % 8 + 8))
                    }
                    None => Some(format!("Name:\tx\nCpus_allowed_list:\t{mask}\n")),
                },
            )
        };
        assert_eq!(cores_in("0-15"), Some(8));
        assert_eq!(cores_in("0-63"), Some(8));
        assert_eq!(cores_in("0-2,8-9,12"), Some(4));
        assert_eq!(cores_in("20-23"), None);
        assert_eq!(cores_in("many"), None);
    }
}
