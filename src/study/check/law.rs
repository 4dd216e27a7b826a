//! The laws of a material law.

use std::f64::consts::TAU;

use nalgebra::{Matrix6, Vector6};

use super::measures::{DIFFERENCES, DROPPED, EXACT, infinity, largest, list, order, random, share, slopes};
use super::report::{Law, Report};
use crate::element::any_law::{AnyLaw, Question, erase_elastic, erase_inelastic};
use crate::element::{InelasticLaw, MaterialLaw, StrainStep};
use crate::linear::eigen::Noise;
use crate::math::{max_abs, split};

const SETTINGS: Law =
    Law { name: "its settings are accepted", limit: 0.0, slip: "its own `check` refuses them" };
const UNSTRESSED: Law = Law {
    name: "no stress without strain",
    limit: EXACT,
    slip: "the first strain is taken for the stretch, though it is the stretch less one",
};
const FINITE: Law = Law {
    name: "finite derivatives where strains vanish",
    limit: 0.0,
    slip: "`sqrt` or `norm` of zero, where it has no derivative; or the infinite duration of statics is divided by itself",
};
const SMALL: Law = Law {
    name: "small strains meet the section's stiffness",
    limit: 1e-4,
    slip: "a factor ½ is missing, a strain is left out or swapped, or variables relax the stiffness that statics needs",
};
const FINITE_DIFFERENCES: Law = Law {
    name: "dual numbers against finite differences",
    limit: 10.0 * DIFFERENCES,
    slip: "a number passes through `value()`, an iteration stops before its derivatives have converged, or long steps are unstable",
};
const GRADIENT: Law =
    Law { name: "the stress is the energy's gradient", limit: 10.0 * DIFFERENCES, slip: DROPPED };
const WORK: Law = Law {
    name: "the energy is the work of the stress",
    limit: 1e-3,
    slip: "the energy jumps from one branch to the next; a later branch lacks what the earlier has stored",
};
const STANDSTILL: Law = Law {
    name: "a step of nothing changes nothing",
    limit: 1e-8,
    slip: "the duration is left out or divided by, or the return stops short of the yield surface",
};
const DISSIPATION: Law = Law {
    name: "variables make no energy",
    limit: 1e-3,
    slip: "a sign is wrong in `evolve`, or the energy does not go with it",
};
const CONVERGENCE: Law = Law {
    name: "shorter steps converge",
    limit: 0.75,
    slip: "the change of the variables is not in proportion to the step, or they start from zero in each",
};
/// The share of the steps with changing variables that end in an elastic range.
const OVERSHOOT: Law = Law {
    name: "a step that yields ends on the yield surface",
    limit: 0.5,
    slip: "the return goes too far, as it does without the hardening in its denominator",
};
/// The distance from one of the power of the duration.
const RATE: Law = Law {
    name: "creep is in proportion to a short duration",
    limit: 0.3,
    slip: "the duration has the wrong power, or stands where its ratio to the law's own time belongs",
};
const MOVES: Law = Law {
    name: "some strain changes the variables",
    limit: 0.0,
    slip: "`evolve` does not write them, or its threshold lies beyond all that was tried, so that nothing of it is checked",
};
const STATICS: Law = Law {
    name: "statics is the limit of slow steps",
    limit: 1e-6,
    slip: "an infinite duration is divided by itself, or long steps overshoot, as the trapezoidal rule's do",
};

/// A law may have constants with units, so these sizes of the stiffness, of the strains and of time are all tried.
const STIFFNESSES: [f64; 3] = [1.0, 1e4, 1e8];
/// Each is the size of γ and that of κ, which is large in a thin wire.
const STRAINS: [[f64; 2]; 5] = [[SLIGHT; 2], [1e-2; 2], [0.3; 2], [0.05, 10.0], [0.05, 300.0]];
const PERIODS: [f64; 6] = [1e-3, 0.1, 10.0, 1e3, 1e6, f64::INFINITY];
/// A strain that lies in every law's range.
const SLIGHT: f64 = 1e-4;
/// A duration is short once it changes the variables by this share of what any does.
const SHORT: f64 = 1e-5;
/// The share of a step by which it is continued.
const ONWARD: f64 = 1e-5;
/// A strain at which every law is still linear.
const TINY: f64 = 1e-16;
/// The steps of the coarsest cycle of strain. The others have 4 and 16 times as many.
const STEPS: usize = 16;
/// The share of a step by which derivatives are taken beyond its end.
const BESIDE: f64 = 0.137;
/// Cycles that differ by less than this share of the stress have converged.
const CONVERGED: f64 = 1e-3;

