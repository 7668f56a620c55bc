//! Asks whether there is room, because a failed allocation would end the R session.

use crate::error::{Error, Result};
use crate::tuning::rows::memory::ALWAYS_AVAILABLE;
use std::path::Path;
use std::sync::OnceLock;

static GAUGE: OnceLock<fn() -> Option<f64>> = OnceLock::new();

/// Adds a reading of the free bytes, for a system that keeps them in no file.
pub fn set_gauge(gauge: fn() -> Option<f64>) {
    GAUGE.get_or_init(|| gauge);
}

/// Refuses work that needs `numbers` doubles at once, before allocating them.
pub fn require_memory(numbers: f64, purpose: &str) -> Result<()> {
    let bytes = 8.0 * numbers;
    let reservable = || Vec::<u8>::new().try_reserve_exact(bytes as usize).is_ok();
    if bytes < ALWAYS_AVAILABLE || (bytes < free_bytes() && std::hint::black_box(reservable)()) {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "There is not enough memory for {purpose}: about {:.1} GB would be needed.",
        bytes / 1e9
    )))
}

/// Systems grant reservations that they cannot honour, so ask what is free.
fn free_bytes() -> f64 {
    let gauged = GAUGE.get().and_then(|gauge| gauge());
    let linux = Linux(&|path| std::fs::read_to_string(path).ok());
    linux.free_bytes().min(gauged.unwrap_or(f64::INFINITY))
}

/// The names under which a version of control groups keeps its figures.
struct Controller {
    name: &'static str,
    limit: &'static str,
    usage: &'static str,
    /// Cached files count as used, but make way.
    caches: [&'static str; 2],
}

const CONTROLLERS: [Controller; 2] = [
    Controller {
        name: "",
        limit: "memory.max",
        usage: "memory.current",
        caches: ["active_file ", "inactive_file "],
    },
    Controller {
        name: "memory",
        limit: "memory.limit_in_bytes",
        usage: "memory.usage_in_bytes",
        caches: ["total_active_file ", "total_inactive_file "],
    },
];

/// Reads a file's text.
struct Linux<'a>(&'a dyn Fn(&Path) -> Option<String>);

impl Linux<'_> {
    /// The least that the machine, `ulimit -v`, and a container or batch job leave.
    fn free_bytes(&self) -> f64 {
        let kilobytes = |file, name| self.field(file, name).map(|count| count * 1024.0);
        let in_use = kilobytes("/proc/self/status", "VmSize:").unwrap_or(0.0);
        let cap = self.field("/proc/self/limits", "Max address space");
        let groups = (self.0)("/proc/self/cgroup".as_ref()).unwrap_or_default();
        (groups.lines().filter_map(|line| self.left_in_group(line)))
            .chain(kilobytes("/proc/meminfo", "MemAvailable:"))
            .chain(cap.map(|cap| cap - in_use))
            .fold(f64::INFINITY, f64::min)
    }

    /// `line` is `id:controllers:path`. The limits of a group's ancestors bind it too,
    /// and a container may see its own group as the root.
    fn left_in_group(&self, line: &str) -> Option<f64> {
        let (names, path) = line.split_once(':')?.1.split_once(':')?;
        let is_listed = |own: &&Controller| names.split(',').any(|name| name == own.name);
        let controller = CONTROLLERS.iter().find(is_listed)?;
        let root = Path::new("/sys/fs/cgroup").join(controller.name);
        let left = |group: &Path| {
            let field = |file: &str, name: &str| self.field(root.join(group).join(file), name);
            let caches = controller.caches.iter();
            let cached: f64 = caches.filter_map(|name| field("memory.stat", name)).sum();
            Some(field(controller.limit, "")? - field(controller.usage, "").unwrap_or(0.0) + cached)
        };
        let groups = Path::new(path.trim_start_matches('/')).ancestors();
        groups.filter_map(left).reduce(f64::min)
    }

    /// The number after `name` at the start of a line. "max" and "unlimited" are none.
    fn field(&self, file: impl AsRef<Path>, name: &str) -> Option<f64> {
        let text = (self.0)(file.as_ref())?;
        let rest = text.lines().find_map(|line| line.strip_prefix(name))?;
        rest.split_whitespace().next()?.parse().ok()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn free_given(files: &[(&str, &str)]) -> f64 {
        let machine = [("/proc/meminfo", "MemTotal: 900 kB\nMemAvailable: 800 kB")];
        let read = |path: &Path| {
            let mut all = files.iter().chain(&machine);
            all.find(|own| Path::new(own.0) == path)
                .map(|own| own.1.to_owned())
        };
        Linux(&read).free_bytes()
    }

    #[test]
    fn impossible_allocations_are_refused() {
        assert!(matches!(
            require_memory(1e17, "a test"),
            Err(Error::Limit(_))
        ));
        assert_eq!(require_memory(1e3, "a test"), Ok(()));
    }

    #[test]
    fn without_a_limit_the_machine_decides() {
        let unlimited = [
            ("/proc/self/cgroup", "0::/\n"),
            ("/sys/fs/cgroup/memory.max", "max\n"),
            ("/proc/self/limits", "Max address space unlimited unlimited"),
        ];
        assert_eq!(free_given(&unlimited), 800.0 * 1024.0);
        assert_eq!(Linux(&|_| None).free_bytes(), f64::INFINITY);
    }

    #[test]
    fn the_limit_of_a_job_binds_its_steps_and_caches_make_way() {
        let stat = "anon 400\ninactive_file 200\nactive_file 100\n";
        let job = [
            ("/proc/self/cgroup", "0::/job/step\n"),
            ("/sys/fs/cgroup/job/step/memory.max", "5000\n"),
            ("/sys/fs/cgroup/job/memory.max", "1000\n"),
            ("/sys/fs/cgroup/job/memory.current", "700\n"),
            ("/sys/fs/cgroup/job/memory.stat", stat),
        ];
        assert_eq!(free_given(&job), 600.0);
    }

    #[test]
    fn a_container_of_the_first_version_sees_its_group_as_the_root() {
        let stat = "inactive_file 1\ntotal_inactive_file 50\n";
        let container = [
            ("/proc/self/cgroup", "5:cpu:/\n4:memory:/docker/1f\n0::/\n"),
            ("/sys/fs/cgroup/memory/memory.limit_in_bytes", "1000\n"),
            ("/sys/fs/cgroup/memory/memory.usage_in_bytes", "700\n"),
            ("/sys/fs/cgroup/memory/memory.stat", stat),
        ];
        assert_eq!(free_given(&container), 350.0);
    }
}
