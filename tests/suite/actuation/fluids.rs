//! Buoyancy, drag and added mass.

use super::*;

#[test]
fn a_towed_cable_is_straight_at_the_angle_where_drag_bears_its_weight() {
    let mut model = Model::new();
    let section = Section::circle(0.02, Material::from_young(5e9, 0.3).density(4000.0));
    let rod = model.rod("cable", Rod::new(Curve::straight([0.0; 3], [0.0, 0.0, -100.0]), section));
    model.joint("ship", Point::Ground, rod.at(0.0), Joint::spherical());
    model.gravity(GRAVITY).hold();
    model.line_load("sea", rod, Fluid::new(1025.0).current([1.5, 0.0, 0.0]).drag(1.2).tangential_drag(0.01));
    // w·cos φ = q·sin²φ, with φ from the horizontal.
    let ratio = (4000.0 - 1025.0) * 9.81 * PI * 1e-4 / (0.5 * 1025.0 * 1.2 * 0.02 * 1.5 * 1.5);
    let end = tip(&finished(&model), rod);
    verify("towed cable, cos φ", end.x / end.norm(), (ratio * ratio / 4.0 + 1.0).sqrt() - ratio / 2.0, 1e-6);
}

#[test]
fn water_slows_a_beam_by_its_added_mass_across_it_only() {
    let frequencies = |density: f64| {
        let mut model = Model::new();
        let section = Section::rectangle(0.02, 0.01, Material::from_young(70e9, 0.3).density(2700.0));
        let rod = model.rod("beam", Rod::new(Curve::straight([0.0; 3], [2.0, 0.0, 0.0]), section));
        model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
        model.line_load("water", rod, Fluid::new(density));
        Modes::new(2).solve(&model.build().unwrap()).unwrap().modes
    };
    for ((dry, wet), breadth) in frequencies(0.0).iter().zip(frequencies(1000.0)).zip([0.02, 0.01]) {
        let added = 1000.0 * PI * breadth * breadth / 4.0 / (2700.0 * 2e-4);
        verify_share("submerged beam", wet.frequency, dry.frequency / (1.0 + added).sqrt(), 1e-4);
    }
}

#[test]
fn a_ball_sinks_toward_its_terminal_speed() {
    let (mut model, solid) = (Model::new(), Solid::Sphere { radius: 0.05 });
    let ball = model.body("ball", Body::solid(solid, 2500.0));
    model.gravity(GRAVITY);
    model.load("water", ball, Fluid::new(1000.0).drag(0.47));
    let state = Dynamics::new(0.002, 0.5).solve(&model.build().unwrap()).unwrap().state;
    let terminal = (1500.0 * 9.81 * solid.volume() / (0.5 * 1000.0 * 0.47 * PI * 0.0025)).sqrt();
    let expected = terminal * (1500.0 * 9.81 / 3000.0 * 0.5 / terminal).tanh();
    verify_share("sinking ball", -state.motion(ball).unwrap().velocity.z, expected, 1e-4);
}
