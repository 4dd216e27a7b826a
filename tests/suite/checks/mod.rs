//! Every right formulation passes its checks, and each of many plausible slips fails the law that should catch it.

mod elements;
mod integrators;
mod models;
mod orientations;
mod physics;

use cosserat::study::check::Report;

use crate::common::*;

#[test]
#[ignore = "slow"]
fn every_built_in_passes() {
    let reports: Vec<_> = Registry::new().check(|_| true).collect();
    assert_eq!(reports.len(), 20);
    reports.iter().for_each(assert_passes);
}

#[track_caller]
fn assert_passes(report: &Report) {
    assert!(report.passed(), "{report}");
}

/// With no slip it must pass; each slip must fail the law whose name has these words, with a state and a hint.
#[track_caller]
fn assert_catches(check: impl Fn(&'static str) -> Report, slips: &[(&'static str, &str)]) {
    assert_passes(&check(""));
    let is_missed = |&(slip, words): &(&'static str, &str)| {
        let report = check(slip);
        let finding = report.findings.iter().find(|own| own.law.contains(words) && !own.passed());
        let is_told =
            finding.is_some_and(|own| !own.state.is_empty() && report.to_string().contains(own.slip));
        println!(
            "slip | {slip} | {} | {}",
            report.failures().join("; "),
            finding.map_or("", |own| &own.state)
        );
        (!is_told).then(|| format!("`{slip}` does not fail `{words}` in {report}"))
    };
    let missed: Vec<_> = slips.iter().filter_map(is_missed).collect();
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}
