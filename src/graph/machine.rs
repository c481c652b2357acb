//! How much more memory Linux would let this process touch.
//!
//! DuckDB's tables and our graphs may each be within `memory_limit` and together fill the machine. Linux would grant
//! the memory all the same, and kill the process when it is touched. Every control group above the process can have
//! a limit of its own: systemd and Slurm put it some levels up, not at the root.
//!
//! Any of these files may be missing, as in a sandbox. What cannot be read sets no bound.

use std::fs;
use std::path::{Path, PathBuf};

/// The least room that the machine and the control groups leave.
pub fn free_memory() -> usize {
    let system = rustix::system::sysinfo();
    let installed = (system.totalram as u64).saturating_add(system.totalswap as _) * u64::from(system.mem_unit);
    Files(Path::new("/")).free_memory(installed).try_into().unwrap_or(usize::MAX)
}

/// The files that one version of control groups has in each group.
struct Version {
    limit: &'static str,
    usage: &'static str,
    /// The fields of `memory.stat` that count the file cache, which is in the usage but can be dropped.
    cache: [&'static str; 2],
    swap_limit: &'static str,
    swap_usage: &'static str,
    /// Whether those two count memory and swap together.
    swap_has_memory: bool,
}

const VERSION_1: Version = Version {
    limit: "memory.limit_in_bytes",
    usage: "memory.usage_in_bytes",
    cache: ["total_active_file", "total_inactive_file"],
    swap_limit: "memory.memsw.limit_in_bytes",
    swap_usage: "memory.memsw.usage_in_bytes",
    swap_has_memory: true,
};

const VERSION_2: Version = Version {
    limit: "memory.max",
    usage: "memory.current",
    cache: ["active_file", "inactive_file"],
    swap_limit: "memory.swap.max",
    swap_usage: "memory.swap.current",
    swap_has_memory: false,
};

/// The root of the file system.
struct Files<'a>(&'a Path);

impl Files<'_> {
    fn read(&self, path: impl AsRef<Path>) -> String {
        let path = path.as_ref();
        fs::read_to_string(self.0.join(path.strip_prefix("/").unwrap_or(path))).unwrap_or_default()
    }

    /// `installed` is the machine's memory and swap, or zero if it is not known.
    fn free_memory(&self, installed: u64) -> u64 {
        let machine = self.read("/proc/meminfo");
        let kibibytes = |text: &str, name| field(text, name).map(|count| count * 1024);
        let swap = kibibytes(&machine, "SwapFree:").unwrap_or(0);
        let resident = || kibibytes(&self.read("/proc/self/status"), "RssAnon:").unwrap_or(0);
        let available = match kibibytes(&machine, "MemAvailable:") {
            Some(available) => available + swap,
            None if installed > 0 => installed.saturating_sub(resident()),
            None => u64::MAX,
        };
        let room = |(version, group): &(&Version, PathBuf)| self.room(version, group, swap, resident);
        self.groups().iter().filter_map(room).fold(available, u64::min)
    }

    /// The folders of the process's groups, and of all that can be seen above them.
    fn groups(&self) -> Vec<(&'static Version, PathBuf)> {
        let (memberships, mounts) = (self.read("/proc/self/cgroup"), self.read("/proc/self/mountinfo"));
        let has_memory = |list: &str| list.split(',').any(|controller| controller == "memory");
        let mut groups = Vec::new();
        for is_first_version in [true, false] {
            // `4:memory:/a/b` in version 1, and `0::/a/b` in version 2.
            let ours = memberships.lines().filter_map(|line| line.split_once(':')?.1.split_once(':')).find(
                |(controllers, _)| if is_first_version { has_memory(controllers) } else { controllers.is_empty() },
            );
            let ours = Path::new(ours.map_or("/", |(_, path)| path));
            // `36 25 0:31 /a /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory` shows the group /a in that folder.
            let mounted = mounts.lines().find_map(|line| {
                let (mount, kind) = line.split_once(" - ")?;
                let (mut mount, mut kind) = (mount.split(' ').skip(3), kind.split(' '));
                let is_ours = match kind.next()? {
                    "cgroup" => is_first_version && has_memory(kind.nth(1)?),
                    other => !is_first_version && other == "cgroup2",
                };
                Some((ours.strip_prefix(mount.next()?).ok()?, mount.next()?)).filter(|_| is_ours)
            });
            let (version, usual) =
                if is_first_version { (&VERSION_1, "/sys/fs/cgroup/memory") } else { (&VERSION_2, "/sys/fs/cgroup") };
            let (below, top) = mounted.unwrap_or((ours.strip_prefix("/").unwrap_or(ours), usual));
            groups.extend(below.ancestors().map(|group| (version, Path::new(top).join(group))));
        }
        groups
    }

    /// `None` if the group has no limit. `swap` is what the machine has free.
    fn room(&self, version: &Version, group: &Path, swap: u64, resident: impl Fn() -> u64) -> Option<u64> {
        let number = |file| self.read(group.join(file)).trim().parse::<u64>().ok();
        // Version 2 writes no limit as `max`, and version 1 as nearly 2⁶³.
        let limit = number(version.limit).filter(|&limit| limit < 1 << 62)?;
        let statistics = self.read(group.join("memory.stat"));
        let cache: u64 = version.cache.iter().filter_map(|name| field(&statistics, name)).sum();
        let left = |limit: u64, usage: u64| limit.saturating_sub(usage.saturating_sub(cache));
        let memory = left(limit, number(version.usage).unwrap_or_else(resident));
        let with_swap = number(version.swap_limit).zip(number(version.swap_usage)).map(|(limit, usage)| {
            if version.swap_has_memory {
                left(limit, usage)
            } else {
                memory.saturating_add(limit.saturating_sub(usage))
            }
        });
        Some((memory + swap).min(with_swap.unwrap_or(u64::MAX)))
    }
}

