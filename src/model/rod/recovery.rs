//! Strains and stresses at any point of a rod.
//!
//! An element's own strains swing between the reduced Gauss points and are most accurate at them.
//! So the values there, and the nearest of each neighbouring element, are joined by a polynomial.

use nalgebra::{SVector, Vector6};

use super::{Mesh, Nodal};
use crate::math::{Real, gauss_legendre, lagrange};

/// A strain above its stress.
type Both<T> = SVector<T, 12>;

impl<T: Real> Mesh<T> {
    /// The strain and the stress at `xi`; where they jump, those after it.
    pub fn recover(&self, nodal: &Nodal<T>, xi: f64) -> (Vector6<T>, Vector6<T>) {
        let e = self.locate(xi + 1e-12).0;
        let reduced = if self.rule.len() == self.chain.degree {
            &self.rule
        } else {
            &gauss_legendre(self.chain.degree, 1)
        };
        let samples = |e: usize| {
            reduced
                .iter()
                .map(move |point| self.place(e, point.basis.at()))
                .zip(self.at_reduced_points(nodal, e))
        };
        let is_smooth = |boundary: usize| {
            (1..self.chain.elements).contains(&boundary) && !self.breaks.contains(&boundary)
        };
        let mut stencil: Vec<_> = samples(e).collect();
        if is_smooth(e) {
            stencil.extend(samples(e - 1).next_back());
        }
        if is_smooth(e + 1) {
            stencil.extend(samples(e + 1).next());
        }
        let places = stencil.iter().map(|sample| sample.0);
        let terms =
            stencil.iter().enumerate().map(|(i, sample)| sample.1 * T::from(lagrange(places.clone(), i, xi)));
        let both = terms.fold(Both::zeros(), |sum, term| sum + term);
        (both.fixed_rows::<6>(0).into(), both.fixed_rows::<6>(6).into())
    }

    /// The projection onto polynomials of degree p − 1, which under reduced quadrature changes nothing.
    fn at_reduced_points(&self, nodal: &Nodal<T>, e: usize) -> Vec<Both<T>> {
        let mut stresses = vec![Vector6::zeros(); self.rule.len()];
        self.inelastic_stresses(e, nodal, &mut stresses);
        let mut sums = vec![(Both::zeros(), 0.0); self.chain.degree];
        self.kernel.strains(&self.rule, &nodal.poses[self.chain.nodes(e)], &mut |k, scaled| {
            let point = e * self.rule.len() + k;
            let (strain, stress) =
                (self.response.strain(point, scaled), self.response.elastic(point, scaled) + stresses[k]);
            let both = Both::from_iterator(strain.iter().chain(&stress).copied());
            for ((sum, total), share) in sums.iter_mut().zip(&self.response.rigid.basis[k]) {
                *sum += both * T::from(share * self.rule[k].weight);
                *total += share * self.rule[k].weight;
            }
        });
        sums.into_iter().map(|(sum, total)| sum / T::from(total)).collect()
    }
}
