//! Solves a model file again on dual numbers, once for each number that is seeded.
//!
//! A file is differentiated by lowering it again on dual numbers, with one number seeded, so every key has a derivative
//! without code of its own. The derivative of an eigenvalue needs that of K·x, which is a mixed second derivative of the
//! residual.

use nalgebra::Vector3;
use num_dual::Dual64;

use super::cause::Cause;
use super::task::{Eigen, Solved};
use crate::analysis::{Analysis, Cancel, Run, Warning};
use crate::error::{Error, Failure, Result, percent, require};
use crate::io::input::file::{ModelFile, Probe, Seed, Task};
use crate::io::output::results::{DataTable, Derivative, Findings, Places, Probes, energy_columns};
use crate::math::{Real, max_abs, parallel, values};
use crate::model::{Point, State, System};

/// The run on dual numbers may end this share of the motion away from the real one. Round-off can tip a choice of mesh or step.
const SAME_RUN: f64 = 0.03;
/// A finer run confirms derivatives if it gives them to this share.
const CONFIRMED: f64 = 0.03;
/// How often the step is halved for that at most, and how often the mesh; and the iterations times nodes after which neither is.
const REFINEMENTS: [usize; 2] = [6, 3];
const EFFORT: usize = 2_000_000;
/// A motion below this share of the longest part is none.
const STILL: f64 = 1e-7;
/// Reactions that change by less than this share, as a number changes by its own size, hardly depend on it.
const UNMOVED: f64 = 0.1;
/// The seeded models of an eigenproblem that are held at once. Each takes four times the real one's memory.
const BATCH: usize = 8;
/// Two values within this share are one, and so are their derivatives.
const DOUBLE: f64 = 1e-6;

/// The numbers at these keys, if the file's results can be differentiated by them.
pub(super) fn seeds(file: &ModelFile, system: &System, keys: &[String]) -> Result<Vec<Seed>, Cause> {
    let seeds = keys.iter().map(|key| file.seeds(key)).collect::<Result<Vec<_>, _>>()?.concat();
    let check = |first: &Seed| {
        let refusal = match file.task() {
            Task::ArcLength(_) => {
                "an arc-length run has no derivatives, which are infinite at a limit point; use a static one"
            }
            Task::Modes(_) | Task::Buckling(_)
                if system.0.is_path_dependent() || system.contacts().next().is_some() =>
            {
                "modes and buckling loads have no derivatives where surfaces touch, or a law has internal variables"
            }
            Task::Modes(modes) if modes.is_quadratic(system) => {
                "modes have no derivatives with damping or a spin; use a sweep"
            }
            Task::Buckling(_) if system.0.tendons().any(|own| own.1.is_pulled() || own.1.has_friction()) => {
                "buckling loads have no derivatives where a tendon is pulled, or has friction"
            }

            _ => "",
        };
        require(refusal.is_empty(), "analysis.kind", || refusal.into())?;
        file.seeded::<Dual64>(first).map(drop)
    };
    seeds.first().map_or(Ok(()), check).map_err(|error| Cause::new(file, error))?;
    Ok(seeds)
}

/// A run on dual numbers, at its end.
struct Course {
    run: Run<Dual64>,
    table: DataTable,
    energies: DataTable,
    /// In every state: the [`samples`]' positions, and in statics the joints' forces.
    sampled: [Vec<Vector3<Dual64>>; 2],
}

/// Starts the run that follows one on this system, after so many refinements; none if nothing is ours to refine.
type Finer<'a> = &'a dyn Fn(&System<Dual64>, usize) -> Result<Option<Run<Dual64>>>;

/// The real run.
pub(super) struct Basis<'a> {
    pub file: &'a ModelFile,
    pub solved: &'a Solved,
    /// Those that it reported.
    pub times: &'a [f64],
    pub stations: Option<&'a [f64]>,
    pub cancelled: &'a Cancel,
}

