//! Checks three new formulations, and ranks them beside the built-ins.

#[path = "plugins/bdf2.rs"]
mod bdf2;
#[path = "plugins/cayley.rs"]
mod cayley;
#[path = "plugins/relative.rs"]
mod relative;

use cosserat::prelude::*;
use cosserat::study::{Candidate, Comparison, check};
use {bdf2::Bdf2, cayley::Cayley, relative::Relative};

fn main() -> Result<(), Error> {
    for report in [
        check::orientation("cayley", &Cayley),
        check::interpolation("relative", Relative),
        check::integrator("bdf2", Bdf2),
    ] {
        println!("{report}\n");
        assert!(report.passed());
    }

    // A quarter circle that falls out of its plane.
    let section = Section::diagonal([1e3, 1e3, 1e3, 1.0, 1.0, 1.0]).mass(1.0, [0.02, 0.01, 0.01]);
    let mut model = Model::new();
    let rod = model.rod("arc", Rod::new(Curve::arc(1.0, 1.57), section).elements(6).damping(0.01));
    model.joint("clamp", Point::Ground, rod.at(0.0), Joint::rigid());
    model.gravity([0.0, 0.0, -3.0]);

    let in_space = Comparison::statics(&model, Statics::new())
        .candidate(Candidate::new("r12"))
        .candidate(Candidate::new("relative").interpolation(Relative))
        .candidate(Candidate::new("relative").interpolation(Relative).degree(3));
    println!("{}\n", in_space.run()?);

    let in_time = Comparison::dynamics(&model, Dynamics::new(0.02, 1.0))
        .in_time()
        .candidate(Candidate::new("generalized-alpha"))
        .candidate(Candidate::new("cayley").orientation(Cayley))
        .candidate(Candidate::new("bdf2").integrator(Bdf2));
    println!("{}", in_time.run()?);
    Ok(())
}
