//! The von Mises stress, against closed forms and a search of the whole section.

use crate::common::*;

fn steel() -> Material {
    Material::from_young(2e11, 0.3)
}

fn stress(section: &Section, resultants: [f64; 6]) -> f64 {
    let [force, moment] = [0, 3].map(|first| Vector3::from_row_slice(&resultants[first..first + 3]));
    section.von_mises(&force, &moment).unwrap()
}

/// The largest stress on a fine grid of the square from −1 to 1, given σ and τ's two parts.
fn search(field: impl Fn(f64, f64) -> [f64; 3]) -> f64 {
    let grid = || (0..=100).map(|i| (PI * f64::from(i) / 100.0).cos());
    let all = grid().flat_map(|a| grid().map(move |b| (a, b))).map(|(a, b)| field(a, b));
    largest(all.map(|[normal, y, z]| (normal * normal + 3.0 * (y * y + z * z)).sqrt()))
}

#[test]
fn round_sections_have_the_textbook_stresses() {
    let (root, d) = (3f64.sqrt(), 0.02);
    let (shaft, area, modulus) = (Section::circle(d, steel()), PI * d * d / 4.0, PI * d.powi(3) / 32.0);
    let combined = (1e3 / area + 5.0 / modulus).hypot(root * 7.0 / (2.0 * modulus));
    verify_share(
        "shaft, pulled, bent and twisted",
        stress(&shaft, [1e3, 0.0, 0.0, 7.0, 3.0, -4.0]),
        combined,
        1e-12,
    );
    let wire = root * (4.0 * 500.0 / (3.0 * area) + 2.0 / (2.0 * modulus));
    verify_share(
        "shaft, sheared and twisted",
        stress(&shaft, [0.0, 300.0, 400.0, -2.0, 0.0, 0.0]),
        wire,
        1e-12,
    );
    let tube = Section::tube(d, 0.005, steel());
    verify_share("tube, bent", stress(&tube, [0.0, 0.0, 0.0, 0.0, 1.0, 0.0]), 16.0 / 15.0 / modulus, 1e-12);
    let thin = Section::tube(d, 1e-6, steel());
    verify_share(
        "thin tube, sheared: 2V/A",
        stress(&thin, [0.0, 1.0, 0.0, 0.0, 0.0, 0.0]),
        root * 2.0 / (PI * d * 1e-6),
        1e-4,
    );
    assert_eq!(stress(&shaft, [0.0; 6]), 0.0);
    verify_share(
        "shaft, no overflow",
        stress(&shaft, [1e200, 0.0, 0.0, 0.0, 0.0, 0.0]) / 1e200,
        1.0 / area,
        1e-12,
    );
    assert_eq!(Section::diagonal([1.0; 6]).von_mises(&Vector3::x(), &Vector3::x()), None);
}

#[test]
fn rectangles_have_the_textbook_stresses() {
    let bar = Section::rectangle(2.0, 3.0, steel());
    verify_share("bar, corner", stress(&bar, [-6.0, 0.0, 0.0, 0.0, 6.0, 6.0]), 1.0 + 2.0 + 3.0, 1e-12);
    verify_share("bar, centre", stress(&bar, [0.0, 12.0, 16.0, 0.0, 0.0, 0.0]), 5.0 * 3f64.sqrt(), 1e-12);
    // Timoshenko and Goodier's k₂ in τ = T / (k₂·a²·b), to their three digits.
    for (long, k) in [(1.0, 0.208), (1.5, 0.231), (2.0, 0.246), (3.0, 0.267), (10.0, 0.312), (1e6, 0.333)] {
        for bar in [Section::rectangle(1.0, long, steel()), Section::rectangle(long, 1.0, steel())] {
            verify(
                "bar, twisted: k₂",
                3f64.sqrt() / (long * stress(&bar, [0.0, 0.0, 0.0, 1.0, 0.0, 0.0])),
                k,
                5e-4,
            );
        }
    }
}

