//! The tables of `docs/performance.md` that need no other program: `cargo bench --bench scale`.
//!
//! Each large case runs in a process of its own, so that its peak memory can be read (on Linux).

mod models;

use std::process::Command;
use std::time::Instant;

use cosserat::analysis::integrator::{Conserving, RadauIIA};
use cosserat::element::{Method, NeoHookean, Strain};
use cosserat::prelude::*;

fn seconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64()
}

/// The least of each case's measurements. The cases take turns, so that a busy spell of the machine
/// spoils no ratio.
fn best_of(rounds: usize, cases: usize, measure: impl Fn(usize) -> [f64; 2]) -> Vec<[f64; 2]> {
    let mut best = vec![[f64::NAN; 2]; cases];
    for case in (0..rounds).flat_map(|_| 0..cases) {
        let own = measure(case);
        best[case] = [0, 1].map(|i| best[case][i].min(own[i]));
    }
    best
}

fn peak_bytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap_or_default();
    let line = status.lines().find_map(|line| line.strip_prefix("VmHWM:")?.trim().strip_suffix("kB"));
    line.and_then(|number| number.trim().parse::<f64>().ok()).map_or(f64::NAN, |kibibytes| kibibytes * 1024.0)
}

/// Prints the time for an element or a part, and an iteration; and the memory for one.
fn child(work: &str, elements: usize) {
    // Loads the code, so that it does not count as the elements' memory.
    models::solve(&models::for_work(40, work), work);
    let (model, before, mut iterations) = (models::for_work(elements, work), peak_bytes(), 0);
    let seconds = seconds(|| iterations = models::solve(&model, work));
    println!("{} {}", seconds / (elements * iterations) as f64, (peak_bytes() - before) / elements as f64);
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

/// The pendulum with the default tolerance, as multiples of the plain run.
fn elements_and_integrators(formulation: &Formulation) {
    let alpha = Dynamics::new(5e-3, 8.0).fixed_steps();
    let conserving = Dynamics::new(5e-3, 8.0).integrator(Conserving::default());
    let radau = Dynamics::new(5e-3, 8.0).integrator(RadauIIA).fixed_steps();
    type Change = fn(Rod) -> Rod;
    let cases: [(&str, Change, &Dynamics); 7] = [
        ("plain", |rod| rod, &alpha),
        ("damping", |rod| rod.damping(1e-5), &alpha),
        ("rigid shear and stretch", |rod| rod.rigid(&[Strain::Shear, Strain::Stretch]), &alpha),
        ("neo-Hookean law", |rod| rod.law(NeoHookean), &alpha),
        ("Galerkin", |rod| rod.method(Method::Galerkin), &alpha),
        ("Galerkin, conserving", |rod| rod.method(Method::Galerkin), &conserving),
        ("Radau at the same step", |rod| rod, &radau),
    ];
    let times = best_of(9, cases.len(), |case| {
        let (_, change, dynamics) = cases[case];
        let system = models::pendulum(formulation, 18).map_rods(|_, rod| change(rod)).build().unwrap();
        [seconds(|| drop(dynamics.solve(&system).unwrap())); 2]
    });
    println!("\n| pendulum | ms | over plain |\n| --- | --- | --- |");
    for ((name, ..), [time, _]) in cases.iter().zip(&times) {
        println!("| {name} | {:.0} | {:.2} |", 1e3 * time, time / times[0][0]);
    }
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
    let (formulations, statics, dynamics) = (
        models::formulations(),
        Statics::new().steps(500).tolerance(1e-8),
        Dynamics::new(5e-3, 8.0).fixed_steps().tolerance(1e-8),
    );
    let times = best_of(15, formulations.len(), |case| {
        let (_, formulation, times) = &formulations[case];
        let (spring, pendulum) = (
            models::spring(formulation, 75 * times).build().unwrap(),
            models::pendulum(formulation, 18 * times).build().unwrap(),
        );
        [
            1e3 * seconds(|| drop(statics.solve(&spring).unwrap())),
            1e3 * seconds(|| drop(dynamics.solve(&pendulum).unwrap())),
        ]
    });
    for ((name, ..), [spring, pendulum]) in formulations.iter().zip(&times) {
        println!(
            "| {name} | {spring:.0} | {:.2} | {pendulum:.0} | {:.2} |",
            spring / times[0][0],
            pendulum / times[0][1]
        );
    }

    elements_and_integrators(&formulations[0].1);

    let spring = models::spring(&formulations[0].1, 75).build().unwrap();
    let [path, last] = best_of(15, 1, |_| {
        let mut run = statics.start(&spring).unwrap();
        // The error is estimated in the last step, which follows the start and 499 others.
        [500, 1].map(|states| seconds(|| (0..states).for_each(|_| assert!(run.advance().unwrap().is_some()))))
    })[0];
    println!("\nthe spring's error estimate adds {:.1}%", 100.0 * last / path);

    println!(
        "\n| work | µs at 1,000 | at 10,000 | at 100,000 | kB at 10,000 | at 100,000 | gain of two threads |"
    );
    println!("| --- | --- | --- | --- | --- | --- | --- |");
    for work in models::WORK {
        let cases = [(1_000, 1), (10_000, 1), (100_000, 1), (100_000, 2)];
        let best = best_of(2, cases.len(), |case| measure(work, cases[case].0, cases[case].1));
        let (times, gain) =
            ([0, 1, 2].map(|case| format!("{:.1}", best[case][0] * 1e6)), best[2][0] / best[3][0]);
        println!(
            "| {work} | {} | {:.1} | {:.1} | {gain:.2} |",
            times.join(" | "),
            best[1][1] / 1e3,
            best[2][1] / 1e3
        );
    }

    many_parts();
    touching_rods();
}

fn touching_rods() {
    println!("\n| rods | µs a rod and iteration, of 10 | of 100 | of 1,000 |\n| --- | --- | --- | --- |");
    for (work, counts) in [("bundle", &[10, 100, 1_000][..]), ("pile", &[10, 100])] {
        let best = best_of(2, counts.len(), |case| measure(work, counts[case], 1));
        let times: Vec<_> = best.iter().map(|[time, _]| format!("{:.0}", time * 1e6)).collect();
        println!("| {work} | {} |", times.join(" | "));
    }
}

fn many_parts() {
    println!("\n| structure | s | at four times the parts | kB a part | gain of two threads |");
    println!("| --- | --- | --- | --- | --- |");
    for (name, parts) in
        [("spokes", 1_000), ("masses", 2_000), ("lattice", 1_015), ("grid", 5_100), ("grid modes", 5_100)]
    {
        let cases = [(parts, 1), (parts, 2), (4 * parts, 1)];
        let [one, two, more] =
            best_of(2, cases.len(), |case| measure(name, cases[case].0, cases[case].1))[..]
        else {
            return;
        };
        let (small, large) = (one[0] * parts as f64, more[0] * (4 * parts) as f64);
        println!(
            "| {name}, {parts} | {small:.2} | {large:.1} | {:.0} | {:.2} |",
            more[1] / 1e3,
            one[0] / two[0]
        );
    }
}
