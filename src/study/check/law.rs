//! The laws of a material law.

use std::f64::consts::TAU;

use nalgebra::{Matrix6, Vector6};

use super::measures::{DIFFERENCES, DROPPED, EXACT, ROOT, infinity, largest, list, random, share, slopes};
use super::report::{Law, Report};
use crate::element::any_law::{AnyLaw, Question, erase_elastic, erase_inelastic};
use crate::element::{InelasticLaw, MaterialLaw, StrainStep};
use crate::linear::eigen::Noise;
use crate::math::max_abs;

const SETTINGS: Law =
    Law { name: "its settings are accepted", limit: 0.0, slip: "its own `check` refuses them" };
const UNSTRESSED: Law = Law {
    name: "no stress without strain",
    limit: EXACT,
    slip: "the first strain is taken for the stretch, though it is the stretch less one",
};
const FINITE: Law = Law { name: "finite derivatives where strains vanish", limit: 0.0, slip: ROOT };
const SMALL: Law = Law {
    name: "small strains meet the section's stiffness",
    limit: 1e-4,
    slip: "a factor ½ is missing, a strain or a coupling is left out, or two strains are swapped",
};
const FINITE_DIFFERENCES: Law = Law {
    name: "dual numbers against finite differences",
    limit: 10.0 * DIFFERENCES,
    slip: "a number passes through `value()`, or an iteration stops before its derivatives have converged",
};
const GRADIENT: Law =
    Law { name: "the stress is the energy's gradient", limit: 10.0 * DIFFERENCES, slip: DROPPED };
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
const STATICS: Law = Law {
    name: "statics is the limit of slow steps",
    limit: 1e-6,
    slip: "an infinite duration is divided by itself or multiplied by zero",
};

/// A law may have constants with units, so these sizes of the stiffness, of the strains and of time are all tried.
const STIFFNESSES: [f64; 3] = [1.0, 1e4, 1e8];
const STRAINS: [f64; 3] = [1e-4, 1e-2, 0.3];
const PERIODS: [f64; 5] = [1e-3, 0.1, 10.0, 1e3, f64::INFINITY];
/// A strain at which every law is still linear.
const TINY: f64 = 1e-16;
/// The steps of the coarsest cycle of strain. The others have 4 and 16 times as many.
const STEPS: usize = 16;
/// Cycles that differ by less than this share of the stress have converged.
const CONVERGED: f64 = 1e-3;

/// Checks that there is no stress without strain, that small strains meet the section's stiffness, that the derivatives are
/// finite where strains vanish, and dual numbers against finite differences.
pub fn law(name: &str, law: impl MaterialLaw) -> Report {
    any_law(name, &*erase_elastic(law))
}

/// Checks what [`law`] does, with the consistent tangent. In cycles of strain of many sizes and periods, a step of nothing must
/// change nothing, the variables must make no energy, and shorter steps must converge.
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

    fn advance(&mut self, after: Vector6<f64>, duration: f64) {
        (self.variables, self.strain) = (self.law.evolved(&self.question(after, duration)), after);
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
    for scale in STIFFNESSES {
        let coupling = Matrix6::from_fn(|_, _| 0.05 * noise.next());
        let stiffness = &((Matrix6::from_diagonal(&[9.0, 3.0, 4.0, 1.0, 1.5, 2.0].into())
            + coupling
            + coupling.transpose())
            * scale);
        if let Err(error) = law.check(stiffness) {
            report.measure_solved(&SETTINGS, Err(error), || "a coupled stiffness".into());
            break;
        }
        let virgin =
            Point { law, stiffness, strain: Vector6::zeros(), variables: vec![0.0; law.variables()] };
        measure_small_strains(&mut report, &virgin);
        for size in STRAINS {
            let axes = [0, 1].map(|_| random(&mut noise) * size);
            measure_derivatives(&mut report, &virgin, axes[0], f64::INFINITY);
            for period in PERIODS.into_iter().filter(|_| law.variables() > 0) {
                measure_cycles(&mut report, &virgin, axes, period);
            }
        }
    }
    report
}

