//! Moorings, and ropes on drums.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use cosserat::contact::Cylinder;
use cosserat::math::so3;
use cosserat::model::{JointId, RodId};

use super::*;
use crate::common::*;

const CHAIN: [f64; 3] = [600.0, 5e8, 90.0];
const FAIRLEAD: [f64; 3] = [560.0, 0.0, 140.05];

/// The elastic catenary with a part on the bed: its horizontal force, and the length of that part.
fn grounded_catenary() -> [f64; 2] {
    let ([length, axial, mass], [span, _, rise]) = (CHAIN, FAIRLEAD);
    let weight = 9.81 * mass;
    let bisect = |mut low: f64, mut high: f64, is_low: &dyn Fn(f64) -> bool| {
        (0..80).for_each(|_| {
            *(if is_low(low.midpoint(high)) { &mut low } else { &mut high }) = low.midpoint(high)
        });
        low
    };
    let hanging = |force: f64| {
        let height = |s: f64| (force.hypot(weight * s) - force) / weight + weight * s * s / (2.0 * axial);
        bisect(0.0, length, &|s| height(s) < rise - 0.05)
    };
    let reach = |force: f64| {
        length - hanging(force)
            + force / weight * (weight * hanging(force) / force).asinh()
            + force * length / axial
    };
    let force = bisect(1.0, 1e7, &|force| reach(force) < span);
    [force, length - hanging(force)]
}

/// From a `start`, with its end moved by a `shift`.
fn mooring(start: Option<Curve>, shift: [f64; 3]) -> (Model, RodId, JointId) {
    let ([length, axial, mass], mut model) = (CHAIN, Model::new());
    let section = Section::diagonal([axial, axial, axial, 200.0, 200.0, 200.0]).mass(mass, [0.0; 3]);
    let chain =
        Rod::new(Curve::straight([0.0, 0.0, 0.05], [length, 0.0, 0.05]), section).contact_radius(0.05);
    let rod = model.rod("chain", start.into_iter().fold(chain, Rod::initial));
    model.joint("anchor", Point::Ground, rod.at(0.0), Joint::spherical());
    let top = model.joint("fairlead", Point::Ground, rod.at(1.0), Joint::spherical().shift(shift));
    on_floor(&mut model, rod, 0.0);
    model.gravity(GRAVITY).hold();
    (model, rod, top)
}

#[test]
fn a_mooring_finds_its_catenary_and_its_touchdown_from_any_start() {
    let ([force, grounded], [length, _, mass]) = (grounded_catenary(), CHAIN);
    let by_length = Curve::catenary([0.0, 0.0, 0.05], FAIRLEAD, length, [0.0, 0.0, -1.0]);
    // A stiff start that is near the answer: on the bed, and then along a parabola.
    let guessed =
        through(shares(60).map(|s| [560.0 * s, 0.0, 0.05 + 140.0 * ((s - 0.4).max(0.0) / 0.6).powi(2)]));
    for (start, shift) in
        [(Some(by_length), [0.0; 3]), (Some(guessed), [0.0; 3]), (None, [-40.0, 0.0, 140.0])]
    {
        let (model, rod, top) = mooring(start, shift);
        let Solution { state, record, .. } = solve(&model);
        assert_eq!(record.warnings, []);
        verify_share("mooring, force", state.reaction(top).unwrap().force.x.abs(), force, 3e-3);
        let [[from, to]] = state.contact_zones(rod).unwrap()[..] else {
            panic!("{:?}", state.contact_zones(rod))
        };
        verify("mooring, touchdown", length * (to - from), grounded, 1.5);
        let pressures = state.pressures(rod, &[0.5 * to, to - 2e-3, to + 2e-3]).unwrap();
        verify_share("mooring, pressure", pressures[0].normal, 9.81 * mass, 0.02);
        assert!(pressures[1].normal > 0.0 && pressures[2].normal == 0.0);
    }
}

#[test]
fn a_line_that_would_lie_in_heaps_is_refused() {
    let start = Curve::catenary([0.0, 0.0, 0.05], [300.0, 0.0, 100.0], CHAIN[0], [0.0, 0.0, -1.0]);
    assert_mentions(&refusal(mooring(Some(start), [0.0; 3]).0.build()), &["rod.chain", "length", "heaps"]);
}

#[test]
fn a_line_with_a_length_starts_over_a_drum_that_is_in_its_way() {
    let (mut model, start) =
        (Model::new(), Curve::catenary([-1.0, 0.0, 0.0], [1.0, 0.0, 0.0], 2.4, [0.0, 0.0, -1.0]));
    let rod = model.rod("rope", Rod::new(line(2.4), rubber(0.004)).initial(start));
    let drum = model.obstacle("drum", Cylinder::new([0.0, 0.0, 0.1], [0.0, 1.0, 0.0], 0.2));
    model.contact("wrap", Contact::between(rod, drum));
    let start = model.build().unwrap().initial_state();
    verify_vector("line over a drum", position(&start, rod.at(0.5)), [0.0, 0.0, 0.302], 1e-4);
    verify("its stretch", start.station(rod, 0.2).unwrap().linear_strain.x, 0.0, 1e-4);
}

