//! The tendons of a system, and what can be read off them.

use nalgebra::Vector6;

use super::actuation::FITS;
use super::{Assembly, Configuration, Forces, State, System, foreign};
use crate::error::{Error, Result};
use crate::linear::Stretch;
use crate::math::{Real, max_abs, values};
use crate::model::TendonId;
use crate::model::actuation::ActuatorEntry;
use crate::model::rod::{Acting, Cable, Draw, Mesh, Share, Tension};

/// A tendon whose path is this share of its rod's length has all but reached the centre of the rod's curvature.
const COLLAPSED: f64 = 0.05;
/// A pulled tendon with less stretch or slack than this share of its length has neither.
const JUST_TAUT: f64 = 1e-11;

/// A tendon in one state.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct TendonState<T: Real = f64> {
    /// At its start.
    pub tension: T,
    /// How much shorter its path is than in the stress-free shape; plus its stretch, if it is elastic.
    pub pull: T,
    /// At its anchor, after any friction.
    pub end_tension: T,
}

/// A tendon on one mesh.
struct Piece<'a, T: Real> {
    mesh: &'a Mesh<T>,
    acting: &'a Acting<T>,
    cable: &'a Cable<T>,
    draw: Draw<T>,
    strains: &'a [Vector6<T>],
}

impl<T: Real> Piece<'_, T> {
    /// By how much this `tension` at its start stretches it.
    fn stretch(&self, tension: T) -> T {
        tension * self.draw.trace.mean_fade / self.cable.stiffness
    }
}

impl<T: Real> Assembly<T> {
    /// Calls `each` for the chosen tendons, on every leg that they pass.
    fn for_each_piece(
        &self,
        at: &Configuration<T>,
        chosen: &dyn Fn(&Acting<T>) -> bool,
        each: &mut dyn FnMut(Piece<T>),
    ) {
        for mesh in self.actuated_rods().filter(|mesh| mesh.acting.iter().any(chosen)) {
            let strains = &mesh.all_strains(&at.poses);
            for (acting, cable) in mesh
                .acting
                .iter()
                .filter(|own| chosen(own))
                .filter_map(|own| Some((own, own.fit.cable.as_ref()?)))
            {
                let draw = acting.draw(cable, mesh, &at.nodal(), strains, Tension::Found);
                each(Piece { mesh, acting, cable, draw, strains });
            }
        }
    }

    pub fn tendons(&self) -> impl Iterator<Item = (TendonId, &ActuatorEntry<T>)> {
        let all = self.model.actuators.iter().enumerate();
        all.filter(|own| own.1.rigging.is_some()).map(|(index, entry)| (TendonId(index), entry))
    }

    pub fn has_pulled_tendon(&self) -> bool {
        self.initial.stresses.len() > self.points()
    }

    /// Of a rod's tendons that the last tangent took for taut and that have come out pushing, lets only the hardest go slack, since
    /// that may relieve the others. Returns whether there are any: opposed tendons trade tension with no motion to show for it.
    pub fn release_pushing_tendons(&self, forces: &Forces<T>, at: &mut Configuration<T>) -> bool {
        /// A push below this share of the largest tension is round-off.
        const FAINT: f64 = 1e-6;
        let was_taut =
            |slot: &usize| forces.couplings.iter().any(|own| own.tension.is_some_and(|own| own.0 == *slot));
        let mut any = false;
        for mesh in self.actuated_rods().filter(|_| !forces.couplings.is_empty()) {
            let mut slots: Vec<usize> =
                mesh.acting.iter().filter_map(|own| own.slot).filter(was_taut).collect();
            slots.sort_by(|&a, &b| at.stresses[a].x.total_cmp(&at.stresses[b].x));
            let size = slots.iter().map(|&slot| at.stresses[slot].x.abs()).fold(0.0, f64::max);
            let pushing = slots.partition_point(|&slot| at.stresses[slot].x < -FAINT * size);
            slots[..pushing].iter().skip(1).for_each(|&slot| at.stresses[slot].x *= -FAINT);
            any |= pushing > 0 && slots.len() > 1;
        }
        any
    }

    /// Sets the true tensions of the pulled tendons, in the places of their iterates.
    pub(super) fn set_tensions(&self, at: &Configuration<T>, stresses: &mut [Vector6<f64>]) {
        self.for_each_piece(at, &|own| own.slot.is_some(), &mut |Piece { acting, draw, .. }| {
            acting.slot.into_iter().for_each(|slot| {
                stresses[slot].x =
                    if draw.is_taut { draw.signed.value() } else { draw.signed.value().min(0.0) }
            })
        });
    }

