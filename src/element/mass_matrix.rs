//! A section whose mass is not centred on the rod's axis.

use nalgebra::{Matrix3, Matrix6, Vector3};

use super::{Inertia, Section};
use crate::error::{Error, Result, finite, not_negative, require};
use crate::math::{Real, so3, values};

/// A mass matrix may miss its form by this fraction, as one does that was printed to four digits.
const ROUNDED: f64 = 2e-3;

impl<T: Real> Section<T> {
    /// Moves the mass centre to this y and z. The rotary inertia stays that about the rod's axis, so it must hold what the offset adds.
    #[must_use]
    pub fn mass_centre(mut self, [y, z]: [T; 2]) -> Self {
        self.centre = Vector3::new(T::zero(), y, z);
        self
    }

    /// Sets all of the mass per reference length, as [[m·I, −m·skew(c)], [m·skew(c), J]] with the mass centre c.
    #[must_use]
    pub fn mass_matrix(mut self, matrix: Matrix6<T>) -> Self {
        let symmetric = (matrix + matrix.transpose()) * T::from(0.5);
        let mass = symmetric.fixed_view::<3, 3>(0, 0).trace() / 3.0;
        let moment = so3::axial(&symmetric.fixed_view::<3, 3>(3, 0).into_owned());
        self.inertia = Some(Inertia::new(mass, symmetric.fixed_view::<3, 3>(3, 3).into()));
        self.centre = if mass.value() > 0.0 { moment / mass } else { Vector3::zeros() };
        let (given, own) = (values(&matrix), values(&self.whole_mass()));
        let sizes = [0, 3].map(|first| given.diagonal().fixed_rows::<3>(first).amax().sqrt());
        let is_off = |&(i, j): &(usize, usize)| {
            (given[(i, j)] - own[(i, j)]).abs() > ROUNDED * sizes[i / 3] * sizes[j / 3]
        };
        let off = (0..36).map(|i| (i / 6, i % 6)).find(is_off);
        let form = off.map_or(Ok(()), |(i, j)| {
            let reason = format!(
                "is no section's mass matrix: it has {:?} {} where its other entries call for {:.6e}",
                given[(i, j)],
                if i == j && i < 3 { "as one of its three masses," } else { "off its diagonal," },
                own[(i, j)]
            );
            Err(Error::invalid("section.mass", reason))
        });
        let least = given.diagonal().min();
        self.checked(not_negative("section.mass", least)).checked(form)
    }

    fn whole_mass(&self) -> Matrix6<T> {
        let Some(Inertia { mass, tensor }) = self.inertia else { return Matrix6::zeros() };
        let (mut matrix, moment) = (Matrix6::from_diagonal_element(mass), so3::skew(&(self.centre * mass)));
        matrix.fixed_view_mut::<3, 3>(3, 3).copy_from(&tensor);
        matrix.fixed_view_mut::<3, 3>(3, 0).copy_from(&moment);
        matrix.fixed_view_mut::<3, 3>(0, 3).copy_from(&-moment);
        matrix
    }

    /// The rotary inertia about the mass centre must not be negative about any axis.
    pub(super) fn check_centre(&self) -> Result<()> {
        let (centre, key) = (so3::skew(&values(&self.centre)), "section.mass_centre");
        finite(key, centre.iter().copied())?;
        let Some(Inertia { mass, tensor }) = self.inertia.map(|own| own.map(T::value)) else {
            return require(centre.amax() == 0.0, key, || "needs a mass".into());
        };
        let is_plain = centre.amax() == 0.0 && tensor == Matrix3::from_diagonal(&tensor.diagonal());
        let (added, slack) = (-centre * centre * mass, Matrix3::identity() * (ROUNDED * tensor.amax()));
        require(is_plain || (tensor - added + slack).cholesky().is_some(), "section.inertia", || {
            format!(
                "leaves a negative one about the mass centre. It is about the rod's axis, so it must hold what the offset adds: {:.4e} \
                 about x, {:.4e} about y and {:.4e} about z",
                added.m11, added.m22, added.m33
            )
        })
    }
}
