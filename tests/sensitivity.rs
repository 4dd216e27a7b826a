//! Whole analyses on dual numbers, against closed forms and central differences.

use approx::assert_relative_eq;
use cosserat::analysis::integrator::{Conserving, LieGroupAlpha, Midpoint};
use cosserat::element::{Elastoplastic, Viscoelastic};
use cosserat::interpolation::BSpline;
use cosserat::num_dual::Dual2_64;
use cosserat::prelude::*;

/// The tip of a cantilever that a moment bends into an arc, from its length, EI and the moment.
fn arc_tip<T: Real>([length, bending, moment]: [T; 3]) -> T {
    let (zero, stiff) = (T::zero(), T::from(1e4));
    let mut model = Model::new();
    let section = Section::diagonal([stiff, stiff, stiff, bending, bending, bending]);
    let rod = model.rod(
        "rod",
        Rod::new(Curve::straight([zero; 3], [length, zero, zero]), section).degree(6).elements(6),
    );
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    model.load("curl", rod.at(1.0), Moment::space([zero, zero, moment]));
    Statics::new().solve(&model.build().unwrap()).unwrap().state.pose(rod.at(1.0)).unwrap().position.y
}

fn exact_tip<T: Real>([length, bending, moment]: [T; 3]) -> T {
    (T::one() - (moment * length / bending).cos()) * bending / moment
}

#[test]
fn static_derivatives_by_geometry_stiffness_and_load_are_the_closed_forms() {
    for seeded in 0..3 {
        let inputs = [0, 1, 2].map(|i| Dual64::new([2.0, 3.0, 2.5][i], f64::from(u8::from(i == seeded))));
        assert_relative_eq!(arc_tip(inputs).eps, exact_tip(inputs).eps, max_relative = 1e-9);
    }
}

#[test]
fn second_derivatives_converge_too() {
    let inputs = [Dual2_64::from(2.0), Dual2_64::from(3.0).derivative(), Dual2_64::from(2.5)];
    assert_relative_eq!(arc_tip(inputs).v2, exact_tip(inputs).v2, max_relative = 1e-8);
}

#[test]
fn a_derivative_by_a_load_of_zero_is_the_compliance() {
    // The values need no iteration at all here, and L²/(2·EI) is the linear answer.
    assert_relative_eq!(
        arc_tip([2.0.into(), 4.0.into(), Dual64::new(0.0, 1.0)]).eps,
        0.5,
        max_relative = 1e-9
    );
}

/// Results of a damped, fitted pendulum, by the coil's radius, the modulus, the bob's radius and gravity.
fn swing<T: Real>([coil, shear, bob, gravity]: [T; 4], dynamics: &Dynamics<T>) -> [T; 4] {
    let c = T::from;
    let wire = Section::circle(c(1e-3), Material::from_shear(shear, c(0.23)).density(c(7850.0)));
    let mut model = Model::new();
    let rod = Rod::new(Curve::helix(coil, c(1e-3), c(1.0)), wire)
        .elements(6)
        .reference(Reference::Fit)
        .damping(c(1e-3));
    let rod = model.rod("spring", rod);
    let body = Body::solid(Solid::Cylinder { radius: bob, height: c(0.036) }, c(7850.0));
    let body = model.body("bob", body.at([c(0.0), c(0.0), c(-0.0185)]).orientation(RotationVector));
    let ceiling = model.joint("ceiling", Point::Ground, rod.at(1.0), Joint::rigid());
    model.joint("hook", body, rod.at(0.03), Joint::rigid());
    model.gravity([c(0.0), c(0.0), -gravity]);
    let end = dynamics.solve(&model.build().unwrap()).unwrap().state;
    let pose = end.pose(body).unwrap();
    [
        pose.position.z,
        pose.rotation.m21,
        end.reaction(ceiling).unwrap().force.z,
        end.station(rod, 0.5).unwrap().contact_moment.x,
    ]
}

#[test]
fn dynamic_derivatives_are_the_central_differences() {
    let at = [0.016, 81e9, 0.023, 9.81];
    for seeded in 0..4 {
        let exact = swing(
            [0, 1, 2, 3].map(|i| Dual64::new(at[i], if i == seeded { at[i] } else { 0.0 })),
            &Dynamics::new(2e-3, 0.1),
        );
        let [up, down] = [1e-4, -1e-4].map(|step| {
            swing(
                [0, 1, 2, 3].map(|i| at[i] * if i == seeded { 1.0 + step } else { 1.0 }),
                &Dynamics::new(2e-3, 0.1),
            )
        });
        for i in 0..4 {
            assert_relative_eq!(exact[i].eps, (up[i] - down[i]) / 2e-4, max_relative = 2e-5);
        }
    }
}