    /// Lets the iterates go of the pulled tendons that a jump has paid out.
    pub fn slacken_tendons(&self, at: &mut Configuration<T>) {
        let mut slack = Vec::new();
        self.for_each_piece(at, &|own| own.slot.is_some(), &mut |Piece { acting, cable, draw, .. }| {
            let is_slack = (draw.signed / cable.stiffness / cable.length()).value() < -FITS;
            slack.extend(acting.slot.filter(|_| is_slack).map(|slot| (slot, draw.signed.value())));
        });
        slack.into_iter().for_each(|(slot, signed)| at.stresses[slot].x = signed);
    }

    /// What the elastic tendons store that are pulled. One with a given tension is part of what drives it.
    pub(super) fn tendon_energy(&self, at: &Configuration<T>) -> T {
        let mut sum = T::zero();
        let is_elastic =
            |own: &Acting<T>| own.slot.is_some() && own.fit.cable.as_ref().is_some_and(|own| !own.is_lent);
        self.for_each_piece(at, &is_elastic, &mut |own| {
            sum += own.draw.tension * own.stretch(own.draw.tension) * 0.5
        });
        sum
    }

    /// Calls `each` with how far a pulled tendon is drawn in beyond its path, and with this `share` of its tension. The work of that, and of
    /// its stress in the rod, add up to the work of its motor.
    pub(super) fn for_each_stretch(
        &self,
        at: &Configuration<T>,
        share: Share,
        each: &mut dyn FnMut(f64, f64),
    ) {
        self.for_each_piece(at, &|own| own.slot.is_some(), &mut |own| {
            each(own.stretch(own.draw.signed).value(), own.draw.tension.value() * own.acting.weight(share))
        });
    }

    /// Whether an inextensible tendon that was slack with the stresses `before` is taut in `at`. If an impact `is_under_way`, also
    /// whether its tension still falls from the impulse, since other integrators would ring with what is left of that.
    pub fn has_snapped_taut(
        &self,
        before: &[Vector6<f64>],
        at: &Configuration<T>,
        is_under_way: bool,
    ) -> bool {
        /// No motion that the steps follow takes a tension down to this share in one of them.
        const FALLEN: f64 = 0.5;
        self.actuated_rods().flat_map(|mesh| &mesh.acting).any(|own| {
            own.slot.zip(own.fit.cable.as_ref()).is_some_and(|(slot, cable)| {
                let least = JUST_TAUT * (cable.stiffness * cable.length()).value();
                let (before, now) = (before[slot].x, at.stresses[slot].x);
                let is_falling = is_under_way && before > least && now < FALLEN * before;
                cable.is_lent && (before < -least && now > 0.0 || is_falling)
            })
        })
    }

    /// The pulled tendons that are neither taut nor slack.
    pub fn just_taut_tendons(&self, at: &Configuration<T>) -> Vec<String> {
        let mut found = Vec::new();
        self.for_each_piece(at, &|own| own.slot.is_some(), &mut |Piece { acting, cable, draw, .. }| {
            if !draw.is_taut && (draw.signed / cable.stiffness / cable.length()).value() > -JUST_TAUT {
                found.push(acting.entry.name().into());
            }
        });
        found
    }

