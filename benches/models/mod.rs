//! The models that the benchmarks solve.

use std::ops::RangeInclusive;

use cosserat::model::{Contact, Surface};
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
fn bend(elements: usize, work: &str) -> Model {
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
        "pile" | "bundle" => {
            Dynamics::new(1e-3, 0.05).fixed_steps().solve(&system).unwrap().record.iterations
        }
        "modes" | "grid modes" => Modes::new(6).solve(&system).unwrap().modes.len() / 6,
        "spokes" | "masses" | "lattice" | "grid" => Statics::new().solve(&system).map(|_| 1).unwrap(),
        _ => 1,
    }
}

/// The model for a kind of work, with about so many elements or parts.
pub fn for_work(size: usize, work: &str) -> Model {
    let side = |corners: f64| corners.round() as usize;
    match work {
        "spokes" => spokes(size),
        "masses" => masses(size),
        "pile" => pile(size),
        "bundle" => bundle(size),
        "lattice" => lattice(side((size as f64 / 3.0).cbrt())),
        "grid" | "grid modes" => grid(side((size as f64 / 2.0).sqrt())),
        _ => bend(size, work),
    }
}

fn steel(diameter: f64) -> Section {
    Section::circle(diameter, Material::from_young(2e11, 0.3).density(7850.0))
}

/// A hub that is pushed along its axis.
fn spokes(count: usize) -> Model {
    let mut model = Model::new();
    let hub = model.body("hub", Body::new(1.0, cosserat::nalgebra::Matrix3::identity()));
    for i in 0..count {
        let (sin, cos) = (std::f64::consts::TAU * i as f64 / count as f64).sin_cos();
        let shape = Curve::straight([0.05 * cos, 0.05 * sin, 0.0], [cos, sin, 0.0]);
        let rod = model.rod(&i.to_string(), Rod::new(shape, steel(0.005)).elements(4));
        model.joint("hub", hub, rod.at(0.0), Joint::rigid());
        model.joint("rim", Point::Ground, rod.at(1.0), Joint::rigid());
    }
    model.load("push", hub, Force::space([0.0, 0.0, 0.1 * count as f64]));
    model
}

/// A cantilever of twenty elements under their weight.
fn masses(count: usize) -> Model {
    let mut model = Model::new();
    let rod =
        model.rod("beam", Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), steel(0.02)).elements(20));
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    (1..=count)
        .for_each(|i| _ = model.point_mass("bead", rod.at(i as f64 / count as f64), 10.0 / count as f64));
    model.gravity([0.0, 0.0, -9.81]);
    model
}

/// Rods of 10 mm between these ends, which may all touch each other and a floor.
fn heap(ends: impl Iterator<Item = [[f64; 3]; 2]>) -> Model {
    let mut model = Model::new();
    let rod = |[from, to]: [[f64; 3]; 2]| Rod::new(Curve::straight(from, to), steel(0.01)).elements(20);
    let rods: Vec<_> = ends.map(|own| Surface::from(model.rod("rod", rod(own)))).collect();
    let floor = model.obstacle("floor", cosserat::contact::Plane::new([0.0; 3], [0.0, 0.0, 1.0]));
    let all = rods.iter().cloned().chain([floor.into()]);
    model.contact("all", Contact::between_lists(rods.clone(), all).friction(0.3));
    model.gravity([0.0, 0.0, -9.81]);
    model
}

/// Layers of five, each across the one below, as they take up their weight.
fn pile(count: usize) -> Model {
    heap((0..count).map(|i| {
        let (across, height) = (0.1 + 0.2 * (i % 5) as f64, 0.005 + 0.01 * (i / 5) as f64);
        [0.0, 1.0].map(|along| if i / 5 % 2 == 0 { [along, across, height] } else { [across, along, height] })
    }))
}

/// Side by side, as they fall. They are near enough to be watched and do not touch, so the search is all that contact costs.
fn bundle(count: usize) -> Model {
    let side = (count as f64).sqrt().ceil() as usize;
    heap(
        (0..count)
            .map(|i| [0.0, 1.0].map(|x| [x, 0.011 * (i % side) as f64, 1.0 + 0.011 * (i / side) as f64])),
    )
}

/// Welded rods between whole coordinates up to `last`, with a clamp or a `force` at each corner.
fn frame(last: [usize; 3], elements: usize, force: impl Fn([usize; 3]) -> Option<[f64; 3]>) -> Model {
    let (mut model, mut corners) = (Model::new(), std::collections::BTreeMap::new());
    let all =
        (0..=last[2]).flat_map(|z| (0..=last[1]).flat_map(move |y| (0..=last[0]).map(move |x| [x, y, z])));
    for (from, axis) in
        all.flat_map(|from| (0..3).filter(move |&axis| from[axis] < last[axis]).map(move |axis| (from, axis)))
    {
        let mut to = from;
        to[axis] += 1;
        let shape = Curve::straight(from.map(|x| x as f64), to.map(|x| x as f64));
        let rod = model.rod("member", Rod::new(shape, steel(0.02)).elements(elements));
        for (corner, end) in [(from, rod.at(0.0)), (to, rod.at(1.0))] {
            match corners.get(&corner).copied().or(force(corner).is_none().then_some(Point::Ground)) {
                Some(first) => drop(model.joint("weld", first, end, Joint::rigid())),
                None => drop(corners.insert(corner, end)),
            }
        }
    }
    for (force, point) in corners.into_iter().filter_map(|(corner, point)| Some((force(corner)?, point))) {
        if force != [0.0; 3] {
            model.load("push", point, Force::space(force));
        }
    }
    model
}

/// A cubic frame with `side` corners along each edge of its clamped base, pushed sideways at its top.
pub fn lattice(side: usize) -> Model {
    frame([side - 1, side - 1, side], 4, |[.., z]| {
        (z > 0).then_some(if z == side { [1000.0, 300.0, 0.0] } else { [0.0; 3] })
    })
}

/// A plane grid of `side` cells each way, clamped all round and pressed evenly.
fn grid(side: usize) -> Model {
    let force = [0.0, 0.0, -1e4 / (side as f64).powi(4)];
    frame([side, side, 0], 2, |[x, y, _]| (x % side > 0 && y % side > 0).then_some(force))
}
