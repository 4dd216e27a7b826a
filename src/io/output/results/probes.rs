//! The columns of `probes.csv` and `energies.csv`.

use super::angles::Attitude;
use crate::error::Result;
use crate::io::input::file::Probe;
use crate::math::stack;
use crate::model::{Point, State};

const POSE: [&str; 10] = ["x", "y", "z", "q0", "q1", "q2", "q3", "alpha", "beta", "gamma"];
const VELOCITY: [&str; 6] = ["vx", "vy", "vz", "wx", "wy", "wz"];
pub(super) const STATION: [&str; 12] =
    ["nx", "ny", "nz", "mx", "my", "mz", "ex", "ey", "ez", "kx", "ky", "kz"];
const REACTION: [&str; 6] = ["fx", "fy", "fz", "mx", "my", "mz"];
const LINEAR_SPRING: [&str; 5] = ["fx", "fy", "fz", "tension", "extension"];
const TORSION_SPRING: [&str; 5] = ["mx", "my", "mz", "torque", "angle"];
pub(super) const ENERGIES: [&str; 11] =
    ["t", "strain", "kinetic", "gravity", "total", "px", "py", "pz", "lx", "ly", "lz"];

pub(super) struct Probes {
    pub probes: Vec<(String, Probe)>,
    is_dynamic: bool,
    /// One for each probe of a point, once a state has been seen.
    pub attitudes: Vec<Attitude>,
}

pub(super) fn station_values(station: &crate::model::Station) -> impl Iterator<Item = f64> + use<> {
    [station.contact_force, station.contact_moment, station.linear_strain, station.angular_strain]
        .into_iter()
        .flat_map(|vector| vector.data.0[0])
}

pub(super) fn energies(state: &State) -> Vec<f64> {
    let (energies, momenta) = (state.energies(), state.momenta());
    let scalars = [state.time(), energies.strain, energies.kinetic, energies.gravity, energies.total()];
    scalars.iter().chain(&momenta.linear).chain(&momenta.angular).copied().collect()
}

impl Probes {
    pub fn new(probes: &[(String, Probe)], is_dynamic: bool) -> Self {
        Self { probes: probes.to_vec(), is_dynamic, attitudes: Vec::new() }
    }

    /// The columns of one probe.
    pub fn columns(&self, probe: Probe) -> Vec<&'static str> {
        let point = match probe {
            Probe::Point(point) => point,
            Probe::Joint(_) => return REACTION.into(),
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
        ["t".into()].into_iter().chain(columns).collect()
    }

    /// Keeps the angles unwrapped. It must see every step that the solver takes.
    pub fn follow(&mut self, state: &State) -> Result<()> {
        let points = self
            .probes
            .iter()
            .filter_map(|(_, probe)| if let Probe::Point(point) = probe { Some(*point) } else { None });
        for (i, point) in points.enumerate() {
            let rotation = state.pose(point)?.rotation;
            match self.attitudes.get_mut(i) {
                Some(attitude) => attitude.follow(&rotation),
                None => self.attitudes.push(Attitude::new(&rotation)),
            }
        }
        Ok(())
    }

    pub fn row(&mut self, state: &State) -> Result<Vec<f64>> {
        self.follow(state)?;
        let (mut row, mut attitudes) = (vec![state.time()], self.attitudes.iter());
        for (_, probe) in &self.probes {
            match *probe {
                Probe::Joint(joint) => {
                    row.extend(state.reaction(joint).map(|own| stack(&own.force, &own.moment))?.iter())
                }
                Probe::LinearSpring(spring) | Probe::TorsionSpring(spring) => {
                    let own = state.spring(spring)?;
                    row.extend(if let Probe::LinearSpring(_) = probe { &own.force } else { &own.moment });
                    row.extend([own.tension, own.extension]);
                }
                Probe::Point(point) => {
                    let motion = state.motion(point)?;
                    row.extend(&motion.pose.position);
                    row.extend(
                        attitudes
                            .next()
                            .iter()
                            .flat_map(|attitude| attitude.quaternion.iter().chain(&attitude.angles)),
                    );
                    if self.is_dynamic {
                        row.extend(
                            motion
                                .velocity
                                .iter()
                                .chain(&(motion.pose.rotation * motion.local_angular_velocity)),
                        );
                    }
                    if let Point::Rod(rod, xi) = point {
                        row.extend(station_values(&state.station(rod, xi)?));
                    }
                }
            }
        }
        Ok(row)
    }
}
