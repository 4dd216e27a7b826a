//! BeamDyn's primary and blade files, in the layouts of all versions of OpenFAST.

mod lines;

use nalgebra::{Matrix6, Vector4};

use crate::element::Section;
use crate::error::Error;
pub(crate) use lines::Fault;
use lines::{Line, count, find, lines, rows};

/// Our section's axes are the file's Z, X and Y.
const ORDER: [usize; 6] = [2, 0, 1, 5, 3, 4];
/// A stiffness may miss its mirror by this share of their diagonal entries, as tools that round leave it.
const ASYMMETRY: f64 = 2e-3;
/// The first and the last station may miss 0 and 1 by this.
const END: f64 = 1e-5;

pub(crate) struct Primary {
    /// Each member's key points: x, y, z, and the twist in degrees.
    pub members: Vec<Vec<Vector4<f64>>>,
    /// What bears on the structure, and is left out.
    pub ignored: Option<Fault>,
}

/// In our order of axes.
pub(crate) struct Blade {
    pub places: Vec<f64>,
    /// Each station's stiffness and mass.
    pub matrices: Vec<[Matrix6<f64>; 2]>,
    pub damping: Option<[f64; 6]>,
    pub ignored: Option<Fault>,
}

/// The blade file that a primary one names, and the line of that.
pub(crate) fn blade_file(primary: &str) -> Result<(String, usize), Fault> {
    let lines = lines(primary);
    find(&lines, &["BldFile"]).map(|(index, name)| (name.into(), lines[index].number))
}

pub(crate) fn primary(text: &str) -> Result<Primary, Fault> {
    let lines = lines(text);
    if let Ok((index, _)) = find(&lines, &["station_total"]) {
        return Err(lines[index].fault("this is a blade file; name the primary file, whose `BldFile` it is"));
    }
    let ((first, members), (second, total)) =
        (count(&lines, &["member_total"], 1)?, count(&lines, &["kp_total"], 2)?);
    let listed = first.max(second) + 1;
    let sizes = lines
        .get(listed..listed + members)
        .ok_or_else(|| lines[first].fault("the file ends before its members do"))?;
    let size = |(line, member): (&Line, u32)| match line.numbers("a member's line")? {
        [own, size] if own == f64::from(member) && size.fract() == 0.0 && (2.0..1e9).contains(&size) => {
            Ok(size as usize)
        }
        _ => Err(line.fault(format!("must be member {member} and then its key points, at least 2"))),
    };
    let sizes = sizes.iter().zip(1..).map(size).collect::<Result<Vec<_>, _>>()?;
    let sum = sizes.iter().sum::<usize>() + 1 - members;
    if sum != total {
        return Err(lines[second].fault(format!(
            "kp_total is {total}, but the members have {sum} key points, since neighbours share one"
        )));
    }
    // Some tools leave out the rule before the next key.
    let (rows, end) = rows(
        &lines[..find(&lines, &["order_elem"]).map_or(lines.len(), |own| own.0.max(listed + members))],
        listed + members,
    );
    let points = rows
        .iter()
        .take(total)
        .map(|line| line.numbers::<4>("a key point").map(Vector4::from))
        .collect::<Result<Vec<_>, _>>()?;
    if rows.len() != total {
        let line = rows.get(total).or(lines.get(end)).unwrap_or(&lines[lines.len() - 1]);
        return Err(line.fault(format!("kp_total is {total}, but the table has {} key points", rows.len())));
    }
    if let Some(i) = points.windows(2).position(|pair| pair[1].z <= pair[0].z) {
        return Err(rows[i + 1].fault("z must rise from one key point to the next"));
    }
    let starts = sizes.iter().scan(0, |start, size| Some(std::mem::replace(start, *start + size - 1)));
    let is_true = |word: &str| word.trim_start_matches('.').starts_with(['t', 'T', '1']);
    let actuator = find(&lines, &["UsePitchAct"]).ok().filter(|own| is_true(own.1));
    Ok(Primary {
        members: starts.zip(&sizes).map(|(start, &size)| points[start..start + size].to_vec()).collect(),
        ignored: actuator.map(|own| {
            lines[own.0].fault("the pitch actuator is ignored; use a revolute joint and a torsion spring")
        }),
    })
}

