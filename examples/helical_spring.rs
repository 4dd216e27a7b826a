//! The paper's first experiment: a ten-coil spring pulled almost straight. SI units.

use cosserat::prelude::*;

fn main() -> Result<(), Error> {
    let wire = Section::circle(1e-3, Material::from_young(1e11, 0.2));
    let helix = Curve::helix(10e-3, 5e-3, 10.0);

    let mut model = Model::new();
    let spring = model.rod("spring", Rod::new(helix, wire).elements(75).reference(Reference::Fit));
    model.joint("clamp", Point::Ground, spring.at(0.0), Joint::rigid());
    model.load("pull", spring.at(1.0), Force::space([0.0, 0.0, 100.0]));

    let mut run = Statics::new().steps(20).start(&model.build()?)?;
    while let Some(state) = run.advance()? {
        let tip = state.pose(spring.at(1.0))?.position;
        println!("{:5.1} N  z = {:.4} m", 100.0 * state.time(), tip.z);
    }
    Ok(())
}
