//! `check` on model files, the scorecard, and the keys of laws with variables.

use crate::common::*;

#[test]
fn every_example_has_the_tangent_of_its_forces() {
    for name in examples() {
        let outcome = Sandbox::example(&name).cosserat(&["check", "model.toml"]).expect(0, &[]);
        assert!(outcome.stdout.contains("model model.toml: passed"), "{}", outcome.stdout);
    }
    let sandbox = Sandbox::new(BEAM);
    sandbox.cosserat(&["check", "model.toml", "--set", "rod.beam.degree=0"]).expect(2, &["degree"]);
    sandbox.cosserat(&["check", "missing.toml"]).expect(2, &["missing.toml"]);
    sandbox.cosserat(&["check", "--set", "a=1"]).expect(2, &["model file"]);
}

#[test]
#[ignore = "slow"]
fn the_scorecard_has_every_problem_as_csv_latex_and_plots() {
    let sandbox = Sandbox::new("");
    sandbox.cosserat(&["scorecard", "r13"]).expect(2, &["did you mean `r12`"]);
    let outcome = sandbox.cosserat(&["scorecard", "se3", "--out", "out"]).expect(0, &[]);
    assert!(outcome.stdout.contains("| se3, p = 1 "), "{}", outcome.stdout);
    let files = [
        "report.html",
        "scorecard.csv",
        "scorecard.md",
        "scorecard.tex",
        "scorecard_sizes.svg",
        "scorecard_times.svg",
    ];
    assert_eq!(sandbox.files(), files);
    let (table, tex) = (sandbox.read("out/scorecard.csv"), sandbox.read("out/scorecard.tex"));
    let error = |problem: &str| -> f64 {
        table
            .lines()
            .rfind(|line| line.starts_with(problem))
            .unwrap()
            .split(',')
            .nth(6)
            .unwrap()
            .parse()
            .unwrap()
    };
    // SE(3) is exact for a circle, and objective.
    assert!(error("roll-up") < 1e-8 && error("objectivity") < 1e-10, "{table}");
    for problem in ["spring", "45° bend", "helical form", "locking", "pendulum", "right angle", "free flight"]
    {
        assert!((1e-7..1e-3).contains(&error(problem)), "{problem}: {table}");
    }
    assert!(
        tex.is_ascii()
            && tex.matches('$').count().is_multiple_of(2)
            && tex.matches('{').count() == tex.matches('}').count()
    );
    assert_eq!(tex.matches("\\begin{tabular}").count(), 5);
}

#[test]
fn a_file_gives_a_rod_one_law_with_variables() {
    let sandbox = Sandbox::example("spring-back");
    // (M − Mₚ)/EI·(1/h − 1), with EI = 2,800
    assert!((sandbox.last(&[], "tip.ky") - 200.0 / 2800.0 * 9.0).abs() < 1e-6);
    let refuse = |setting: &str, words: &[&str]| drop(sandbox.run(&[setting]).expect(2, words));
    refuse("rod.bar.law=neo-hookean", &["rod.bar.plastic", "one law"]);
    refuse("rod.bar.plastic.moment=-1", &["rod.bar.plastic.moment", "positive"]);
    refuse("rod.bar.plastic.hardening=1", &["rod.bar.plastic.hardening"]);
    refuse("rod.bar.plastic={}", &["at least one limit"]);
    let sandbox = Sandbox::new(BEAM);
    sandbox
        .run(&["rod.beam.viscoelastic={time=1, instant=0.5}"])
        .expect(2, &["rod.beam.viscoelastic.instant"]);
}
