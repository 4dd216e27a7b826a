//! Holds a run's energy to its ledger, and says what made any that is too much.

use crate::analysis::accuracy::control::RESTING;
use crate::analysis::record::archive::Archive;
use crate::analysis::record::counts::{EnergyBalance, Record};
use crate::error::{EnergySource, Failure, Result};
use crate::math::{Real, max_abs};
use crate::model::State;
use crate::warning::{Warning, WarningKind};

/// The energies cost a tenth of a cheap step, so they are taken in one of this many.
const EVERY: usize = 4;
/// The fractions of the energy in play from which the mesh's power is followed, a gain draws a warning, and a loss does.
const SUSPECT: f64 = 2.5e-3;
pub(super) const GAINED: f64 = 0.02;
pub(super) const LOST: f64 = 0.05;
/// From this fraction on, the first cause stands, since what blows up spoils mesh and step alike.
const DECIDED: f64 = 0.1;
/// The fraction that a step of a conserving method may make.
const ONE_STEP: f64 = 1e-7;
/// A run has blown up once it has made this many times the energy in play.
const BLOWN_UP: f64 = 2.0;
/// Before this many steps, too little has been in play to judge that by.
const SETTLING: usize = 8;
/// Energies below this fraction of what the forces would do over the model's length are the error of Newton's method.
const NOISE: f64 = 1e-11;
/// An impact whose vibrations are all too fast for the step loses more than this fraction of the kinetic energy.
const WIPED: f64 = 0.5;

#[derive(Clone, Default)]
pub(super) struct Audit {
    balance: EnergyBalance,
    /// The strain energy and that of gravity at the start.
    start: [f64; 2],
    noise: f64,
    steps: usize,
    /// The largest gain so far, and when the gain first drew a warning.
    peak: f64,
    alarm: f64,
    /// The segment that made the largest gain, if a mesh did.
    culprit: Option<usize>,
    /// While a gain is suspect: the balance before that, and what each segment's mesh has made since.
    baseline: f64,
    by_mesh: Vec<f64>,
    /// The largest share of the kinetic energy that an impact has left out.
    wiped: f64,
    /// What blows at points of rods have lost in Euler's steps.
    pub blown: f64,
}

impl Audit {
    /// Opens the balance at `state`.
    pub fn open<T: Real>(&mut self, state: &State<T>) {
        let (energies, system, at) = (state.energies(), &state.system.0, &state.configuration);
        let forces: f64 = system.force_scales(at).iter().sum();
        let stiffness: f64 = system.components().iter().map(|own| own.round_off).sum();
        self.start = [energies.strain.value(), energies.gravity.value()];
        self.balance.initial = energies.total().value();
        self.noise = NOISE * (forces + stiffness + max_abs(self.start));
        let scales = system.force_scales(at).into_iter().zip(system.components());
        let sinking: f64 = scales.map(|(moment, own)| moment / own.length * own.penalty_depth).sum();
        self.balance.in_play = (self.noise / SUSPECT).max(energies.kinetic.value()).max(RESTING * sinking);
    }

    /// For a state whose energy is higher by this much through no step, as on another mesh.
    pub fn shifted(&self, energy: f64) -> Self {
        Self {
            balance: EnergyBalance { initial: self.balance.initial + energy, ..self.balance },
            ..self.clone()
        }
    }

    /// Takes note that an impact has left out this fraction of the kinetic energy.
    pub fn note_impact(&mut self, fraction: f64) {
        self.wiped = self.wiped.max(if fraction > WIPED { fraction } else { 0.0 });
    }

    fn fraction(&self, energy: f64) -> f64 {
        if self.balance.in_play > 0.0 { energy / self.balance.in_play } else { 0.0 }
    }

    /// The largest share of the energy in play that the steps have made; none if a mesh made it.
    pub fn gain_by_step(&self) -> f64 {
        if self.culprit.is_some() { 0.0 } else { self.fraction(self.peak) }
    }

    /// The fraction that the method has lost.
    pub fn loss(&self) -> f64 {
        let blown = Some(self.fraction(self.blown).min(1.0)).filter(|&own| own > WIPED);
        self.fraction(-self.balance.balance).max(self.wiped).max(blown.unwrap_or(0.0))
    }

    /// Takes note of a step of size `h` to `state`, and says whether that is due for a check.
    pub fn count<T: Real>(&mut self, state: &State<T>, h: f64) -> bool {
        for (segment, made) in self.by_mesh.iter_mut().enumerate() {
            *made += h * state.system.0.spurious_power(segment, &state.configuration);
        }
        self.steps += 1;
        self.steps <= SETTLING || self.steps.is_multiple_of(EVERY) || !self.by_mesh.is_empty()
    }

