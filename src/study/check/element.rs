//! The laws of an element, and of the rods that are made of it.

use nalgebra::{DMatrix, DVector, Vector3, Vector6};

use super::interpolation::Patch;
use super::measures::{EXACT, describe, order, pose_distance, random};
use super::report::{Law, Report};
use super::{exact, tangent};
use crate::analysis::{Analysis, Matrices, Statics};
use crate::element::{Element, Section};
use crate::error::Result;
use crate::interpolation::Interpolation;
use crate::linear::eigen::Noise;
use crate::math::{Pose, max_abs};
use crate::model::{Curve, Force, Formulation, History, Joint, Model, Moment, Point, Rod, RodId};
use crate::system::Forces;

const MESHES: Law = Law {
    name: "can be meshed",
    limit: 0.0,
    slip: "its degrees, quadrature or shape functions break the rules of their traits",
};
const GRADIENT: Law = Law {
    name: "Galerkin forces are a gradient",
    limit: EXACT,
    slip: "`pull_back` was overridden and does not match `linearise`",
};
const REFERENCE: Law = Law {
    name: "stress-free reference",
    limit: EXACT,
    slip: "the forces are not linear in the stress that the closure returns, or `strains` gives other strains",
};
const RIGID_MODES: Law = Law {
    name: "six rigid modes",
    limit: 0.0,
    slip: "a quadrature point, a node or a strain is left out, or the rule has too few points",
};
const MASS: Law = Law {
    name: "a straight rod has its mass and axial inertia",
    limit: EXACT,
    slip: "a factor or a weight of the inertia is wrong, or the test functions do not sum to one",
};
const MASSLESS: Law = Law {
    name: "motions without inertia",
    limit: 0.0,
    slip: "the inertia's rule has too few points; it needs as many as the element has nodes",
};
const PATH: Law = Law {
    name: "path independence",
    limit: 1e-8,
    slip: "the element keeps a state, or its forces are wrong",
};
const STATIC: Law = Law {
    name: "static error falls short of order one by",
    limit: 0.2,
    slip: "a term such as κ × m or γ × n is missing or reversed, a weight or a rotation is missing, or the test functions are wrong",
};
const DYNAMIC: Law = Law {
    name: "dynamic error falls short of order one by",
    limit: 0.2,
    slip: "if statics holds, the gyroscopic term is missing or reversed, or the inertia is wrong",
};

/// The intervals between the nodes of the coarser mesh. A low degree needs more to show a slip of one percent.
const INTERVALS: [usize; 2] = [24, 12];
/// The time steps on the coarser mesh.
const STEPS: usize = 12;
/// Below this an error is that of Newton's method.
const CONVERGED: f64 = 1e-9;

/// Checks an interpolation inside the Petrov–Galerkin element, as [`element`] does, and its forces and tangent in the Galerkin one.
pub fn interpolation(name: &str, interpolation: impl Interpolation) -> Report {
    formulation(name, &Formulation::new(interpolation))
}

/// Checks, at each of its lowest five degrees: nodal values, the strains against the derivative of the pose, objectivity, the
/// linearisations against dual numbers and those against finite differences, a stress-free reference, exactly six rigid
/// modes, the whole mass, inertia in every motion, path independence, and convergence to an exact static solution in space. At the lowest two it must converge to an
/// exact motion as well.
pub fn element(name: &str, element: impl Element) -> Report {
    formulation(name, &Formulation::from_element(element))
}

pub(crate) fn formulation(name: &str, formulation: &Formulation) -> Report {
    let mut report =
        Report::new(if formulation.galerkin().is_some() { "interpolation" } else { "element" }, name);
    let mut noise = Noise::new(5);
    if formulation.degrees().is_empty() {
        report.measure(&MESHES, 1.0, || "no degree at all".into());
    }
    for (count, degree) in formulation.degrees().take(5).enumerate() {
        let (model, rod) = curved_rod(formulation, degree);
        let state = || format!("a helix of three elements of degree {degree}");
        let patch = match Patch::new(formulation, degree).and_then(|patch| model.build().map(|_| patch)) {
            Ok(patch) => patch,
            Err(error) => {
                report.measure_solved(&MESHES, Err(error), state);
                continue;
            }
        };
        for all in patch.states(&mut noise) {
            patch.measure(&mut report, &all, &mut noise);
            tangent::measure(&mut report, &patch, patch.nodes(&all), &mut noise);
        }
        report.measure_solved(&REFERENCE, initial_forces(&model), state);
        let modes = matrices(&model).map(|[stiffness, _]| nullity(stiffness));
        let defect = modes.clone().map(|count| count.abs_diff(6) as f64);
        report.measure_solved(&RIGID_MODES, defect, || {
            format!("{}, which has {}", state(), modes.unwrap_or(0))
        });
        measure_mass(&mut report, formulation, degree);
        report.measure_solved(&PATH, path_dependence(&model, rod), state);
        measure_convergence(&mut report, formulation, degree, None);
        if count < 2 {
            measure_convergence(&mut report, formulation, degree, Some(STEPS));
        }
    }
    if let Some(galerkin) = formulation.galerkin() {
        measure_galerkin(&mut report, &Formulation::of(galerkin));
    }
    report
}

