//! Obstacles and laws of the user's, and their checks.

use cosserat::contact::{ContactLaw, Cylinder, Firm, Obstacle, Pairing, Sphere};
use cosserat::study::check;

use super::*;
use crate::common::*;

/// A force per length and overlap; with a slip, if that is not zero.
struct Bed(f64, u8);

impl ContactLaw for Bed {
    fn force<S: Real>(&self, overlap: S, pairing: &Pairing<S>) -> S {
        let force = overlap * pairing.length * self.0;
        match self.1 {
            0 => force,
            1 => force + 1.0,
            2 => -force,
            _ => force * overlap.value(),
        }
    }
}

/// A unit ball with a slip.
struct Ball(u8);

impl Obstacle for Ball {
    fn distance<S: Real>(&self, point: &Vector3<S>) -> S {
        let square = point.dot(point);
        match self.0 {
            0 => square - 1.0,
            1 => (square.sqrt() - 1.0).abs(),
            2 => square / square.value().sqrt() - 1.0,
            _ => square.sqrt() - 1.0,
        }
    }

    fn depth(&self) -> f64 {
        if self.0 == 3 { f64::INFINITY } else { 1.0 }
    }
}

#[test]
fn the_checks_pass_the_built_ins_and_catch_slips() {
    let reports = [
        check::obstacle("plane", Plane::new([0.0, 0.0, 0.1], [1.0, 2.0, 3.0]), 1.0),
        check::obstacle("ball", Sphere::new([0.0; 3], 0.5), 1.0),
        check::obstacle("tube", Cylinder::new([0.0; 3], [1.0, 1.0, 0.0], 0.5).inside(), 1.0),
        check::obstacle("box", Solid::Box { size: [0.6, 0.9, 1.2] }, 0.7),
        check::obstacle("can", Solid::Cylinder { radius: 0.4, height: 1.0 }, 0.7),
        check::contact_law("firm", Firm),
        check::contact_law("bed", Bed(1e6, 0)),
    ];
    reports.iter().for_each(|report| assert!(report.passed(), "{report}"));
    for (slip, law) in
        (0..).zip(["rises by one", "negative just under", "finite differences", "stated depth"])
    {
        assert_mentions(&check::obstacle("ball", Ball(slip), 2.0).failures().concat(), &[law]);
    }
    for (slip, law) in (1..).zip(["without overlap", "rises", "finite differences"]) {
        assert_mentions(&check::contact_law("bed", Bed(1e6, slip)).failures().concat(), &[law]);
    }
}

#[test]
fn a_soft_law_is_an_elastic_foundation() {
    let (mut model, bed) = (Model::new(), 2e4);
    let rod = model
        .rod("rod", Rod::new(Curve::straight([0.0, 0.0, 0.005], [1.0, 0.0, 0.005]), wire(0.01)).elements(40));
    let floor = model.obstacle("floor", Plane::new([0.0; 3], [0.0, 0.0, 1.0]));
    model.contact("rest", Contact::between(rod, floor).law(Bed(bed, 0)));
    model.gravity(GRAVITY);
    let weight = 9.81 * wire(0.01).inertia().unwrap().mass;
    verify_share("soft bed", 0.005 - position(&solve(&model).state, rod.at(0.5)).z, weight / bed, 5e-3);
}

struct Broken;

impl Obstacle for Broken {
    fn distance<S: Real>(&self, point: &Vector3<S>) -> S {
        (point.z - 1.0).sqrt()
    }

    fn depth(&self) -> f64 {
        f64::INFINITY
    }
}

#[test]
fn an_obstacle_that_is_not_finite_is_named() {
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), wire(0.01)).elements(4));
    let broken = model.obstacle("broken", Broken);
    model.contact("stop", Contact::between(rod, broken));
    model.gravity(GRAVITY);
    assert_mentions(
        &refusal(Statics::new().solve(&model.build().unwrap())),
        &["Broken", "contact.stop", "not finite"],
    );
}
