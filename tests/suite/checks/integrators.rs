use cosserat::analysis::integrator::{Equations, Past, Stage, Step, combine};
use cosserat::study::check;

use super::{assert_catches, assert_passes};
use crate::common::*;

/// Heun's method with Euler's as its estimate, and a projection.
pub struct Heun(pub &'static str);

impl TimeIntegrator for Heun {
    fn order(&self) -> usize {
        if self.0 == "declares order three" { 3 } else { 2 }
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        _: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let time = if self.0 == "a stage at the old time" { from.time } else { from.time + h };
        let guess = equations.explicit(time, combine(&from.value, [(h, &from.rate)]))?;
        let value = combine(&from.value, [(h / 2.0, &from.rate), (h / 2.0, &guess.rate)]);
        let difference = &value - if self.0 == "an estimate of nothing" { &value } else { &guess.value };
        let difference =
            difference * T::from(if self.0 == "a step too many in the estimate" { h } else { 1.0 });
        let value = match self.0 {
            "no projection" => value,
            "projects at the old time" => equations.project(from.time, value)?,
            _ => equations.project(from.time + h, value)?,
        };
        let end = match self.0 {
            "ends on a stage of its own" => Stage::new(from.time + h, value, guess.rate),
            _ => equations.explicit(from.time + h, value)?,
        };
        Ok(Step::new(end).error(equations.error(&difference, h), 2))
    }
}

#[test]
#[ignore = "slow"]
fn slips_of_an_explicit_method_are_caught() {
    let slips = [
        ("declares order three", "declared one"),
        ("a stage at the old time", "varies in time"),
        ("no projection", "drift"),
        ("an estimate of nothing", "error control"),
        ("ends on a stage of its own", "with constraints"),
        ("projects at the old time", "drift"),
        ("a step too many in the estimate", "unit of time"),
    ];
    assert_catches(|slip| check::integrator(slip, Heun(slip)), &slips);
    for (slip, _) in &slips[..4] {
        assert_eq!(check::integrator(slip, Heun(slip)).failures().len(), 1, "{slip}");
    }
}

struct Bdf2(&'static str);

impl TimeIntegrator for Bdf2 {
    fn order(&self) -> usize {
        2
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        past: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let ratio = match self.0 {
            _ if past.kept.is_empty() => 0.0,
            "assumes equal steps" => 1.0,
            "inverts the ratio of steps" => past.step / h,
            _ => h / past.step,
        };
        let keeps_value = self.0 == "keeps the old value";
        let change =
            past.kept.first().map(|kept| if keeps_value { &from.value - kept } else { kept.clone() });
        let base =
            combine(&from.value, change.iter().map(|change| (ratio * ratio / (1.0 + 2.0 * ratio), change)));
        let time = if self.0 == "solves at the old time" { from.time } else { from.time + h };
        let end = equations.implicit(time, &base, h * (1.0 + ratio) / (1.0 + 2.0 * ratio), None)?;
        let kept = if keeps_value { from.value.clone() } else { &end.value - &from.value };
        Ok(Step::new(end).keep(kept))
    }
}

#[test]
fn slips_of_a_multistep_method_are_caught() {
    let slips = [
        ("assumes equal steps", "step changes"),
        ("inverts the ratio of steps", "step changes"),
        ("keeps the old value", "change of chart"),
        ("solves at the old time", "varies in time"),
    ];
    assert_catches(|slip| check::integrator(slip, Bdf2(slip)), &slips);
}

struct AdamsBashforth(&'static str);

impl TimeIntegrator for AdamsBashforth {
    fn order(&self) -> usize {
        2
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        past: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let older = past.kept.first().unwrap_or(&from.rate);
        let ratio =
            if self.0 == "Adams with equal steps" || past.kept.is_empty() { 1.0 } else { h / past.step };
        let value = combine(&from.value, [(h + h * ratio / 2.0, &from.rate), (-h * ratio / 2.0, older)]);
        let value = equations.project(from.time + h, value)?;
        Ok(Step::new(equations.explicit(from.time + h, value)?).keep(from.rate.clone()))
    }
}

#[test]
fn an_order_that_is_lost_only_in_many_changes_of_the_step_is_told() {
    let [right, crude] =
        ["", "Adams with equal steps"].map(|own| check::integrator(own, AdamsBashforth(own)));
    assert_passes(&right);
    assert!(!right.to_string().contains("all the time"), "{right}");
    assert_mentions(&crude.to_string(), &["but 1.0 if it changes all the time"]);
}

/// Alexander's L-stable method of two stages.
struct Sdirk(&'static str);

impl TimeIntegrator for Sdirk {
    fn order(&self) -> usize {
        2
    }

    fn step<T: Real>(
        &self,
        equations: &mut dyn Equations<T>,
        from: &Stage<T>,
        h: f64,
        _: &Past<T>,
    ) -> Result<Step<T>, Failure> {
        let gamma = if self.0 == "a wrong coefficient" { 1.0 / 3.0 } else { 1.0 - 0.5f64.sqrt() };
        let node = if self.0 == "both stages at the end" { 1.0 } else { gamma };
        let first = equations.implicit(from.time + node * h, &from.value, gamma * h, None)?;
        let base = combine(&from.value, [((1.0 - gamma) * h, &first.rate)]);
        equations.implicit(from.time + h, &base, gamma * h, Some(&first)).map(Step::new)
    }
}

#[test]
#[ignore = "slow"]
fn a_right_sdirk_passes_and_is_told_why_it_has_order_one_with_constraints() {
    let slips = [("a wrong coefficient", "declared one"), ("both stages at the end", "varies in time")];
    assert_catches(|slip| check::integrator(slip, Sdirk(slip)), &slips);
    let report = check::integrator("sdirk", Sdirk(""));
    assert_passes(&report);
    let note = &report.findings.iter().find(|own| own.law.contains("with constraints")).unwrap().note;
    assert_mentions(note, &["index 3", "DIRK"]);
    verify("order of an SDIRK at index 3", note["observed ".len()..][..4].parse().unwrap(), 1.0, 0.15);
}
