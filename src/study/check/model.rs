//! A whole model's tangent.

use super::measures::{DROPPED, ROOT};
use super::report::{Law, Report};
use crate::discrete::check::{Piece, Test, blame_not_finite, check_tangent, culprit, key};
use crate::model::State;

const FINITE: Law = Law { name: "plug-ins are finite before the shake", limit: 0.0, slip: ROOT };
const LAWS: [(Test, Law); 4] = [
    (
        Test::Duals,
        Law {
            name: "tangent against dual numbers",
            limit: Test::Duals.limit(),
            slip: "a linearisation that was overridden for speed does not match the values",
        },
    ),
    (
        Test::Differences,
        Law { name: "tangent against finite differences", limit: Test::Differences.limit(), slip: DROPPED },
    ),
    (
        Test::Declarations,
        Law {
            name: "loads read only what they declare",
            limit: Test::Declarations.limit(),
            slip: "a load that says it does not follow the pose is given the identity",
        },
    ),
    (
        Test::Orientation,
        Law {
            name: "coordinates turn as the unknowns say",
            limit: Test::Orientation.limit(),
            slip: "the kinematic equation or the implicit step does not match the matrix; check the orientation",
        },
    ),
];

/// Holds the assembled tangent to dual numbers and to differences, in statics and in time steps of many sizes, and names each
/// rod, body, joint and load that is off. The `state` is shaken first, so that no term vanishes by symmetry.
pub fn model(name: &str, state: &State) -> Report {
    let (mut report, system) = (Report::new("model", name), &state.system.0);
    let mut loaded = state.configuration.clone();
    // An actuator that rises with t does nothing at the start.
    loaded.clock.time = loaded.clock.time.max(f64::EPSILON);
    let blame = blame_not_finite(system, &loaded);
    report.measure(&FINITE, f64::from(u8::from(blame.is_some())), || blame.unwrap_or_default());
    let flaws = check_tangent(system, &state.configuration).0;
    for (test, law) in &LAWS {
        let mut off: Vec<String> = Vec::new();
        report.measure(law, 0.0, String::new);
        for (&(_, piece), (defect, place)) in flaws.iter().filter(|((own, _), _)| own == test) {
            // The whole is off as a matter of course if a piece is.
            if piece != Piece::Whole || off.is_empty() {
                let culprit = culprit(system, piece, None).filter(|_| *test != Test::Orientation);
                let state = || format!("{}: {place}", culprit.clone().unwrap_or_else(|| key(system, piece)));
                report.measure(law, *defect, state);
                off.extend((*defect > law.limit).then(|| key(system, piece)));
            }
        }
        off.dedup();
        if !off.is_empty() {
            report.measure(law, 0.0, String::new).note = format!("off: {}", off.join(", "));
        }
    }
    report
}
