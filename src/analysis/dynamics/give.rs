//! Tells whether the layers of a contact take so much of the energy that what springs back from them is too slow.

use crate::analysis::record::checkpoint::Archive;
use crate::analysis::record::counts::Record;
use crate::analysis::record::warning::Warning;
use crate::error::Result;
use crate::math::Real;
use crate::model::State;

/// With less than this share of the energy in play stored as strain, an impact is plastic, and its loss is meant.
const ELASTIC: f64 = 0.25;
/// The share of a speed that may be lost to them, which is half that of the energy.
const SLIGHT: f64 = 0.02;

/// For each contact, the most work that its layers have taken.
#[derive(Clone, Default)]
pub(super) struct Give(Vec<f64>);

impl Give {
    /// Takes note of a `state` that has stored this share of the energy in play as strain.
    pub fn note<T: Real>(&mut self, state: &State<T>, strained: f64) {
        let Some((surfaces, contacts)) = state.system.0.touches(&state.configuration) else { return };
        self.0.resize(surfaces.pairs.len(), 0.0);
        if strained > ELASTIC {
            self.0
                .iter_mut()
                .zip(surfaces.sinking_work(contacts))
                .for_each(|(most, own)| *most = most.max(own));
        }
    }

    /// Brings the record's warnings up to date, for the energy now `in_play`.
    pub fn report<T: Real>(&self, state: &State<T>, in_play: f64, record: &mut Record) {
        record.warnings.retain(|own| !matches!(own, Warning::SoftContact { .. }));
        for ((_, name), work) in state.system().contacts().zip(&self.0) {
            if 0.5 * work > SLIGHT * in_play {
                record.warn(Warning::SoftContact {
                    contact: name.into(),
                    estimate: (0.5 * work / in_play).min(1.0),
                });
            }
        }
    }

    pub fn transfer(&mut self, archive: &mut Archive, contacts: usize) -> Result<()> {
        self.0.resize(contacts, 0.0);
        archive.numbers("audit.give", &mut self.0)
    }
}