/// The number after a name, in a text with one of each on a line.
fn field(text: &str, name: &str) -> Option<u64> {
    let mut lines = text.lines().map(str::split_whitespace);
    lines.find_map(|mut words| (words.next()? == name).then(|| words.next()?.parse().ok())?)
}

#[cfg(test)]
mod tests {
    use super::*;

    const MACHINE: (&str, &str) = ("proc/meminfo", "MemTotal: 9000 kB\nMemAvailable: 8000 kB\nSwapFree: 0 kB\n");
    const SWAPPING: (&str, &str) = ("proc/meminfo", "MemAvailable: 8000 kB\nSwapFree: 1 kB\n");
    const SLURM: [(&str, &str); 7] = [
        ("proc/self/cgroup", "0::/slurm/job/step\n"),
        (
            "proc/self/mountinfo",
            "20 1 8:1 / / rw - ext4 /dev/a rw\n30 20 0:26 / /groups rw shared:4 - cgroup2 cgroup2 rw\n",
        ),
        ("groups/slurm/job/step/memory.max", "max\n"),
        ("groups/slurm/job/memory.max", "1000\n"),
        ("groups/slurm/job/memory.current", "900\n"),
        ("groups/slurm/job/memory.stat", "anon 600\nfile 300\ninactive_file 150\nactive_file 50\nshmem 100\n"),
        ("groups/slurm/memory.max", "5000\n"),
    ];

    fn free(installed: u64, files: &[&[(&str, &str)]]) -> u64 {
        let root = tempfile::tempdir().unwrap();
        for (path, text) in files.concat() {
            fs::create_dir_all(root.path().join(path).parent().unwrap()).unwrap();
            fs::write(root.path().join(path), text).unwrap();
        }
        Files(root.path()).free_memory(installed)
    }

    #[test]
    fn the_tightest_group_above_the_process_counts() {
        assert_eq!(free(0, &[&[MACHINE]]), 8000 * 1024);
        assert_eq!(free(0, &[&[MACHINE], &SLURM]), 300);
        assert_eq!(free(0, &[&[MACHINE], &SLURM, &[("groups/slurm/memory.current", "4950\n")]]), 50);
    }

    #[test]
    fn swap_counts_as_far_as_the_group_allows() {
        let no_swap = [("groups/slurm/job/memory.swap.max", "10\n"), ("groups/slurm/job/memory.swap.current", "4\n")];
        assert_eq!(free(0, &[&[SWAPPING], &SLURM]), 300 + 1024);
        assert_eq!(free(0, &[&[SWAPPING], &SLURM, &no_swap]), 306);
    }

    #[test]
    fn the_first_version_in_a_container_that_sees_only_its_own_groups() {
        let files = [
            ("proc/self/cgroup", "5:cpu:/\n4:memory:/docker/abc/inner\n0::/\n"),
            ("proc/self/mountinfo", "36 25 0:31 /docker/abc /sys/fs/cgroup/memory rw - cgroup cgroup rw,memory\n"),
            ("sys/fs/cgroup/memory/memory.limit_in_bytes", "9223372036854771712\n"),
            ("sys/fs/cgroup/memory/inner/memory.limit_in_bytes", "700\n"),
            ("sys/fs/cgroup/memory/inner/memory.usage_in_bytes", "500\n"),
            ("sys/fs/cgroup/memory/inner/memory.stat", "inactive_file 1\ntotal_inactive_file 40\n"),
        ];
        let with_swap = [
            ("sys/fs/cgroup/memory/inner/memory.memsw.limit_in_bytes", "800\n"),
            ("sys/fs/cgroup/memory/inner/memory.memsw.usage_in_bytes", "520\n"),
        ];
        assert_eq!(free(0, &[&[MACHINE], &files]), 240);
        assert_eq!(free(0, &[&[SWAPPING], &files, &with_swap]), 320);
    }

    #[test]
    fn missing_files_set_no_bound() {
        assert_eq!(free(0, &[&SLURM]), 300);
        assert_eq!(free(4096, &[&[("proc/self/status", "Name:\tduckdb\nRssAnon:\t 3 kB\n")]]), 1024);
        assert_eq!(free(4096, &[&[("sys/fs/cgroup/memory.max", "100\n")]]), 100);
        assert_eq!(free(0, &[]), u64::MAX);
    }
}