#[test]
fn every_integrator_differentiates_an_oscillator() {
    // A mass m on a bar of stiffness 4, pulled by 1 from rest: x = (1 − cos(2t/√m)) / 4.
    let (c, mass) = (Dual64::from, Dual64::new(1.5, 1.0));
    let mut model = Model::new();
    let section = Section::diagonal([c(4.0); 6]).mass(c(3.0), [c(1.0); 3]);
    let rod = model.rod(
        "bar",
        Rod::new(Curve::straight([c(0.0); 3], [c(1.0), c(0.0), c(0.0)]), section).degree(1).elements(1),
    );
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    // The one element's own mass adds a third of itself.
    model.point_mass("mass", rod.at(1.0), mass - 1.0);
    model.load("pull", rod.at(1.0), Force::space([c(1.0), c(0.0), c(0.0)]));
    let exact = (c(1.0) - (c(4.0) / mass.sqrt()).cos()) / 4.0;
    let coarse = Dynamics::new(0.1, 2.0).accuracy(1e-9);
    for dynamics in [
        Dynamics::new(5e-4, 2.0),
        Dynamics::new(5e-4, 2.0).integrator(Conserving::default()),
        coarse.clone().integrator(RadauIIA),
        coarse.integrator(DormandPrince),
    ] {
        let end = dynamics.solve(&model.build().unwrap()).unwrap().state;
        assert_relative_eq!(end.pose(rod.at(1.0)).unwrap().position.x.eps, exact.eps, max_relative = 1e-5);
    }
}

#[test]
fn derivatives_pass_through_springs() {
    for seeded in 0..3 {
        let [stiffness, length, side] =
            [0, 1, 2].map(|i| Dual64::new([50.0, 0.9, 4.0][i], f64::from(u8::from(i == seeded))));
        let (c, mut model) = (Dual64::from, Model::new());
        let block = model.body("block", Body::solid(Solid::Sphere { radius: c(1.0) }, c(1.0)));
        let hanger = Spring::linear(stiffness).first_at([c(0.0), c(0.0), c(1.0)]).length(length);
        let hanger = model.spring("hanger", Point::Ground, block, hanger);
        model.spring("mount", Point::Ground, block, Spring::linear(side));
        model.spring("coil", Point::Ground, block, Spring::torsion(side));
        model.load("pull", block, Force::space([c(0.0), c(0.0), c(-8.0)]));
        let state = Statics::new().solve(&model.build().unwrap()).unwrap().state;
        let sag = (c(8.0) - stiffness * (c(1.0) - length)) / (stiffness + side);
        let tension = stiffness * (sag + 1.0 - length);
        assert_relative_eq!(state.spring(hanger).unwrap().tension.eps, tension.eps, max_relative = 1e-9);
    }
}

#[test]
fn derivatives_survive_the_refinement_of_the_mesh() {
    // A taut wire under a side load: the clamp's moment is F·√(EI/N), in a layer of 0.3% of the length.
    let (c, bending) = (Dual64::from, Dual64::new(1e-3, 1.0));
    let section = Section::diagonal([c(1e9), c(1e9), c(1e9), bending, bending, bending]);
    let mut model = Model::new();
    let rod = model.rod("wire", Rod::new(Curve::straight([c(0.0); 3], [c(1.0), c(0.0), c(0.0)]), section));
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    model.load("pull", rod.at(1.0), Force::space([c(100.0), c(0.1), c(0.0)]));
    let state = Statics::new().solve(&model.build().unwrap()).unwrap().state;
    assert!(state.system().nodes(rod).unwrap().len() > 33);
    // The tip lies at F/N·(L − √(EI/N)).
    assert_relative_eq!(
        state.pose(rod.at(1.0)).unwrap().position.y.eps,
        -0.5e-3 / 0.1f64.sqrt(),
        max_relative = 1e-3
    );
}

