//! Warnings as a checkpoint stores them.

use super::warning::{Place, Warning};
use crate::error::EnergySource;

/// A warning's kind, the name in it, and its numbers.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "io", derive(serde::Serialize, serde::Deserialize))]
pub(super) struct Stored {
    kind: String,
    name: String,
    numbers: Vec<f64>,
}

impl Stored {
    /// None for the warnings of runs that are never restored: those without steps, or with changed inputs.
    pub fn new(warning: &Warning) -> Option<Self> {
        let placed =
            |estimate: f64, place: &Place| vec![estimate, place.xi, f64::from(u8::from(place.is_stated))];
        let (kind, name, numbers) = match *warning {
            Warning::CriticalPoint { after, before } => ("critical-point", "", vec![after, before]),
            Warning::Unstable { time } => ("unstable", "", vec![time]),
            Warning::Snap { time } => ("snap", "", vec![time]),
            Warning::Branched { time } => ("branched", "", vec![time]),
            Warning::RoundOff { residual } => ("round-off", "", vec![residual]),
            Warning::VelocitiesChanged => ("velocities-changed", "", vec![]),
            Warning::CoarseMesh { ref rod, element, time } => {
                ("coarse-mesh", &**rod, vec![element as f64, time])
            }
            Warning::SlidingBack { ref tendon, time } => ("sliding-back", &**tendon, vec![time]),
            Warning::Overstretched { ref tendon } => ("overstretched", &**tendon, vec![]),
            Warning::LargeStrain { ref rod } => ("large-strain", &**rod, vec![]),
            Warning::Inaccurate { estimate, ref place } => {
                ("inaccurate", &*place.rod, placed(estimate, place))
            }
            Warning::InaccurateStresses { estimate, ref place } => {
                ("inaccurate-stresses", &*place.rod, placed(estimate, place))
            }
            Warning::Unconfirmed => ("unconfirmed", "", vec![]),
            Warning::Supercritical { time } => ("supercritical", "", vec![time]),
            Warning::TurningGravity => ("turning-gravity", "", vec![]),
            Warning::Unbalanced { share, ref rod } => ("unbalanced", &**rod, vec![share]),
            Warning::LostDigits { ref part } => ("lost-digits", &**part, vec![]),
            Warning::EnergyMade { share, time, origin: EnergySource::Mesh { ref rod } } => {
                ("energy-by-mesh", &**rod, vec![share, time])
            }
            Warning::EnergyMade { share, time, origin: EnergySource::Step } => {
                ("energy-by-step", "", vec![share, time])
            }
            Warning::EnergyLost { share } => ("energy-lost", "", vec![share]),
            Warning::Unresolved { time, estimate, is_mesh } => {
                ("unresolved", "", vec![time, estimate, f64::from(u8::from(is_mesh))])
            }
            Warning::RoughReactions { ref joint, estimate } => {
                ("rough-reactions", joint.as_str(), vec![estimate])
            }
            Warning::RoughContact { ref contact, estimate } => {
                ("rough-contact", contact.as_str(), vec![estimate])
            }
            Warning::SoftContact { ref contact, estimate } => {
                ("soft-contact", contact.as_str(), vec![estimate])
            }
            Warning::Slid { ref contact, time } => ("slid", &**contact, vec![time]),
            Warning::StruckDerivatives { time } => ("struck-derivatives", "", vec![time]),
            Warning::JustTaut { ref tendon } => ("just-taut", &**tendon, vec![]),
            Warning::Slithering { time } => ("slithering", "", vec![time]),
            Warning::Drift { time, estimate } => ("drift", "", vec![time, estimate]),
            Warning::FewerModes { .. }
            | Warning::FewerLoads { .. }
            | Warning::Flutter
            | Warning::Divergence
            | Warning::Unrehearsed
            | Warning::JerkedSupport
            | Warning::TendonSwitches { .. }
            | Warning::SoftEdge { .. }
            | Warning::UnsteadyCurrent { .. }
            | Warning::MergedModes
            | Warning::SpinHeld { .. } => return None,
        };
        Some(Self { kind: kind.into(), name: name.into(), numbers })
    }

