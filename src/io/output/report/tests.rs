//! What the page holds. `tests/external` has a browser use it.

use super::*;
use crate::io::output::plot::Series;
use crate::io::output::scene::samples::{self, MARKUP};

fn with_scene(scene: Scene) -> String {
    Report { scene: Some(scene), ..Report::default() }.to_html().unwrap()
}

fn payload(html: &str) -> serde_json::Value {
    let (_, rest) = html.split_once("type=\"application/json\">").unwrap();
    serde_json::from_str(rest.split_once("</script>").unwrap().0).unwrap()
}

fn full_report() -> Report {
    let wave = |name, phase: f64| {
        Series::new(
            name,
            (0..2000)
                .map(|i: i32| f64::from(i) / 250.0)
                .map(|t: f64| [t, (6.0 * t + phase).sin() * (0.4 * t + phase).cos()]),
        )
    };
    let error = |name, order: i32| {
        Series::new(name, [30.0, 60.0, 120.0, 240.0].map(|n: f64| [n, n.powi(-order)])).markers()
    };
    let row = |name: &str, cell| vec![Cell::Text(name.into()), cell];
    Report {
        title: "A spring, a bar and a tube".into(),
        subtitle: MARKUP.into(),
        status: Status::Failed(format!("No convergence at t = 7.96 in {MARKUP}")),
        warnings: vec![MARKUP.into()],
        scene: Some(samples::scene(100, 200)),
        plots: vec![
            Plot::new()
                .title("Probe")
                .x_label("time")
                .y_label("position")
                .series(wave("z", 0.0))
                .series(wave(MARKUP, 1.5).dashed()),
            Plot::new()
                .title("Convergence")
                .x_label("unknowns")
                .y_label("error")
                .log_x()
                .log_y()
                .series(error("R12", 3))
                .series(error("SE(3)", 2)),
        ],
        tables: vec![
            ReportTable {
                title: "Solver".into(),
                columns: Vec::new(),
                rows: vec![
                    row("Steps", Cell::Count(1_234_567)),
                    row("Residual", Cell::Number(-1.234_567_8e-9)),
                ],
            },
            ReportTable {
                title: MARKUP.into(),
                columns: vec![MARKUP.into(), "error".into()],
                rows: vec![row(MARKUP, Cell::Number(f64::NAN)), row("r12", Cell::Failure(MARKUP.into()))],
            },
        ],
    }
}

#[test]
fn a_full_report_is_one_small_file_in_which_names_stay_text() {
    let html = full_report().to_html().unwrap();
    assert!(html.len() < 3_000_000);
    assert!(!html.contains("<b id") && !html.contains("<!--"));
    assert!(!html.contains("src=") && !html.contains("href=\"http"));
    assert_eq!(html.matches("</script>").count(), 2);
    assert_eq!(payload(&html)["names"][2], MARKUP);
    assert_eq!(payload(&html)["times"].as_array().unwrap().len(), 200);
    for shown in ["No convergence at t = 7.96", "1234567", "−1.23457×10⁻⁹"] {
        assert!(html.contains(shown), "{shown}");
    }
}

#[test]
fn without_a_scene_there_is_no_script() {
    let report = Report {
        title: MARKUP.into(),
        scene: None,
        status: Status::Converged,
        warnings: Vec::new(),
        ..full_report()
    };
    for html in [report.to_html().unwrap(), with_scene(Scene::default())] {
        assert!(!html.contains("<script") && !html.contains("<canvas") && !html.contains("<b id"));
    }
}

#[test]
fn what_cannot_be_drawn_is_left_out_with_a_warning() {
    let mut scene = samples::scene(4, 3);
    scene.frames[2].rods[1][0].force[0] = f64::NAN;
    scene.modes[0].real.pop();
    let html = with_scene(scene.clone());
    assert!(html.contains("leaves out 1 of 3 states: the state at 0.08"));
    assert!(html.contains("leaves out 1 of 2 states: the mode `Mode 1"));
    assert_eq!(payload(&html)["times"], serde_json::json!([0.0, 0.04]));

    scene.parts.bodies[0].solid = crate::io::output::scene::Solid::Sphere { radius: f64::NAN };
    assert!(with_scene(scene).contains("There is no 3D view: the shape of `bob`"));
}

#[test]
fn a_large_scene_is_thinned_and_keeps_its_last_frame() {
    let html = with_scene(samples::scene(2000, 51));
    assert!(html.len() < 6_000_000, "{}", html.len());
    let payload = payload(&html);
    assert!(payload["owners"].as_array().unwrap().len() <= 2004);
    assert_eq!(payload["times"].as_array().unwrap().last().unwrap(), 2.0);
}

#[test]
fn long_lists_are_cut_short_and_say_so() {
    let report = Report {
        plots: vec![full_report().plots.remove(0); 100],
        tables: vec![ReportTable { rows: vec![vec![Cell::Count(1)]; 1001], ..ReportTable::default() }],
        ..Report::default()
    };
    let html = report.to_html().unwrap();
    assert!(html.contains("of 100 plots") && html.contains("first 1000 of 1001 rows"));
}
