//! Notices a tendon with friction that slides back.

use super::context::Context;
use crate::analysis::record::warning::Warning;
use crate::math::Real;

/// It has if it has given back this share of its largest pull, which no change of mesh explains,
const BACK: f64 = 0.02;
/// while friction takes this share of its tension.
const NOTABLE: f64 = 2e-3;

/// For each tendon with friction, the largest pull since it was last without notable friction.
#[derive(Clone, Default)]
pub(super) struct Slippage(Vec<f64>);

impl Slippage {
    pub fn follow<T: Real>(&mut self, Context { state, newton, .. }: &mut Context<T>) {
        let rubbing = state.system.0.tendons().filter(|own| own.1.has_friction());
        for (index, (own, entry)) in
            rubbing.filter_map(|(id, entry)| Some((state.tendon(id).ok()?, entry))).enumerate()
        {
            let pull = own.pull.value();
            self.0.resize(self.0.len().max(index + 1), pull);
            let (most, rubs) =
                (&mut self.0[index], own.end_tension.value() < (1.0 - NOTABLE) * own.tension.value());
            *most = if rubs { most.max(pull) } else { pull };
            if *most - pull > BACK * most.abs().max(pull.abs()) {
                newton.record.warn(Warning::SlidingBack { tendon: entry.name().into(), time: state.time() });
            }
        }
    }
}