/// Checks that there is no stress without strain, that small strains meet the section's stiffness, that the derivatives are
/// finite where strains vanish, dual numbers against finite differences, and that the energy does not jump.
pub fn law(name: &str, law: impl MaterialLaw) -> Report {
    any_law(name, &*erase_elastic(law))
}

/// Checks what [`law`] does, with the consistent tangent. In cycles of strain of many sizes and periods, a step of nothing must
/// change nothing, the variables must make no energy, shorter steps must converge, and a step that yields must end on the yield
/// surface. Creep must be in proportion to a short duration.
pub fn inelastic_law(name: &str, law: impl InelasticLaw) -> Report {
    any_law(name, &*erase_inelastic(law))
}

/// A law at a point, and what it remembers there.
#[derive(Clone)]
struct Point<'a> {
    law: &'a dyn AnyLaw<f64>,
    stiffness: &'a Matrix6<f64>,
    strain: Vector6<f64>,
    variables: Vec<f64>,
}

impl Point<'_> {
    fn question(&self, after: Vector6<f64>, duration: f64) -> Question<'_, f64> {
        let step = StrainStep::new(self.strain, after, duration);
        Question { step, stiffness: self.stiffness, variables: &self.variables, is_mean: false }
    }

    fn stress(&self, after: Vector6<f64>, duration: f64) -> Vector6<f64> {
        self.law.stress(&self.question(after, duration))
    }

    fn evolved(&self, after: Vector6<f64>, duration: f64) -> Vec<f64> {
        self.law.evolved(&self.question(after, duration))
    }

    fn advance(&mut self, after: Vector6<f64>, duration: f64) {
        (self.variables, self.strain) = (self.evolved(after, duration), after);
    }

    /// For each variable, whether a slow change of the strain changes it.
    fn yields_to(&self, change: Vector6<f64>) -> Vec<bool> {
        self.evolved(self.strain + change, f64::INFINITY)
            .iter()
            .zip(&self.variables)
            .map(|(a, b)| a != b)
            .collect()
    }

    fn describe(&self, after: &Vector6<f64>, duration: f64) -> String {
        let own =
            format!("the strain {} and the stiffnesses {}", list(after), list(&self.stiffness.diagonal()));
        if self.variables.is_empty() {
            return own;
        }
        format!(
            "{own}, after a time of {duration:.1e} from {} with the variables {}",
            list(&self.strain),
            list(&self.variables)
        )
    }
}

pub(crate) fn any_law(name: &str, law: &dyn AnyLaw<f64>) -> Report {
    let (mut report, mut noise) = (Report::new("law", name), Noise::new(17));
    let mut has_moved = false;
    for scale in STIFFNESSES {
        let coupling = Matrix6::from_fn(|_, _| 0.05 * noise.next());
        let stiffness = &((Matrix6::from_diagonal(&[9.0, 3.0, 4.0, 1.0, 1.5, 2.0].into())
            + coupling
            + coupling.transpose())
            * scale);
        if let Err(error) = law.check(stiffness) {
            report.measure_solved(&SETTINGS, Err(error), || "a coupled stiffness".into());
            return report;
        }
        let virgin =
            Point { law, stiffness, strain: Vector6::zeros(), variables: vec![0.0; law.variables()] };
        measure_small_strains(&mut report, &virgin);
        for sizes in STRAINS {
            let axes =
                [0, 1].map(|_| random::<6>(&mut noise).component_mul(&Vector6::from_fn(|i, _| sizes[i / 3])));
            measure_derivatives(&mut report, &virgin, axes[0], f64::INFINITY);
            if law.variables() == 0 {
                measure_work(&mut report, &virgin, axes[0]);
            }
            for period in PERIODS.into_iter().filter(|_| law.variables() > 0) {
                measure_cycles(&mut report, &virgin, axes, period);
            }
            measure_rate(&mut report, &virgin, axes[0]);
            has_moved |=
                axes.iter().flat_map(|&own| [own, -own]).any(|own| virgin.yields_to(own).contains(&true));
        }
    }
    if law.variables() > 0 {
        let state = || format!("strains up to {} and curvatures up to {}", STRAINS[2][0], STRAINS[4][1]);
        report.measure(&MOVES, f64::from(u8::from(!has_moved)), state);
    }
    report
}

