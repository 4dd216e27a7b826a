//! A part of your own, as a `Term`: a beam on a hysteretic isolator, in every analysis, and saved and resumed.

mod part;

use cosserat::prelude::*;
use part::Isolator;

fn main() -> Result<(), Error> {
    let section = Section::circle(0.02, Material::from_young(200e9, 0.3).density(7800.0));
    let mut model = Model::new();
    let beam = model.rod("beam", Rod::new(Curve::straight([0.0; 3], [1.0, 0.0, 0.0]), section));
    model.joint("clamp", Point::Ground, beam.at(0.0), Joint::rigid());
    let isolator = Isolator { mount: 4e4, mass: 0.5, centring: 2e3, sticking: 3e4, limit: 20.0 }.add_to(
        &mut model,
        "isolator",
        beam.at(1.0),
    );
    println!("modes: {:.2} Hz", Modes::new(2).solve(&model.build()?)?.modes[1].frequency);

    let mut column = model.clone();
    column.load("thrust", beam.at(1.0), Force::space([-1.0, 0.0, 0.0]));
    println!("buckling: {:.0} N", Buckling::new(2).solve(&column.build()?)?.modes[1].load_factor);

    model.load("push", beam.at(1.0), Force::space([0.0, 0.0, 60.0]));
    let system = model.build()?;
    for (name, analysis) in [("statics", &Statics::new() as &dyn Analysis), ("arc length", &ArcLength::new())]
    {
        println!(
            "{name}: it has slipped by {:.5} m",
            analysis.solve(&system)?.state.term_variables(isolator)?[0]
        );
    }

    let dynamics = Dynamics::new(1e-3, 0.2);
    let mut run = dynamics.start(&system)?;
    while run.advance()?.is_some_and(|state| state.time() < 0.1) {}
    let end = dynamics.start(&system)?.restore(&run.checkpoint())?.finish(|_| Ok(()))?;
    println!("dynamics: it has taken {:.4} J", end.record.energy.map_or(0.0, |energy| energy.dissipated));
    Ok(())
}