    /// The pulled tendon that a rising multiple of a linear `response` first makes slack or taut, and that multiple.
    pub fn switching_tendon(&self, at: &Configuration<T>, response: &[Vector6<T>]) -> Option<(String, f64)> {
        /// In lengths and radians: linear to twelve digits, and far above round-off.
        const SMALL: f64 = 1e-6;
        let share = SMALL / max_abs(self.twist_sizes(response, 0));
        let tensions = |share: f64| {
            let (mut moved, mut all) = (at.clone(), Vec::new());
            self.displace(&mut moved, &response.iter().map(|own| own * T::from(share)).collect::<Vec<_>>());
            self.for_each_piece(&moved, &|own| own.slot.is_some(), &mut |Piece { acting, draw, .. }| {
                all.push((acting.entry.name().to_string(), draw.signed.value()))
            });
            all
        };
        let [behind, here, ahead] =
            (self.has_pulled_tendon() && share.is_finite()).then(|| [-share, 0.0, share].map(tensions))?;
        let slopes = ahead.iter().zip(&behind).map(|(ahead, behind)| (ahead.1 - behind.1) / (2.0 * share));
        let switches = here.into_iter().zip(slopes).map(|((name, signed), slope)| (name, -signed / slope));
        switches.filter(|own| own.1 > 0.0).min_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// For each tendon, the residual's derivative by its tension or its pull.
    pub fn tendon_loads(&self, at: &Configuration<T>) -> Vec<Vec<Vector6<f64>>> {
        let mut loads = vec![vec![Vector6::zeros(); self.pattern.widths.len()]; self.tendons().count()];
        self.for_each_piece(at, &|_| true, &mut |Piece { mesh, acting, cable, draw, strains }| {
            let factor = acting.entry.schedule.factor(&at.clock, at.clock.time);
            let rate = match acting.slot {
                Some(_) if draw.is_taut => factor * (cable.stiffness / draw.trace.mean_fade).value(),
                Some(_) => 0.0,
                None => factor.max(0.0),
            };
            let stress = |(i, point): (usize, usize)| {
                values(&cable.routes[i].stress(&mesh.whole_strain(point, &strains[point])))
                    * (acting.fit.shares[i] * draw.trace.fade(i).value())
            };
            let stresses = Stretch {
                first: mesh.first_point + cable.first,
                blocks: acting.fit.points.clone().enumerate().map(stress).collect(),
            };
            let column = self.tendons().take_while(|own| own.0.0 < acting.index).count();
            mesh.forces_of(&stresses, &[(1.0, &at.poses)]).add_to(&mut loads[column], rate);
        });
        loads
    }

    /// Each inextensible tendon that can be drawn in no further, since other such tendons or rigid strains hold the rod. If some
    /// are known to be `redundant`, any that is taut.
    pub fn overstretched_tendons(
        &self,
        at: &Configuration<T>,
        are_redundant: bool,
    ) -> impl Iterator<Item = &str> {
        let all = self.actuated_rods().flat_map(|mesh| &mesh.acting);
        let limit = if are_redundant { 0.0 } else { FITS };
        let is_beyond = move |own: &&Acting<T>| {
            own.slot.zip(own.fit.cable.as_ref()).is_some_and(|(slot, cable)| {
                cable.is_lent && at.stresses[slot].x > limit * (cable.stiffness * cable.length()).value()
            })
        };
        all.filter(is_beyond).map(|own| own.entry.name())
    }

    /// A tendon whose path has shrunk to next to nothing, and where.
    pub fn collapsed_tendon(&self, at: &Configuration<T>) -> Option<String> {
        let mut found = None;
        self.for_each_piece(at, &|_| true, &mut |Piece { mesh, acting, cable, draw, strains }| {
            let is_short = |&(i, point): &(usize, usize)| {
                cable.routes[i].path(&mesh.whole_strain(point, &strains[point])).x.value() < COLLAPSED
            };
            let short =
                acting.fit.points.clone().enumerate().find(is_short).filter(|_| draw.tension.value() > 0.0);
            found = found.take().or(short.map(|(_, point)| {
                format!(
                    "tendon '{}' has shortened its side of the rod to nothing, near ξ = {:.2}",
                    acting.entry.name(),
                    mesh.point_place(point)
                )
            }));
        });
        found
    }

    /// Refuses an analysis that scales the loads itself, if a pull would be one of them.
    pub fn refuse_rising_pull(&self, analysis: &str) -> Result<()> {
        let rising = self.tendons().find(|own| own.1.is_pulled() && !own.1.schedule.is_held());
        rising.map_or(Ok(()), |(_, entry)| {
            let reason = format!("cannot rise in {analysis}, since the tendon may go slack on the way; give `held = true`, or a `tension`");
            Err(Error::invalid(format!("{}.pull", entry.key), reason))
        })
    }
}

impl<T: Real> System<T> {
    /// Each tendon, with its name.
    pub fn tendons(&self) -> impl Iterator<Item = (TendonId, &str)> {
        self.0.tendons().map(|(id, entry)| (id, entry.name()))
    }
}

impl<T: Real> State<T> {
    /// A tendon's tension and its pull.
    #[inline(never)]
    pub fn tendon(&self, tendon: TendonId) -> Result<TendonState<T>> {
        let (system, mut found) = (&self.system.0, None::<TendonState<T>>);
        system.for_each_piece(&self.configuration, &|own| own.index == tendon.0, &mut |own| {
            let (tension, trace) = (own.draw.tension, &own.draw.trace);
            let stretch = if own.cable.is_lent || found.is_some() { T::zero() } else { own.stretch(tension) };
            let pull = trace.shortening + stretch + found.map_or(T::zero(), |own| own.pull);
            found = Some(TendonState { tension, pull, end_tension: tension * trace.last_fade });
        });
        found.ok_or_else(|| foreign("tendon"))
    }
}
