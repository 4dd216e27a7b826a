//! Terms of the user's, on the public traits alone.

#[path = "../../examples/isolator/part.rs"]
mod part;

use std::f64::consts::{PI, TAU};

use cosserat::model::{BodyId, RodId, TermId};
use cosserat::prelude::*;
use part::Isolator;

use crate::common::*;

const ISOLATOR: Isolator = Isolator { mount: 50.0, mass: 0.5, centring: 2.0, sticking: 30.0, limit: 0.03 };

/// A cantilever of length one, whose tip has the stiffness 3 by itself.
fn beam() -> (Model, RodId, TermId) {
    let (mut model, rod, _) =
        clamped(Rod::new(line(1.0), Section::diagonal([1e7, 1e7, 1e7, 1.0, 1.0, 100.0])));
    let isolator = ISOLATOR.add_to(&mut model, "isolator", rod.at(1.0));
    (model, rod, isolator)
}

/// A mass of 2 that slides along z.
fn slider(isolator: Isolator) -> (Model, BodyId, TermId) {
    let mut model = Model::new();
    let body = model.body("slider", Body::new(2.0, cosserat::nalgebra::Matrix3::identity()));
    model.joint("rail", Point::Ground, body, Joint::prismatic([0.0, 0.0, 1.0]));
    let isolator = isolator.add_to(&mut model, "isolator", body);
    (model, body, isolator)
}

fn in_series(a: f64, b: f64) -> f64 {
    a * b / (a + b)
}

#[test]
fn a_part_with_a_history_slips_in_statics_and_along_an_arc() {
    let (mut model, rod, isolator) = beam();
    model.load("push", rod.at(1.0), Force::space([0.0, 0.0, 0.05]));
    // 3·z + f = 0.05, with f = 50·(z − x) = 2·x + 0.03.
    let stroke = (0.05 - 0.03 * 1.06) / (3.0 + 2.0 * 1.06);
    for analysis in [&Statics::new() as &dyn Analysis, &ArcLength::new()] {
        let solution = analysis.solve(&model.build().unwrap()).unwrap();
        verify_share(
            "isolator, stroke",
            solution.state.term_nodes(isolator).unwrap()[0].pose.position.x,
            stroke,
            1e-4,
        );
        verify_share(
            "isolator, slip",
            solution.state.term_variables(isolator).unwrap()[0],
            stroke - 0.001,
            1e-4,
        );
        assert_eq!(solution.record.warnings, []);
    }
}

#[test]
fn it_keeps_its_slip_when_the_load_is_taken_off() {
    let (mut model, body, isolator) = slider(ISOLATOR);
    model.load("push", body, Force::space([0.0, 0.0, 0.04])).history(History::table([
        (0.0, 0.0),
        (0.5, 1.0),
        (1.0, 0.0),
    ]));
    let state = equilibrium(&model);
    verify("isolator, slip that stays", state.term_variables(isolator).unwrap()[0], 0.004, 1e-10);
    verify("isolator, set", position(&state, body).z, 0.004 * 30.0 / 32.0, 1e-10);
}

#[test]
fn its_unknown_has_a_mode_of_its_own() {
    let spectrum = Modes::new(2).solve(&slider(ISOLATOR).0.build().unwrap()).unwrap();
    // det(K − ω²·M) = (50 − 2·ω²)·(82 − ω²/2) − 50²
    let (half, product) = (0.5 * (164.0 + 25.0_f64), 50.0 * 32.0);
    for (mode, sign) in spectrum.modes.iter().zip([-1.0, 1.0]) {
        verify_share(
            "isolator, frequency",
            mode.frequency * TAU,
            (half + sign * (half * half - product).sqrt()).sqrt(),
            1e-9,
        );
    }
    assert_eq!(spectrum.modes.len(), 2);
}

#[test]
fn it_braces_a_column() {
    let (mut model, rod, _) = beam();
    model.load("thrust", rod.at(1.0), Force::space([-1.0, 0.0, 0.0]));
    let load = Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor;
    // Timoshenko and Gere: a spring k at the tip holds u³/(u − tan u) = k, with u² the load.
    let u = load.sqrt();
    assert!(u > PI);
    verify_share("isolator, brace", u.powi(3) / (u - u.tan()), in_series(50.0, 32.0), 1e-4);
}

#[test]
fn in_motion_it_takes_the_energy_that_its_friction_works() {
    // With a stiff mount and damper it is Coulomb's oscillator, whose swing loses 2·F/k every half period.
    let (mut model, body, _) =
        slider(Isolator { mount: 1e6, mass: 0.0, centring: 2.0, sticking: 1e5, limit: 0.1 });
    model.load("push", body, Force::space([0.0, 0.0, 1.0]));
    let solution = Dynamics::new(PI / 2000.0, PI).solve(&model.build().unwrap()).unwrap();
    verify_share("isolator, swing", position(&solution.state, body).z, 0.9, 1e-3);
    verify_share("isolator, loss", solution.record.energy.unwrap().dissipated, 0.09, 1e-3);
}

#[test]
fn it_is_saved_and_resumed_and_passes_the_check() {
    let (mut model, body, isolator) = slider(ISOLATOR);
    model.load("push", body, Force::space([0.0, 0.0, 0.1]));
    let (system, dynamics) = (model.build().unwrap(), Dynamics::new(0.01, 6.0));
    let mut run = dynamics.start(&system).unwrap();
    while run.advance().unwrap().is_some_and(|state| state.time() < 3.0) {}
    assert!(run.state().term_variables(isolator).unwrap()[0] > 0.01);
    let resumed = dynamics.start(&system).unwrap().restore(&run.checkpoint()).unwrap();
    let [straight, resumed] = [run, resumed].map(|run| run.finish(|_| Ok(())).unwrap());
    assert_eq!(straight.state.term_variables(isolator), resumed.state.term_variables(isolator));
    assert_eq!(straight.record, resumed.record);
    let report = cosserat::study::check::model("isolator", &system.initial_state());
    assert!(report.passed(), "{report}");
}
