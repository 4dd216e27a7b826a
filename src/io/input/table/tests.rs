//! One curve saved in many ways, and the ways that must be refused.

use super::error::NumberProblem::{self, Ambiguous, Malformed, MixedMarks, NotFinite};
use super::*;

const XYZ: [&str; 3] = ["x", "y", "z"];
const QUATERNION: [&str; 4] = ["q0", "q1", "q2", "q3"];

fn curve(text: &str) -> Result<Table, TableError> {
    Table::parse(
        text,
        Path::new("curve.csv"),
        Columns { required: &XYZ, optional: &QUATERNION, unnamed: &XYZ, ..Columns::NONE },
    )
}

fn points(text: &str) -> Vec<[f64; 3]> {
    let table = curve(text).unwrap_or_else(|error| panic!("{text:?}: {error}"));
    table.vectors(XYZ).unwrap()
}

fn fault(text: &str) -> (usize, TableFault) {
    match curve(text) {
        Err(TableError::Content { line, fault, .. }) => (line, fault),
        other => panic!("{text:?} gave {other:?}"),
    }
}

fn problem(text: &str) -> (usize, NumberProblem) {
    match fault(text) {
        (line, TableFault::Value { problem, .. }) => (line, problem),
        other => panic!("{text:?} gave {other:?}"),
    }
}

#[test]
fn every_dialect_gives_the_same_numbers() {
    for text in [
        "x,y,z\n0.5,-2,3\n4,0.001,6\n",
        " X , Y [m] , z(m) \n .5 , -2. , +3 \n4,1E-3,6",
        "x;y;z\n0,5;-2;3\n4;0,001;6\n",
        "x;y;z;;\n0.5;-2;3;;\n;;;;\n4;1e-3;6;;\n",
        "x\ty\tz\n0,5\t\u{2212}2\t3\n4\t1,0e\u{2212}3\t6\n",
        "sep=|\nx|y|z\n0.5|-2|3\n4|1.0D-03|6\n",
        "\"x\", \"y\", \"z\"\n\"0,5\",\"-2\", \"3\"\n4,\"0,001\",6\n",
        "Path of the 5\" pipe; x, measured\n\nx,y,z\n[m],[m],[m]\n0.5,-2,3\n# bend\n4,0.001,6\n",
        "x,y,z\nm,m,m\n0.5,-2,3\n4,0.001,6\n",
        "x;y;z;note\nµm;µm;µm;2 of 3\n0,5;-2;3\n4;0,001;6\n",
        "0.5,-2,3\n4,0.001,6\n",
        "Pipe\n# measured\n\n0,5;-2;3;\n4;0,001;6;\n",
        "0,5\t-2\t3\n4\t0,001\t6\n",
        "  5.0e-01 -2.0e+00  3.0e+00\n# 1 2 3\n  4.0e+00  1.0e-03  6.0e+00\n",
        "# z y x\n3 -2 0.5\n6 0.001 4\n",
        "x,y,z\n０．５,－２,３\n４,０.００１,６\n",
        "# x,y,z\n0.5,-2,3\n4,0.001,6\n",
        ",z,note,y,x\n0,3,\"a, b\",-2,0.5\n1,6,,0.001,4\n",
    ] {
        assert_eq!(points(text), [[0.5, -2.0, 3.0], [4.0, 0.001, 6.0]], "{text:?}");
    }
}

#[test]
fn rows_keep_their_lines() {
    let table = curve("\ntitle\n\n\"x\n[m]\",y,z\n\n\n1,2,3\n,,\n  \n4,5,6\n7,8,9").unwrap();
    assert_eq!(table.lines, [8, 11, 12]);
    assert_eq!(table.unit("x"), Some("m"));
}

#[test]
fn a_mark_that_could_group_thousands_needs_evidence() {
    assert_eq!(problem("x\ty\tz\n1,234\t0\t0\n"), (2, Ambiguous));
    assert_eq!(problem("x,y,z\n\"-1,234\",0,0\n"), (2, Ambiguous));
    assert_eq!(problem("x;y;z\n0;0;0\n1.234;0;0\n"), (3, Ambiguous));
    assert_eq!(problem("x;y;z\n1.234;0;0\n0,5;0;0\n"), (2, MixedMarks(3)));
    assert_eq!(problem("x,y,z\n0.5,0,0\n\"1,234\",0,0\n"), (3, MixedMarks(2)));
    for text in [
        "x;y;z\n1,234;0;0\n",
        "x,y,z\n1.234,0,0\n",
        "x;y;z\n1.2340;0;0\n",
        "x\ty\tz\n1,234\t0\t0\n0,125\t0\t0\n",
    ] {
        assert_eq!(points(text)[0][0], 1.234);
    }
}

