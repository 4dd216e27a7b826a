//! Kernels, solvers and scaling: `cargo bench --bench rods`. Compare the times within one run.

#![allow(missing_docs, reason = "criterion's macros define a public function")]

mod models;

use std::hint::black_box;
use std::time::Duration;

use cosserat::element::PetrovGalerkin;
use cosserat::math::gauss_legendre;
use cosserat::nalgebra::{Matrix6, Vector6};
use cosserat::prelude::*;
use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use models::{ValuesOnly, for_work, formulations, lattice, pendulum, spring};

/// The forces and the tangent of one element.
fn kernel(criterion: &mut Criterion, name: &str, degree: usize, interpolation: impl Interpolation) {
    let (element, rule, curve) =
        (PetrovGalerkin(interpolation), gauss_legendre(degree, degree), Curve::helix(1.0, 1.0, 0.1));
    let nodes: Vec<_> = (0..=degree).map(|i| curve.at(i as f64 / 2.0)).collect();
    let (stresses, mut forces, mut blocks) =
        (vec![Vector6::repeat(1.0); degree], vec![Vector6::zeros(); 3], vec![Matrix6::zeros(); 9]);
    criterion.bench_function(&format!("forces/{name}"), |bench| {
        bench.iter(|| {
            element.internal_forces(
                &rule,
                black_box(&nodes),
                |_, strain| strain * 2.0,
                black_box(&mut forces),
            )
        });
    });
    criterion.bench_function(&format!("tangent/{name}"), |bench| {
        bench.iter(|| {
            element.stiffness(
                &rule,
                black_box(&nodes),
                &stresses,
                |_, _, strain| strain * 2.0,
                black_box(&mut blocks),
            )
        });
    });
}

fn kernels(criterion: &mut Criterion) {
    kernel(criterion, "r12", 2, R12);
    kernel(criterion, "se3", 1, Se3);
    kernel(criterion, "quaternion", 2, QuaternionLagrange);
    kernel(criterion, "r12 by dual numbers", 2, ValuesOnly(R12));
}

/// The paper's two experiments, at equal numbers of unknowns.
fn solvers(criterion: &mut Criterion) {
    let (statics, dynamics) =
        (Statics::new().steps(500).tolerance(1e-8), Dynamics::new(5e-3, 8.0).fixed_steps().tolerance(1e-8));
    for (name, formulation, times) in formulations() {
        let (spring, pendulum) = (
            spring(&formulation, 75 * times).build().unwrap(),
            pendulum(&formulation, 18 * times).build().unwrap(),
        );
        criterion.bench_function(&format!("spring/{name}"), |bench| {
            bench.iter(|| statics.solve(&spring).unwrap())
        });
        criterion.bench_function(&format!("pendulum/{name}"), |bench| {
            bench.iter(|| dynamics.solve(&pendulum).unwrap())
        });
    }
    let lattice = lattice(7).build().unwrap();
    criterion
        .bench_function("lattice", |bench| bench.iter(|| Statics::new().steps(1).solve(&lattice).unwrap()));
}

fn scaling(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("scaling");
    for elements in [1_000, 10_000, 100_000] {
        group.throughput(Throughput::Elements(elements as u64));
        for work in models::WORK {
            let model = for_work(elements, work);
            group.bench_function(BenchmarkId::new(work, elements), |bench| {
                bench.iter(|| models::solve(&model, work))
            });
        }
    }
    group.finish();
}

criterion_group! {
    name = benches;
    config = Criterion::default().sample_size(10).warm_up_time(Duration::from_millis(500)).measurement_time(Duration::from_secs(2));
    targets = kernels, solvers, scaling
}
criterion_main!(benches);
