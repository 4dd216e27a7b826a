//! The command on machines with other limits and clocks, which these tests mock.

use crate::common::*;

/// The control groups are mocked in a mount namespace of the test's own, so it needs a kernel that allows one.
#[test]
#[ignore = "needs user namespaces"]
fn the_limit_of_an_inner_control_group_is_seen() {
    let sandbox = Sandbox::new(BEAM);
    std::fs::create_dir_all(sandbox.path("groups/slurm/job_7/task_0")).unwrap();
    sandbox.write("groups/slurm/job_7/memory.max", "500000000\n");
    sandbox.write("groups/slurm/job_7/task_0/memory.max", "max\n");
    sandbox.write("membership", "0::/slurm/job_7/task_0\n");
    let script = "mount --bind groups /sys/fs/cgroup && mount --bind membership /proc/$$/cgroup && \
                  exec \"$0\" run model.toml --out out --set rod.beam.elements=200000";
    Outcome::of(sandbox.command("unshare").args(["--map-root-user", "--mount", "sh", "-c", script, BINARY]))
        .expect(2, &["rod.beam.elements", "only 0.5 GB"]);
}

/// Makes the thread's clock tick as on Windows.
const COARSE_CLOCK: &str = "
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>
int clock_gettime(clockid_t clock, struct timespec *time) {
    int status = syscall(SYS_clock_gettime, clock, time);
    if (clock == CLOCK_THREAD_CPUTIME_ID) time->tv_nsec -= time->tv_nsec % 15625000;
    return status;
}";

#[test]
fn a_comparison_times_its_runs_though_the_threads_clock_is_coarse() {
    let sandbox = Sandbox::new(&format!("{BEAM}[compare]\ninterpolations = ['r12']\ndegrees = [1, 2]\n"));
    sandbox.write("clock.c", COARSE_CLOCK);
    Outcome::of(sandbox.command("cc").args(["-shared", "-fPIC", "-o", "clock.so", "clock.c"])).expect(0, &[]);
    let mut command = sandbox.command(BINARY);
    command.args(["compare", "model.toml", "--out", "out"]).env("LD_PRELOAD", sandbox.path("clock.so"));
    Outcome::of(&mut command).expect(0, &[]);
    let seconds = sandbox.column("compare.csv", "seconds");
    let is_timed = |seconds: &f64| *seconds > 0.0 && (seconds / 0.015625).fract() != 0.0;
    assert!(seconds.len() == 8 && seconds.iter().all(is_timed), "{seconds:?}");
}
