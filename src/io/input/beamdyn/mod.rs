//! BeamDyn's primary and blade files, in the layouts of all versions of OpenFAST.

mod lines;

use nalgebra::{Matrix6, Vector4};

use crate::element::Section;
use crate::error::Error;
pub(crate) use lines::Fault;
use lines::{Line, Rows, count, find, lines};

/// Our section's axes are the file's Z, X and Y.
const ORDER: [usize; 6] = [2, 0, 1, 5, 3, 4];
/// A stiffness may miss its mirror by this share of their diagonal entries, as tools that round leave it.
const ASYMMETRY: f64 = 2e-3;
/// The polar inertia may miss the sum of the other two by this share, as tools that round leave it.
const POLAR: f64 = 1e-2;
/// A rotary inertia below this share of the mass times the square of the blade's length only stands in for none.
const PLACEHOLDER: f64 = 1e-7;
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
    // Some tools leave out the rule before the next key.
    let listed = first.max(second) + 1;
    let end = find(&lines, &["order_elem"]).map_or(lines.len(), |(index, _)| index.max(listed));
    let (mut rows, mut sizes) = (Rows(&lines[listed..end]), Vec::new());
    for member in 1..=members {
        let ([number, size], line) = rows
            .next("a member's line")?
            .ok_or_else(|| lines[first].fault("the file ends before its members do"))?;
        if number != member as f64 || size.fract() != 0.0 || !(2.0..1e9).contains(&size) {
            return Err(line.fault(format!("must be member {member} and then its key points, at least 2")));
        }
        sizes.push(size as usize);
    }
    let sum = sizes.iter().sum::<usize>() + 1 - members;
    if sum != total {
        return Err(lines[second].fault(format!(
            "kp_total is {total}, but the members have {sum} key points, since neighbours share one"
        )));
    }
    let mut points: Vec<Vector4<f64>> = Vec::new();
    while let Some((point, line)) = rows.next::<4>("a key point")? {
        if points.len() == total {
            return Err(line.fault(format!("kp_total is {total}, but the table has more key points")));
        } else if points.last().is_some_and(|last| point[2] <= last.z) {
            return Err(line.fault("z must rise from one key point to the next"));
        }
        points.push(point.into());
    }
    if points.len() < total {
        let line = rows.0.first().or(lines.get(end)).unwrap_or(&lines[lines.len() - 1]);
        return Err(line.fault(format!("kp_total is {total}, but the table has {} key points", points.len())));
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

/// The blade file of a blade of this `length`.
pub(crate) fn blade(text: &str, length: f64) -> Result<Blade, Fault> {
    let lines = lines(text);
    let ((stated, total), (switch, kind)) =
        (count(&lines, &["station_total"], 2)?, count(&lines, &["damp_type", "damp_flag"], 0)?);
    let mut rows = Rows(&lines[stated.max(switch) + 1..]);
    let (times, line) = rows
        .next::<6>("the damping")?
        .ok_or_else(|| lines[switch].fault("the file ends before its damping coefficients"))?;
    if kind > 2 {
        return Err(lines[switch].fault("the damping's switch must be 0, 1 or 2"));
    } else if kind == 1 && times.iter().any(|&own| own < 0.0) {
        return Err(line.fault("the damping must not be negative"));
    }
    // The modal block is `n_modes`, and then a line of ratios.
    if let Ok((index, _)) = find(&lines, &["n_modes"]) {
        rows = Rows(&lines[(index + 2).min(lines.len())..]);
    }
    let (mut places, mut matrices) = (Vec::new(), Vec::new());
    for number in 1..=total {
        let ending = || lines[lines.len() - 1].fault(format!("the file ends in station {number} of {total}"));
        let ([place], line) = rows.next("the place of a station")?.ok_or_else(ending)?;
        let (least, most) =
            (places.last().copied().unwrap_or(-END), if number == 1 { END } else { 1.0 + END });
        if !(least..=most).contains(&place) || (number == total && place < 1.0 - END) {
            return Err(line.fault(format!(
                "the {total} stations must rise from 0 to 1, but number {number} is at {place}"
            )));
        }
        places.push(match number {
            1 => 0.0,
            _ if number == total => 1.0,
            _ => place.clamp(0.0, 1.0),
        });
        let stiffness = Matrix::read(&mut rows, "stiffness", number)?.ok_or_else(ending)?;
        let mass = Matrix::read(&mut rows, "mass", number)?.ok_or_else(ending)?;
        check_order(&mass, number, length)?;
        matrices.push(section(&stiffness, &mass, number)?);
    }
    // A closing note may hold numbers, but no matrix.
    if let Ok(Some((_, line))) = rows.next::<1>("")
        && let Ok(Some(_)) = Matrix::read(&mut rows, "", 0)
    {
        return Err(line.fault(format!("station_total is {total}, but more stations follow")));
    }
    Ok(Blade {
        places,
        matrices,
        damping: (kind == 1).then(|| ORDER.map(|i| times[i])),
        ignored: (kind == 2)
            .then(|| lines[switch].fault("modal damping is ignored; give the rod its `damping`")),
    })
}

/// A matrix in the file's order of axes.
struct Matrix<'a, 'b> {
    entries: Matrix6<f64>,
    /// Where each row starts.
    lines: Vec<&'a Line<'b>>,
}

impl<'a, 'b> Matrix<'a, 'b> {
    /// None if the rows end first.
    fn read(rows: &mut Rows<'a, 'b>, name: &str, station: usize) -> Result<Option<Self>, Fault> {
        let mut matrix = Self { entries: Matrix6::zeros(), lines: Vec::new() };
        for i in 0..6 {
            let Some((row, line)) =
                rows.next::<6>(&format!("row {} of station {station}'s {name}", i + 1))?
            else {
                return Ok(None);
            };
            matrix.entries.set_row(i, &row.into());
            matrix.lines.push(line);
        }
        Ok(Some(matrix))
    }
}

/// The polar inertia of a plane section is the sum of the other two, which shows where the file has its axial direction.
fn check_order(mass: &Matrix, station: usize, length: f64) -> Result<(), Fault> {
    let (polar, sum) = (mass.entries.m66, mass.entries.m44 + mass.entries.m55);
    if (polar - sum).abs() <= POLAR * polar.max(sum) + PLACEHOLDER * mass.entries.m11 * length.powi(2) {
        return Ok(());
    }
    Err(mass.lines[5].fault(format!(
        "in the mass of station {station}, M66 is {polar}, but must be M44 + M55, which is {sum}; both matrices must be in \
         BeamDyn's order: shear, shear, stretch, bend, bend, twist"
    )))
}

/// The stiffness and the mass in our order of axes, if they are those of a section.
fn section(stiffness: &Matrix, mass: &Matrix, station: usize) -> Result<[Matrix6<f64>; 2], Fault> {
    let k = &stiffness.entries;
    let is_off = |&(i, j): &(usize, usize)| {
        (k[(i, j)] - k[(j, i)]).abs() > ASYMMETRY * (k[(i, i)] * k[(j, j)]).abs().sqrt()
    };
    if let Some((i, j)) = (0..36).map(|i| (i / 6, i % 6)).find(is_off) {
        return Err(stiffness.lines[i].fault(format!(
            "the stiffness must be symmetric, but column {} here differs from line {}",
            j + 1,
            stiffness.lines[j].number
        )));
    }
    let ours = [(k + k.transpose()) / 2.0, mass.entries]
        .map(|matrix| Matrix6::from_fn(|i, j| matrix[(ORDER[i], ORDER[j])]));
    match Section::coupled(ours[0]).mass_matrix(ours[1]).check() {
        Err(Error::Invalid { key, reason }) => {
            let name = key.trim_start_matches("section.");
            let matrix = if name == "stiffness" { stiffness } else { mass };
            Err(matrix.lines[0].fault(format!("the {name} of station {station} {reason}")))
        }
        _ => Ok(ours),
    }
}
