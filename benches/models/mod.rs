//! The models that the benchmarks solve.

use std::ops::RangeInclusive;

use cosserat::prelude::*;
use cosserat::study::Registry;

/// An interpolation without its overrides, as a plug-in would be written.
pub struct ValuesOnly<I>(pub I);

impl<I: Interpolation> Interpolation for ValuesOnly<I> {
    fn evaluate<T: Real>(&self, basis: &Basis, nodes: &[Pose<T>]) -> CrossSection<T> {
        self.0.evaluate(basis, nodes)
    }

    fn degrees(&self) -> RangeInclusive<usize> {
        self.0.degrees()
    }
}

/// Each formulation, with how many of its elements have the unknowns of a quadratic one.
pub fn formulations() -> Vec<(String, Formulation, usize)> {
    let registry = Registry::new()
        .interpolation("r12 as a plug-in", ValuesOnly(R12))
        .interpolation("se3 as a plug-in", ValuesOnly(Se3));
    let entry = |(name, formulation): (&str, &Formulation)| {
        (
            name.into(),
            formulation.clone(),
            if formulation.degrees().contains(&2) && name != "b-spline" { 1 } else { 2 },
        )
    };
    registry.formulations().map(entry).collect()
}

fn from_file(text: &str, formulation: &Formulation, elements: usize) -> Model {
    let file = cosserat::io::ModelFile::parse(text, "model.toml", &[], &Registry::new()).unwrap();
    let degree = 2.min(*formulation.degrees().end());
    file.model().map_rods(|_, rod| rod.formulation(formulation.clone()).degree(degree).elements(elements))
}

pub fn spring(formulation: &Formulation, elements: usize) -> Model {
    from_file(include_str!("../../paper/spring.toml"), formulation, elements)
}

pub fn pendulum(formulation: &Formulation, elements: usize) -> Model {
    from_file(include_str!("../../paper/wilberforce.toml"), formulation, elements)
}

pub const WORK: [&str; 5] = ["statics", "dynamics", "fit", "modes", "spline"];

/// A clamped coil under a tip force, for one kind of [`WORK`].
pub fn bend(elements: usize, work: &str) -> Model {
    let section = Section::circle(0.05, Material::from_young(1e9, 0.3).density(1e3));
    let reference = if work == "fit" { Reference::Fit } else { Reference::Nodal };
    let mut model = Model::new();
    let rod = Rod::new(Curve::helix(1.0, 0.5, 1.0), section).elements(elements).reference(reference);
    let rod = model.rod(
        "coil",
        if work == "spline" { rod.interpolation(cosserat::interpolation::BSpline) } else { rod },
    );
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    if work != "modes" {
        model.load("lift", rod.at(1.0), Force::space([0.0, 0.0, 30.0]));
    }
    model
}

/// Builds and solves, and returns the Newton iterations, or one where there are none.
pub fn solve(model: &Model, work: &str) -> usize {
    let system = model.build().unwrap();
    match work {
        "statics" | "spline" => Statics::new().solve(&system).unwrap().record.iterations,
        "dynamics" => Dynamics::new(0.01, 0.1).fixed_steps().solve(&system).unwrap().record.iterations,
        "modes" => Modes::new(6).solve(&system).unwrap().modes.len() / 6,
        _ => 1,
    }
}

/// A cubic frame with `side` corners along each edge and four elements a rod, clamped at its base
/// and pushed sideways at its top.
pub fn lattice(side: usize) -> Model {
    let section = Section::circle(0.02, Material::from_young(2e11, 0.3));
    let (mut model, mut corners) = (Model::new(), std::collections::BTreeMap::new());
    for (index, axis) in (0..side * side * (side + 1)).flat_map(|index| (0..3).map(move |axis| (index, axis)))
    {
        let from = [index % side, index / side % side, index / (side * side)];
        let mut to = from;
        to[axis] += 1;
        if to[0].max(to[1]) >= side || to[2] > side {
            continue;
        }
        let shape = Curve::straight(from.map(|x| x as f64), to.map(|x| x as f64));
        let rod = model.rod(&format!("{index}-{axis}"), Rod::new(shape, section.clone()).elements(4));
        for (corner, end) in [(from, rod.at(0.0)), (to, rod.at(1.0))] {
            match corners.get(&corner).copied().or((corner[2] == 0).then_some(Point::Ground)) {
                Some(first) => drop(model.joint("weld", first, end, Joint::rigid())),
                None => drop(corners.insert(corner, end)),
            }
        }
    }
    for (_, &point) in corners.iter().filter(|(corner, _)| corner[2] == side) {
        model.load("push", point, Force::space([1000.0, 300.0, 0.0]));
    }
    model
}
