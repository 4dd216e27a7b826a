//! Free strains and heat.

use super::*;
use cosserat::analysis::WarningKind;

#[test]
fn free_strains_make_a_helix_and_bear_a_weight() {
    for rigid in [&[][..], &[Strain::Stretch, Strain::Shear]] {
        let (mut model, rod) = clamped(ARM, |rod| rod.rigid(rigid));
        model.actuator("muscle", rod, FreeStrain::new([0.1, 0.0, 0.0, 5.0, 0.0, 10.0]));
        let run = finished(&model);
        verify_vector("S1", tip(&run, rod), [0.10592470, 0.14232001, 0.05703765], 2e-7);
        assert!(run.state().energies().strain < 1e-15);
    }
    let (mut model, rod) = clamped(ARM, |rod| rod);
    model.gravity(GRAVITY);
    let mut values = [0.2, 0.0, 0.0, 0.0, 0.0, 0.0].map(Varying::from);
    values[5] = Varying::along(|xi| xi * 15.0);
    model.actuator("muscle", rod, FreeStrain::new(values));
    verify_vector("S2", tip(&finished(&model), rod), [0.17196011, 0.09204284, -0.09012417], 2e-7);
}

#[test]
fn a_blocked_bar_is_pressed_by_heat_and_buckles() {
    let ([axial, bending], (mut model, rod)) = (stiffnesses(WIRE), clamped(WIRE, |rod| rod));
    model.joint("wall", Point::Ground, rod.at(1.0), Joint::rigid());
    model.actuator("heat", rod, FreeStrain::heat(1.2e-5, 1.0, [0.0; 2]));
    let force = finished(&model).state().station(rod, 0.4).unwrap().contact_force.x;
    verify_share("heated bar", force, -axial * 1.2e-5, 1e-9);
    let first = Buckling::new(1).solve(&model.build().unwrap()).unwrap().modes[0].load_factor;
    verify_share(
        "thermal buckling",
        first,
        4.0 * PI * PI * bending / 0.25f64.powi(2) / (axial * 1.2e-5),
        1e-3,
    );
}

#[test]
fn a_stocky_bar_that_is_blocked_draws_no_warning() {
    let (mut model, rod) = clamped([1.0, 0.05, 210e9, 0.3, 7850.0], |rod| rod);
    model.joint("wall", Point::Ground, rod.at(1.0), Joint::rigid());
    model.actuator("heat", rod, FreeStrain::heat(1.2e-5, 50.0, [0.0; 2]));
    assert_eq!(Statics::new().solve(&model.build().unwrap()).unwrap().record.warnings, []);
}

#[test]
fn a_free_strain_that_turns_a_rod_inside_out_is_warned_of() {
    for (stretch, is_inside_out) in [(-0.9, false), (-1.1, true)] {
        let (mut model, rod) = clamped(ARM, |rod| rod.elements(4));
        model.actuator("muscle", rod, FreeStrain::new([stretch, 0.0, 0.0, 0.0, 0.0, 0.0]));
        let warnings = solve(&model).record.warnings;
        assert_eq!(
            warnings.iter().any(|own| matches!(own, Warning { kind: WarningKind::LargeStrain, .. })),
            is_inside_out
        );
    }
}

#[test]
fn a_narrow_hot_spot_is_found_wherever_it_lies() {
    for (place, width) in [(0.3, 3e-3), (0.11, 1e-3), (0.5, 1e-3), (0.777, 4e-4)] {
        let (mut model, rod) = clamped(WIRE, |rod| rod);
        let rise = Varying::along(move |xi: cosserat::num_dual::Dual64| {
            (20.0 + (-((xi.re - place) / width).powi(2)).exp() / width).into()
        });
        model.actuator("torch", rod, FreeStrain::heat(1e-5, rise, [0.0, 0.0]));
        let growth = position(&equilibrium(&model), rod.at(1.0)).x / WIRE[0] - 1.0;
        verify_share("hot spot", growth, 1e-5 * (20.0 + PI.sqrt()), 1e-3);
    }
}