/// Halves the elements, and the time `steps` if there are any. A slip leaves an error that no mesh removes.
fn measure_convergence(report: &mut Report, formulation: &Formulation, degree: usize, steps: Option<usize>) {
    let intervals = INTERVALS[usize::from(degree > 1 || steps.is_some())];
    let elements = intervals.div_ceil(formulation.stride(degree));
    let error =
        |times: usize| exact::error(formulation, degree, times * elements, steps.map(|own| times * own));
    let errors = error(1).and_then(|coarse| Ok([coarse, error(2)?]));
    let state = || {
        let found =
            errors.as_ref().map_or(String::new(), |[a, b]| format!(", whose errors are {a:.1e} and {b:.1e}"));
        format!("a curved rod of {elements} and {} elements of degree {degree}{found}", 2 * elements)
    };
    let shortfall =
        errors.clone().map(|errors| if errors[1] < CONVERGED { 0.0 } else { 1.0 - order(errors, 2.0) });
    let note =
        &mut report.measure_solved(if steps.is_some() { &DYNAMIC } else { &STATIC }, shortfall, state).note;
    if let Ok(errors) = errors {
        *note += &format!(
            "{} {:.1} at p = {degree}",
            if note.is_empty() { "order" } else { "," },
            order(errors, 2.0)
        );
    }
}

/// The forces of a stress must be −Bᵀσ, with an exact tangent; the other laws follow. That tangent takes dual numbers of dual
/// numbers, so three degrees must do.
fn measure_galerkin(report: &mut Report, formulation: &Formulation) {
    let mut noise = Noise::new(6);
    for patch in formulation.degrees().take(3).filter_map(|degree| Patch::new(formulation, degree).ok()) {
        let ([rule, _], stress) = (patch.rules(), random(&mut noise));
        for all in patch.states(&mut noise) {
            let nodes = patch.nodes(&all);
            tangent::measure(report, &patch, nodes, &mut noise);
            let mut forces = vec![Vector6::zeros(); nodes.len()];
            formulation.kernel.stress_forces(rule, nodes, &|_| stress, &mut forces);
            formulation.kernel.strain_gradients(rule, nodes, &mut |k, j, gradient| {
                forces[j] += gradient.tr_mul(&stress) * rule[k].weight
            });
            let state = || format!("an element with the nodes {}", describe(nodes));
            report.measure(&GRADIENT, max_abs(forces.iter().flatten().copied()), state);
        }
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
    let mut forces = Forces::new(&system.0.layout);
    system.0.residual(&system.0.initial, &mut forces);
    Ok(max_abs(forces.residual.iter().flatten().copied()))
}

/// The stiffness and the mass at rest.
fn matrices(model: &Model) -> Result<[DMatrix<f64>; 2]> {
    let Matrices { stiffness, mass, .. } = Matrices::at(&model.build()?.initial_state());
    Ok([stiffness, mass].map(|sparse| {
        let mut dense = DMatrix::zeros(sparse.size, sparse.size);
        sparse.entries.iter().for_each(|&(row, column, value)| dense[(row, column)] = value);
        dense
    }))
}

/// The dimension of the null space.
fn nullity(matrix: DMatrix<f64>) -> usize {
    let floor = 1e-10 * matrix.amax();
    matrix.full_piv_lu().u().diagonal().iter().filter(|pivot| pivot.abs() <= floor).count()
}

/// A slip of some percent hides behind the error of the meshes that convergence is measured on, but not here: in a shift
/// and in a spin about the axis, every node moves alike and any rule is exact.
fn measure_mass(report: &mut Report, formulation: &Formulation, degree: usize) {
    let (mut model, inertias) = (Model::new(), [1.3, 1.3, 1.3, 0.7]);
    let section = Section::diagonal([1.0; 6]).mass(inertias[0], [inertias[3], 0.3, 0.5]);
    let rod = Rod::new(Curve::straight([0.0; 3], [2.0, 0.0, 0.0]), section);
    model.rod("rod", rod.formulation(formulation.clone()).degree(degree).elements(3));
    let mass = matrices(&model).map(|[_, mass]| mass);
    let defect = mass.clone().map(|mass| {
        max_abs(inertias.iter().enumerate().map(|(k, inertia)| {
            let motion = DVector::from_fn(mass.nrows(), |i, _| f64::from(u8::from(i % 6 == k)));
            motion.dot(&(&mass * &motion)) / (2.0 * inertia) - 1.0
        }))
    });
    let state = || format!("a straight rod of three elements of degree {degree}");
    report.measure_solved(&MASS, defect, state);
    report.measure_solved(&MASSLESS, mass.map(|mass| nullity(mass) as f64), state);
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
    Ok(pose_distance(&detour, &direct))
}
