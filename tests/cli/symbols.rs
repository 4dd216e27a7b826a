//! The supports and loads that a report's 3D view is given.

use approx::assert_abs_diff_eq;
use base64::Engine;
use serde_json::Value;

use crate::common::*;

/// Each symbol's kind, and its vector in each frame.
fn symbols(overrides: &[&str]) -> Vec<(String, Vec<[f32; 3]>)> {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(overrides).expect(0, &[]);
    let page = sandbox.read("out/report.html");
    let json = page.split_once("type=\"application/json\">").unwrap().1.split_once("</script>").unwrap().0;
    let scene: Value = serde_json::from_str(json).unwrap();
    let bytes =
        base64::engine::general_purpose::STANDARD.decode(scene["placements"].as_str().unwrap()).unwrap();
    let numbers: Vec<_> = bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect();
    let list = scene["symbols"].as_array().unwrap();
    let vectors =
        |i: usize| numbers.as_chunks().0.iter().skip(2 * i + 1).step_by(2 * list.len()).copied().collect();
    list.iter().enumerate().map(|(i, symbol)| (symbol["kind"].as_str().unwrap().into(), vectors(i))).collect()
}

#[test]
fn a_joint_is_drawn_by_what_it_holds() {
    let cases: [(&str, &[&str], [f32; 3]); 6] = [
        ("kind='rigid'", &["wall"], [1.0, 0.0, 0.0]),
        ("kind='spherical'", &["stand", "ball"], [0.0; 3]),
        ("kind='revolute', axis=[0, 3, 4]", &["stand", "axle"], [0.0, 0.6, 0.8]),
        ("kind='cylindrical', axis=[0, 3, 4]", &["rail", "axle"], [0.0, 0.6, 0.8]),
        ("kind='prismatic', axis=[1, 0, 0]", &["rail", "weld"], [0.0; 3]),
        ("kind='custom', hold=['z', 'about-y']", &["stop", "lock"], [0.0, 1.0, 0.0]),
    ];
    for (keys, kinds, last) in cases {
        let found = symbols(&[&format!("joint.far={{between=['beam@1', 'ground'], {keys}}}"), "load={}"]);
        assert_eq!(found[1..].iter().map(|(kind, _)| kind).collect::<Vec<_>>(), kinds);
        assert_abs_diff_eq!(found.last().unwrap().1[0].map(f32::abs)[..], last[..], epsilon = 1e-6);
    }
}

#[test]
fn loads_and_springs_follow_the_frames() {
    let found = symbols(&[
        "gravity={value=[0, 0, -1e-9], held=true}",
        "spring.tie={between=['beam@0.5', 'ground'], to=[0.5, 0, -1], damping=1}",
        "load.curl={kind='moment', at='beam@1', value=[0, 0, 1.5707963267948966]}",
        "load.push={kind='line_force', on='beam', value=[1e-9, 0, 0], frame='section'}",
    ]);
    let last = |kind: &str| &found.iter().rfind(|(own, _)| own == kind).expect(kind).1;
    assert_eq!(last("gravity"), &[[0.0, 0.0, -1e-9]; 3]);
    assert_eq!(last("moment")[1][2], std::f32::consts::FRAC_PI_4);
    // The rod ends as a quarter circle of radius 2/π.
    assert_abs_diff_eq!(last("lineForce")[2][..], [0.0, 1e-9, 0.0][..], epsilon = 1e-13);
    let (radius, sin) = (std::f32::consts::FRAC_2_PI, std::f32::consts::FRAC_1_SQRT_2);
    let chord = last("damper")[2];
    assert_abs_diff_eq!(
        chord.map(|x| x / chord[2])[..2],
        [radius * sin - 0.5, radius * (1.0 - sin)][..],
        epsilon = 1e-4
    );
}
