//! Any law, at the scalars that a rod needs.

use std::any::type_name;
use std::sync::Arc;

use nalgebra::{Matrix6, Vector6};

use super::{InelasticLaw, MaterialLaw, StrainStep};
use crate::error::Result;
use crate::math::jet::{Jet, jacobian};
use crate::math::{Real, lift, values};

/// Lobatto's rule of order six. It takes in the end, which may lie outside a law's range.
const LOBATTO: [(f64, f64); 4] = [
    (0.0, 1.0 / 12.0),
    (0.276_393_202_250_021, 5.0 / 12.0),
    (0.723_606_797_749_979, 5.0 / 12.0),
    (1.0, 1.0 / 12.0),
];

/// What a law is asked about one point.
#[derive(Clone, Copy)]
pub(crate) struct Question<'a, T: Real> {
    pub step: StrainStep<T>,
    pub stiffness: &'a Matrix6<T>,
    /// At the step's start.
    pub variables: &'a [T],
    /// Whether the stress is its mean over the step, and not that of the end. The work of that mean is the change of
    /// energy plus the [dissipation](AnyLaw::dissipation): a discrete gradient.
    pub is_mean: bool,
}

pub(crate) trait AnyLaw<T: Real>: Send + Sync {
    fn name(&self) -> &'static str;
    fn variables(&self) -> usize;
    fn is_perfectly_plastic(&self) -> bool;
    fn check(&self, stiffness: &Matrix6<T>) -> Result<()>;
    fn stored(&self, strain: &Vector6<T>, stiffness: &Matrix6<T>, variables: &[T]) -> T;
    /// The variables at the step's end.
    fn evolved(&self, question: &Question<T>) -> Vec<T>;
    fn stress(&self, question: &Question<T>) -> Vector6<T>;
    /// The derivative of the stress by the last strain.
    fn tangent(&self, question: &Question<T>) -> Matrix6<f64>;

    /// At the step's end.
    fn energy(&self, question: &Question<T>) -> T {
        self.stored(&question.step.after, question.stiffness, &self.evolved(question))
    }

    /// What the change of the variables takes from the energy, as the mean at the two strains.
    fn dissipation(&self, question @ Question { step, stiffness, variables, .. }: &Question<T>) -> T {
        let evolved = self.evolved(question);
        let at =
            |strain| self.stored(strain, stiffness, variables) - self.stored(strain, stiffness, &evolved);
        (at(&step.before) + at(&step.after)) * 0.5
    }
}

/// None for the quadratic law, which needs no derivatives.
pub(crate) fn erase<T: Real, L: MaterialLaw<T>>(law: L) -> Option<Arc<dyn AnyLaw<T>>> {
    (!law.is_quadratic()).then(|| erase_elastic(law))
}

pub(crate) fn erase_elastic<T: Real, L: MaterialLaw<T>>(law: L) -> Arc<dyn AnyLaw<T>> {
    Arc::new(Named(Elastic(law), type_name::<L>()))
}

pub(crate) fn erase_inelastic<T: Real, L: InelasticLaw<T>>(law: L) -> Arc<dyn AnyLaw<T>> {
    Arc::new(Named(law, type_name::<L>()))
}

/// A law of a real model, on the scalar `T` of one that is differentiated. Its own numbers are constants there.
pub(crate) fn erase_constant<T: Real>(law: Arc<impl InelasticLaw>, name: &'static str) -> Arc<dyn AnyLaw<T>> {
    Arc::new(Named(Constant(law), name))
}

struct Constant<L>(Arc<L>);

impl<T: Real, L: InelasticLaw> InelasticLaw<T> for Constant<L> {
    fn variables(&self) -> usize {
        self.0.variables()
    }

    fn is_perfectly_plastic(&self) -> bool {
        self.0.is_perfectly_plastic()
    }