#[test]
fn only_finite_numbers_pass() {
    for cell in ["NaN", "-inf", "Infinity", "1e999"] {
        assert_eq!(problem(&format!("x;y;z\n{cell};2;3")), (2, NotFinite));
    }
    for cell in ["5 mm", "1.234,5", "1 234", "-", "#REF!", "#N/A", "0x10"] {
        assert_eq!(problem(&format!("x;y;z\n{cell};2;3")), (2, Malformed));
    }
    assert_eq!(problem("x,y,z\n(1.5),(2),(3)\n4,5,6"), (2, Malformed));
}

#[test]
fn faults_of_shape_are_placed() {
    use TableFault::*;
    assert_eq!(fault(""), (1, NoHeader("x,y,z".into())));
    for text in ["1,2\n", "1,2,3,4\n", "0,0,0,1,0,0,0\n", "a,b,c\n1,2,3\n", "1,2\n1,2,3\n", "O,2,3\n1,2,3\n"]
    {
        assert_eq!(fault(text), (1, NoHeader("x,y,z".into())), "{text:?}");
    }
    assert_eq!(fault("1,2,3\n4,5,6,7\n"), (2, ExtraValue("7".into())));
    assert_eq!(fault("\nx,y,z\n\n"), (2, NoRows));
    assert_eq!(fault("x,y,z,X\n1,2,3,4"), (1, RepeatedColumn("x".into())));
    assert_eq!(fault("x,y,z,\n1,5,2,3,\n"), (2, ExtraValue("3".into())));
    assert_eq!(fault("x,y,z\n1,2,3\n1,2\n"), (3, EmptyCell("z".into())));
    assert_eq!(fault("x,y,z,note\n1,2,3,\"a\n4,5,6,b\n"), (2, OpenQuote));
    assert!(matches!(fault("title\nx;y;h\n1;2;3"), (2, MissingColumn { column, .. }) if column == "z"));
}

#[test]
fn a_vector_is_whole_and_in_one_unit() {
    let plain = curve("x,y,z\n1,2,3").unwrap();
    assert_eq!(plain.optional_vectors(QUATERNION).unwrap(), None);
    let whole = curve("x,y,z,q3,q2,q1,q0\n0,0,0,4,3,2,1").unwrap();
    assert_eq!(whole.optional_vectors(QUATERNION).unwrap().unwrap(), [[1.0, 2.0, 3.0, 4.0]]);

    let faulty = curve("x [m],y,z [mm],qo,q1,q2,q3\n0,0,0,1,0,0,0").unwrap();
    assert_eq!(faulty.ignored(), ["qo"]);
    let misspelt = faulty.optional_vectors(QUATERNION).unwrap_err();
    assert!(misspelt.to_string().contains("no column `q0`"));
    assert!(faulty.vectors(XYZ).unwrap_err().to_string().contains("`m` and `mm`"));
}

#[test]
fn a_row_of_units_is_told_from_a_damaged_row() {
    assert!(
        curve("x,y,z\nm,m,mm\n1,2,3").unwrap().vectors(XYZ).unwrap_err().to_string().contains("`m` and `mm`")
    );
    assert_eq!(problem("x,y,z\nNaN,NaN,NaN\n1,2,3"), (2, NotFinite));
    for row in ["NA,NA,NA", "#N/A,#N/A,#N/A", "O,0,0", "1m,2m,3m"] {
        assert_eq!(problem(&format!("x,y,z\n{row}\n1,2,3")), (2, Malformed));
    }
    assert_eq!(problem("x,y,z\n1,2,3\nm,m,m"), (3, Malformed));
}

#[test]
fn a_message_names_file_line_value_and_column() {
    let message = curve("x,y,z\n\n1,two,3\n").unwrap_err().to_string();
    assert!(message.starts_with("curve.csv:3: `two` in the column `y` is not a number; write"));
}

#[test]
fn a_spreadsheet_export_is_read_from_disk() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, b"Load\r\nT [s];Line Force [\xB5N]\r\n0;\xA01,5\r\n").unwrap();
    let table = Table::read(
        file.path(),
        Columns { required: &["t"], optional: &["line_force"], unnamed: &[], ..Columns::NONE },
    )
    .unwrap();
    assert_eq!(table.column("line_force").unwrap(), [1.5]);
    assert_eq!(table.unit("line_force"), Some("µN"));
    assert_eq!(table.lines, [3]);
}

#[test]
fn no_single_edit_panics_or_gives_ragged_columns() {
    let clean = "sep=;\nx [m];y;z\n1,5;-2;3\n4;5e1;6\n";
    for place in 0..clean.len() {
        for insert in ["\"", "\n", ";", ",", "é", "[", ")", "#", "e999", "\u{2212}"] {
            let text = format!("{}{insert}{}", &clean[..place], &clean[place + 1..]);
            let Ok(table) = curve(&text) else { continue };
            for name in XYZ {
                let values = table.column(name).unwrap();
                assert_eq!(values.len(), table.lines.len());
                assert!(values.iter().all(|value| value.is_finite()));
            }
        }
    }
}
