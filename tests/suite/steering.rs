//! Inputs that change between the steps of a run.

use crate::common::*;

/// A unit mass on a spring of 25 along x.
fn oscillator() -> (Model, BodyId) {
    let mut model = Model::new();
    let block = model.body("block", Body::new(1.0, Matrix3::identity()));
    model.spring("coil", Point::Ground, block, Spring::linear(25.0).axis([1.0, 0.0, 0.0]));
    model.load("push", block, Force::space([0.0; 3]));
    (model, block)
}

#[test]
fn a_load_that_is_set_acts_from_the_last_state_on() {
    let (model, block) = oscillator();
    let mut run = Dynamics::new(0.001, 1.0).start(&model.build().unwrap()).unwrap();
    while run.advance().unwrap().is_some_and(|state| state.time() < 0.3995) {}
    run.set_load("push", Force::space([25.0, 0.0, 0.0])).unwrap();
    let mut copy = run.clone();
    let [end, again] = [&mut run, &mut copy].map(|run| {
        while run.advance().unwrap().is_some() {}
        run.state().pose(block).unwrap().position.x
    });
    verify("a load that is set at t = 0.4", end, 1.0 - 3.0_f64.cos(), 1e-5);
    assert_eq!(end, again);
}

#[test]
fn a_support_is_turned_through_more_than_a_turn_in_one_change() {
    let mut model = Model::new();
    let shape = Curve::straight([0.0; 3], [1.0, 0.0, 0.0]);
    let rod = model.rod("rod", Rod::new(shape, Section::diagonal([1e4, 1e4, 1e4, 1.0, 10.0, 10.0])));
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    let chuck = model.joint("chuck", Point::Ground, rod.at(1.0), Joint::rigid());
    let mut run = Statics::new().start(&model.build().unwrap()).unwrap();
    while run.advance().unwrap().is_some() {}
    run.set_turn(chuck, [8.0, 0.0, 0.0]).unwrap();
    let torque = run.advance().unwrap().unwrap().reaction(chuck).unwrap().moment.x;
    verify_share("the torque of a turn that is set", torque, 8.0, 1e-4);
    assert!(run.is_finished());
}

#[test]
fn what_cannot_change_is_refused() {
    let system = oscillator().0.build().unwrap();
    let mut run = Dynamics::new(0.01, 1.0).start(&system).unwrap();
    assert_mentions(&refusal(run.set_load("pull", Force::space([1.0; 3]))), &["load.pull", "no such"]);
    assert_mentions(&refusal(run.set_load("push", Drag::new(1.0))), &["load.push", "kind"]);
    assert_mentions(&refusal(run.set_gravity([f64::NAN; 3])), &["gravity", "finite"]);
    run.set_gravity([1.0; 3]).unwrap();
    run.advance().unwrap();
    let saved = run.checkpoint();
    assert_mentions(&refusal(Dynamics::new(0.01, 1.0).start(&system).unwrap().restore(&saved)), &["inputs"]);
}
