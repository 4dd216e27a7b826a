//! What the series hold, and which files they touch. `tests/external` has VTK itself read them.

use base64::Engine;

use super::*;
use crate::io::output::scene::{Outline, Pose, Rod, samples};

fn start(folder: &Path) -> VtkSeries {
    VtkSeries::open(folder, &samples::parts(60), &samples::frame(60, 0.0), 0).unwrap()
}

/// The values of an array in double precision.
fn values(file: &Path, name: &str) -> Vec<f64> {
    let text = fs::read_to_string(file).unwrap();
    let line = text.lines().find(|line| line.contains(&format!("Name=\"{name}\""))).unwrap();
    let bytes =
        base64::engine::general_purpose::STANDARD.decode(line.split(['<', '>']).nth(2).unwrap()).unwrap();
    bytes[8..].chunks(8).map(|chunk| f64::from_le_bytes(chunk.try_into().unwrap())).collect()
}

#[test]
fn the_lists_are_whole_after_every_frame() {
    let temporary = tempfile::tempdir().unwrap();
    let folder = temporary.path().to_owned();
    let mut series = start(&folder);
    for step in 0..3 {
        let time = step as f64 / 2.0;
        series.write(time, &samples::frame(60, time)).unwrap();
        for path in VtkSeries::paths(&folder) {
            let list = fs::read_to_string(path).unwrap();
            assert!(list.ends_with("</Collection>\n</VTKFile>\n"));
            assert_eq!(list.matches("<DataSet").count(), step + 1);
        }
    }
    let last = fs::read_to_string(folder.join("vtk/surfaces_000002.vtp")).unwrap();
    assert!(!last.contains("leak"));
}

#[test]
fn directors_and_surfaces_turn_with_the_section() {
    // A third of a turn about (1, 1, 1) takes x to y, y to z and z to x.
    let station = |y| Station {
        pressure: None,
        stress: None,
        pose: Pose { position: [0.0, y, 0.0], orientation: [2.0; 4] },
        force: [1.0, 2.0, 3.0],
        moment: [4.0, 5.0, 6.0],
    };
    let outlines = vec![Outline::Rectangle { width: 4.0, height: 2.0 }; 2];
    let parts = Parts { rods: vec![Rod { name: "bar".into(), outlines }], ..Default::default() };
    let frame = Frame { time: 0.25, rods: vec![vec![station(0.0), station(7.0)]], ..Default::default() };
    let folder = tempfile::tempdir().unwrap();
    VtkSeries::open(folder.path(), &parts, &frame, 0).unwrap().write(0.0, &frame).unwrap();

    let lines = folder.path().join("vtk/centerlines_000000.vtp");
    assert_eq!(values(&lines, "t"), [0.25]);
    assert_eq!(values(&lines, "director_x")[..3], [0.0, 1.0, 0.0]);
    assert_eq!(values(&lines, "director_z")[..3], [1.0, 0.0, 0.0]);
    assert_eq!(values(&lines, "contact_moment")[3..], [4.0, 5.0, 6.0]);
    let points = values(&folder.path().join("vtk/surfaces_000000.vtp"), "position");
    let reach = |axis| points.iter().skip(axis).step_by(3).copied().fold(0.0, f64::max);
    assert_eq!([0, 1, 2].map(reach), [1.0, 7.0, 2.0]);
}

#[test]
fn bad_frames_are_refused_and_leave_no_file() {
    let folder = tempfile::tempdir().unwrap();
    let mut series = start(folder.path());
    let mut frame = samples::frame(60, 1.0);
    series.write(1.0, &frame).unwrap();
    assert!(matches!(series.write(1.0, &frame), Err(VtkError::Timestep(_))));
    let short = samples::frame(59, 2.0);
    assert!(matches!(series.write(2.0, &short), Err(VtkError::Scene(SceneError::Mismatch(_)))));
    frame.bodies[0].orientation = [0.0; 4];
    assert!(matches!(series.write(2.0, &frame), Err(VtkError::Scene(SceneError::NotFinite(_)))));
    assert_eq!(fs::read_dir(folder.path().join("vtk")).unwrap().count(), 2);
}

#[test]
fn a_new_series_removes_our_old_files_only() {
    let folder = tempfile::tempdir().unwrap();
    start(folder.path()).write(0.0, &samples::frame(60, 0.0)).unwrap();
    let theirs = folder.path().join("vtk/surfaces_best.vtp");
    fs::write(&theirs, "").unwrap();
    start(folder.path());
    assert!(theirs.exists() && fs::read_dir(folder.path().join("vtk")).unwrap().count() == 1);
}
