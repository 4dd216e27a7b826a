//! What must hold of any run with contact.

use cosserat::analysis::integrator::{Conserving, LieGroupAlpha, Midpoint};
use cosserat::contact::Cylinder;
use cosserat::model::RodId;

use super::*;
use crate::common::*;

/// Two wires that cross at their middles, with the first so high above the second.
fn crossed(height: f64, speed: f64) -> (Model, [RodId; 2]) {
    let mut model = Model::new();
    let upper = Rod::new(Curve::straight([-0.5, 0.0, height], [0.5, 0.0, height]), wire(0.002)).elements(8);
    let upper = model.rod("upper", upper.velocity(move |_, _| [Vector3::z() * -speed, Vector3::zeros()]));
    let lower = model
        .rod("lower", Rod::new(Curve::straight([0.0, -0.5, 0.0], [0.0, 0.5, 0.0]), wire(0.002)).elements(8));
    model.contact("cross", Contact::between(upper, lower));
    (model, [upper, lower])
}

#[test]
fn nothing_tunnels_in_a_step_of_five_hundred_diameters() {
    let plain = Dynamics::new(0.1, 0.3);
    let all = [
        plain.clone().fixed_steps(),
        plain.clone().integrator(LieGroupAlpha::default()),
        plain.clone().integrator(Conserving::new(0.1)),
        plain.integrator(RadauIIA).fixed_steps(),
    ];
    for dynamics in all {
        let (model, rods) = crossed(0.3, 10.0);
        let rows = track(&model, &dynamics, |state| {
            let [upper, lower] = rods.map(|rod| position(state, rod.at(0.5)).z);
            (upper - lower, state.momenta().linear.z, state.energies().total())
        });
        for (apart, momentum, energy) in &rows {
            assert!(
                *apart > 0.99 * 0.002
                    && (momentum / rows[0].1 - 1.0).abs() < 1e-6
                    && *energy <= rows[0].2 * (1.0 + 1e-9),
                "{dynamics:?}: {rows:?}"
            );
        }
    }
}

#[test]
fn a_slight_overlap_is_parted_gently_and_a_deep_one_is_named() {
    let (model, rods) = crossed(0.0019, 0.0);
    let end = Dynamics::new(0.01, 0.2).solve(&model.build().unwrap()).unwrap().state;
    let [upper, lower] = rods.map(|rod| position(&end, rod.at(0.5)).z);
    verify_share("parted", upper - lower, 0.002, 0.01);
    let deep = Dynamics::new(0.01, 0.2).solve(&crossed(0.001, 0.0).0.build().unwrap());
    assert_mentions(
        &refusal(deep),
        &["contact.cross", "rod.upper at ξ = 0.500", "rod.lower", "inside each other"],
    );
}

#[test]
fn rods_that_are_welded_together_may_still_touch_elsewhere() {
    let (mut model, post, _) = clamped(Rod::new(line(0.5), wire(0.01)));
    let arm = model.rod("arm", Rod::new(Curve::straight([0.5, 0.0, 0.0], [0.1, 0.0, 0.2]), wire(0.01)));
    model.joint("weld", post.at(1.0), arm.at(0.0), Joint::rigid());
    model.load("pull", arm.at(1.0), Force::space([0.0, 0.0, -5.0]));
    let free = position(&solve(&model).state, arm.at(1.0));
    model.contact("all", Contact::between_lists([post, arm], [post, arm]));
    verify_vector("welded", position(&solve(&model).state, arm.at(1.0)), free, 1e-6);
}

#[test]
fn what_cannot_have_contact_says_so_before_it_starts() {
    let (mut model, [upper, _]) = crossed(0.01, 0.0);
    model.joint("clamp", Point::Ground, upper.at(0.0), Joint::rigid());
    let (system, dynamics) = (model.build().unwrap(), Dynamics::new(0.1, 1.0));
    for dynamics in [dynamics.clone().integrator(DormandPrince), dynamics.integrator(Midpoint)] {
        assert_mentions(&refusal(dynamics.start(&system)), &["contact.cross", "integrator"]);
    }
}

#[test]
fn senseless_contacts_are_refused_by_their_key() {
    let refused = |change: &dyn Fn(&mut Model, [RodId; 2]), words: &[&str]| {
        let (mut model, rods) = crossed(0.01, 0.0);
        change(&mut model, rods);
        assert_mentions(&refusal(model.build()), words);
    };
    refused(&|model, [a, _]| _ = on_floor(model, a, -0.1), &["contact.rest.friction"]);
    refused(
        &|model, [a, b]| _ = model.contact("again", Contact::between(b, a)),
        &["contact.again.between", "contact.cross"],
    );
    refused(
        &|model, _| _ = model.obstacle("pin", Cylinder::new([0.0; 3], [0.0; 3], 1.0)),
        &["obstacle.pin.axis"],
    );
    let flat = |model: &mut Model, _| {
        let rod = model.rod("flat", Rod::new(line(1.0), Section::diagonal([1.0; 6])));
        on_floor(model, rod, 0.0);
    };
    refused(&flat, &["rod.flat.contact_radius"]);
}

