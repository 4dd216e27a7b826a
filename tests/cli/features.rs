//! Each family of keys in a model file, against a closed form.

use std::f64::consts::PI;

use approx::{assert_abs_diff_eq, assert_relative_eq};

use crate::common::*;

const CIRCLE: [&str; 2] = [
    "rod.beam.section={kind='circle', diameter=0.01}",
    "rod.beam.material={young=1e9, shear=1e15, density=1000}",
];

/// The beam, with its mesh left to the analysis.
fn unmeshed() -> Sandbox {
    Sandbox::new(&BEAM.replace("elements = 8\n", ""))
}

#[test]
fn a_taper_is_the_same_from_its_end_its_stations_and_its_table() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.write("cone.csv", "Cone\n\nXi;Diameter\n0;0,01\n0,4;0,008\n1;0,005\n");
    sandbox.write("bare.csv", "0,0.01\n1,0.005\n");
    for taper in [
        "end={diameter=0.005}",
        "stations=[{xi=0}, {xi=1, diameter=0.005}]",
        "file=cone.csv",
        "file=bare.csv",
    ] {
        let tip = sandbox.last(
            &[
                CIRCLE[0],
                CIRCLE[1],
                &format!("rod.beam.section.{taper}"),
                "rod.beam.grading=0.5",
                "rod.beam.degree=3",
            ],
            "tip.z",
        );
        assert_relative_eq!(tip, 2e-4 / (1e9 * PI * 1e-8 / 64.0), max_relative = 1e-5);
    }
}

#[test]
fn a_quarter_circle_is_the_same_as_an_arc_a_formula_and_a_table() {
    let sandbox = Sandbox::new(BEAM);
    let row = |i: i32| {
        let angle = f64::from(i) * PI / 32.0;
        format!(
            "{},{},0,{},0,0,{}\n",
            angle.sin(),
            1.0 - angle.cos(),
            -3.0 * (angle / 2.0).cos(),
            -3.0 * (angle / 2.0).sin()
        )
    };
    sandbox.write("poses.csv", format!("x,y,z,q0,q1,q2,q3\n{}", (0..=16).map(row).collect::<String>()));
    sandbox.write("points.csv", format!("x,y,z,a,b,c,d\n{}", (0..=16).map(row).collect::<String>()));
    let shapes = [
        "kind='arc', radius=1, degrees=90",
        "kind='formula', position=['sin(pi/2*xi)', '1-cos(pi/2*xi)', '0']",
        "kind='table', file='poses.csv'",
        "kind='table', file='points.csv'",
    ];
    for shape in shapes {
        // F·R³·(π/4 / EI + (3π/4 − 2) / GJ)
        assert_relative_eq!(
            sandbox.last(&[&format!("rod.beam.shape={{{shape}}}")], "tip.z"),
            3e-4 * (PI - 2.0),
            max_relative = 1e-4
        );
    }
    sandbox.run(&[&format!("rod.beam.shape={{{}}}", shapes[3])]).expect(0, &["ignored the columns `a`"]);
}

#[test]
fn a_shape_is_placed_and_its_section_turned() {
    let sandbox = Sandbox::new(BEAM);
    let (stiff, up) = ("rod.beam.section.stiffness=[1e8, 1e8, 1e8, 1, 1, 4]", "rod.beam.shape.up=[0, 1, 0]");
    assert_relative_eq!(sandbox.last(&[stiff, up], "tip.z"), 0.25e-4, max_relative = 1e-6);
    let placed = [
        "rod.beam.shape.rotation={axis=[0, 0, 2], degrees=90}",
        "rod.beam.shape.origin=[0, 5, 0]",
        "rod.beam.shape.twist=90",
    ];
    assert_abs_diff_eq!(sandbox.last(&placed, "tip.y"), 6.0, epsilon = 1e-7);
}

#[test]
fn histories_come_from_rows_formulas_and_files() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.write("load.csv", "t,factor\n0,0\n0.5,2\n1,0.5\n");
    sandbox.write("units.csv", "t,factor\ns,-\n0,0\n0.5,2\n1,0.5\n");
    sandbox.write("bare.csv", "0;0\n0,5;2\n1;0,5\n");
    for history in [
        "[[0, 0], [0.5, 2], [1, 0.5]]",
        "'min(4*t, 3.5 - 3*t)'",
        "{file='load.csv'}",
        "{file='units.csv'}",
        "{file='bare.csv'}",
    ] {
        sandbox.run(&[&format!("load.push.history={history}")]).expect(0, &[]);
        assert_relative_eq!(
            sandbox.column("probes.csv", "tip.z")[..],
            [0.0, 2e-4, 0.5e-4][..],
            max_relative = 1e-6
        );
    }
    sandbox.run(&["load.push.held=true", "gravity={value=[0, 0, -8e-4], history='t^2'}"]).expect(0, &[]);
    assert_abs_diff_eq!(sandbox.column("probes.csv", "tip.z")[..], [1e-4, 0.75e-4, 0.0][..], epsilon = 1e-10);
}

