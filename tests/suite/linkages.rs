//! Mechanisms of rigid and of elastic links: they hang down, and keep their assembly.

use crate::common::*;

fn bead(position: Vector3<f64>) -> Body {
    Body::solid(Solid::Sphere { radius: 1e-3 }, 7850.0).at(position)
}

#[test]
fn small_bobs_on_long_arms_hang_straight_down() {
    for (links, joint) in
        [(1, Joint::revolute(Vector3::y())), (1, Joint::spherical()), (30, Joint::spherical())]
    {
        let (mut model, mut last, arm) = (Model::new(), Point::Ground, Vector3::new(1.0, 0.0, 3f64.sqrt()));
        for link in 0..links {
            let (name, top) = (link.to_string(), arm * f64::from(link));
            let bob = model.body(&name, bead(top + arm));
            model.joint(&name, last, bob, joint.clone().at(top));
            last = bob.into();
        }
        model.gravity(GRAVITY);
        let solution = solve(&model);
        assert_eq!(solution.record.warnings, []);
        verify_vector(
            "hanging bobs",
            position(&solution.state, last),
            [0.0, 0.0, -2.0 * f64::from(links)],
            1e-8,
        );
    }
}

/// A link between two points of the plane, and its two ends.
fn link(model: &mut Model, name: &str, [from, to]: [Vector3<f64>; 2], is_elastic: bool) -> [Point; 2] {
    if is_elastic {
        let rod = model.rod(name, Rod::new(Curve::straight(from, to), steel(0.02)).elements(1));
        return [rod.at(0.0), rod.at(1.0)];
    }
    [model.body(name, bead(to)).into(); 2]
}

#[test]
fn random_linkages_that_nearly_fold_keep_their_assembly() {
    let mut random = random(0x11c);
    for case in 0..24 {
        let (crank, excess) = (1.0 + 0.5 * random(), 10f64.powf(-2.5 + 1.5 * random()));
        let (angle, is_elastic, is_four_bar) = (8.0 + 4.0 * random(), case % 4 >= 2, case % 2 == 1);
        let pin = |angle: f64| Vector3::new(angle.cos(), angle.sin(), 0.0) * crank;
        // A four-bar's rocker is as long as its coupler, and the two just span the farthest place of the pin.
        let pivot = Vector3::x() * 4.0;
        let coupler = (1.0 + excess) * if is_four_bar { 0.5 * (4.0 + crank) } else { crank };
        let wrist = |angle: f64| match pin(angle) {
            pin if is_four_bar => {
                let half = 0.5 * (pivot - pin);
                pin + half
                    + Vector3::z().cross(&half) * (coupler * coupler / half.norm_squared() - 1.0).sqrt()
            }
            pin => Vector3::x() * (pin.x + (coupler * coupler - pin.y * pin.y).sqrt()),
        };

        let mut model = Model::new();
        let [hub, tip] = link(&mut model, "crank", [Vector3::zeros(), pin(0.0)], is_elastic);
        let [near, far] = link(&mut model, "coupler", [pin(0.0), wrist(0.0)], is_elastic);
        model.joint("motor", Point::Ground, hub, Joint::rigid().at([0.0; 3]).turn([0.0, 0.0, angle]));
        model.joint("pin", tip, near, Joint::revolute(Vector3::z()).at(pin(0.0)));
        let follower = if is_four_bar {
            let [foot, head] = link(&mut model, "rocker", [pivot, wrist(0.0)], is_elastic);
            model.joint("pivot", Point::Ground, foot, Joint::revolute(Vector3::z()).at(pivot));
            head
        } else {
            let slider = model.body("slider", bead(wrist(0.0)));
            model.joint("guide", Point::Ground, slider, Joint::prismatic(Vector3::x()));
            slider.into()
        };
        model.joint("wrist", follower, far, Joint::holding(&[Direction::X, Direction::Y]).at(wrist(0.0)));
        let statics = if case % 3 == 0 { Statics::new().steps(1) } else { Statics::new() };
        let solution = statics.solve(&model.build().unwrap()).unwrap();
        assert!(
            (position(&solution.state, far) - wrist(angle)).norm() < 1e-7,
            "case {case}, excess {excess}"
        );
        assert_eq!(solution.record.warnings, [], "case {case}");
    }
}
