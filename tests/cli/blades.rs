//! BeamDyn's files, as Fortran reads them.

use approx::assert_relative_eq;

use crate::common::*;

const MODEL: &str = r#"
[rod.blade]
beamdyn = { file = "primary.dat" }

[joint.hub]
kind = "rigid"
between = ["ground", "blade@0"]

[load.push]
kind = "force"
at = "blade@1"
value = [1, 0, 0]

[probe.tip]
at = "blade@1"

[analysis]
kind = "static"
"#;

const PRIMARY: &str = "---\nA straight blade\n---\n1 member_total\n3 kp_total\n1 3\nx y z twist\n(m) (m) (m) (deg)\n\
                       0 0 0 0\n0 0 5 0\n0 0 10 0\n---\n5 order_elem\n\"blade.dat\" BldFile\n";
const STIFFNESS: [f64; 6] = [1e8, 1e8, 1e9, 4e6, 2e6, 1e6];
const MASS: [f64; 6] = [50.0, 50.0, 50.0, 2.0, 3.0, 5.0];

/// A uniform blade's file. `row` writes a row of a matrix, and `gaps` stand before the masses and before the second station.
fn blade([stiffness, mass]: [[f64; 6]; 2], row: &dyn Fn([String; 6]) -> String, gaps: [&str; 2]) -> String {
    let matrix = |diagonal: [f64; 6]| -> String {
        let entry = |i: usize, j: usize| if i == j { format!("{:e}", diagonal[i]) } else { "0".into() };
        (0..6).map(|i| row(std::array::from_fn(|j| entry(i, j))) + "\n").collect()
    };
    let both = format!("{}{}\n{}", matrix(stiffness), gaps[0], matrix(mass));
    let damping = row(std::array::from_fn(|_| "0".into()));
    format!(
        "---\nUniform\n---\n2 station_total\n0 damp_type\n---\nmu\n(-)\n{damping}\n---\n0\n{both}{}\n1\n{both}",
        gaps[1]
    )
}

fn plain(row: [String; 6]) -> String {
    row.join(" ")
}

fn sandbox(primary: &str, blade: &str) -> Sandbox {
    let sandbox = Sandbox::new(MODEL);
    sandbox.write("primary.dat", primary);
    sandbox.write("blade.dat", blade);
    sandbox
}

#[test]
fn every_spelling_that_beamdyn_reads_gives_timoshenkos_deflection() {
    let with_rows = |row: &dyn Fn([String; 6]) -> String| blade([STIFFNESS, MASS], row, [""; 2]);
    let clean = with_rows(&plain);
    let blades = [
        clean.replace("1e8 0 0", "1e8 1.0-120 0").replace("2e6", "2.0+06"),
        with_rows(&|row| format!("{}\n{}", row[..4].join(" "), row[4..].join(" "))),
        with_rows(&|row| row.join("\n")),
        with_rows(&|row| row.join(",").replace('e', "Q") + "/ a remark"),
        with_rows(&|row| plain(row) + " 99"),
        blade([STIFFNESS, MASS], &plain, ["6 x 6 mass matrix", "Station 2"]),
        clean.clone() + "\nRevision 2\n2024 was the year of 3 such blades\n",
        blade([STIFFNESS, [50.0, 50.0, 50.0, 1e-6, 1e-6, 1e-6]], &plain, [""; 2]),
    ];
    let primaries = [
        PRIMARY.replace("\"blade.dat\"", "\"  blade.dat \""),
        PRIMARY.replace("0 0 5 0", "0 0\n5 0").replace("10 0", "1.0+01 0 3"),
    ];
    let cases = blades
        .iter()
        .map(|blade| (PRIMARY, blade))
        .chain(primaries.iter().map(|primary| (&**primary, &clean)));
    for (primary, blade) in cases {
        assert_relative_eq!(
            sandbox(primary, blade).last(&[], "tip.x"),
            1e3 / (3.0 * 2e6) + 10.0 / 1e8,
            max_relative = 1e-6
        );
    }
}

#[test]
fn matrices_in_another_order_are_refused() {
    let axial_first = [STIFFNESS, MASS].map(|diagonal| [2, 0, 1, 5, 3, 4].map(|i| diagonal[i]));
    sandbox(PRIMARY, &blade(axial_first, &plain, [""; 2]))
        .run(&[])
        .expect(2, &["blade.dat, line 24", "M44 + M55", "order"]);
}

#[test]
fn a_short_row_takes_no_number_from_the_next_and_no_station_is_dropped() {
    let clean = blade([STIFFNESS, MASS], &plain, [""; 2]);
    sandbox(PRIMARY, &clean.replacen("1e8 0 0 0 0 0", "1e8 0 0 0 0", 1))
        .run(&[])
        .expect(2, &["line 12", "takes 6 numbers"]);
    let last = &clean[clean.rfind("\n1\n").unwrap()..];
    sandbox(PRIMARY, &(clean.clone() + last)).run(&[]).expect(2, &["more stations follow"]);
}

#[test]
fn a_number_in_two_parts_is_not_read_as_its_first() {
    let clean = blade([STIFFNESS, MASS], &plain, [""; 2]);
    for split in ["1,5e6", "1.5 E+06"] {
        sandbox(PRIMARY, &clean.replacen("1e6", split, 1))
            .run(&[])
            .expect(2, &["line 17", "splits a number"]);
    }
    sandbox(&PRIMARY.replace("10 0", "10,5 0"), &clean).run(&[]).expect(2, &["line 11", "`10,5`"]);
}

#[test]
fn kinks_in_the_twist_need_few_unknowns() {
    let blade = blade([STIFFNESS, MASS], &plain, [""; 2]);
    for middle in ["0 0 5 5", "0 0 5.00003 5", "0 0 3.1 5"] {
        let sandbox = sandbox(&PRIMARY.replace("0 0 0 0\n0 0 5 0", &format!("0 0 0 20\n{middle}")), &blade);
        sandbox.run(&["analysis.mesh_accuracy=1e-6", "load.push.value=[1000, 0, 0]"]).expect(0, &[]);
        assert!(sandbox.summary()["unknowns"].as_u64().unwrap() < 700, "{}", sandbox.summary());
    }
}
