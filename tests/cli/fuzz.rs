//! Seeded mutations of the examples: no model file makes the command panic, hang or write NaN.

use std::time::{Duration, Instant};

use rayon::prelude::*;
use toml::{Table, Value};

use crate::common::*;

/// Values for any key, and keys with values that make sense somewhere.
const VALUES: &str = r#"
numbers = [0, -1, 1, 2, 3, 0.5, -0.5, 1e-9, 1e9, 1e-99, 1e99, -1e99, 5e-324, 1e308, nan, inf, 9223372036854775807, 180, 360]
others = ["", "ground", "se3", "r3-so3", "full", "modes", "buckling", "dynamic", "arc-length", "static", "spherical", "1/0", "ln(t-1)",
    "sqrt(xi)", "t^t", true, [], [0, 0, 0], [1, 0, 0], [[0, 0]], [[1, 1], [0, 0]], {}, 1979-05-27]
rod = [{ rigid = ["stretch", "shear"] }, { rigid = ["stretch", "shear", "twist", "bend-y", "bend-z"] }, { law = "neo-hookean" },
    { reference = "fit" }, { closed = true }, { grading = 1e9 }, { grading = [0, 1e-9, 1] }, { degree = 8 }, { elements = 1 },
    { orientation = "rotation-vector" }, { damping = { time = 1e9 } }, { angular_velocity = [1e3, 0, 1] }, { quadrature = "full" },
    { initial = { kind = "arc", radius = 1, degrees = 90 } }, { shape = { kind = "table", points = [[0, 0, 0], [1, 0, 0], [0, 0, 0]] } },
    { shape = { kind = "formula", position = ["xi^2", "abs(xi-0.5)", "1/xi"] } }]
joint = [{ kind = "spherical" }, { turn = { axis = [1, 1, 0], degrees = 720 } }, { shift = [1, 0, 0], history = "sqrt(t)" }, { at = [1e9, 0, 0] }]
load = [{ held = true }, { history = "1/(t-0.01)" }, { frame = "section" }, { history = [[0.01, 0], [0.01, 1e6]] }]
analysis = [{ kind = "modes" }, { kind = "buckling" }, { kind = "arc-length", steps = 20 }, { kind = "dynamic", step = 0.01, end = 0.03 },
    { from_equilibrium = true }, { integrator = "radau" }, { iteration = "plain" }, { tolerance = 1e99 }, { spectral_radius = 1 }]
"#;

struct Dice(u64);

impl Dice {
    fn below(&mut self, count: usize) -> usize {
        self.0 = self.0.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.0 >> 33) as usize % count.max(1)
    }

    fn pick(&mut self, list: &Value) -> Value {
        list[self.below(list.as_array().unwrap().len())].clone()
    }
}

fn leaves(value: &mut Value) -> Vec<&mut Value> {
    match value {
        Value::Table(table) => table.iter_mut().flat_map(|(_, value)| leaves(value)).collect(),
        Value::Array(items) => items.iter_mut().flat_map(leaves).collect(),
        leaf => vec![leaf],
    }
}

fn mutate(model: &mut Value, values: &Table, dice: &mut Dice) {
    let kind = [
        "rod", "rod", "joint", "load", "analysis", "analysis", "numbers", "numbers", "numbers", "numbers",
        "others",
    ][dice.below(11)];
    match (dice.pick(&values[kind]), model.get_mut(kind).and_then(Value::as_table_mut)) {
        (Value::Table(keys), Some(table)) if kind == "analysis" => table.extend(keys),
        (Value::Table(keys), Some(parts)) => parts
            .iter_mut()
            .take(1)
            .filter_map(|(_, part)| part.as_table_mut())
            .for_each(|part| part.extend(keys.clone())),
        (value, _) => {
            let mut leaves = leaves(model);
            leaves.retain(|leaf| kind != "numbers" || leaf.is_float() || leaf.is_integer());
            let index = dice.below(leaves.len());
            *leaves[index] = value;
        }
    }
}