fn measure_small_strains(report: &mut Report, point: &Point) {
    let (zero, slow, size) = (Vector6::zeros(), f64::INFINITY, largest(point.stiffness));
    let tangent = |strain: Vector6<f64>| point.law.tangent(&point.question(strain, slow));
    for strain in (0..6).map(|i| Vector6::ith(i, SLIGHT)).chain([zero]) {
        report.measure(&FINITE, infinity(tangent(strain).iter().copied()), || point.describe(&strain, slow));
    }
    // One slip should fail one law.
    let stress = point.stress(zero, slow);
    if !stress.sum().is_finite() {
        report.measure(&FINITE, f64::INFINITY, || point.describe(&zero, slow));
        return;
    }
    report.measure(&UNSTRESSED, largest(&stress) / size, || point.describe(&zero, slow));
    // One side is enough, so that a rope may go slack.
    let [ahead, behind] =
        [TINY, -TINY].map(|tiny| share(&tangent(Vector6::repeat(tiny)), point.stiffness, 0.0));
    report.measure(&SMALL, ahead.min(behind), || point.describe(&zero, slow));
}

/// Strains outside the law's range are passed over.
fn measure_derivatives(report: &mut Report, point: &Point, strain: Vector6<f64>, duration: f64) {
    let (question, halves) = (point.question(strain, duration), split(&strain));
    let sizes = Vector6::from_fn(|i, _| if i < 3 { halves.0.amax() } else { halves.1.amax() });
    let (size, shifted) = (largest(&strain), |shift: &Vector6<f64>| strain + shift.component_mul(&sizes));
    let (stress, variables) = (point.law.stress(&question), point.law.evolved(&question));
    if !point.law.energy(&question).is_finite() && size > SLIGHT {
        return;
    }
    let state = || point.describe(&strain, duration);
    let energy =
        |shift: &Vector6<f64>| [point.law.stored(&shifted(shift), point.stiffness, &variables)].into();
    // An energy may be a difference of terms as large as the stiffness.
    let round_off = f64::EPSILON / (DIFFERENCES * size * DIFFERENCES) * largest(point.stiffness);
    let gradient = slopes::<1>(energy).transpose().component_div(&sizes);
    report.measure(&GRADIENT, share(&stress, &gradient, round_off), state);
    let differences = slopes(|shift| point.stress(shifted(shift), duration))
        * Matrix6::from_diagonal(&sizes.map(f64::recip));
    report.measure(
        &FINITE_DIFFERENCES,
        share(&point.law.tangent(&question), &differences, largest(point.stiffness)),
        state,
    );
}

/// Along the straight way to a strain. What the stress changes within a part is allowed for, so kinks and steep laws pass.
fn measure_work(report: &mut Report, point: &Point, strain: Vector6<f64>) {
    const PARTS: u32 = 64;
    let width = f64::from(PARTS).recip();
    let sample = |k: u32| {
        let question = point.question(strain * (f64::from(k) * width), f64::INFINITY);
        [point.law.energy(&question), point.law.stress(&question).dot(&strain) * width]
    };
    let all: Vec<_> = (0..=PARTS).map(sample).take_while(|own| (own[0] + own[1]).is_finite()).collect();
    let size = max_abs(all.iter().map(|own| own[1] / width)).max(f64::MIN_POSITIVE);
    let jump = |pair: &[[f64; 2]]| {
        ((pair[1][0] - pair[0][0] - pair[0][1].midpoint(pair[1][1])).abs() - (pair[1][1] - pair[0][1]).abs())
            / size
    };
    report.measure(&WORK, all.windows(2).map(jump).fold(0.0, f64::max), || {
        point.describe(&strain, f64::INFINITY)
    });
}