/// The tip of a rod that yields as it is thrown, by its plastic moment and its shape.
fn thrown<T: Real>(
    [limit, radius]: [T; 2],
    rod: &dyn Fn(Rod<T>, T) -> Rod<T>,
    analysis: &dyn Analysis<T>,
) -> T {
    let c = T::from;
    let section = Section::diagonal([300.0, 300.0, 300.0, 1.0, 1.0, 1.0].map(c)).mass(c(1.0), [c(0.02); 3]);
    let mut model = Model::new();
    let rod = model.rod("rod", rod(Rod::new(Curve::arc(radius, c(1.0)), section).elements(4), limit));
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    let pulse = History::table(vec![(0.0, 0.0), (0.5, 1.0), (1.0, 0.0)]);
    model.load("push", rod.at(1.0), Force::space([0.0, 0.0, 2.0].map(c))).history(pulse);
    analysis.solve(&model.build().unwrap()).unwrap().state.pose(rod.at(1.0)).unwrap().position.z
}

#[test]
fn derivatives_pass_through_internal_variables_splines_and_steps_on_the_group() {
    fn case<T: Real>(index: usize, inputs: [T; 2]) -> T {
        let plastic = |rod: Rod<T>, limit: T| {
            let none = T::from(f64::INFINITY);
            rod.inelastic_law(
                Elastoplastic::new([none, none, none, limit, limit, limit]).hardening(0.2.into()),
            )
        };
        let dynamics = Dynamics::new(0.05, 1.0);
        match index {
            0 => thrown(inputs, &plastic, &Statics::new().steps(80)),
            1 => thrown(inputs, &plastic, &dynamics.integrator(LieGroupAlpha::default())),
            2 => thrown(
                inputs,
                &|rod, time| rod.inelastic_law(Viscoelastic::new(time, 2.0.into())),
                &dynamics.integrator(Midpoint),
            ),
            _ => thrown(
                inputs,
                &|rod, time| rod.interpolation(BSpline).damping(time * 0.01),
                &dynamics.integrator(Midpoint),
            ),
        }
    }
    for index in 0..4 {
        let exact = case(index, [Dual64::new(0.8, 1.0), Dual64::new(1.0, 0.5)]).eps;
        let [ahead, behind] = [1e-6, -1e-6].map(|step| case(index, [0.8 + step, 1.0 + 0.5 * step]));
        assert_relative_eq!(exact, (ahead - behind) / 2e-6, max_relative = 1e-4);
    }
}

/// The tip of a cantilever that is dragged over another, from its diameter, the friction and the load.
fn dragged_tip<T: Real>([diameter, friction, load]: [T; 3], analysis: &dyn Analysis<T>) -> T {
    let point = |own: [f64; 3]| own.map(T::from);
    let section = |diameter: T| {
        Section::circle(diameter, Material::from_young(1e9.into(), 0.3.into()).density(1e3.into()))
    };
    let mut model = Model::new();
    let ends = [
        ([-0.33, 0.0, 0.0105], [0.17, 0.0, 0.0105], diameter),
        ([0.03, -0.27, 0.0], [-0.02, 0.23, 0.0], 0.01.into()),
    ];
    let [upper, lower] = ends.map(|(from, to, diameter)| {
        let rod = model
            .rod("rod", Rod::new(Curve::straight(point(from), point(to)), section(diameter)).elements(6));
        model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
        rod
    });
    model.contact("rub", cosserat::model::Contact::between(upper, lower).friction(friction));
    model.load("drag", upper.at(1.0), Force::space([T::zero(), load * 0.8, -load]));
    analysis.solve(&model.build().unwrap()).unwrap().state.pose(upper.at(1.0)).unwrap().position.y
}

#[test]
fn derivatives_pass_through_contact_and_friction() {
    fn analyses<T: Real>() -> [Box<dyn Analysis<T>>; 2] {
        [Box::new(Statics::new().steps(40)), Box::new(Dynamics::new(2e-3, 0.05).fixed_steps())]
    }
    let values = [0.01, 0.2, 0.1];
    for (seeded, kind) in (0..3).flat_map(|seeded| [(seeded, 0), (seeded, 1)]) {
        let scaled = |share: f64| [0, 1, 2].map(|i| values[i] * if i == seeded { share } else { 0.0 });
        let inputs = [0, 1, 2].map(|i| Dual64::new(values[i], scaled(1.0)[i]));
        // The diameter moves the impact. Derivatives follow its true instant, and differences the steps that close in on it.
        let share = if (seeded, kind) == (0, 1) { 5e-3 } else { 1e-3 };
        let [ahead, behind] = [1e-5, -1e-5]
            .map(|step| dragged_tip([0, 1, 2].map(|i| values[i] + scaled(step)[i]), &*analyses()[kind]));
        assert_relative_eq!(
            dragged_tip(inputs, &*analyses()[kind]).eps,
            (ahead - behind) / 2e-5,
            max_relative = share
        );
    }
}
