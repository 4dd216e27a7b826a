//! Redraws the paper's two figures, and that of the pendulum's energy: `cargo run --release --example figures [FOLDER]`.

use std::error::Error;
use std::fs;
use std::path::Path;

use cosserat::analysis::Run;
use cosserat::io::plot::{Figure, Plot, Series, Shapes};
use cosserat::io::{ModelFile, Task};
use cosserat::math::so3;
use cosserat::nalgebra::Vector3;
use cosserat::prelude::{Analysis, State};
use cosserat::study::Registry;

type Result<T> = std::result::Result<T, Box<dyn Error>>;
type Line = Vec<[f64; 3]>;

const FOLDER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/paper");

fn read(name: &str, overrides: &[&str]) -> Result<ModelFile> {
    let overrides: Vec<String> = overrides.iter().map(|&text| text.into()).collect();
    Ok(ModelFile::read(Path::new(FOLDER).join(name), &overrides, &Registry::new())?)
}

fn start(file: &ModelFile) -> Result<Run> {
    match file.task() {
        Task::Static(statics) => Ok(statics.start(&file.build()?)?),
        Task::Dynamic(dynamics) => Ok(dynamics.start(&file.build()?)?),
        _ => Err("the model is neither static nor dynamic".into()),
    }
}

/// A model file, and every state of its run.
fn run(name: &str, overrides: &[&str]) -> Result<(ModelFile, Vec<State>)> {
    let file = read(name, overrides)?;
    let mut run = start(&file)?;
    let mut states = Vec::new();
    while let Some(state) = run.advance()? {
        states.push(state.clone());
    }
    Ok((file, states))
}

fn centerline(file: &ModelFile, state: &State) -> Result<Line> {
    let point =
        |i: i32| Ok(state.pose(file.point(&format!("spring@{}", f64::from(i) / 600.0))?)?.position.into());
    (0..=600).map(point).collect()
}

/// Elongation in millimetres, and force in newtons.
fn force_curve(file: &ModelFile, states: &[State]) -> Result<Vec<[f64; 2]>> {
    let height = |state: &State| Ok::<_, cosserat::Error>(state.pose(file.point("spring@1")?)?.position.z);
    states
        .iter()
        .map(|state| Ok([1e3 * (height(state)? - height(&states[0])?), 100.0 * state.time()]))
        .collect()
}

fn spring() -> Result<Figure> {
    let (file, r12) = run("spring.toml", &[])?;
    let (_, se3) = run(
        "spring.toml",
        &["rod.spring.interpolation=se3", "rod.spring.degree=1", "rod.spring.elements=150"],
    )?;
    // G·d⁴ / (64·n·R³), in newtons a millimetre
    let stiffness = 1e11 / 2.4 * 1e-12 / (64.0 * 10.0 * 1e-6) * 1e-3;
    let plot = Plot::new()
        .x_label("elongation (mm)")
        .y_label("force (N)")
        .series(Series::new("R12", force_curve(&file, &r12)?))
        .series(Series::new("SE(3)", force_curve(&file, &se3)?.into_iter().step_by(20)).markers_only())
        .series(Series::new("linear, 65.1 N/m", [[0.0, 0.0], [600.0, 600.0 * stiffness]]).dashed());
    let mut shapes = Shapes::new().view(30.0, 12.0);
    for force in [0, 5, 10, 20, 40, 60, 100] {
        shapes = shapes.shape(format!("{force} N"), [centerline(&file, &r12[5 * force])?]);
    }
    Ok(Figure::new().plot(plot.size(520, 460)).shapes(shapes.size(420, 460)))
}

/// The bob's two rims, and a mark that shows its twist.
fn bob(file: &ModelFile, state: &State) -> Result<Vec<Line>> {
    let pose = state.pose(file.point("bob")?)?;
    let place = |radius: f64, angle: f64, z: f64| {
        (pose.position + pose.rotation * Vector3::new(radius * angle.sin(), -radius * angle.cos(), z)).into()
    };
    let rim = |z: f64| (0..=60).map(|i| place(0.023, f64::from(i * 6).to_radians(), z)).collect();
    Ok(vec![
        rim(0.018),
        rim(-0.018),
        vec![place(0.0, 0.0, 0.018), place(0.023, 0.0, 0.018), place(0.023, 0.0, -0.018)],
    ])
}

fn pendulum() -> Result<Figure> {
    let (file, states) = run("wilberforce.toml", &[])?;
    let (mut heights, mut angles) = (Vec::new(), Vec::new());
    for state in &states {
        let pose = state.pose(file.point("bob")?)?;
        heights.push([state.time(), 1e3 * pose.position.z]);
        angles.push([state.time(), so3::angles(&pose.rotation)[0]]);
    }
    let plot = |label: &str, series: Series| {
        Plot::new().x_label("t (s)").y_label(label).series(series).size(900, 250)
    };
    let mut shapes = Shapes::new().view(20.0, 15.0).size(900, 260);
    for step in [0, 40, 140, 220, 340, 380, 580, 760] {
        let lines = [vec![centerline(&file, &states[step])?], bob(&file, &states[step])?].concat();
        shapes = shapes.shape(format!("{} s", states[step].time()), lines);
    }
    let (z, alpha) = (Series::new("", heights), Series::new("", angles).color([213, 94, 0]));
    Ok(Figure::new().plot(plot("z (mm)", z)).new_row().plot(plot("α (rad)", alpha)).new_row().shapes(shapes))
}

/// The largest total energy in each second of two minutes, or until the run is stopped.
fn energies(overrides: &[&str]) -> Result<Vec<[f64; 2]>> {
    let file = read("wilberforce.toml", &[overrides, &["analysis.end=120"]].concat())?;
    let (mut run, mut totals) = (start(&file)?, Vec::new());
    loop {
        match run.advance() {
            Ok(Some(state)) => totals.push([state.time(), state.energies().total()]),
            Ok(None) | Err(cosserat::Error::Unsolved { .. }) => break,
            Err(error) => return Err(error.into()),
        }
    }
    let peak = |second: &[[f64; 2]]| second.iter().copied().max_by(|a, b| a[1].total_cmp(&b[1]));
    let peaks = totals[..1].iter().copied().chain(totals.chunks(200).filter_map(peak));
    Ok(peaks.map(|[time, total]| [time, total - totals[0][1]]).collect())
}

fn energy() -> Result<Figure> {
    let meshes: [(&str, &[&str]); 2] = [
        ("R12, 18 quadratic elements", &[]),
        (
            "SE(3), 36 elements",
            &["rod.spring.interpolation=se3", "rod.spring.degree=1", "rod.spring.elements=36"],
        ),
    ];
    let mut figure = Figure::new();
    for (title, mesh) in meshes {
        let plot = Plot::new()
            .title(title)
            .x_label("t (s)")
            .y_label("energy gained (J)")
            .series(Series::new("Petrov–Galerkin", energies(mesh)?))
            .series(Series::new("Galerkin", energies(&[mesh, &["rod.spring.method=galerkin"]].concat())?));
        figure = figure.plot(plot.size(460, 320));
    }
    Ok(figure)
}

fn main() -> Result<()> {
    let folder = std::env::args().nth(1).unwrap_or(FOLDER.into());
    for (name, figure) in
        [("spring.svg", spring()?), ("wilberforce.svg", pendulum()?), ("energy.svg", energy()?)]
    {
        let path = Path::new(&folder).join(name);
        fs::write(&path, figure.to_svg())?;
        println!("wrote {}", path.display());
    }
    Ok(())
}
