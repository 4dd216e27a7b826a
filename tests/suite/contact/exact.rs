//! Hard contact does not give, and works with every analysis.

use std::f64::consts::PI;

use cosserat::contact::{Cylinder, Sphere};

use super::*;
use crate::common::*;

#[test]
fn a_short_bar_on_a_floor_bears_what_its_strain_says() {
    let (mut model, shape) = (Model::new(), Curve::straight([0.0, 0.0, 0.01], [0.0, 0.0, 0.11]));
    let rod = model.rod("bar", Rod::new(shape, wire(0.02)));
    model.joint("press", Point::Ground, rod.at(1.0), Joint::rigid().shift([0.0, 0.0, -2e-5]));
    let floor = on_floor(&mut model, rod, 0.0);
    let Solution { state, record, .. } = solve(&model);
    let found = state.contact(floor).unwrap();
    verify_share("bar on a floor", found.force.z, 200e9 * PI * 1e-4 * 2e-5 / 0.1, 1e-5);
    assert!(found.overlap < 1e-10 && record.warnings.is_empty(), "{found:?} {record:?}");
}

/// Timoshenko's propped cantilever. The light load must not be judged by the heavy one's scale.
#[test]
fn props_bear_their_share_of_heavy_and_light_loads() {
    let mut model = Model::new();
    let cases = [(0.0, 20.0), (1.0, 0.5)].map(|(y, load)| {
        let rod =
            model.rod(&format!("{y}"), Rod::new(Curve::straight([0.0, y, 0.0], [0.5, y, 0.0]), wire(0.02)));
        model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
        model.load("push", rod.at(1.0), Force::space([0.0, 0.0, -load]));
        let ball = model.obstacle(&format!("{y}"), Sphere::new([0.25, y, -0.03], 0.02));
        (model.contact(&format!("{y}"), Contact::between(rod, ball)), y, load)
    });
    let stiffness = wire(0.02).stiffness().diagonal();
    let (bending, shear) = (0.25f64.powi(3) / stiffness.a, 0.25 / stiffness.z);
    let Solution { state, record, .. } = solve(&model);
    for (prop, y, load) in cases {
        let (found, force) =
            (state.contact(prop).unwrap(), load * (5.0 / 6.0 * bending + shear) / (bending / 3.0 + shear));
        verify_share("prop", found.force.z, force, 1e-3);
        verify_vector("prop, moment", found.moment / force, [y, -0.25, 0.0], 2e-3);
    }
    assert_eq!(record.warnings, []);
}

#[test]
fn a_crossing_is_found_wherever_it_lies_between_the_nodes() {
    for elements in [2, 3, 4, 7, 16] {
        let (mut model, rod, _) = clamped(Rod::new(line(0.25), wire(0.02)).elements(elements).degree(4));
        let roller = model.obstacle("roller", Cylinder::new([0.24, 0.0, -0.03], [0.0, 1.0, 0.0], 0.02));
        let prop = model.contact("prop", Contact::between(rod, roller));
        model.load("tip", rod.at(0.96), Force::space([0.0, 0.0, -2.0]));
        let state = solve(&model).state;
        verify_share("load over a roller", state.contact(prop).unwrap().force.z, 2.0, 2e-3);
        let [[from, to]] = state.contact_zones(rod).unwrap()[..] else { panic!("{elements}") };
        assert!(from == to && (from - 0.96).abs() < 1e-4, "{from} {to}");
    }
}

/// Its joint holds the rod's end a little inside the floor, which no force can mend.
#[test]
fn a_joint_on_a_surface_bears_its_own_load_alone() {
    let (mut model, shape) = (Model::new(), Curve::straight([0.0, 0.0, 0.004_999], [1.0, 0.0, 0.3]));
    let rod = model.rod("strut", Rod::new(shape, wire(0.01)));
    let foot = model.joint("foot", Point::Ground, rod.at(0.0), Joint::rigid());
    model.load("push", rod.at(1.0), Force::space([0.0, 0.0, -2.0]));
    on_floor(&mut model, rod, 0.3);
    verify_vector("foot", solve(&model).state.reaction(foot).unwrap().force.abs(), [0.0, 0.0, 2.0], 1e-6);
}