    /// Whether the balance at `state` has risen by more than one step may make it since it was last struck.
    pub fn is_gain<T: Real>(&self, state: &State<T>, [work, dissipated]: [f64; 2]) -> bool {
        let energies = state.energies();
        let made = EnergyBalance { work, dissipated, ..self.balance }.made_by(energies.total().value());
        let in_play = max_abs([self.balance.in_play, energies.kinetic.value(), work]);
        made - self.balance.balance > ONE_STEP * in_play + self.noise
    }

    /// Strikes the balance at `state`, and brings the record's warnings about it up to date.
    pub fn check<T: Real>(
        &mut self,
        state: &State<T>,
        exchanged: [f64; 2],
        record: &mut Record,
    ) -> Result<(), Failure> {
        let (energies, before) = (state.energies(), self.balance.balance);
        [self.balance.work, self.balance.dissipated] = exchanged;
        let made = self.balance.made_by(energies.total().value());
        if !made.is_finite() {
            return Err(Failure::NotFinite);
        }
        // What was made is in the motion and the strains too, and must not pass for energy in play.
        let inner =
            max_abs([energies.kinetic.value(), energies.strain.value() - self.start[0]]) - made.max(0.0);
        let outer = max_abs([energies.gravity.value() - self.start[1], self.balance.work]);
        (self.balance.balance, self.balance.in_play) = (made, self.balance.in_play.max(inner).max(outer));
        if self.fraction(made) < SUSPECT {
            self.by_mesh.clear();
        } else if self.by_mesh.is_empty() {
            (self.baseline, self.by_mesh) = (before, vec![0.0; state.system.0.layout.chains()]);
        }
        self.alarm = if self.fraction(self.peak) < GAINED { state.time() } else { self.alarm };
        if made > self.peak && self.fraction(self.peak) < DECIDED {
            let is_mesh = self.by_mesh.iter().sum::<f64>() > 0.5 * (made - self.baseline);
            let worst = (0..self.by_mesh.len()).max_by(|&a, &b| self.by_mesh[a].total_cmp(&self.by_mesh[b]));
            self.culprit = worst.filter(|_| is_mesh);
        }
        self.peak = self.peak.max(made);
        self.report(state, record);
        let has_blown_up = self.steps > SETTLING && self.fraction(made) > BLOWN_UP;
        if has_blown_up {
            Err(Failure::EnergyMade { share: self.fraction(made), origin: self.source(state) })
        } else {
            Ok(())
        }
    }

    fn source<T: Real>(&self, state: &State<T>) -> EnergySource {
        self.culprit.map_or(EnergySource::Step, |segment| EnergySource::Mesh {
            rod: state.system.0.layout.parts[segment].name().into(),
        })
    }

    /// The energy in play grows, so an early warning may lapse.
    pub fn report<T: Real>(&self, state: &State<T>, record: &mut Record) {
        record.energy = Some(self.balance);
        record.warnings.retain(|own| !matches!(own.kind, WarningKind::EnergyMade | WarningKind::EnergyLost));
        if self.fraction(self.peak) >= GAINED {
            record.warn(Warning::energy_made(self.fraction(self.peak), self.alarm, &self.source(state)));
        }
        if self.loss() >= LOST {
            record.warn(Warning::energy_lost(self.loss()));
        }
    }

    pub fn transfer<T: Real>(&mut self, archive: &mut Archive, state: &State<T>) -> Result<()> {
        let segments = state.system.0.layout.chains();
        let numbers = [
            ("noise", &mut self.noise),
            ("peak", &mut self.peak),
            ("alarm", &mut self.alarm),
            ("baseline", &mut self.baseline),
            ("wiped", &mut self.wiped),
            ("blown", &mut self.blown),
        ];
        numbers
            .into_iter()
            .chain(self.balance.entries())
            .try_for_each(|(name, number)| archive.number(&format!("audit.{name}"), number))?;
        archive.numbers("audit.start", &mut self.start)?;
        archive.count("audit.steps", &mut self.steps, usize::MAX / 2)?;
        let (mut culprit, mut followed) = (self.culprit.map_or(0, |segment| segment + 1), self.by_mesh.len());
        archive.count("audit.culprit", &mut culprit, segments)?;
        archive.count("audit.followed", &mut followed, segments)?;
        self.culprit = culprit.checked_sub(1);
        self.by_mesh.resize(followed, 0.0);
        archive.numbers("audit.by_mesh", &mut self.by_mesh)
    }
}