    #[inline]
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, variables: &[S]) -> S {
        self.0.energy(strain, stiffness, variables)
    }

    #[inline]
    fn energy_gradient<S: Real>(
        &self,
        strain: &Vector6<S>,
        stiffness: &Matrix6<S>,
        variables: &[S],
    ) -> Vector6<S> {
        self.0.energy_gradient(strain, stiffness, variables)
    }

    fn evolve<S: Real>(&self, step: &StrainStep<S>, stiffness: &Matrix6<S>, variables: &mut [S]) {
        self.0.evolve(step, stiffness, variables);
    }

    fn check(&self, stiffness: &Matrix6<T>) -> Result<()> {
        self.0.check(&values(stiffness))
    }
}

/// A law that remembers nothing.
pub(crate) struct Elastic<L>(pub L);

impl<T: Real, L: MaterialLaw<T>> InelasticLaw<T> for Elastic<L> {
    fn variables(&self) -> usize {
        0
    }

    #[inline]
    fn energy<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, _: &[S]) -> S {
        self.0.energy(strain, stiffness)
    }

    #[inline]
    fn energy_gradient<S: Real>(&self, strain: &Vector6<S>, stiffness: &Matrix6<S>, _: &[S]) -> Vector6<S> {
        self.0.energy_gradient(strain, stiffness)
    }

    fn evolve<S: Real>(&self, _: &StrainStep<S>, _: &Matrix6<S>, _: &mut [S]) {}
}

struct Named<L>(L, &'static str);

/// The variables after the step, with `after` as its last strain.
fn evolved<T: Real, S: Real>(
    law: &impl InelasticLaw<T>,
    question: &Question<T>,
    after: &Vector6<S>,
) -> Vec<S> {
    let mut variables: Vec<S> = question.variables.iter().map(|&x| S::lift(x)).collect();
    if !variables.is_empty() {
        let step = StrainStep::new(lift(&question.step.before), *after, question.step.duration);
        law.evolve(&step, &lift(question.stiffness), &mut variables);
    }
    variables
}

/// n = ∂W/∂γ and m = ∂W/∂κ, with `after` as the last strain.
fn stress<T: Real, S: Real>(
    law: &impl InelasticLaw<T>,
    question: &Question<T>,
    after: &Vector6<S>,
) -> Vector6<S> {
    let (last, stiffness) = (evolved(law, question, after), lift(question.stiffness));
    let gradient = |strain: &Vector6<S>, variables: &[S]| law.energy_gradient(strain, &stiffness, variables);
    if !question.is_mean {
        return gradient(after, &last);
    }
    let (before, first): (Vector6<S>, Vec<S>) =
        (lift(&question.step.before), question.variables.iter().map(|&x| S::lift(x)).collect());
    let along = |variables: &[S]| -> Vector6<S> {
        let term = |&(share, weight): &(f64, f64)| {
            gradient(&(before + (after - before) * S::from(share)), variables) * S::from(weight)
        };
        LOBATTO.iter().map(term).sum()
    };
    if first.is_empty() { along(&last) } else { (along(&first) + along(&last)) * S::from(0.5) }
}

impl<T: Real, L: InelasticLaw<T>> AnyLaw<T> for Named<L> {
    fn name(&self) -> &'static str {
        self.1
    }

    fn variables(&self) -> usize {
        self.0.variables()
    }

    fn is_perfectly_plastic(&self) -> bool {
        self.0.is_perfectly_plastic()
    }

    fn check(&self, stiffness: &Matrix6<T>) -> Result<()> {
        self.0.check(stiffness)
    }

    fn stored(&self, strain: &Vector6<T>, stiffness: &Matrix6<T>, variables: &[T]) -> T {
        self.0.energy(strain, stiffness, variables)
    }

    #[inline(never)]
    fn evolved(&self, question: &Question<T>) -> Vec<T> {
        evolved(&self.0, question, &question.step.after)
    }

    #[inline(never)]
    fn stress(&self, question: &Question<T>) -> Vector6<T> {
        stress(&self.0, question, &question.step.after)
    }

    #[inline(never)]
    fn tangent(&self, question: &Question<T>) -> Matrix6<f64> {
        values(&jacobian(&stress(&self.0, question, &Jet::variables(&question.step.after))))
    }
}