/// Over a drum about y, or under it, with legs that hang or rise.
fn u_shape(radius: f64, [first, second]: [f64; 2], up: f64) -> (f64, Curve) {
    let length = first + PI * radius + second;
    let point = |s: f64| {
        let angle = ((s - first) / radius).clamp(0.0, PI);
        [-radius * angle.cos(), 0.0, up * (radius * angle.sin() - (s - first - radius * angle).abs())]
    };
    (length, through(shares(400).map(|share| point(share * length))))
}

#[test]
fn friction_holds_a_draped_rope_under_gravity_that_is_not_held() {
    let ((length, start), mut model) = (u_shape(0.051, [0.15, 0.36], 1.0), Model::new());
    let cord = Section::circle(0.002, Material::from_young(3e5, 0.45).density(1000.0));
    let rod = model.rod("cord", Rod::new(line(length), cord).initial(start));
    let drum = model.obstacle("drum", Cylinder::new([0.0; 3], [0.0, 1.0, 0.0], 0.05));
    let wrap = model.contact("wrap", Contact::between(rod, drum).friction(0.3));
    model.gravity(GRAVITY);
    let Solution { state, record, .. } = solve(&model);
    verify("draped rope, its short end", position(&state, rod.at(0.0)).z, -0.15, 2e-3);
    verify_share(
        "draped rope, its weight",
        state.contact(wrap).unwrap().force.z,
        9.81 * PI * 1e-3 * length,
        1e-6,
    );
    assert_eq!(record.warnings, []);
}

#[test]
#[ignore = "slow"]
fn a_sheave_rides_in_a_rope_whose_end_is_raised() {
    let ((length, start), mut model) = (u_shape(0.053, [0.4; 2], -1.0), Model::new());
    let section = Section::diagonal([1e5, 1e5, 1e5, 1e-3, 1e-3, 1e-3]).mass(0.03, [0.0; 3]);
    let rope = model.rod("rope", Rod::new(line(length), section).contact_radius(0.003).initial(start));
    let wheel = Body::solid(Solid::Cylinder { radius: 0.05, height: 0.04 }, 5.0 / (PI * 1e-4));
    let wheel = model.body("sheave", wheel.rotation(so3::exp(&(Vector3::x() * FRAC_PI_2))));
    model.joint(
        "plane",
        Point::Ground,
        wheel,
        Joint::holding(&[Direction::Y, Direction::AboutX, Direction::AboutZ]),
    );
    model.joint("fixed", Point::Ground, rope.at(0.0), Joint::spherical());
    model.joint("hand", Point::Ground, rope.at(1.0), Joint::spherical().shift([0.0, 0.0, 0.2]));
    let wrap = model.contact("wrap", Contact::between(rope, wheel).friction(0.3));
    model.gravity(GRAVITY).hold();
    let Solution { state, record, .. } = solve(&model);
    verify_share("sheave, its weight", -state.contact(wrap).unwrap().force.z, 5.0 * 9.81, 1e-5);
    verify("sheave, its rise", position(&state, wheel).z, 0.1, 5e-4);
    assert_eq!(record.warnings, []);
}

/// What is wound on is stretched as the free part is.
#[test]
#[ignore = "slow"]
fn a_cable_that_is_wound_on_a_drum_gets_its_mesh() {
    let (mut model, turn) = (Model::new(), [0.0, -4.0 * TAU, 0.0]);
    let section = Section::circle(0.006, Material::from_young(1e8, 0.3).density(1500.0));
    let rod =
        model.rod("cable", Rod::new(Curve::straight([0.0, 0.0, 0.053], [1.93, 0.0772, 0.053]), section));
    let drum = model.moving_obstacle(
        "drum",
        Cylinder::new([0.0; 3], [0.0, 1.0, 0.0], 0.05),
        Joint::rigid().turn(turn),
    );
    model.joint("clip", Point::Ground, rod.at(0.0), Joint::rigid().at([0.0; 3]).turn(turn));
    model.joint("guide", Point::Ground, rod.at(1.0), Joint::prismatic([1.0, 0.0, 0.0]));
    model.load("back", rod.at(1.0), Force::space([50.0, 0.0, 0.0])).hold();
    let wrap = model.contact("wrap", Contact::between(rod, drum).friction(0.3));
    let Solution { state, record, .. } = solve(&model);
    let stretched = 1.93 * (1.0 + 50.0 / (1e8 * PI * 9e-6));
    verify_share("wound cable", position(&state, rod.at(1.0)).x, stretched - 4.0 * TAU * 0.053, 0.01);
    assert!(state.contact(wrap).unwrap().overlap < 1e-8 && record.warnings.is_empty(), "{record:?}");
}