#[test]
fn line_loads_offsets_and_reactions_follow_statics() {
    let sandbox = Sandbox::new(BEAM);
    let probe = "probe.wall.joint=clamp";
    assert_relative_eq!(
        sandbox.last(&[probe, "load.push={kind='line_force', on='beam', value=[0, 0, 2e-4]}"], "wall.my"),
        1e-4,
        max_relative = 1e-6
    );
    assert_relative_eq!(
        sandbox.last(
            &["load.push={kind='line_moment', on='beam', value=[2e-4, 0, 0], frame='section'}"],
            "tip.gamma"
        ),
        1e-4,
        max_relative = 1e-6
    );
    assert_relative_eq!(
        sandbox.last(&[probe, "load.push.offset=[0, 2, 0]"], "wall.mx"),
        -6e-4,
        max_relative = 1e-6
    );
}

#[test]
fn joints_are_driven_and_masses_weigh() {
    let sandbox = Sandbox::new(BEAM);
    let grip = "joint.grip={kind='custom', hold=['z'], between=['ground', 'beam@1'], shift=[0, 0, 1e-3], history='2*t'}";
    assert_relative_eq!(
        sandbox.last(&[grip, "probe.grip.joint=grip"], "grip.fz"),
        6e-3 - 3e-4,
        max_relative = 1e-4
    );
    let mass = ["mass.lamp={at='beam@1', mass=2}", "gravity=[0, 0, -3e-4]", "rod.beam.weightless=true"];
    assert_relative_eq!(sandbox.last(&mass, "tip.z"), -1e-4, max_relative = 1e-6);
}

#[test]
fn rigid_strains_and_laws_are_chosen_by_name() {
    let sandbox = Sandbox::new(BEAM);
    let soft = "rod.beam.section.stiffness=[3, 1, 1, 1, 1, 1]";
    assert_relative_eq!(sandbox.last(&[soft], "tip.z"), 4e-4, max_relative = 1e-5);
    assert_relative_eq!(
        sandbox.last(
            &[soft, "rod.beam.rigid=['shear', 'stretch']", "rod.beam.orientation=modified-rodrigues"],
            "tip.z"
        ),
        1e-4,
        max_relative = 1e-6
    );
    assert_relative_eq!(
        sandbox.last(&[soft, "rod.beam.law=neo-hookean", "load.push.value=[1.75, 0, 0]"], "tip.x"),
        2.0,
        max_relative = 1e-9
    );
}

#[test]
fn a_thrown_body_slows_in_drag_and_a_thrown_rod_keeps_its_momenta() {
    let body = "[body.ball]\nshape = { kind = 'sphere', radius = 1 }\nmass = 2\nvelocity = [4, 0, 0]\nangular_velocity = [0, 0, 1]\n\
        [load.air]\nkind = 'drag'\nat = 'ball'\nvalue = 1\nrotary = 0.8\n[probe.ball]\nat = 'ball'\n\
        [analysis]\nkind = 'dynamic'\nintegrator = 'dormand-prince'\naccuracy = 1e-10\nstep = 0.3\nend = 2\n";
    let sandbox = Sandbox::new(body);
    assert_relative_eq!(sandbox.last(&[], "ball.vx"), 4.0 / 1f64.exp(), max_relative = 1e-8);
    assert_relative_eq!(sandbox.last(&[], "ball.wz"), (-2f64).exp(), max_relative = 1e-7);
    let sandbox = Sandbox::new(BEAM);
    let thrown = [
        "joint={}",
        "load={}",
        "rod.beam.velocity=[0, 1, 0]",
        "rod.beam.angular_velocity=[0, 0, 2]",
        "output.energies=true",
    ];
    sandbox.run(&[&thrown[..], &["analysis={kind='dynamic', step=1e-3, end=0.5}"]].concat()).expect(0, &[]);
    assert_relative_eq!(sandbox.column("energies.csv", "py")[500], 2.0, max_relative = 1e-10);
    assert_relative_eq!(sandbox.column("energies.csv", "lz")[500], 0.5 + 2.0 / 3.0, max_relative = 1e-5);
}

