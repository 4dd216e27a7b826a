//! A spring as its user describes it.

use nalgebra::Vector3;

use crate::error::{Result, finite, not_negative, require};
use crate::math::{Real, values};

/// Poses repeat with every turn, so a torsion spring can tell apart the angles of one turn only. The
/// 10° that are left let a run notice that it is about to leave them.
const WIDEST_RANGE: f64 = 350f64.to_radians();
/// What the conversion from degrees may add to it.
const ROUND_OFF: f64 = 1e-12;

/// A spring of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct SpringId(pub(crate) usize);

/// A spring without mass between two points, with a viscous damper beside it. It is part of the
/// structure, so no load factor scales it.
///
/// Places and axes are given in space, at the start, and an axis then turns with the first point.
/// Senseless values are refused when the model is built.
///
/// ```
/// use cosserat::prelude::*;
///
/// let mut model = Model::new();
/// let bob = model.body("bob", Body::solid(Solid::Sphere { radius: 0.1 }, 1000.0));
/// model.load("pull", bob, Force::space([0.0, 0.0, -5.0]));
/// let hanger = model.spring("hanger", Point::Ground, bob, Spring::linear(50.0).first_at([0.0, 0.0, 1.0]));
///
/// let state = Statics::new().solve(&model.build()?)?.state;
/// assert!((state.spring(hanger)?.extension - 0.1).abs() < 1e-9);
/// # Ok::<(), Error>(())
/// ```
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Spring<T: Real = f64> {
    pub(crate) is_torsion: bool,
    pub(crate) stiffness: T,
    pub(crate) damping: T,
    pub(crate) axis: Option<Vector3<T>>,
    pub(crate) length: Option<T>,
    pub(crate) ends: [Option<Vector3<T>>; 2],
    pub(crate) angle: Option<T>,
    range: Option<[f64; 2]>,
}

impl<T: Real> Spring<T> {
    /// A force per extension, along the line between its ends. Without a stiffness it is a damper.
    ///
    /// A spring of no length has no such line. It resists the displacement and the velocity of one
    /// end against the other in every direction.
    pub fn linear(stiffness: T) -> Self {
        Self {
            is_torsion: false,
            stiffness,
            damping: T::zero(),
            axis: None,
            length: None,
            ends: [None; 2],
            angle: None,
            range: None,
        }
    }

    /// A moment per radian, against any turn of the second point relative to the first.
    pub fn torsion(stiffness: T) -> Self {
        Self { is_torsion: true, ..Self::linear(stiffness) }
    }

    /// The force per velocity, or the moment per angular velocity.
    pub fn damping(self, coefficient: T) -> Self {
        Self { damping: coefficient, ..self }
    }

    /// Makes it act only along `axis`, or only about it.
    pub fn axis(self, axis: impl Into<Vector3<T>>) -> Self {
        Self { axis: Some(axis.into()), ..self }
    }

    /// The length at which a linear spring is free of force. By default, that which it starts with.
    pub fn length(self, length: T) -> Self {
        Self { length: Some(length), ..self }
    }

    /// Fixes a linear spring's first end at `position`, and not at its point. On the ground it lies
    /// by default where the other end starts.
    pub fn first_at(self, position: impl Into<Vector3<T>>) -> Self {
        Self { ends: [Some(position.into()), self.ends[1]], ..self }
    }

    /// The same for its second end.
    pub fn second_at(self, position: impl Into<Vector3<T>>) -> Self {
        Self { ends: [self.ends[0], Some(position.into())], ..self }
    }

    /// The turn from the start, in radians about its axis, at which a torsion spring is free of
    /// moment. It may be any number of turns away.
    pub fn angle(self, angle: T) -> Self {
        Self { angle: Some(angle), ..self }
    }

    /// The least and the greatest turn from the start that a torsion spring makes about its axis, in
    /// radians. They may be 350° apart, and are ±175° by default. A run that goes beyond them fails.
    pub fn range(self, least: f64, greatest: f64) -> Self {
        Self { range: Some([least, greatest]), ..self }
    }

    pub(crate) fn chosen_range(&self) -> [f64; 2] {
        self.range.unwrap_or([-0.5 * WIDEST_RANGE, 0.5 * WIDEST_RANGE])
    }

    pub(crate) fn check(&self) -> Result<()> {
        not_negative("stiffness", self.stiffness.value())?;
        not_negative("damping", self.damping.value())?;
        let is_direction = |axis: Vector3<T>| values(&axis).norm_squared().is_normal();
        require(self.axis.is_none_or(is_direction), "axis", || {
            "must be a finite direction, not zero".into()
        })?;
        for (key, end) in ["from", "to"].into_iter().zip(&self.ends) {
            finite(key, end.iter().flatten().map(|x| x.value()))?;
        }
        let linear = [
            ("length", self.length.is_some()),
            ("from", self.ends[0].is_some()),
            ("to", self.ends[1].is_some()),
        ];
        for (key, is_given) in linear {
            require(!is_given || !self.is_torsion, key, || "has no meaning for a torsion spring".into())?;
        }
        for (key, is_given) in [("degrees", self.angle.is_some()), ("range", self.range.is_some())] {
            require(!is_given || self.is_torsion && self.axis.is_some(), key, || {
                "needs a torsion spring with an `axis`".into()
            })?;
        }
        self.length.map_or(Ok(()), |length| not_negative("length", length.value()))?;
        finite("degrees", self.angle.map(T::value))?;
        let [least, greatest] = self.chosen_range();
        require(
            least <= 0.0 && greatest >= 0.0 && greatest - least <= WIDEST_RANGE + ROUND_OFF,
            "range",
            || format!("must ascend, include 0, and span at most {:.0}°", WIDEST_RANGE.to_degrees()),
        )
    }
}
