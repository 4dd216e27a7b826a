//! The candidates of a scorecard.

use crate::element::Method;
use crate::error::{Error, Result};
use crate::io::input::file::words::{same_word, unknown};
use crate::study::{Candidate, Registry};

/// The degrees that papers compare.
const DEGREES: [usize; 3] = [1, 2, 3];
/// What ends the name of an interpolation in the Galerkin element, and its degree there.
const GALERKIN: (&str, usize) = ("+galerkin", 2);
/// Those that are entered so unasked. Others may need dual numbers of dual numbers, and minutes.
const QUICK: [&str; 4] = ["r12", "se3", "quaternion", "r3-so3"];

pub(super) struct Entries {
    pub in_space: Vec<Candidate>,
    pub in_time: Vec<Candidate>,
}

impl Entries {
    pub fn new(registry: &Registry, chosen: &[String]) -> Result<Self> {
        // Each with whether it is entered unasked.
        let mut in_space = Vec::new();
        for (name, formulation) in registry.formulations() {
            let mut degrees = DEGREES.map(|degree| formulation.nearest_degree(degree)).to_vec();
            degrees.dedup();
            let own = |name: &str, degree: usize| {
                Candidate::new(name).formulation(formulation.clone()).degree(degree)
            };
            in_space.extend(degrees.into_iter().map(|degree| (own(name, degree), true)));
            let galerkin = own(&format!("{name}{}", GALERKIN.0), formulation.nearest_degree(GALERKIN.1));
            in_space.extend(
                formulation
                    .galerkin()
                    .is_some()
                    .then(|| (galerkin.method(Method::Galerkin), QUICK.contains(&name))),
            );
        }
        // An integrator goes with quaternions, and an orientation with generalized-alpha, as the problems have them.
        let integrators = registry.schemes().map(|(name, own)| Candidate::new(name).scheme(own.clone()));
        let orientations =
            registry.parametrizations().map(|(name, own)| Candidate::new(name).parametrization(own.clone()));
        let in_time: Vec<_> = integrators.chain(orientations).map(|own| (own, true)).collect();

        let mut known: Vec<&str> =
            in_space.iter().chain(&in_time).map(|(own, _)| own.name.as_str()).collect();
        known.dedup();
        if let Some(name) = chosen.iter().find(|name| !known.iter().any(|known| same_word(known, name))) {
            return Err(Error::invalid("scorecard", unknown("name", name, &known)));
        }
        let is_entered = |(own, is_unasked): &(Candidate, bool)| {
            if chosen.is_empty() { *is_unasked } else { chosen.iter().any(|name| same_word(name, &own.name)) }
        };
        let [in_space, in_time] =
            [in_space, in_time].map(|all| all.into_iter().filter(is_entered).map(|own| own.0).collect());
        Ok(Self { in_space, in_time })
    }
}