    pub fn warning(&self) -> Option<Warning> {
        let name = self.name.clone();
        let place = |xi: f64, stated: f64| Place { rod: self.name.clone(), xi, is_stated: stated != 0.0 };
        Some(match (&*self.kind, &self.numbers[..]) {
            ("critical-point", &[after, before]) => Warning::CriticalPoint { after, before },
            ("unstable", &[time]) => Warning::Unstable { time },
            ("slid", &[time]) => Warning::Slid { contact: name, time },
            ("struck-derivatives", &[time]) => Warning::StruckDerivatives { time },
            ("just-taut", []) => Warning::JustTaut { tendon: name },
            ("snap", &[time]) => Warning::Snap { time },
            ("branched", &[time]) => Warning::Branched { time },
            ("round-off", &[residual]) => Warning::RoundOff { residual },
            ("velocities-changed", []) => Warning::VelocitiesChanged,
            ("coarse-mesh", &[element, time]) => {
                Warning::CoarseMesh { rod: name, element: element as usize, time }
            }
            ("sliding-back", &[time]) => Warning::SlidingBack { tendon: name, time },
            ("overstretched", []) => Warning::Overstretched { tendon: name },
            ("large-strain", []) => Warning::LargeStrain { rod: name },
            ("inaccurate", &[estimate, xi, stated]) => {
                Warning::Inaccurate { estimate, place: place(xi, stated) }
            }
            ("inaccurate-stresses", &[estimate, xi, stated]) => {
                Warning::InaccurateStresses { estimate, place: place(xi, stated) }
            }
            ("unconfirmed", []) => Warning::Unconfirmed,
            ("supercritical", &[time]) => Warning::Supercritical { time },
            ("turning-gravity", []) => Warning::TurningGravity,
            ("unbalanced", &[share]) => Warning::Unbalanced { share, rod: name },
            ("lost-digits", []) => Warning::LostDigits { part: name },
            ("energy-by-mesh", &[share, time]) => {
                Warning::EnergyMade { share, time, origin: EnergySource::Mesh { rod: name } }
            }
            ("energy-by-step", &[share, time]) => {
                Warning::EnergyMade { share, time, origin: EnergySource::Step }
            }
            ("energy-lost", &[share]) => Warning::EnergyLost { share },
            ("rough-contact", &[estimate]) => Warning::RoughContact { contact: name, estimate },
            ("soft-contact", &[estimate]) => Warning::SoftContact { contact: name, estimate },
            ("slithering", &[time]) => Warning::Slithering { time },
            ("rough-reactions", &[estimate]) => Warning::RoughReactions { joint: name, estimate },
            ("drift", &[time, estimate]) => Warning::Drift { time, estimate },
            ("unresolved", &[time, estimate, mesh]) => {
                Warning::Unresolved { time, estimate, is_mesh: mesh != 0.0 }
            }
            _ => return None,
        })
    }

    /// Format 1 had one list: a code, the numbers, and the bytes of the name.
    pub fn from_format_1(list: &[f64]) -> Option<Self> {
        const KINDS: [(&str, usize); 7] = [
            ("critical-point", 2),
            ("unstable", 1),
            ("snap", 1),
            ("round-off", 1),
            ("velocities-changed", 0),
            ("coarse-mesh", 2),
            ("large-strain", 0),
        ];
        let (&code, rest) = list.split_first()?;
        let &(kind, count) = KINDS.get(code as usize)?;
        let (numbers, bytes) = rest.split_at_checked(count)?;
        let name = String::from_utf8(bytes.iter().map(|&byte| byte as u8).collect()).ok()?;
        Some(Self { kind: kind.into(), name, numbers: numbers.into() })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_of_format_1_is_read_from_its_bytes() {
        let warning =
            Stored::from_format_1(&[5.0, 3.0, 0.25, 97.0, 114.0, 109.0]).unwrap().warning().unwrap();
        assert_eq!(warning, Warning::CoarseMesh { rod: "arm".into(), element: 3, time: 0.25 });
        assert_eq!(Stored::new(&warning).unwrap().warning(), Some(warning));
    }
}
