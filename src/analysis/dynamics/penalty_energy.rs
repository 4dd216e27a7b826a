//! Tells whether the penalties of a contact take so much of the energy that what springs back from them is too slow.

use crate::analysis::record::archive::Archive;
use crate::analysis::record::counts::Record;
use crate::error::Result;
use crate::math::Real;
use crate::model::State;
use crate::warning::{Warning, WarningKind};

/// With less than this fraction of the energy in play stored as strain, an impact is plastic, and its loss is meant.
const ELASTIC: f64 = 0.25;
/// The fraction of a speed that may be lost to them, which is half that of the energy.
const SLIGHT: f64 = 0.02;

/// For each contact, the most work that its penalties have taken.
#[derive(Clone, Default)]
pub(super) struct PenaltyEnergy(Vec<f64>);

impl PenaltyEnergy {
    /// Takes note of a `state` that has stored this fraction of the energy in play as strain.
    pub fn note<T: Real>(&mut self, state: &State<T>, strained: f64) {
        let works = works(state);
        self.0.resize(works.len(), 0.0);
        if strained > ELASTIC {
            self.0.iter_mut().zip(works).for_each(|(most, (_, own))| *most = most.max(own));
        }
    }

    /// Brings the record's warnings up to date, for the energy now `in_play`.
    pub fn report<T: Real>(&self, state: &State<T>, in_play: f64, record: &mut Record) {
        record.warnings.retain(|own| own.kind != WarningKind::SoftContact);
        for ((key, _), work) in works(state).into_iter().zip(&self.0) {
            if 0.5 * work > SLIGHT * in_play {
                record.warn(Warning::soft_contact(key, (0.5 * work / in_play).min(1.0)));
            }
        }
    }

    pub fn transfer(&mut self, archive: &mut Archive) -> Result<()> {
        archive.list("audit.give", &mut self.0)
    }
}

fn works<T: Real>(state: &State<T>) -> Vec<(&str, f64)> {
    state
        .system
        .0
        .unilaterals()
        .flat_map(|constraints| constraints.penalty_work(&state.configuration))
        .collect()
}