/// A long run is no hang if the file asks for it, so this asks for few steps.
fn shorten(model: &mut Value) {
    let Some(analysis) = model.get_mut("analysis").and_then(Value::as_table_mut) else { return };
    let number = |key: &str| {
        analysis.get(key).and_then(|value| value.as_float().or(value.as_integer().map(|whole| whole as f64)))
    };
    let (steps, step, end) = (number("steps"), number("step"), number("end"));
    if steps.is_some_and(|steps| (21.0..=1e9).contains(&steps)) {
        analysis.insert("steps".into(), 3.into());
    }
    if let Some((step, _)) = step.zip(end).filter(|(step, end)| (3.0..=1e9).contains(&(end / step))) {
        analysis.insert("end".into(), (3.0 * step).into());
    }
}

fn survives(text: &[u8]) -> i32 {
    let sandbox = Sandbox::new("");
    sandbox.write("model.toml", text);
    let log = std::fs::File::create(sandbox.path("log")).unwrap();
    let mut child = sandbox
        .command(BINARY)
        .args(["run", "model.toml", "-q", "--out", "out"])
        .stderr(log)
        .spawn()
        .unwrap();
    let start = Instant::now();
    while child.try_wait().unwrap().is_none() && start.elapsed() < Duration::from_secs(120) {
        std::thread::sleep(Duration::from_millis(1));
    }
    let _ = child.kill();
    let (code, text) = (child.wait().unwrap().code(), String::from_utf8_lossy(text));
    assert!(matches!(code, Some(0..=2)), "ended with {code:?}:\n{}\n{text}", sandbox.read("log"));
    if start.elapsed() > Duration::from_secs(3) {
        println!("slow, {:?}: {}\n{text}", start.elapsed(), sandbox.read("log"));
    }
    for name in if code == Some(2) { Vec::new() } else { sandbox.files() }
        .iter()
        .filter(|name| !name.ends_with(".html"))
    {
        let content = sandbox.read(&format!("out/{name}"));
        assert!(
            !content.split([',', '\n', ' ']).any(|word| ["NaN", "inf", "-inf", "null"].contains(&word)),
            "{name}:\n{text}"
        );
    }
    code.unwrap_or(0)
}

/// `COSSERAT_FUZZ=SEED` tries other files.
fn seed() -> u64 {
    std::env::var("COSSERAT_FUZZ").map_or(1, |seed| seed.parse().unwrap())
}

#[test]
#[ignore = "slow"]
fn no_values_make_it_panic_hang_or_write_nan() {
    let (values, mut dice, mut models) = (VALUES.parse().unwrap(), Dice(seed()), Vec::new());
    for name in examples() {
        let clean = Value::Table(Sandbox::example(&name).read("model.toml").parse().unwrap());
        for _ in 0..15 {
            let mut model = clean.clone();
            model
                .get_mut("rod")
                .into_iter()
                .flat_map(|rods| rods.as_table_mut().unwrap().iter_mut())
                .for_each(|(_, rod)| {
                    rod.get_mut("elements")
                        .into_iter()
                        .for_each(|elements| *elements = elements.as_integer().unwrap().min(16).into());
                });
            (0..=dice.below(3)).for_each(|_| mutate(&mut model, &values, &mut dice));
            shorten(&mut model);
            models.push(model.as_table().unwrap().to_string());
        }
    }
    let outcomes: Vec<_> =
        models.par_iter().with_max_len(1).map(|model| survives(model.as_bytes())).collect();
    let codes = [0, 1, 2].map(|code| outcomes.iter().filter(|&&own| own == code).count());
    assert!(codes.iter().all(|&count| count >= 5), "too few of some outcome to mean much: {codes:?}");
}

#[test]
fn no_damage_to_the_text_makes_it_panic() {
    let mut dice = Dice(seed());
    let refused = (0..200).filter(|_| {
        let mut text = BEAM.replace("Beam", "Träger ξ").into_bytes();
        let at = dice.below(text.len());
        match dice.below(4) {
            0 => text.truncate(at),
            1 => text[at] = dice.below(256) as u8,
            2 => drop(text.drain(at..text.len().min(at + dice.below(30)))),
            _ => drop(
                text.splice(
                    at..at,
                    ["\"", "[", "{", "\n", "é", "=", ".", "\\"][dice.below(8)]
                        .repeat(1 + dice.below(2) * 200)
                        .bytes(),
                ),
            ),
        }
        survives(&text) == 2
    });
    assert!(refused.count() > 100);
}
