//! The laws of an element, and of the rods that are made of it.

use std::sync::Arc;

use nalgebra::{DMatrix, Vector3, Vector6};

use super::tangent::Sample;
use super::{EXACT, Report, distance, interpolation as between, random};
use crate::analysis::{Analysis, Matrices, Statics};
use crate::element::{Element, Galerkin, PetrovGalerkin, Section};
use crate::error::Result;
use crate::interpolation::{Interpolation, Shared};
use crate::linear::eigen::Noise;
use crate::math::{Pose, gauss_legendre, max_abs};
use crate::model::system::Forces;
use crate::model::{Curve, Force, Formulation, History, Joint, Model, Moment, Point, Rod, RodId};

/// Checks an interpolation inside the Petrov–Galerkin element, as [`element`] does, and its forces and tangent in the Galerkin one.
pub fn interpolation(name: &str, interpolation: impl Interpolation) -> Report {
    shared_interpolation(name, &Arc::new(interpolation))
}

pub(crate) fn shared_interpolation(name: &str, interpolation: &Arc<impl Interpolation>) -> Report {
    let mut report = Report::new("interpolation", name);
    measure_element(&mut report, &Arc::new(PetrovGalerkin(Shared(interpolation.clone()))));
    measure_galerkin(&mut report, &Arc::new(Galerkin(Shared(interpolation.clone()))));
    report
}

/// Checks, at each of its lowest five degrees: nodal values, the strains against the derivative of
/// the pose, objectivity, the linearisations against dual numbers and those against finite
/// differences, a stress-free reference, exactly six rigid modes, and path independence.
pub fn element(name: &str, element: impl Element) -> Report {
    shared_element(name, &Arc::new(element))
}

pub(crate) fn shared_element(name: &str, element: &Arc<impl Element>) -> Report {
    let mut report = Report::new("element", name);
    measure_element(&mut report, element);
    report
}

fn measure_element(report: &mut Report, element: &Arc<impl Element>) {
    measure(report, &Formulation(element.clone(), None), &|sample| sample.linearise(&**element));
}

/// The forces of a stress must be −Bᵀσ, with an exact tangent; the other laws follow. That tangent takes dual numbers of dual
/// numbers, so three degrees must do.
fn measure_galerkin(report: &mut Report, element: &Arc<impl Element>) {
    let (mut noise, formulation) = (Noise::new(6), &Formulation(element.clone(), None));
    for degree in formulation.degrees().take(3) {
        let (rule, stress) = (gauss_legendre(degree, degree), random(&mut noise));
        for nodes in between::states(degree, &mut noise) {
            let sample = Sample::new(&nodes, &mut noise);
            sample.measure(report, formulation, sample.linearise(&**element));
            let mut forces = vec![Vector6::zeros(); nodes.len()];
            formulation.0.stress_forces(&rule, &nodes, &|_| stress, &mut forces);
            formulation.0.strain_gradients(&rule, &nodes, &mut |k, j, gradient| {
                forces[j] += gradient.tr_mul(&stress) * rule[k].weight
            });
            report.measure(
                "Galerkin forces are a gradient",
                EXACT,
                max_abs(forces.iter().flatten().copied()),
            );
        }
    }
}

type Linearise<'a> = &'a dyn Fn(&Sample) -> [[Vec<nalgebra::Matrix6<f64>>; 3]; 2];

fn measure(report: &mut Report, formulation: &Formulation, linearise: Linearise) {
    let mut noise = Noise::new(5);
    if formulation.degrees().is_empty() {
        report.measure("has a degree", 0.0, 1.0);
    }
    for degree in formulation.degrees().take(5) {
        for nodes in between::states(degree, &mut noise) {
            between::measure(report, formulation, &nodes, &mut noise);
            let sample = Sample::new(&nodes, &mut noise);
            sample.measure(report, formulation, linearise(&sample));
        }
        let (model, rod) = curved_rod(formulation, degree);
        report.measure_solved("stress-free reference", EXACT, initial_forces(&model));
        let count = zero_modes(&model);
        let finding = report.measure_solved(
            "six rigid modes",
            0.0,
            count.clone().map(|count| count.abs_diff(6) as f64),
        );
        if let Some(count) = count.ok().filter(|&count| count != 6) {
            finding.note = format!("{count} at degree {degree}");
        }
        report.measure_solved("path independence", 1e-8, path_dependence(&model, rod));
    }
}

fn curved_rod(formulation: &Formulation, degree: usize) -> (Model, RodId) {
    let shape = Curve::helix(0.5, 1.0, 0.3).placed(Pose::exp(&[0.1, 0.2, 0.3, 0.4, -0.5, 0.6].into()));
    let rod = Rod::new(shape, Section::diagonal([300.0, 100.0, 120.0, 1.0, 1.5, 2.0]));
    let mut model = Model::new();
    let rod = model.rod("rod", rod.formulation(formulation.clone()).degree(degree).elements(3));
    (model, rod)
}

fn initial_forces(model: &Model) -> Result<f64> {
    let system = model.build()?;
    let mut forces = Forces::new(&system.0);
    system.0.residual(&system.0.initial, &mut forces);
    Ok(max_abs(forces.residual.iter().flatten().copied()))
}

/// The dimension of the free rod's stiffness's null space.
fn zero_modes(model: &Model) -> Result<usize> {
    let sparse = Matrices::at(&model.build()?.initial_state()).stiffness;
    let mut dense = DMatrix::zeros(sparse.size, sparse.size);
    sparse.entries.iter().for_each(|&(row, column, value)| dense[(row, column)] = value);
    let floor = 1e-10 * dense.amax();
    Ok(dense.full_piv_lu().u().diagonal().iter().filter(|pivot| pivot.abs() <= floor).count())
}

/// The distance between the ends of two ways to one load: the direct one, and one that overshoots
/// with the force and then adds the moment.
fn path_dependence(model: &Model, rod: RodId) -> Result<f64> {
    let tip = |force: &[(f64, f64)], moment: &[(f64, f64)]| {
        let mut model = model.clone();
        model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
        model
            .load("force", rod.at(1.0), Force::space(Vector3::new(0.5, -0.8, 1.0)))
            .history(History::table(force.to_vec()));
        model
            .load("moment", rod.at(1.0), Moment::space(Vector3::new(0.3, 0.4, -0.5)))
            .history(History::table(moment.to_vec()));
        Statics::new().solve(&model.build()?)?.state.pose(rod.at(1.0))
    };
    let ramp = [(0.0, 0.0), (1.0, 1.0)];
    let (direct, detour) =
        (tip(&ramp, &ramp)?, tip(&[(0.0, 0.0), (0.4, 1.5), (0.6, 1.0)], &[(0.6, 0.0), (1.0, 1.0)])?);
    Ok(max_abs([distance(&detour.position, &direct.position), distance(&detour.rotation, &direct.rotation)]))
}