/// A rod on a floor that is pulled along with so much of its weight.
fn pulled(share: f64, history: History) -> (Model, Point) {
    let mut model = Model::new();
    let rod = model
        .rod("rod", Rod::new(Curve::straight([0.0, 0.0, 0.005], [0.2, 0.0, 0.005]), wire(0.01)).elements(4));
    on_floor(&mut model, rod, 0.3);
    model.gravity(GRAVITY).hold();
    model.load("pull", rod.at(1.0), Force::space([share * 1.2019, 0.0, 0.0])).history(history);
    (model, rod.at(0.0))
}

#[test]
fn a_load_that_friction_holds_does_not_creep_and_one_that_it_cannot_is_named() {
    let (model, end) =
        pulled(0.25, History::table((0..=40).map(|i| (f64::from(i) / 40.0, f64::from(i % 2)))));
    let places = track(&model, &Statics::new().steps(20), |state| position(state, end).x);
    assert!((places[20] - places[1]).abs() < 1e-3 * 1e-5, "{places:?}");
    let (model, _) = pulled(0.35, History::function(|t| t));
    let Err(Error::Unsolved { time, cause: Failure::Mechanism { .. }, .. }) =
        Statics::new().solve(&model.build().unwrap())
    else {
        panic!("it found an equilibrium, or gave another reason")
    };
    verify_share("sliding load", 0.35 * time, 0.3, 0.02);
}

#[test]
fn what_friction_takes_is_booked() {
    let (model, end) = pulled(0.5, History::table([(0.0, 1.0)]));
    let (places, record) =
        follow(&model, &Dynamics::new(0.002, 0.4).fixed_steps(), |state| position(state, end).x);
    verify_share("friction's loss", record.energy.unwrap().dissipated, 0.3 * 1.2019 * places[200], 5e-3);
    assert!(record.warnings.is_empty(), "{record:?}");
}

/// Soft ropes of 6 mm, bent at random and dropped on each other.
fn heap(seed: u32) -> (Model, Vec<RodId>, ContactId) {
    let mut state = f64::from(seed) * 0.618;
    let mut random = move || {
        state = (state * 997.0 + 0.123).fract();
        state
    };
    let mut model = Model::new();
    let ropes: Vec<RodId> = (0..3)
        .map(|i| {
            let (turn, phase, radius) = (4.0 + 5.0 * random(), 6.0 * random(), 0.03 + 0.03 * random());
            let centre = [0.04 * random(), 0.04 * random(), 0.01 + 0.05 * f64::from(i)];
            let point = |s: f64| {
                [
                    centre[0] + radius * (turn * s + phase).cos(),
                    centre[1] + radius * (turn * s + phase).sin(),
                    centre[2] + 0.04 * s,
                ]
            };
            model.rod(
                &format!("{i}"),
                Rod::new(through(shares(30).map(point)), rubber(0.006)).elements(20).damping(1e-3),
            )
        })
        .collect();
    let floor = model.obstacle("floor", Plane::new([0.0; 3], [0.0, 0.0, 1.0]));
    let all = ropes.iter().map(|&rope| Surface::from(rope)).chain([floor.into()]);
    let contact = model.contact("heap", Contact::between_lists(ropes.clone(), all).friction(0.4));
    model.gravity(GRAVITY);
    (model, ropes, contact)
}

#[test]
#[ignore = "slow"]
fn dropped_ropes_never_cross() {
    for seed in 1..=4 {
        let (model, ropes, contact) = heap(seed);
        let rows = track(&model, &Dynamics::new(0.004, 0.4).fixed_steps(), |state| {
            let points: Vec<(usize, f64, Vector3<f64>)> = (0..3)
                .flat_map(|i| shares(150).map(move |xi| (i, xi)))
                .map(|(i, xi)| (i, xi, position(state, ropes[i].at(xi))))
                .collect();
            let pairs = points.iter().flat_map(|a| {
                points
                    .iter()
                    .filter(|b| b.0 > a.0 || (b.0 == a.0 && b.1 > a.1 + 0.2))
                    .map(move |b| (a.2 - b.2).norm())
            });
            let least = pairs.chain(points.iter().map(|own| own.2.z + 0.003)).fold(f64::INFINITY, f64::min);
            (least, state.contact(contact).unwrap().overlap, state.energies().total())
        });
        assert!(
            rows.iter().all(|row| row.0 > 0.98 * 0.006 && row.1 < 6e-5 && row.2 <= rows[0].2 * 1.0001),
            "{seed}: {rows:?}"
        );
        // They did come to lie on something.
        assert!(rows[100].0 < 1.01 * 0.006);
    }
}

#[test]
fn a_run_resumes_with_its_slips_to_the_same_bits() {
    let (pull, heap) = (pulled(0.25, History::function(|t| t)), heap(1));
    let cases: [(Model, Point, Box<dyn Analysis>); 2] = [
        (pull.0, pull.1, Box::new(Statics::new().steps(60))),
        (heap.0, heap.1[2].at(0.0), Box::new(Dynamics::new(0.004, 0.24).fixed_steps())),
    ];
    for (model, point, analysis) in cases {
        let system = model.build().unwrap();
        let mut run = analysis.start(&system).unwrap();
        (0..45).for_each(|_| assert!(run.advance().unwrap().is_some()));
        let resumed = analysis.start(&system).unwrap().restore(&run.checkpoint()).unwrap();
        let [a, b] = [run, resumed].map(|run| position(&run.finish(|_| Ok(())).unwrap().state, point));
        assert_eq!(a, b);
    }
}
