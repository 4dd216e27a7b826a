//! Stepping from outside: cancellation, checkpoints, failure and threads.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::common::*;

/// Cancels the run from inside its `calls`-th evaluation, which lies between reported steps.
fn cancelling(model: &mut Model, point: Point, flag: &Arc<AtomicBool>, after: f64) {
    let flag = flag.clone();
    let history = History::function(move |t| {
        flag.fetch_or(t.re > after, Ordering::Relaxed);
        t * 0.0
    });
    model.load("alarm", point, Force::space([0.0; 3])).history(history);
}

#[test]
#[ignore = "slow"]
fn a_cancelled_run_resumes_from_its_checkpoint_to_the_same_bits() {
    let analyses: [Box<dyn Analysis>; 8] = [
        Box::new(Statics::new()),
        Box::new(Statics::new().steps(2)),
        Box::new(ArcLength::new()),
        Box::new(Dynamics::new(0.01, 1.0)),
        Box::new(Dynamics::new(0.01, 1.0).integrator(RadauIIA).accuracy(1e-4)),
        Box::new(Dynamics::new(0.25, 1.0).integrator(DormandPrince)),
        Box::new(Dynamics::new(0.02, 1.0).integrator(Conserving::new(0.1))),
        Box::new(Dynamics::new(0.2, 1.0)),
    ];
    for (case, analysis) in analyses.iter().enumerate() {
        let section = Section::diagonal([300.0, 300.0, 300.0, 1.0, 1.0, 1.0]).mass(1.0, [0.02; 3]);
        let (mut model, rod, _) =
            clamped(Rod::new(line(1.0), section).elements(6).orientation(RotationVector));
        model.load("curl", rod.at(1.0), Moment::section([0.5, 0.0, 5.0]));
        let flag = Arc::new(AtomicBool::new(false));
        cancelling(&mut model, rod.at(1.0), &flag, 0.3);
        let system = model.build().unwrap();
        let mut run = analysis.start(&system).unwrap();
        run.cancel_on(flag);
        let stop = loop {
            if let Err(error) = run.advance().map(|state| state.expect("it was not cancelled")) {
                break error;
            }
        };
        assert!(matches!(stop, Error::Interrupted { .. }), "{stop}");
        let resumed =
            analysis.start(&system).unwrap().restore(&run.checkpoint()).unwrap().finish(|_| Ok(())).unwrap();
        let unbroken = analysis.solve(&system).unwrap();
        assert_eq!(resumed.state.pose(rod.at(1.0)), unbroken.state.pose(rod.at(1.0)), "case {case}");
        assert_eq!(resumed.record, unbroken.record, "case {case}");
        let other = analyses[if case < 3 { case + 3 } else { case % 3 }].start(&system).unwrap();
        assert_mentions(&refusal(other.restore(&run.checkpoint())), &["another mesh or analysis"]);
    }
}

#[test]
fn a_run_that_fails_keeps_its_last_converged_state_and_stays_failed() {
    let (mut model, rod, _) = clamped(slender().formulation(formulation("se3")).elements(2));
    model.load("curl", rod.at(1.0), Moment::space([0.0, 0.0, 4.0 * PI]));
    let mut run = Statics::new().steps(7).start(&model.build().unwrap()).unwrap();
    while let Ok(Some(_)) = run.advance() {}
    assert_eq!(run.record().steps, 3);
    verify("load factor at 180°", run.state().time(), 0.5, 1e-3);
    assert!(matches!(run.advance(), Err(Error::Unsolved { cause: Failure::HalfTurn { .. }, .. })));
}

#[test]
#[ignore = "slow"]
fn results_do_not_depend_on_the_number_of_threads() {
    let (mut model, rod, _) = clamped(slender().elements(2100));
    model.gravity([0.0, 0.5, -1.0]);
    let [one, three] = [1, 3].map(|threads| {
        rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| {
            let system = model.build().unwrap();
            [Statics::new().steps(1).solve(&system), Dynamics::new(0.01, 0.03).solve(&system)]
                .map(|solution| solution.unwrap().state.pose(rod.at(1.0)))
        })
    });
    assert_eq!(one, three);
}

#[test]
#[ignore = "slow"]
fn a_long_rod_keeps_its_accuracy() {
    let (model, tip) = bend45(|rod| rod.elements(20_000));
    let state = Statics::new().steps(1).solve(&model.build().unwrap()).unwrap().state;
    verify_vector(
        "45° bend, 20,000 elements",
        position(&state, tip),
        [47.1504386, 15.6848005, 53.4748588],
        1e-7,
    );
}