pub(crate) fn blade(text: &str) -> Result<Blade, Fault> {
    let lines = lines(text);
    let ((stated, total), (switch, kind)) =
        (count(&lines, &["station_total"], 2)?, count(&lines, &["damp_type", "damp_flag"], 0)?);
    let first = (stated.max(switch) + 1..lines.len()).find(|&i| lines[i].is_row());
    let first = first.ok_or_else(|| lines[switch].fault("the file ends before its damping coefficients"))?;
    let times: [f64; 6] = lines[first].numbers("the damping")?;
    if kind > 2 {
        return Err(lines[switch].fault("the damping's switch must be 0, 1 or 2"));
    } else if kind == 1 && times.iter().any(|&own| own < 0.0) {
        return Err(lines[first].fault("the damping must not be negative"));
    }
    // The modal block is `n_modes`, and then a line of ratios.
    let start = find(&lines, &["n_modes"]).map_or(first + 1, |own| (own.0 + 2).min(lines.len()));
    let rows: Vec<_> = lines[start..]
        .iter()
        .skip_while(|line| !line.is_row())
        .take_while(|line| !line.words[0].eq_ignore_ascii_case("end"))
        .collect();
    let rows: Vec<_> = rows.into_iter().filter(|line| !line.words[0].starts_with("--")).collect();
    let (mut places, mut matrices) = (Vec::new(), Vec::new());
    for index in 0..total {
        let own = rows.get(13 * index..).unwrap_or_default();
        let (place, both) = station(own, &lines[lines.len() - 1], [index + 1, total])?;
        let (least, most) =
            (places.last().copied().unwrap_or(-END), if index == 0 { END } else { 1.0 + END });
        if !(least..=most).contains(&place) || (index + 1 == total && place < 1.0 - END) {
            return Err(own[0].fault(format!(
                "the {total} stations must rise from 0 to 1, but number {} is at {place}",
                index + 1
            )));
        }
        places.push(if index + 1 == total {
            1.0
        } else if index == 0 {
            0.0
        } else {
            place.clamp(0.0, 1.0)
        });
        matrices.push(both);
    }
    if let Some(line) = rows.get(13 * total).filter(|line| line.is_row()) {
        return Err(line.fault(format!("station_total is {total}, but more numbers follow")));
    }
    Ok(Blade {
        places,
        matrices,
        damping: (kind == 1).then(|| ORDER.map(|i| times[i])),
        ignored: (kind == 2)
            .then(|| lines[switch].fault("modal damping is ignored; give the rod its `damping`")),
    })
}

/// The place and the two matrices that `rows` start with.
fn station(
    rows: &[&Line],
    last: &Line,
    [number, total]: [usize; 2],
) -> Result<(f64, [Matrix6<f64>; 2]), Fault> {
    let row = |i: usize| {
        rows.get(i).ok_or_else(|| last.fault(format!("the file ends in station {number} of {total}")))
    };
    let [place] = row(0)?.numbers(&format!("the place of station {number}"))?;
    let mut both = [Matrix6::zeros(); 2];
    for (k, name) in ["stiffness", "mass"].into_iter().enumerate() {
        for i in 0..6 {
            both[k].set_row(
                i,
                &row(1 + 6 * k + i)?
                    .numbers::<6>(&format!("row {} of station {number}'s {name}", i + 1))?
                    .into(),
            );
        }
    }
    let is_off = |&(i, j): &(usize, usize)| {
        (both[0][(i, j)] - both[0][(j, i)]).abs()
            > ASYMMETRY * (both[0][(i, i)] * both[0][(j, j)]).abs().sqrt()
    };
    if let Some((i, j)) = (0..36).map(|i| (i / 6, i % 6)).find(is_off) {
        return Err(rows[1 + i].fault(format!(
            "the stiffness must be symmetric, but column {} here differs from line {}",
            j + 1,
            rows[1 + j].number
        )));
    }
    both[0] = (both[0] + both[0].transpose()) / 2.0;
    let [stiffness, mass] = both.map(|own| Matrix6::from_fn(|i, j| own[(ORDER[i], ORDER[j])]));
    match Section::coupled(stiffness).mass_matrix(mass).check() {
        Err(Error::Invalid { key, reason }) => {
            let name = key.trim_start_matches("section.");
            Err(rows[if name == "stiffness" { 1 } else { 7 }]
                .fault(format!("the {name} of station {number} {reason}")))
        }
        _ => Ok((place, [stiffness, mass])),
    }
}