fn difference(ours: &[f64], other: &[f64]) -> f64 {
    max_abs(ours.iter().zip(other).map(|(a, b)| a - b))
}

/// Takes one step in ever shorter times, so the law's own time does not matter.
fn measure_rate(report: &mut Report, point: &Point, strain: Vector6<f64>) {
    let sudden = point.evolved(strain, 0.0);
    let durations = (-20..=15).rev().map(|power| 10f64.powi(power));
    let changes: Vec<_> =
        durations.map(|own| (own, difference(&point.evolved(strain, own), &sudden))).collect();
    let most = max_abs(changes.iter().map(|own| own.1));
    if most > EXACT * max_abs(sudden.iter().copied()) {
        let is_last = |pair: &&[(f64, f64)]| pair[0].1 >= SHORT * most && pair[1].1 < SHORT * most;
        let pair = changes.windows(2).find(is_last).unwrap_or(&changes[changes.len() - 2..]);
        let defect = (order([pair[0].1, pair[1].1], 10.0) - 1.0).abs();
        report.measure(&RATE, defect, || point.describe(&strain, pair[1].0));
    }
}

/// One and a quarter turns round an ellipse with these `axes`, which passes through zero.
fn measure_cycles(report: &mut Report, virgin: &Point, axes: [Vector6<f64>; 2], period: f64) {
    let scale = largest(&(virgin.stiffness * axes[0]));
    let state = || {
        format!(
            "a cycle of the period {period:.0e} through {}",
            virgin.describe(&(axes[0] + axes[1]), period)
        )
    };
    // For each variable, the steps that changed it, and those of them that ended where it stands still.
    let mut counts = vec![[0.0; 2]; virgin.variables.len()];
    let ends = [1, 4, 16].map(|times| {
        let (mut point, steps, mut lost) = (virgin.clone(), times * STEPS, 0.0);
        for k in 1..=steps + steps / 4 {
            let ((sin, cos), duration) = ((TAU * k as f64 / steps as f64).sin_cos(), period / steps as f64);
            let strain = axes[0] * sin + axes[1] * (1.0 - cos);
            if times == 1 && k.is_multiple_of(5) {
                // The second turn comes to the very strains of the first, at which a law that remembers its peak has a kink.
                measure_derivatives(report, &point, strain + (strain - point.strain) * BESIDE, duration);
            }
            lost += point.law.dissipation(&point.question(strain, duration));
            let (change, has_yielded) = (strain - point.strain, point.yields_to(strain - point.strain));
            point.advance(strain, duration);
            if times == 1 {
                let [again, onward] = [change, change * ONWARD].map(|own| point.yields_to(own));
                // One that has reached its end changes in no further step.
                for i in (0..counts.len()).filter(|&i| has_yielded[i] && again[i]) {
                    counts[i] = [counts[i][0] + 1.0, counts[i][1] + f64::from(u8::from(!onward[i]))];
                }
            }
        }
        (point, lost)
    });
    let stress = |point: &Point| point.stress(point.strain, 0.0);
    let [coarse, middle, fine] = ends.each_ref().map(|(point, _)| stress(point));
    let (point, lost) = &ends[2];
    if !fine.sum().is_finite() && largest(&axes[0]) > SLIGHT {
        return;
    }
    let change = difference(&point.evolved(point.strain, 0.0), &point.variables);
    let size = max_abs(point.variables.iter().copied().chain([f64::MIN_POSITIVE]));
    report.measure(&STANDSTILL, change / size, || point.describe(&point.strain, 0.0));
    report.measure(&DISSIPATION, -lost / (scale * largest(&axes[0])), state);
    // In time, steps far longer than the law's own need not show convergence yet.
    if period.is_infinite() {
        let [first, second] = [coarse - middle, middle - fine].map(|change| largest(&change) / scale);
        report.measure(&CONVERGENCE, if second < CONVERGED { 0.0 } else { second / first }, state);
        report.measure(&OVERSHOOT, max_abs(counts.iter().map(|[all, still]| still / (all + 1.0))), state);
    }
    let [long, slow] = [f64::MAX.cbrt(), f64::INFINITY].map(|duration| point.stress(axes[1], duration));
    report.measure(&STATICS, share(&slow, &long, scale), || point.describe(&axes[1], f64::INFINITY));
}