/// A cantilever of 0.3 m that its load presses onto a roller.
fn over_a_roller(friction: f64, damping: f64) -> (Model, Point) {
    let section = Section::circle(0.01, Material::from_young(5e8, 0.3).density(1200.0));
    let (mut model, rod, _) = clamped(Rod::new(line(0.3), section).damping(damping));
    let roller = model.obstacle("roller", Cylinder::new([0.2, 0.0, -0.03], [0.0, 1.0, 0.0], 0.02));
    model.contact("prop", Contact::between(rod, roller).friction(friction));
    model.load("push", rod.at(1.0), Force::space([0.0, 0.0, -1.0]));
    (model, rod.at(1.0))
}

/// With stiffness-proportional damping, a mode decays at τ·ω²/2.
#[test]
fn damped_modes_about_a_touch_that_friction_holds() {
    let system = over_a_roller(0.3, 1e-5).0.build().unwrap();
    let [plain, damped] =
        [Modes::new(1), Modes::new(1).damped()].map(|own| own.solve(&system).unwrap().modes.remove(0));
    verify_share("damped mode in contact", damped.frequency, plain.frequency, 1e-4);
    verify_share("its decay", -damped.growth_rate, 0.5e-5 * (2.0 * PI * plain.frequency).powi(2), 0.03);
}

#[test]
fn radau_and_arc_length_come_to_the_static_state() {
    let (model, tip) = over_a_roller(0.0, 0.01);
    let (system, expected) = (model.build().unwrap(), position(&solve(&model).state, tip));
    let ends =
        [Dynamics::new(0.005, 1.0).integrator(RadauIIA).solve(&system), ArcLength::new().solve(&system)];
    for end in ends {
        verify_vector("at rest on a roller", position(&end.unwrap().state, tip), expected, 2e-5);
    }
}

#[test]
fn a_column_that_stands_on_a_floor_buckles_as_friction_holds_its_foot() {
    // Pinned, by the first root of tan x = x; and free to slide, as a cantilever.
    for (friction, root) in [(0.5, 4.493_409f64), (0.0, PI / 2.0)] {
        let mut model = Model::new();
        let rod =
            model.rod("column", Rod::new(Curve::straight([0.0, 0.0, 0.001], [0.0, 0.0, 1.001]), wire(0.002)));
        model.joint("rail", Point::Ground, rod.at(1.0), Joint::prismatic([0.0, 0.0, 1.0]));
        model.load("push", rod.at(1.0), Force::space([0.0, 0.0, -1.0]));
        on_floor(&mut model, rod, friction);
        let found = Buckling::new(1).solve(&model.build().unwrap()).unwrap();
        verify_share(
            "column on a floor",
            found.modes[0].load_factor,
            root * root * wire(0.002).stiffness().m55,
            2e-3,
        );
        assert_eq!(found.record.warnings, []);
    }
}

/// The free span has l⁴ = 72·EI·h/q, and swings as if it were clamped at both ends.
#[test]
fn a_wire_that_sags_onto_a_floor_tells_where_it_lands() {
    let (mut model, rod, _) =
        clamped(Rod::new(Curve::straight([0.0, 0.0, 0.012], [1.5, 0.0, 0.012]), wire(0.004)));
    let floor = on_floor(&mut model, rod, 0.0);
    model.gravity(GRAVITY);
    let (mass, bending) = (7800.0 * PI * 4e-6, wire(0.004).stiffness().m55);
    let (span, state) = ((72.0 * bending * 0.01 / (9.81 * mass)).powf(0.25), solve(&model).state);
    let found = state.contact(floor).unwrap();
    verify_share("sagging wire, force", found.force.z, 9.81 * mass * (1.5 - 2.0 * span / 3.0), 3e-3);
    verify("sagging wire, length on the floor", found.length, 1.5 - span, 0.015);
}
