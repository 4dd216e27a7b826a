//! The columns of `probes.csv` and `energies.csv`.

use super::angles::Attitude;
use super::stresses::VON_MISES;
use crate::analysis::EnergyBalance;
use crate::element::stress::Gauge;
use crate::error::Result;
use crate::io::input::file::{ModelFile, Probe, Task};
use crate::math::{Real, stack, values};
use crate::model::{Point, State, Station, System};

const POSE: [&str; 10] = ["x", "y", "z", "q0", "q1", "q2", "q3", "alpha", "beta", "gamma"];
const VELOCITY: [&str; 6] = ["vx", "vy", "vz", "wx", "wy", "wz"];
pub(super) const STATION: [&str; 12] =
    ["nx", "ny", "nz", "mx", "my", "mz", "ex", "ey", "ez", "kx", "ky", "kz"];
const REACTION: [&str; 6] = ["fx", "fy", "fz", "mx", "my", "mz"];
const LINEAR_SPRING: [&str; 5] = ["fx", "fy", "fz", "tension", "extension"];
const TORSION_SPRING: [&str; 5] = ["mx", "my", "mz", "torque", "angle"];
const TENDON: [&str; 3] = ["tension", "pull", "end_tension"];
const CONTACT: [&str; 5] = ["fx", "fy", "fz", "overlap", "pressing"];
/// A contact's columns after those of all stresses.
const CONTACT_LATER: [&str; 4] = ["mx", "my", "mz", "length"];
pub(super) const ENERGIES: [&str; 11] =
    ["t", "strain", "kinetic", "gravity", "total", "px", "py", "pz", "lx", "ly", "lz"];
/// The columns that follow those in dynamics.
pub(super) const BALANCE: [&str; 3] = ["work", "dissipated", "balance"];

#[derive(Clone)]
pub(crate) struct Probes<T: Real = f64> {
    pub probes: Vec<(String, Probe)>,
    is_dynamic: bool,
    /// For each probe, if its stress is recorded. Those columns come after all others, which keep their places.
    gauges: Vec<Option<Gauge<T>>>,
    /// The most columns.
    width: usize,
    /// One for each probe of a point, once a state has been seen.
    pub(super) attitudes: Vec<Attitude>,
}

pub(super) fn station_values<T: Real>(station: &Station<T>) -> impl Iterator<Item = T> + use<T> {
    [station.contact_force, station.contact_moment, station.linear_strain, station.angular_strain]
        .into_iter()
        .flat_map(|vector| vector.data.0[0])
}

/// The header of [`energies`].
pub(crate) fn energy_columns(is_dynamic: bool) -> Vec<String> {
    ENERGIES.iter().chain(if is_dynamic { &BALANCE[..] } else { &[] }).map(|&name| name.into()).collect()
}

pub(crate) fn energies(state: &State, balance: Option<&EnergyBalance>) -> Vec<f64> {
    let (energies, momenta) = (state.energies(), state.momenta());
    let scalars = [state.time(), energies.strain, energies.kinetic, energies.gravity, energies.total()];
    let balance =
        balance.into_iter().flat_map(|own| [own.work, own.dissipated, own.made_by(energies.total())]);
    scalars.iter().chain(&momenta.linear).chain(&momenta.angular).copied().chain(balance).collect()
}

impl<T: Real> Probes<T> {
    /// The probes of a model file.
    pub fn of(file: &ModelFile, system: &System<T>) -> Self {
        Self::new(&file.lowered.probes, system, matches!(file.task(), Task::Dynamic(_)))
    }

    pub fn new(probes: &[(String, Probe)], system: &System<T>, is_dynamic: bool) -> Self {
        let gauge = |(_, probe): &(String, Probe)| match *probe {
            Probe::Point(Point::Rod(rod, xi)) => system.gauge(rod, xi, None).ok()?,
            _ => None,
        };
        Self {
            probes: probes.to_vec(),
            is_dynamic,
            gauges: probes.iter().map(gauge).collect(),
            width: usize::MAX,
            attitudes: Vec::new(),
        }
    }

    /// Unwraps the angles from where `last` has them.
    pub fn following(self, last: &Self) -> Self {
        Self { attitudes: last.attitudes.clone(), ..self }
    }

