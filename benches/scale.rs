//! The tables of `docs/performance.md` that need no other program: `cargo bench --bench scale`.
//!
//! Each large case runs in a process of its own, so that its peak memory can be read (on Linux).

mod models;

use std::process::Command;
use std::time::Instant;

use cosserat::prelude::*;

fn best_of(runs: usize, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let start = Instant::now();
        work();
        start.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::INFINITY, f64::min)
}

fn peak_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix("kB"));
    line.and_then(|number| number.trim().parse::<f64>().ok()).map_or(f64::NAN, |kibibytes| kibibytes * 1024.0)
}

/// Prints the time for an element and iteration, and the memory for an element.
fn child(work: &str, elements: usize) {
    // Loads the code, so that it does not count as the elements' memory.
    models::solve(&models::bend(40, work), work);
    let (model, before, mut iterations) = (models::bend(elements, work), peak_bytes(), 0);
    let first = best_of(1, || iterations = models::solve(&model, work));
    let bytes = peak_bytes() - before;
    let seconds =
        first.min(best_of(if elements < 100_000 { 4 } else { 1 }, || _ = models::solve(&model, work)));
    println!("{} {}", seconds / (elements * iterations) as f64, bytes / elements as f64);
}

fn measure(work: &str, elements: usize, threads: usize) -> [f64; 2] {
    let mut command = Command::new(std::env::current_exe().unwrap());
    let output = command
        .args([work, &elements.to_string()])
        .env("RAYON_NUM_THREADS", threads.to_string())
        .output()
        .unwrap();
    let text = String::from_utf8_lossy(&output.stdout);
    let (seconds, bytes) =
        text.trim().split_once(' ').unwrap_or_else(|| panic!("{}", String::from_utf8_lossy(&output.stderr)));
    [seconds.parse().unwrap(), bytes.parse().unwrap()]
}

fn main() {
    if let [_, work, elements] = &std::env::args().collect::<Vec<_>>()[..]
        && let Ok(elements) = elements.parse()
    {
        return child(work, elements);
    }
    println!(
        "| formulation | spring, ms | over R12 | pendulum, ms | over R12 |\n| --- | --- | --- | --- | --- |"
    );
    let mut r12 = None;
    for (name, formulation, times) in models::formulations() {
        let (spring, pendulum) = (
            models::spring(&formulation, 75 * times).build().unwrap(),
            models::pendulum(&formulation, 18 * times).build().unwrap(),
        );
        let spring =
            1e3 * best_of(7, || drop(Statics::new().steps(500).tolerance(1e-8).solve(&spring).unwrap()));
        let pendulum =
            1e3 * best_of(7, || drop(Dynamics::new(5e-3, 8.0).tolerance(1e-8).solve(&pendulum).unwrap()));
        let base = *r12.get_or_insert([spring, pendulum]);
        println!(
            "| {name} | {spring:.0} | {:.2} | {pendulum:.0} | {:.2} |",
            spring / base[0],
            pendulum / base[1]
        );
    }

    println!(
        "\n| work | µs at 1,000 | at 10,000 | at 100,000 | kB at 10,000 | at 100,000 | gain of two threads |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for work in models::WORK {
        let [small, middle, large] = [1_000, 10_000, 100_000].map(|elements| measure(work, elements, 1));
        let (times, gain) = (
            [small, middle, large].map(|own| format!("{:.1}", own[0] * 1e6)),
            large[0] / measure(work, 100_000, 2)[0],
        );
        println!(
            "| {work} | {} | {:.1} | {:.1} | {gain:.2} |",
            times.join(" | "),
            middle[1] / 1e3,
            large[1] / 1e3
        );
    }

    let (lattice, mut summary) = (models::lattice(7), String::new());
    let seconds = best_of(1, || {
        let system = lattice.build().unwrap();
        let iterations = Statics::new().solve(&system).unwrap().record.iterations;
        summary = format!(
            "{} rods, {} unknowns, {iterations} iterations",
            system.rods().count(),
            system.unknowns()
        );
    });
    println!("\nlattice: {summary}, {seconds:.1} s");
}
