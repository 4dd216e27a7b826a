//! Hard magnets in a uniform field.

use super::*;

#[test]
fn magnetised_fibres_turn_toward_the_field() {
    let (mut model, rod) = clamped(FIBRE, |rod| rod.rigid(&[Strain::Stretch, Strain::Shear]));
    model.line_load("field", rod, Magnet::new([1e5, 0.0, 0.0], [0.0, 0.005, 0.0]));
    verify_vector("M1", tip(&finished(&model), rod), [0.01458394, 0.01238355, 0.0], 2e-8);

    let (mut model, rod) = clamped(FIBRE, |rod| rod);
    model.gravity(GRAVITY);
    let turning =
        [Varying::along(|xi| (xi * PI).cos() * 1e5), Varying::along(|xi| (xi * PI).sin() * 1e5), 0.0.into()];
    model.line_load("field", rod, Magnet::new(turning, [0.003, 0.0, 0.004]));
    verify_vector("M2", tip(&finished(&model), rod), [0.01610935, -0.00331682, -0.00978344], 2e-8);

    let (mut model, rod) = clamped(FIBRE, |rod| rod);
    model.line_load("field", rod, Magnet::new([1e5, 0.0, 0.0], [-1e-3, 0.0, 0.0]));
    let first = Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor;
    let expected = PI * PI / 4.0 * stiffnesses(FIBRE)[1] / (PI * 0.25e-6 * 1e5 * 1e-3 * 0.02f64.powi(2));
    verify_share("an opposed field buckles a fibre", first, expected, 1e-3);
}

#[test]
fn a_field_along_a_fibre_stiffens_it_without_moving_it() {
    // Its couple is that of a tension area·M·B.
    let frequency = |field: f64| {
        let (mut model, rod) = clamped(FIBRE, |rod| rod.rigid(&[Strain::Stretch, Strain::Shear]));
        let pull = PI * 0.25e-6 * 1e5 * 1e-3;
        model.line_load("field", rod, Magnet::new([1e5, 0.0, 0.0], [field, 0.0, 0.0]));
        model.load("pull", rod.at(1.0), Force::space([pull * (1.0 - field / 1e-3), 0.0, 0.0]));
        Modes::new(1).solve(&model.build().unwrap()).unwrap().modes[0].frequency
    };
    verify_share("frequency in an aligned field", frequency(1e-3), frequency(0.0), 1e-6);
}
