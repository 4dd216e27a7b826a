//! Random frames against their exact linear solution, however they are turned, scaled, cut or accompanied.

use cosserat::nalgebra::{DMatrix, DVector};

use crate::common::*;

/// A straight member whose round section has one step.
#[derive(Clone)]
struct Member {
    ends: [usize; 2],
    /// EA, GA, GJ and EI before the step, and their factor after it.
    stiffness: [f64; 4],
    step: f64,
    factor: f64,
    /// A point force, and a uniform one.
    at: f64,
    force: Vector3<f64>,
    spread: Vector3<f64>,
}

struct Frame {
    /// The first is clamped, and the last is pinned.
    points: Vec<Vector3<f64>>,
    members: Vec<Member>,
}

fn frame(random: &mut impl FnMut() -> f64) -> Frame {
    let vector = |random: &mut dyn FnMut() -> f64| Vector3::from_fn(|_, _| random());
    let count = 3 + (1.5 * (random() + 1.0)) as usize;
    let points: Vec<_> = (0..count).map(|i| Vector3::x() * i as f64 + vector(random) * 0.45).collect();
    let member = |ends: [usize; 2]| {
        let (bending, slenderness) = (3f64.powf(random()), 10f64.powf(3.5 + 1.5 * random()));
        let (step, at) = (0.5 + 0.47 * random(), 0.5 + 0.47 * random());
        let stiffness = [slenderness, 0.4 * slenderness, 0.8, 1.0].map(|x| x * bending);
        Member {
            ends,
            stiffness,
            step,
            factor: 10f64.powf(random()),
            at,
            force: vector(random),
            spread: vector(random),
        }
    };
    Frame { members: (1..count).map(|i| [i - 1, i]).chain([[0, count - 2]]).map(member).collect(), points }
}

impl Frame {
    /// Each member's displacement at its point force, by the flexibility of cantilevers under unit loads.
    fn exact(&self) -> Vec<Vector3<f64>> {
        let (mut places, mut pieces) = (self.points.clone(), Vec::new());
        for member in &self.members {
            let [a, b] = member.ends.map(|end| self.points[end]);
            places.extend([member.at, member.step].map(|xi| a.lerp(&b, xi)));
            let mut chain = [
                (0.0, member.ends[0]),
                (member.at, places.len() - 2),
                (member.step, places.len() - 1),
                (1.0, member.ends[1]),
            ];
            chain.sort_by(|a, b| a.0.total_cmp(&b.0));
            pieces.extend(chain.windows(2).map(|pair| {
                (member, [pair[0].1, pair[1].1], if pair[0].0 < member.step { 1.0 } else { member.factor })
            }));
        }
        let (mut matrix, mut loads) =
            (DMatrix::zeros(6 * places.len(), 6 * places.len()), DVector::zeros(6 * places.len()));
        // The wrench about a point that lies `arm` behind.
        let carry = |arm: Vector3<f64>| {
            let mut carry = Matrix6::identity();
            carry.fixed_view_mut::<3, 3>(3, 0).copy_from(&so3::skew(&arm));
            carry
        };
        for (member, [a, b], factor) in pieces {
            let (chord, [ea, ga, gj, ei]) = (places[b] - places[a], member.stiffness.map(|x| x * factor));
            let along = chord * chord.transpose() / chord.norm_squared();
            let mut compliance = Matrix6::zeros();
            compliance
                .fixed_view_mut::<3, 3>(0, 0)
                .copy_from(&(along / ea + (Matrix3::identity() - along) / ga));
            compliance
                .fixed_view_mut::<3, 3>(3, 3)
                .copy_from(&(along / gj + (Matrix3::identity() - along) / ei));
            let spread = |share: f64| {
                carry(chord * 0.5 * share).fixed_columns::<3>(0) * member.spread * chord.norm() * share
            };
            let (mut flexibility, mut sag) = (Matrix6::zeros(), Vector6::zeros());
            for share in [-1.0, 1.0].map(|side| 0.5 + side / 12f64.sqrt()) {
                let weighted = carry(chord * share).transpose() * compliance * 0.5 * chord.norm();
                (flexibility, sag) =
                    (flexibility + weighted * carry(chord * share), sag + weighted * spread(share));
            }
            let (stiffness, sides) =
                (flexibility.try_inverse().unwrap(), [(a, -carry(chord)), (b, Matrix6::identity())]);
            for (i, row) in sides {
                let mut own = loads.fixed_rows_mut::<6>(6 * i);
                own += row * stiffness * sag + if i == a { spread(1.0) } else { Vector6::zeros() };
                for (j, column) in sides {
                    let mut block = matrix.fixed_view_mut::<6, 6>(6 * i, 6 * j);
                    block += row * stiffness * column.transpose();
                }
            }
        }
        let loaded = |k: usize| 6 * (self.points.len() + 2 * k);
        self.members
            .iter()
            .enumerate()
            .for_each(|(k, member)| (0..3).for_each(|i| loads[loaded(k) + i] += member.force[i]));
        for held in (0..6).chain(6 * self.points.len() - 6..6 * self.points.len() - 3) {
            matrix.fill_row(held, 0.0);
            (matrix[(held, held)], loads[held]) = (1.0, 0.0);
        }
        let solution = matrix.lu().solve(&loads).unwrap();
        (0..self.members.len()).map(|k| solution.fixed_rows::<3>(loaded(k)).into()).collect()
    }

