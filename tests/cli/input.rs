//! Bad input is refused with its place, and untidy input is forgiven.

use crate::common::*;

#[test]
fn a_fault_is_shown_with_its_line_cause_and_mend() {
    let circle =
        "section = { kind = \"circle\", diameter = 0.01 }\nmaterial = { young = 1e9, poisson = 0.3 }";
    let section = BEAM.lines().nth(5).unwrap();
    let cases: &[(&str, &str, &[&str])] = &[
        (
            "elements",
            "elemnts",
            &["line 7", "rod.beam.elemnts", "did you mean `elements`", "7 | elemnts = 8", "^^^^^^^"],
        ),
        ("\"rigid\"", "\"ridged\"", &["line 10", "did you mean `rigid`"]),
        ("beam@0", "baem@0", &["line 11", "did you mean `beam`"]),
        ("beam@0", "beam@1.5", &["line 11", "from 0 to 1"]),
        ("beam@0", "beam", &["line 11", "`beam@0`"]),
        ("elements = 8", "interpolation = \"se-3\"", &["line 7", "did you mean `se3`"]),
        ("elements = 8", "elements = 0", &["line 7", "from 1 to"]),
        ("elements = 8", "elements = 2.5", &["line 7", "whole number"]),
        ("elements = 8", "elements = 100000000000", &["line 7", "2500000"]),
        ("steps = 2", "steps = 100000000000", &["line 23", "1000000000"]),
        ("3e-4]", "nan]", &["line 16", "finite"]),
        ("3e-4]", "-inf]", &["line 16", "finite"]),
        ("0, 0, 3e-4", "0, 3e-4", &["line 16", "three numbers"]),
        ("steps = 2", "tolerance = 0,5", &["line 23", "decimals with a point"]),
        ("\"Beam\"", "“Beam”", &["line 2", "straight quotes"]),
        ("kind = \"force\"\n", "", &["line 13", "load.push.kind", "missing"]),
        ("to = [1, 0, 0]", "to = [1, 0, 0], radius = 2", &["line 5", "shape.radius", "no meaning"]),
        ("format = 1", "format = 2\nfuture = true", &["line 1", "newer"]),
        ("1, 1, 1]", "1, -1, 1]", &["line 6", "section.stiffness", "positive definite"]),
        (section, &circle.replace("0.3", "2"), &["line 7", "material.poisson"]),
        (section, &circle.replace("0.01", "-0.01"), &["line 6", "section.diameter", "positive"]),
        (
            "[joint.clamp]",
            "[joint.twin]\nkind = 'rigid'\nbetween = ['ground', 'beam@0']\n[joint.clamp]",
            &["line 12", "joint.twin", "already holds"],
        ),
        (
            "[joint.clamp]\nkind = \"rigid\"\nbetween = [\"ground\", \"beam@0\"]",
            "",
            &["line 4", "rod.beam", "no support"],
        ),
    ];
    for (old, new, words) in cases {
        assert!(BEAM.contains(old));
        let sandbox = Sandbox::new(&BEAM.replace(old, new));
        sandbox.run(&[]).expect(2, words);
        assert!(!sandbox.path("out").exists());
    }
    let dynamic =
        BEAM.replace(section, circle).replace("\"static\"\nsteps = 2", "\"dynamic\"\nstep = 1\nend = 2");
    Sandbox::new(&dynamic).run(&[]).expect(2, &["line 7", "material.density", "dynamics"]);
}

#[test]
fn a_fault_in_an_override_names_the_override() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&["rod.beam.elements=many"]).expect(2, &["in --set rod.beam.elements=many"]);
    sandbox.run(&["rod.baem.elements=3"]).expect(2, &["in --set rod.baem.elements=3", "did you mean `beam`"]);
    sandbox.run(&["rod.beam.shape.to=[0,0,0]"]).expect(2, &["in --set", "no length"]);
    sandbox.run(&["title.x=1"]).expect(2, &["has no keys"]);
    sandbox.run(&["elements"]).expect(2, &["KEY=VALUE"]);
    Sandbox::new(&BEAM.replace("elements = 8", "elements = -1"))
        .run(&["rod.beam.degree=3"])
        .expect(2, &["line 7"]);
}

#[test]
fn a_missing_or_huge_file_is_refused() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.cosserat(&["run", "other.toml"]).expect(2, &["other.toml", "cannot read"]);
    std::fs::File::create(sandbox.path("huge.toml")).unwrap().set_len(17 << 20).unwrap();
    sandbox.cosserat(&["run", "huge.toml"]).expect(2, &["larger than the limit"]);
    sandbox.write("bad.csv", "x,y,z\n0,0,0\n1,0,0\n1,0,0\n");
    sandbox.run(&["rod.beam.shape={kind='table', file='bad.csv'}"]).expect(2, &["bad.csv:4", "repeats"]);
    sandbox.write("bad.csv", "xi\n0\n1\n");
    sandbox.run(&["rod.beam.section.file=bad.csv"]).expect(2, &["bad.csv:2", "beside `xi`"]);
}

#[test]
fn files_as_people_save_them_give_the_same_result() {
    let sandbox = Sandbox::new(BEAM);
    sandbox.run(&[]).expect(0, &[]);
    let clean = sandbox.read("out/probes.csv");
    let windows = BEAM.replace("Beam", "Poutre à 20 °C").replace('\n', "\r\n");
    let untidy = BEAM
        .replace("[rod.", "[Rod.")
        .replace("kind = \"rigid\"", "KIND = \"Rigid\"")
        .replace("= 8", "= 8.0")
        .replace("\"ground\"", "\"Ground\"");
    let variants: [Vec<u8>; 5] = [
        format!("\u{feff}{windows}").into(),
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_le_bytes).collect(),
        format!("\u{feff}{windows}").encode_utf16().flat_map(u16::to_be_bytes).collect(),
        windows.chars().map(|character| character as u8).collect(),
        untidy.replace("beam@1", "Beam @ 1,0").replace("mass_per_length", "Mass-Per-Length").into(),
    ];
    for (i, variant) in variants.iter().enumerate() {
        sandbox.write("model.toml", variant);
        sandbox.run(&[]).expect(0, &[]);
        assert!(
            sandbox.read("out/probes.csv") == clean
                && (i == 4 || sandbox.summary()["title"] == "Poutre à 20 °C"),
            "variant {i}"
        );
    }
}

#[test]
fn short_names_in_windows_1252_keep_their_letters_and_unmarked_utf_16_is_named() {
    let sandbox = Sandbox::new("");
    for title in ["x [µm]", "Ø 20", "m³", "±2", "£"] {
        let text = BEAM.replace("Beam", title);
        sandbox.write("model.toml", text.chars().map(|letter| letter as u8).collect::<Vec<_>>());
        sandbox.run(&[]).expect(0, &[]);
        assert_eq!(sandbox.summary()["title"], title);
    }
    sandbox.write("model.toml", BEAM.encode_utf16().flat_map(u16::to_be_bytes).collect::<Vec<_>>());
    sandbox.run(&[]).expect(2, &["UTF-16 with a byte-order mark", "save it as UTF-8"]);
}
