//! The paper's second experiment: a cylinder on a spring beats between bouncing and twisting. SI units.

use cosserat::math::so3;
use cosserat::prelude::*;

fn main() -> Result<(), Error> {
    let wire = Section::circle(1e-3, Material::from_shear(81e9, 0.23).density(7850.0));
    let coils = Rod::new(Curve::helix(16e-3, 1e-3, 3.0), wire).elements(18).reference(Reference::Fit);
    let cylinder = Body::solid(Solid::Cylinder { radius: 23e-3, height: 36e-3 }, 7850.0);

    let mut model = Model::new();
    let spring = model.rod("spring", coils.weightless());
    let bob = model.body("bob", cylinder.at([0.0, 0.0, -18.5e-3]));
    model.joint("ceiling", Point::Ground, spring.at(1.0), Joint::rigid());
    model.joint("hook", bob, spring.at(0.0), Joint::rigid());
    model.gravity([0.0, 0.0, -9.81]);

    let mut run = Dynamics::new(5e-3, 8.0).integrator(GeneralizedAlpha::new(0.8)).start(&model.build()?)?;
    println!("t,z,alpha");
    while let Some(state) = run.advance()? {
        let pose = state.pose(bob)?;
        println!("{},{:.6},{:.5}", state.time(), pose.position.z, so3::angles(&pose.rotation)[0]);
    }
    Ok(())
}