    /// Continues a file of `width` columns, which an earlier release may have begun without the last ones.
    pub fn fit_to(&mut self, width: usize) {
        self.width = width;
    }

    /// The columns of one probe, without its stress.
    pub fn columns(&self, probe: Probe) -> Vec<&'static str> {
        let point = match probe {
            Probe::Point(point) => point,
            Probe::Joint(_) => return REACTION.into(),
            Probe::Tendon(_) => return TENDON.into(),
            Probe::Contact(_) => return CONTACT.into(),
            Probe::LinearSpring(_) => return LINEAR_SPRING.into(),
            Probe::TorsionSpring(_) => return TORSION_SPRING.into(),
        };
        let velocity: &[_] = if self.is_dynamic { &VELOCITY } else { &[] };
        let station: &[_] = if let Point::Rod(..) = point { &STATION } else { &[] };
        [&POSE, velocity, station].concat()
    }

    pub fn header(&self) -> Vec<String> {
        let columns = self.probes.iter().flat_map(|(name, probe)| {
            self.columns(*probe).into_iter().map(move |column| format!("{name}.{column}"))
        });
        let gauged = self.probes.iter().zip(&self.gauges).filter(|(_, gauge)| gauge.is_some());
        let stresses = gauged.map(|((name, _), _)| format!("{name}.{VON_MISES}"));
        let contacts = self.probes.iter().filter(|(_, probe)| matches!(probe, Probe::Contact(_)));
        let later = contacts.flat_map(|(name, _)| CONTACT_LATER.map(|column| format!("{name}.{column}")));
        ["t".into()].into_iter().chain(columns).chain(stresses).chain(later).take(self.width).collect()
    }

    /// Keeps the angles unwrapped. It must see every step that the solver takes.
    pub fn follow(&mut self, state: &State<T>) -> Result<()> {
        let points = self
            .probes
            .iter()
            .filter_map(|(_, probe)| if let Probe::Point(point) = probe { Some(*point) } else { None });
        for (i, point) in points.enumerate() {
            let rotation = values(&state.pose(point)?.rotation);
            match self.attitudes.get_mut(i) {
                Some(attitude) => attitude.follow(&rotation),
                None => self.attitudes.push(Attitude::new(&rotation)),
            }
        }
        Ok(())
    }

    pub fn row(&mut self, state: &State<T>) -> Result<Vec<T>> {
        self.follow(state)?;
        let (mut row, mut attitudes) = (vec![T::from(state.time())], self.attitudes.iter());
        let (mut stresses, mut later) = (Vec::new(), Vec::new());
        for ((_, probe), gauge) in self.probes.iter().zip(&self.gauges) {
            match *probe {
                Probe::Joint(joint) => {
                    row.extend(state.reaction(joint).map(|own| stack(&own.force, &own.moment))?.iter())
                }
                Probe::LinearSpring(spring) | Probe::TorsionSpring(spring) => {
                    let own = state.spring(spring)?;
                    row.extend(if let Probe::LinearSpring(_) = probe { &own.force } else { &own.moment });
                    row.extend([own.tension, own.extension]);
                }
                Probe::Tendon(tendon) => {
                    row.extend(state.tendon(tendon).map(|own| [own.tension, own.pull, own.end_tension])?)
                }
                Probe::Contact(contact) => {
                    let own = state.contact(contact)?;
                    row.extend(own.force.iter().chain([&own.overlap, &own.pressing]));
                    later.extend(own.moment.iter().copied().chain([T::from(own.length)]));
                }
                Probe::Point(point) => {
                    let motion = state.motion(point)?;
                    row.extend(&motion.pose.position);
                    row.extend(attitudes.next().iter().flat_map(|own| own.values(&motion.pose.rotation)));
                    if self.is_dynamic {
                        row.extend(
                            motion
                                .velocity
                                .iter()
                                .chain(&(motion.pose.rotation * motion.local_angular_velocity)),
                        );
                    }
                    if let Point::Rod(rod, xi) = point {
                        let station = state.station(rod, xi)?;
                        row.extend(station_values(&station));
                        stresses.extend(
                            gauge.iter().map(|gauge| {
                                gauge.von_mises(&station.contact_force, &station.contact_moment)
                            }),
                        );
                    }
                }
            }
        }
        row.extend(stresses.into_iter().chain(later));
        row.truncate(self.width);
        Ok(row)
    }
}
