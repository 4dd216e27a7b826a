//! Tunes the Wilberforce bob's radius, by exact gradients, until the beat is complete.
//!
//! The beat is complete when the bounce dies out altogether while the bob twists. So this minimises
//! the bounce's mean square speed over the period in which it is weakest.

use cosserat::prelude::*;

const STEP: f64 = 5e-3;
/// The steps in one period of the bounce.
const PERIOD: usize = 80;

/// The weakest period's share of the first one's bounce, with its derivative by the radius.
fn leftover(radius: f64) -> Result<Dual64, Error> {
    // Constants, and the one variable.
    let (c, radius) = (Dual64::from, Dual64::from(radius).derivative());
    let wire = Section::circle(c(1e-3), Material::from_shear(c(81e9), c(0.23)).density(c(7850.0)));
    let coils = Rod::new(Curve::helix(c(16e-3), c(1e-3), c(3.0)), wire).elements(18).weightless();
    let cylinder = Body::solid(Solid::Cylinder { radius, height: c(36e-3) }, c(7850.0));

    let mut model = Model::new();
    let spring = model.rod("spring", coils);
    let bob = model.body("bob", cylinder.at([0.0, 0.0, -18.5e-3].map(c)));
    model.joint("ceiling", Point::Ground, spring.at(1.0), Joint::rigid());
    model.joint("hook", bob, spring.at(0.0), Joint::rigid());
    model.gravity([0.0, 0.0, -9.81].map(c));

    let mut squares = Vec::new();
    Dynamics::new(STEP, 3.0).fixed_steps().start(&model.build()?)?.finish(|state| {
        squares.push(state.motion(bob)?.velocity.z.powi(2));
        Ok(())
    })?;
    let periods: Vec<Dual64> = squares.windows(PERIOD).map(|period| period.iter().sum()).collect();
    Ok(periods.iter().fold(periods[0], |least, &period| if period < least { period } else { least })
        / periods[0])
}

fn main() -> Result<(), Error> {
    // The secant method on the derivative, from the paper's radius and a slightly smaller one.
    let (mut last, mut radius) = ((0.0228, leftover(0.0228)?.eps), 0.023);
    println!("radius/mm  bounce left  its derivative by mm");
    for _ in 0..12 {
        let share = leftover(radius)?;
        println!("{:9.4}  {:10.3}%  {:+.2e}", radius * 1e3, share.re * 100.0, share.eps * 1e-3);
        let change = (-share.eps * (radius - last.0) / (share.eps - last.1)).clamp(-3e-4, 3e-4);
        (last, radius) = ((radius, share.eps), radius + change);
        if change.abs() < 1e-6 {
            break;
        }
    }
    Ok(())
}