#[test]
fn no_place_in_a_circle_is_worse() {
    let (shaft, mut random, inertia) = (Section::circle(2.0, steel()), random(5), PI / 4.0);
    for _ in 0..200 {
        let [n, vy, vz, t, my, mz] = [2.0, 2.0, 2.0, 1.0, 1.0, 1.0].map(|size| size * random());
        let found = search(|radius, share| {
            let (z, y) = ((share.acos()).sin() * radius, share * radius);
            // Jourawski's shear stress, which on each chord points to where the tangents meet.
            let shear =
                [vy * (1.0 - y * y) - vz * y * z, vz * (1.0 - z * z) - vy * y * z].map(|own| own / 3.0);
            [n / 4.0 + my * z - mz * y, shear[0] - t * z / 2.0, shear[1] + t * y / 2.0]
                .map(|own| own / inertia)
        });
        let ours = stress(&shaft, [n, vy, vz, t, my, mz]);
        assert!((-1e-12..5e-4).contains(&(ours / found - 1.0)), "{ours} for {found}");
    }
}

#[test]
fn no_place_in_a_rectangle_is_much_worse() {
    let (mut random, mut worst) = (random(9), 0.0f64);
    for (a, b) in [(1.0, 1.0), (1.0, 2.5), (1.0, 0.4), (0.1, 1.0)] {
        let bar = Section::rectangle(2.0 * a, 2.0 * b, steel());
        let (area, constant) = (4.0 * a * b, bar.stiffness().m44 / (2e11 / 2.6));
        // The stress over Gϑ, from Prandtl's function as a series along y whichever side is the longer.
        let torsion = |y: f64, z: f64| {
            (0..400).map(|k| f64::from(2 * k + 1)).fold([0.0, 2.0 * a * y], |sum, n| {
                let (c, weight) =
                    (n * PI * b / (2.0 * a), (n * PI / 2.0).sin() * 16.0 * a / (n * PI).powi(2));
                let [up, down] = [z, -z].map(|z| (c * (z - 1.0)).exp() / (1.0 + (-2.0 * c).exp()));
                let (sin, cos) = (n * PI * y / 2.0).sin_cos();
                [sum[0] - weight * (up - down) * cos, sum[1] - weight * (up + down) * sin]
            })
        };
        let known = std::cell::RefCell::new(std::collections::HashMap::new());
        for _ in 0..60 {
            let [n, vy, vz, t, my, mz] =
                [1.0, 1.0, 1.0, f64::min(a, b), b, a].map(|size| size * random().powi(3));
            let found = search(|y, z| {
                let twist =
                    *known.borrow_mut().entry([y, z].map(f64::to_bits)).or_insert_with(|| torsion(y, z));
                let shear = |force: f64, at: f64, i: usize| {
                    1.5 * force / area * (1.0 - at * at) + t / constant * twist[i]
                };
                [(n + 3.0 * my * z / b - 3.0 * mz * y / a) / area, shear(vy, y, 0), shear(vz, z, 1)]
            });
            worst = worst.max((stress(&bar, [n, vy, vz, t, my, mz]) / found - 1.0).abs());
        }
    }
    verify("rectangles under any resultants, worst share", worst, 0.0, 5e-3);
}

#[test]
fn a_stress_has_its_derivatives_by_the_sizes() {
    let (c, size) = (Dual64::from, Dual64::new(0.5, 1.0));
    let material = Material::from_young(c(1.0), c(0.3));
    let (none, moment) = (Vector3::zeros(), Vector3::new(c(1.0), c(2.0), c(-0.5)));
    for section in [Section::tube(size, size * 0.1, material), Section::rectangle(size, size * 0.6, material)]
    {
        // Under moments alone it goes as 1/size³.
        let stress = section.von_mises(&none, &moment).unwrap();
        verify_share("stress by size", stress.eps, -3.0 * stress.re / 0.5, 1e-10);
    }
}

#[test]
fn a_cantilever_is_stressed_as_its_moment_says() {
    let (mut model, rod, _) = clamped(Rod::new(line(1.0), Section::rectangle(0.01, 0.02, steel())));
    model.load("push", rod.at(1.0), Force::space([0.0, 0.0, 0.1]));
    let state = equilibrium(&model);
    verify_share(
        "cantilever, stress at the root",
        state.von_mises(rod, 0.0).unwrap().unwrap(),
        0.6 / (0.01 * 4e-4),
        1e-6,
    );
    verify_share(
        "cantilever, stress at the tip",
        state.von_mises(rod, 1.0).unwrap().unwrap(),
        3f64.sqrt() * 0.15 / 2e-4,
        1e-5,
    );
}