    /// The model as `way` describes it, with the point of each force.
    fn model(&self, way: &Way) -> (Model, Vec<Point>) {
        let (mut model, mut nodes, mut probes) = (Model::new(), vec![None; self.points.len()], Vec::new());
        let (length, force) = (way.length, way.force);
        for (k, member) in self.members.iter().enumerate() {
            let [a, b] = member.ends.map(|end| way.turn * self.points[end] * length);
            let cuts = if way.is_cut { vec![0.0, 0.3, 0.71, 1.0] } else { vec![0.0, 1.0] };
            let mut ends = Vec::new();
            for (i, &[from, to]) in cuts.array_windows().enumerate() {
                let (name, own, [ea, ga, gj, ei]) = (format!("{k}.{i}"), member.clone(), member.stiffness);
                let section = move |xi: f64| {
                    let factor = force * if from + xi * (to - from) < own.step { 1.0 } else { own.factor };
                    Section::diagonal(
                        [ea, ga, ga, gj * length * length, ei * length * length, ei * length * length]
                            .map(|x| x * factor),
                    )
                    .mass(force / length.powi(2), [0.0; 3])
                };
                let rod = model
                    .rod(&name, Rod::varying(Curve::straight(a.lerp(&b, from), a.lerp(&b, to)), section));
                model.line_load(
                    &name,
                    rod,
                    Force::space(way.turn * member.spread * way.load * force / length),
                );
                probes.extend(
                    (from..to).contains(&member.at).then(|| rod.at((member.at - from) / (to - from))),
                );
                ends.last()
                    .into_iter()
                    .for_each(|&last| _ = model.joint(&name, last, rod.at(0.0), Joint::rigid()));
                ends.extend([rod.at(0.0), rod.at(1.0)]);
            }
            model.load(&k.to_string(), probes[k], Force::space(way.turn * member.force * way.load * force));
            for (node, end) in member.ends.into_iter().zip([ends[0], ends[ends.len() - 1]]) {
                match nodes[node] {
                    Some(first) => _ = model.joint(&format!("{k} at {node}"), first, end, Joint::rigid()),
                    None => nodes[node] = Some(end),
                }
            }
        }
        model.joint("clamp", Point::Ground, nodes[0].unwrap(), Joint::rigid());
        model.joint("pin", Point::Ground, nodes[nodes.len() - 1].unwrap(), Joint::spherical());
        if way.is_accompanied {
            let tie =
                model.rod("tie", Rod::new(line(0.5), Section::diagonal([1e12; 6]).mass(1.0, [0.01; 3])));
            model.joint("hook", Point::Ground, tie.at(0.0), Joint::rigid());
            model.load("pull", tie.at(1.0), Force::space([1e2, 0.0, 0.0]));
        }
        (model, probes)
    }
}

/// A way to describe a frame, which must change no answer.
#[derive(Clone, Debug)]
struct Way {
    turn: Matrix3<f64>,
    /// The units.
    length: f64,
    force: f64,
    /// So small that the response is linear.
    load: f64,
    is_cut: bool,
    is_accompanied: bool,
}

fn ways(random: &mut impl FnMut() -> f64) -> [Way; 6] {
    let plain = Way {
        turn: Matrix3::identity(),
        length: 1.0,
        force: 1.0,
        load: 1e-6,
        is_cut: false,
        is_accompanied: false,
    };
    [
        plain.clone(),
        Way { turn: so3::exp(&Vector3::from_fn(|_, _| 2.0 * random())), ..plain.clone() },
        Way { length: 1e3f64.powf(random()), force: 1e6f64.powf(random()), ..plain.clone() },
        Way { load: 1e-8, ..plain.clone() },
        Way { is_cut: true, ..plain.clone() },
        Way { is_accompanied: true, ..plain },
    ]
}

#[test]
fn displacements_are_the_exact_ones_in_every_description() {
    let (mut random, mut errors) = (random(0xf4a3e), Vec::new());
    for _ in 0..12 {
        let frame = frame(&mut random);
        let (exact, size) = (frame.exact(), largest(frame.exact().iter().map(Vector3::norm)));
        for way in ways(&mut random) {
            let (model, probes) = frame.model(&way);
            let system = model.build().unwrap();
            let solution = Statics::new().steps(1).solve(&system).unwrap();
            assert_eq!(solution.record.warnings, [], "{way:?}");
            let moved =
                |&probe: &Point| position(&solution.state, probe) - position(&system.initial_state(), probe);
            let ours = probes.iter().map(|probe| way.turn.tr_mul(&moved(probe)) / way.length / way.load);
            errors.push(largest(ours.zip(&exact).map(|(ours, exact)| (ours - exact).norm())) / size);
        }
    }
    verify("random frames, largest error", largest(errors), 0.0, 1e-4);
}

#[test]
#[ignore = "slow"]
fn frequencies_and_buckling_loads_are_the_same_in_every_description() {
    let (mut random, mut changes) = (random(0xb0c1e), Vec::new());
    for _ in 0..4 {
        let frame = frame(&mut random);
        let values = ways(&mut random).map(|way| {
            let system = frame.model(&way).0.build().unwrap();
            let (modes, loads) =
                (Modes::new(4).solve(&system).unwrap(), Buckling::new(2).solve(&system).unwrap());
            assert_eq!((modes.record.warnings, loads.record.warnings), (vec![], vec![]), "{way:?}");
            let frequencies = modes.modes.iter().map(|mode| mode.frequency);
            frequencies.chain(loads.modes.iter().map(|mode| mode.load_factor * way.load)).collect::<Vec<_>>()
        });
        assert!(values.iter().all(|own| own.len() == 6));
        changes.extend(
            values.iter().flat_map(|own| own.iter().zip(&values[0]).map(|(own, plain)| own / plain - 1.0)),
        );
    }
    verify("random frames, largest change of a value", largest(changes), 0.0, 1e-3);
}
