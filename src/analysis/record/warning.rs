//! Reasons to doubt a result that converged.

use std::fmt;

/// A reason to doubt a result that converged.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Warning {
    /// The equilibrium lost its stability between two load factors.
    #[non_exhaustive]
    CriticalPoint {
        /// The last load factor found stable.
        after: f64,
        /// The first found unstable.
        before: f64,
    },
    /// The equilibrium at the start or at the end of a path is unstable.
    #[non_exhaustive]
    Unstable {
        /// Its load factor.
        time: f64,
    },
    /// The structure snapped to a distant equilibrium.
    #[non_exhaustive]
    Snap {
        /// The load factor.
        time: f64,
    },
    /// Steps were accepted at the round-off floor, a little above the given tolerance.
    #[non_exhaustive]
    RoundOff {
        /// The largest residual that was accepted.
        residual: f64,
    },
    /// The initial velocities broke the joints, and were replaced by the nearest that do not.
    VelocitiesChanged,
    /// A rod bends more sharply than its mesh can follow.
    #[non_exhaustive]
    CoarseMesh {
        /// The rod's name.
        rod: String,
        /// The element, counted from 1.
        element: usize,
        /// When it first happened.
        time: f64,
    },
    /// A rod with the quadratic law stretches or shears by more than 100%.
    #[non_exhaustive]
    LargeStrain {
        /// The rod's name.
        rod: String,
    },
    /// There are fewer modes than were asked for.
    #[non_exhaustive]
    FewerModes {
        /// How many there are.
        found: usize,
    },
    /// There are fewer buckling loads than were asked for.
    #[non_exhaustive]
    FewerLoads {
        /// How many there are.
        found: usize,
    },
    /// A pair of eigenvalues is complex.
    Flutter,
    /// A pair of eigenvalues is complex though nothing is loaded: the mesh cannot tell two modes apart.
    MergedModes,
}

impl fmt::Display for Warning {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(&match self {
            Self::CriticalPoint { after, before } => format!(
                "the run passed a critical point between t = {after:.5} and {before:.5}: beyond it this \
                 equilibrium is unstable; add a small imperfection, or run a buckling analysis"
            ),
            Self::Unstable { time } => format!("the equilibrium at t = {time} is beyond a critical point, and unstable"),
            Self::Snap { time } => {
                format!("at t = {time:.5} the structure snapped to a distant equilibrium; an arc-length analysis follows the way there")
            }
            Self::RoundOff { residual } => {
                format!("round-off kept the residual at {residual:.1e}, above the tolerance; raise it, or leave it out")
            }
            Self::VelocitiesChanged => "the initial velocities did not fit the joints, and were changed as by an impact; the \
                 reactions ring for some steps after that, so start a support's motion from rest where they matter"
                .into(),
            Self::CoarseMesh { rod, element, time } => format!(
                "at t = {time:.5} rod '{rod}' bends more sharply in element {element} than its mesh can follow; \
                 use more elements, or grade them"
            ),
            Self::LargeStrain { rod } => {
                format!("rod '{rod}' stretches or shears by over 100%, where the quadratic law means little; check the units")
            }
            Self::FewerModes { found } => format!("only {found} modes were found; the model may have no more"),
            Self::FewerLoads { found } => format!(
                "only {found} buckling loads were found: the loads stiffen the structure, or they follow it, and \
                 then only the modes under load can show flutter"
            ),
            Self::Flutter => "a pair of eigenvalues is complex: flutter, or, if it fades on a finer mesh, a double mode".into(),
            Self::MergedModes => "the mesh cannot tell two close modes apart, and gives a complex pair; use more elements".into(),
        })
    }
}

impl Warning {
    /// As a checkpoint stores it: a code, the numbers, and the bytes of a name.
    pub(crate) fn encode(&self) -> Vec<f64> {
        let named = |numbers: &[f64], name: &str| {
            numbers.iter().copied().chain(name.bytes().map(f64::from)).collect()
        };
        match *self {
            Self::CriticalPoint { after, before } => vec![0.0, after, before],
            Self::Unstable { time } => vec![1.0, time],
            Self::Snap { time } => vec![2.0, time],
            Self::RoundOff { residual } => vec![3.0, residual],
            Self::VelocitiesChanged => vec![4.0],
            Self::CoarseMesh { ref rod, element, time } => named(&[5.0, element as f64, time], rod),
            Self::LargeStrain { ref rod } => named(&[6.0], rod),
            // Analyses without steps are never saved.
            Self::FewerModes { .. } | Self::FewerLoads { .. } | Self::Flutter | Self::MergedModes => {
                Vec::new()
            }
        }
    }

    pub(crate) fn decode(code: &[f64]) -> Option<Self> {
        let name = |bytes: &[f64]| String::from_utf8(bytes.iter().map(|&byte| byte as u8).collect()).ok();
        Some(match *code {
            [0.0, after, before] => Self::CriticalPoint { after, before },
            [1.0, time] => Self::Unstable { time },
            [2.0, time] => Self::Snap { time },
            [3.0, residual] => Self::RoundOff { residual },
            [4.0] => Self::VelocitiesChanged,
            [5.0, element, time, ref rod @ ..] => {
                Self::CoarseMesh { rod: name(rod)?, element: element as usize, time }
            }
            [6.0, ref rod @ ..] => Self::LargeStrain { rod: name(rod)? },
            _ => return None,
        })
    }
}