impl Basis<'_> {
    pub fn differentiate(&self, seeds: &[Seed], findings: &mut Findings) -> Result<()> {
        let found = match &self.solved.eigen {
            Some(eigen) => {
                seeds.chunks(BATCH).map(|own| self.of_modes(eigen, own)).collect::<Result<Vec<_>>>()?.concat()
            }
            None => parallel::map(seeds, |seed| self.of_run(seed)).into_iter().collect::<Result<_>>()?,
        };
        for ((derivative, doubt), seed) in found.into_iter().zip(seeds) {
            let tables = [&derivative.table].into_iter().chain(derivative.rods.iter().map(|own| &own.1));
            if !tables.flat_map(|own| &own.values).all(|x| x.is_finite()) {
                return Err(blame(Failure::NotFinite.at(self.solved.state.time()), seed));
            }
            let doubts = doubt.into_iter().chain(self.slides_along_polyline(seed));
            findings.doubts.extend(doubts.map(|doubt| format!("the derivatives by {} {doubt}", seed.key)));
            findings.derivatives.push(derivative);
        }
        Ok(())
    }

    fn of_run(&self, seed: &Seed) -> Result<(Derivative, Option<String>)> {
        let system = self.file.seeded::<Dual64>(seed)?.build()?;
        let (course, doubt) = match self.file.task().clone() {
            Task::Static(mut statics) => {
                statics.stops = self.times[1..].into();
                // Touches and yielding move from node to node, which ripples a result a little, and its slope much.
                let may_ripple = system.0.is_unilateral || system.0.is_path_dependent();
                let finer = |system: &System<Dual64>, level: usize| {
                    let is_cut = may_ripple && level < REFINEMENTS[1] && system.0.has_unstated_mesh();
                    is_cut.then(|| statics.start(&system.cut(2)?)).transpose()
                };
                self.resolved(self.follow(statics.start(&system)?, seed)?, &finer, seed)?
            }
            Task::Dynamic(dynamics) => {
                let dynamics = dynamics.lifted(dynamics.timing.scheme.0.clone().on_duals());
                let course = self.follow(dynamics.start(&system)?, seed)?;
                let record = course.run.record();
                let parts = record.divisions.max(record.accepted.div_ceil(record.steps.max(1))).max(1);
                let finer = |system: &System<Dual64>, level: usize| {
                    let is_cut = level < REFINEMENTS[1] && system.0.has_unstated_mesh();
                    let halvings = parts.next_power_of_two().ilog2() as usize + level + 1;
                    dynamics
                        .start_refined((&system.cut(1 + usize::from(is_cut))?, is_cut), halvings)
                        .transpose()
                };
                self.resolved(course, &finer, seed)?
            }
            _ => return Err(Error::invalid("analysis.kind", "has no derivatives")),
        };
        let Course { run, table, energies, .. } = course;
        let rods = Places::new(self.solved.state.system(), self.stations)?.read(run.state(), 1)?;
        let gap = gap(&self.solved.state, run.state())?;
        let doubt = doubt.or((gap > SAME_RUN).then(|| {
            format!(
                "are those of a run that ends {} of the motion away, so round-off or the steps decide this one's course",
                percent(gap)
            )
        }));
        let warning = run.record().warnings.iter().find(|own| self.is_new(own));
        let doubt = doubt.or(warning.map(|own| format!("are in doubt: {own}")));
        Ok((Derivative { key: seed.key.clone(), table, energies: Some(energies), rods }, doubt))
    }

    fn follow(&self, mut run: Run<Dual64>, seed: &Seed) -> Result<Course> {
        run.cancel_by(self.cancelled.clone());
        let is_dynamic = matches!(self.file.task(), Task::Dynamic(_));
        let mut probes = Probes::of(self.file, run.state().system());
        let (mut rows, mut energies, mut sampled) = (Vec::new(), Vec::new(), [Vec::new(), Vec::new()]);
        while let Some(state) =
            run.advance_with(&mut |state| drop(probes.follow(state))).map_err(|error| blame(error, seed))?
        {
            // The first column is t itself.
            let (time, own) = (Dual64::new(0.0, state.time()), state.energies());
            rows.push(time);
            rows.extend(&probes.row(state)?[1..]);
            energies.extend([time, own.strain, own.kinetic, own.gravity, own.total()]);
            for point in samples(state.system()) {
                sampled[0].push(state.pose(point)?.position);
            }
            for (joint, _) in state.system().joints().filter(|_| !is_dynamic) {
                sampled[1].push(state.reaction(joint)?.force);
            }
        }
        let columns = energy_columns(false)[..5].into();
        let [table, energies] = [(probes.header(), rows), (columns, energies)]
            .map(|(columns, rows)| DataTable::of_part(columns, &rows, 1));
        Ok(Course { run, table, energies, sampled })
    }

    /// A mesh and steps of our choosing follow the motion, which may be none at all, and not its derivative. So this refines them
    /// until a finer run confirms that too.
    fn resolved(
        &self,
        mut course: Course,
        start_finer: Finer,
        seed: &Seed,
    ) -> Result<(Course, Option<String>)> {
        let force = max_abs(course.sampled[1].iter().map(|own| values(own).norm()));
        let floors = [STILL * self.solved.state.system.0.layout.longest_part(), UNMOVED * force]
            .map(|own| own / seed.size());
        let mut miss = 1.0;
        for level in 0..REFINEMENTS[0] {
            let (system, record) = (course.run.state().system(), course.run.record());
            if level > 0 && record.iterations * system.0.layout.nodes() > EFFORT {
                break;
            }
            let run = match start_finer(system, level)? {
                Some(run) => run,
                None if level == 0 => return Ok((course, None)),
                None => break,
            };
            let finer = match self.follow(run, seed) {
                Err(Error::Unsolved { .. }) => break,
                outcome => outcome?,
            };
            let slope = |own: &Vector3<Dual64>| own.map(|x| x.eps).norm();
            miss = max_abs((0..2).map(|k| {
                let pairs = course.sampled[k].iter().zip(&finer.sampled[k]);
                let size = finer.sampled[k].iter().map(slope).fold(floors[k], f64::max);
                max_abs(pairs.map(|(own, finer)| slope(&(own - finer)))) / size.max(f64::MIN_POSITIVE)
            }));
            if miss <= CONFIRMED {
                return Ok((course, None));
            }
            course = finer;
        }
        let doubt = format!(
            "are not confirmed by a finer run, and may be off by {}; state the mesh, and in dynamics the integrator",
            percent(miss.min(1.0))
        );
        Ok((course, Some(doubt)))
    }

    /// Whether the real run had no warning of this kind and subject.
    fn is_new(&self, warning: &Warning) -> bool {
        self.solved.record.warnings.iter().all(|known| known.key() != warning.key())
    }

    fn of_modes(&self, eigen: &Eigen, seeds: &[Seed]) -> Result<Vec<(Derivative, Option<String>)>> {
        let models = seeds.iter().map(|seed| self.file.seeded(seed)).collect::<Result<Vec<_>>>()?;
        let (slopes, own): (_, Vec<f64>) = match (self.file.task().clone(), eigen) {
            (Task::Modes(mut task), Eigen::Vibrations(modes)) => {
                task.cancelled = self.cancelled.clone();
                (
                    task.slopes(&self.solved.state, modes, &models)?,
                    modes.iter().map(|mode| mode.frequency).collect(),
                )
            }
            (Task::Buckling(mut task), Eigen::Buckling(modes)) => {
                task.cancelled = self.cancelled.clone();
                (
                    task.slopes(&self.solved.state, modes, &models)?,
                    modes.iter().map(|mode| mode.load_factor).collect(),
                )
            }
            _ => return Err(Error::invalid("analysis.kind", "has no modes")),
        };
        let of_seed = |(seed, slopes): (&Seed, Vec<[f64; 2]>)| {
            let rows: Vec<f64> = slopes[..own.len()]
                .iter()
                .zip(1..)
                .flat_map(|(own, mode)| [f64::from(mode), own[0], own[1]])
                .collect();
            let table = DataTable::of_part(
                eigen.found().columns[..3].iter().map(|&own| own.into()).collect(),
                &rows,
                0,
            );
            let is_parted = |&i: &usize| {
                let value = own[i.min(own.len() - 1)];
                value - own[i - 1] < DOUBLE * value
                    && (slopes[i][0] - slopes[i - 1][0]).abs() * seed.size() > DOUBLE * value
            };
            let doubt = (1..slopes.len().min(own.len() + 1)).find(is_parted).map(|mode| {
                format!("hold for a rise of it: modes {mode} and {} share their value, and it parts them, so for a fall the two swap", mode + 1)
            });
            (Derivative { key: seed.key.clone(), table, energies: None, rods: Vec::new() }, doubt)
        };
        Ok(seeds.iter().zip(slopes).map(of_seed).collect())
    }

    /// A polyline's corners keep their ξ on dual numbers, so that they stay on their nodes.
    fn slides_along_polyline(&self, seed: &Seed) -> Option<String> {
        let model = self.file.model();
        let [kind, name, _, key, ..] = &seed.path[..] else { return None };
        let index =
            model.rods.iter().position(|own| own.0 == *name).filter(|_| kind == "rod" && key == "points")?;
        let rod = &model.rods[index].1;
        let is_probed = self.file.lowered.probes.iter().any(
            |own| matches!(own.1, Probe::Point(Point::Rod(id, xi)) if id.0 == index && xi.fract() != 0.0),
        );
        let has_places =
            is_probed || model.required_nodes()[index].len() > rod.corners().len() + 2 || !rod.is_uniform;
        (rod.shape.is_even && has_places)
            .then(|| "keep every place on that polyline at its share of its leg, and not at its ξ".into())
    }
}

fn blame(error: Error, seed: &Seed) -> Error {
    match error {
        Error::Unsolved { time, cause, .. } => {
            let culprit = format!("the run itself converged, but not its derivatives by {}", seed.key);
            Error::Unsolved { time, cause, culprit: Some(culprit) }
        }
        other => other,
    }
}

/// The bodies, and some points of each rod.
fn samples<T: Real>(system: &System<T>) -> impl Iterator<Item = Point> {
    let on_rods = system.rods().flat_map(|(rod, _)| [0.0, 0.37, 0.71, 1.0].map(|xi| rod.at(xi)));
    on_rods.chain(system.bodies().map(|own| own.0.into()))
}

/// How far apart those are, over the largest motion of one.
fn gap(real: &State, dual: &State<Dual64>) -> Result<f64> {
    let (system, start) = (real.system(), real.system().initial_state());
    let (mut gap, mut motion) = (0.0, STILL * system.0.layout.longest_part());
    for point in samples(system) {
        let position = real.pose(point)?.position;
        gap = max_abs([gap, (position - values(&dual.pose(point)?.position)).norm()]);
        motion = motion.max((position - start.pose(point)?.position).norm());
    }
    Ok(gap / motion)
}