fn measure_small_strains(report: &mut Report, point: &Point) {
    let (zero, slow, size) = (Vector6::zeros(), f64::INFINITY, largest(point.stiffness));
    report.measure(&UNSTRESSED, largest(&point.stress(zero, slow)) / size, || point.describe(&zero, slow));
    let tangent = |strain: Vector6<f64>| point.law.tangent(&point.question(strain, slow));
    for strain in (0..6).map(|i| Vector6::ith(i, STRAINS[0])).chain([zero]) {
        report.measure(&FINITE, infinity(tangent(strain).iter().copied()), || point.describe(&strain, slow));
    }
    // One side is enough, so that a rope may go slack.
    let [ahead, behind] =
        [TINY, -TINY].map(|tiny| share(&tangent(Vector6::repeat(tiny)), point.stiffness, 0.0));
    report.measure(&SMALL, ahead.min(behind), || point.describe(&zero, slow));
}

/// Strains outside the law's range are passed over.
fn measure_derivatives(report: &mut Report, point: &Point, strain: Vector6<f64>, duration: f64) {
    let (question, size) = (point.question(strain, duration), largest(&strain));
    let (stress, variables) = (point.law.stress(&question), point.law.evolved(&question));
    if point.law.energy(&question).is_nan() && size > STRAINS[0] {
        return;
    }
    let state = || point.describe(&strain, duration);
    let energy = |shift: &Vector6<f64>| {
        [point.law.stored(&(strain + shift * size), point.stiffness, &variables)].into()
    };
    // An energy may be a difference of terms as large as the stiffness.
    let round_off = f64::EPSILON / (DIFFERENCES * size * DIFFERENCES) * largest(point.stiffness);
    report.measure(&GRADIENT, share(&stress.transpose(), &(slopes::<1>(energy) / size), round_off), state);
    let differences = slopes(|shift| point.stress(strain + shift * size, duration)) / size;
    report.measure(
        &FINITE_DIFFERENCES,
        share(&point.law.tangent(&question), &differences, largest(point.stiffness)),
        state,
    );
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
    let ends = [1, 4, 16].map(|times| {
        let (mut point, steps, mut lost) = (virgin.clone(), times * STEPS, 0.0);
        for k in 1..=steps + steps / 4 {
            let ((sin, cos), duration) = ((TAU * k as f64 / steps as f64).sin_cos(), period / steps as f64);
            let strain = axes[0] * sin + axes[1] * (1.0 - cos);
            if times == 1 && k.is_multiple_of(5) {
                measure_derivatives(report, &point, strain, duration);
            }
            lost += point.law.dissipation(&point.question(strain, duration));
            point.advance(strain, duration);
        }
        (point, lost)
    });
    let stress = |point: &Point| point.stress(point.strain, 0.0);
    let [coarse, middle, fine] = ends.each_ref().map(|(point, _)| stress(point));
    let (point, lost) = &ends[2];
    if !fine.sum().is_finite() && largest(&axes[0]) > STRAINS[0] {
        return;
    }
    let again = point.law.evolved(&point.question(point.strain, 0.0));
    let change = max_abs(again.iter().zip(&point.variables).map(|(a, b)| a - b));
    let size = max_abs(point.variables.iter().copied().chain([f64::MIN_POSITIVE]));
    report.measure(&STANDSTILL, change / size, || point.describe(&point.strain, 0.0));
    report.measure(&DISSIPATION, -lost / (scale * largest(&axes[0])), state);
    let [first, second] = [coarse - middle, middle - fine].map(|change| largest(&change) / scale);
    report.measure(&CONVERGENCE, if second < CONVERGED { 0.0 } else { second / first }, state);
    let [long, slow] = [f64::MAX.cbrt(), f64::INFINITY].map(|duration| point.stress(axes[1], duration));
    report.measure(&STATICS, share(&slow, &long, scale), || point.describe(&axes[1], f64::INFINITY));
}