#[test]
fn a_polyline_is_the_same_from_its_points_and_its_table() {
    let sandbox = unmeshed();
    sandbox.write("bend.csv", "x,y,z\n0,0,0\n1,0,0\n1,2,0\n");
    for source in ["points=[[0,0,0],[1,0,0],[1,2,0]]", "file='bend.csv'"] {
        let shape = format!("rod.beam.shape={{kind='polyline', {source}}}");
        // Both legs bend, and the first twists: F·(a³/3 + b³/3 + a·b²) for unit stiffnesses.
        let section = "rod.beam.section={kind='stiffness', stiffness=[1e9,1e9,1e9,1,1,1]}";
        assert_relative_eq!(sandbox.last(&[&shape, section], "tip.z"), 7.0 * 3e-4, max_relative = 1e-4);
    }
    sandbox.run(&["rod.beam.shape={kind='table', file='bend.csv'}"]).expect(0, &["polyline"]);
}

#[test]
fn a_length_strings_a_catenary_between_two_points() {
    let sandbox = Sandbox::new(&format!(
        "gravity = [0, 0, -1]
         rod.line.shape = {{ kind = 'straight', from = [-1, 0, 0], to = [1, 0, 0], length = {} }}
         rod.line.section = {{ kind = 'stiffness', stiffness = [1e7, 1e7, 1e7, 1e-9, 1e-9, 1e-9], mass_per_length = 1 }}
         joint.left = {{ kind = 'spherical', between = ['ground', 'line@0'] }}
         joint.right = {{ kind = 'spherical', between = ['ground', 'line@1'] }}
         probe.middle.at = 'line@0.5'
         analysis.kind = 'static'",
        2.0 * 1f64.sinh()
    ));
    assert_relative_eq!(sandbox.last(&[], "middle.z"), 1.0 - 1f64.cosh(), max_relative = 1e-4);
    assert_eq!(sandbox.summary()["warnings"], serde_json::json!([]));
}

#[test]
fn the_stable_branch_of_a_perfect_column_is_its_elastica() {
    let sandbox = unmeshed();
    let column = [
        "rod.beam.section={kind='stiffness', stiffness=[1e7,1e7,1e7,1,1,9]}",
        "load.push.value=[-3.43759,0,0]",
    ];
    sandbox.run(&column).expect(0, &["critical point", "branch"]);
    let tip = sandbox.last(&[column[0], column[1], "analysis.branch=stable"], "tip.z");
    assert_relative_eq!(tip.abs(), 0.76276, max_relative = 1e-3);
}

#[test]
fn a_massless_rod_gives_its_mass_the_frequency_of_a_spring() {
    let sandbox = unmeshed();
    let massless = "rod.beam.material={young=1e9, shear=1e15, density=0}";
    let others = ["mass.bob={at='beam@1', mass=2}", "load={}", "analysis={kind='modes', count=1}"];
    sandbox.run(&[&[CIRCLE[0], massless][..], &others].concat()).expect(0, &[]);
    let stiffness = 3.0 * 1e9 * PI * 1e-8 / 64.0;
    let frequency = sandbox.column("modes.csv", "frequency_hz")[0];
    assert_relative_eq!(frequency, (stiffness / 2.0).sqrt() / (2.0 * PI), max_relative = 1e-6);
}

#[test]
fn the_error_estimate_is_in_the_line_the_summary_and_the_report() {
    let sandbox = unmeshed();
    for kind in ["static", "modes", "buckling"] {
        let model =
            [CIRCLE[0], CIRCLE[1], "load.push.value=[-0.5,0,1e-4]", &format!("analysis={{kind='{kind}'}}")];
        let estimate = |mesh: &[&str], words: &[&str]| {
            let outcome = sandbox.run(&[&model[..], mesh].concat()).expect(0, words);
            assert!(outcome.stdout.contains("estimated error"));
            assert!(sandbox.read("out/report.html").contains("estimated error"));
            sandbox.summary()["error_estimate"].as_f64().unwrap()
        };
        assert!(estimate(&["analysis.mesh_accuracy=1e-6"], &[]) < 1e-6);
        assert!(
            estimate(&["rod.beam.elements=4", "rod.beam.degree=1"], &["warning", "of rod 'beam'"]) > 0.02
        );
    }
}
