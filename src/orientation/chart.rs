//! An [`Orientation`] applied to all the nodes of a part, behind one virtual call.

use std::sync::Arc;

use nalgebra::{Matrix3, SVector, Vector3, Vector6};
use num_dual::{Dual, Dual64};

use super::{Orientation, turn_rate};
use crate::math::{Pose, Real, lift, split, values};

/// Any [`Orientation`], as a value that can be chosen at run time.
#[derive(Clone)]
pub struct Parametrization<T: Real = f64>(pub(crate) Arc<dyn Chart<T>>);

opaque_debug!(Parametrization<T>);

impl<T: Real> Parametrization<T> {
    /// Wraps an orientation.
    pub fn new<const N: usize>(orientation: impl Orientation<N>) -> Self {
        Self::shared(Arc::new(orientation))
    }

    /// For nodes that never turn.
    pub(crate) fn none() -> Self {
        Self::new(Fixed)
    }

    pub(crate) fn shared<const N: usize>(orientation: Arc<impl Orientation<N>>) -> Self {
        Self(Arc::new(EachNode::<_, N>(orientation)))
    }
}

/// `p` holds the coordinates of one node after another. Twists give their angular part.
pub(crate) trait Chart<T: Real>: Send + Sync {
    fn name(&self) -> &'static str;
    fn size(&self) -> usize;
    fn coordinates(&self, poses: &[Pose<T>], p: &mut [T]);
    fn rotations(&self, p: &[T], poses: &mut [Pose<T>]);
    fn normalise(&self, p: &mut [T]);
    /// p ← p + Q(p)·δφ, normalised.
    fn turn(&self, p: &mut [T], increments: &[Vector6<T>]);
    fn rates(&self, p: &[T], velocities: &[Vector6<T>], rates: &mut [T]);
    /// Leaves NaN where there is no solution.
    fn implicit_step(&self, base: &[T], step: f64, velocities: &[Vector6<T>], p: &mut [T]);
    fn implicit_rates(&self, p: &[T], step: f64, velocities: &[Vector6<T>], rates: &mut [Matrix3<f64>]);
    /// ∂φ/∂ω at the coordinates `end`, which change `gain` times as much as those of an implicit step.
    fn end_turns(&self, stage: (&[T], f64), velocities: &[Vector6<T>], end: (&[T], f64))
    -> Vec<Matrix3<f64>>;
    /// Changes charts where needed. The rates and differences in `carried` go along; the part's
    /// own start at `offset` in each. Returns whether any changed.
    fn change_charts(&self, p: &mut [T], offset: usize, carried: &mut [&mut [T]]) -> bool;
}

struct EachNode<O, const N: usize>(Arc<O>);

fn nodes<T: Real, const N: usize>(p: &[T]) -> impl Iterator<Item = SVector<T, N>> {
    p.as_chunks::<N>().0.iter().map(|&node| node.into())
}

fn nodes_mut<T, const N: usize>(p: &mut [T]) -> impl Iterator<Item = &mut [T; N]> {
    p.as_chunks_mut::<N>().0.iter_mut()
}

impl<T: Real, O: Orientation<N>, const N: usize> Chart<T> for EachNode<O, N> {
    fn name(&self) -> &'static str {
        std::any::type_name::<O>()
    }

    fn size(&self) -> usize {
        N
    }

    #[inline(never)]
    fn coordinates(&self, poses: &[Pose<T>], p: &mut [T]) {
        nodes_mut(p).zip(poses).for_each(|(p, pose)| *p = self.0.coordinates(&pose.rotation).into());
    }

    #[inline(never)]
    fn rotations(&self, p: &[T], poses: &mut [Pose<T>]) {
        nodes(p).zip(poses).for_each(|(p, pose)| pose.rotation = self.0.matrix(&p));
    }

    #[inline(never)]
    fn normalise(&self, p: &mut [T]) {
        nodes_mut(p).for_each(|p| *p = self.0.normalise(&(*p).into()).into());
    }

    #[inline(never)]
    fn turn(&self, p: &mut [T], increments: &[Vector6<T>]) {
        for (p, increment) in nodes_mut(p).zip(increments) {
            let old = SVector::from(*p);
            *p = self.0.normalise(&(old + self.0.rate(&old, &split(increment).1))).into();
        }
    }

    #[inline(never)]
    fn rates(&self, p: &[T], velocities: &[Vector6<T>], rates: &mut [T]) {
        for ((p, velocity), rate) in nodes(p).zip(velocities).zip(nodes_mut(rates)) {
            *rate = self.0.rate(&p, &split(velocity).1).into();
        }
    }

    #[inline(never)]
    fn implicit_step(&self, base: &[T], step: f64, velocities: &[Vector6<T>], p: &mut [T]) {
        for ((base, velocity), p) in nodes(base).zip(velocities).zip(nodes_mut(p)) {
            *p = self
                .0
                .implicit_step(&base, step, &split(velocity).1)
                .map_or([T::from(f64::NAN); N], Into::into);
        }
    }

    #[inline(never)]
    fn implicit_rates(&self, p: &[T], step: f64, velocities: &[Vector6<T>], rates: &mut [Matrix3<f64>]) {
        for ((p, velocity), rate) in nodes(p).zip(velocities).zip(rates) {
            *rate = self.0.implicit_rate(&values(&p), step, &values(&split(velocity).1));
        }
    }

    #[inline(never)]
    fn end_turns(
        &self,
        (base, step): (&[T], f64),
        velocities: &[Vector6<T>],
        (end, gain): (&[T], f64),
    ) -> Vec<Matrix3<f64>> {
        let of_node = |((base, velocity), end): ((SVector<T, N>, _), SVector<T, N>)| {
            Matrix3::from_columns(&[0, 1, 2].map(|k| {
                let omega = split(&values(velocity)).1.zip_map(&Vector3::ith(k, gain), Dual64::new);
                let p = self.0.implicit_step(&lift(&values(&base)), step, &omega);
                turn_rate(&*self.0, &values(&end), &p.map_or(SVector::repeat(f64::NAN), |p| p.map(|x| x.eps)))
            }))
        };
        nodes(base).zip(velocities).zip(nodes(end)).map(of_node).collect()
    }

    #[inline(never)]
    fn change_charts(&self, p: &mut [T], offset: usize, carried: &mut [&mut [T]]) -> bool {
        let mut has_changed = false;
        for (node, p) in nodes_mut(p).enumerate() {
            let old = SVector::from(*p);
            let Some(new) = self.0.change_chart(&old) else { continue };
            (*p, has_changed) = (new.into(), true);
            for vector in carried.iter_mut() {
                let rate = &mut vector[offset + node * N..][..N];
                let moving = SVector::from_fn(|i, _| Dual::new(old[i], rate[i]));
                if let Some(mapped) = self.0.change_chart(&moving) {
                    rate.iter_mut().zip(&mapped).for_each(|(rate, mapped)| *rate = mapped.eps);
                }
            }
        }
        has_changed
    }
}

/// The identity, which needs no coordinates. It has one all the same, which stays zero, since a list cannot be cut into empty pieces.
struct Fixed;

impl Orientation<1> for Fixed {
    fn matrix<T: Real>(&self, _: &SVector<T, 1>) -> Matrix3<T> {
        Matrix3::identity()
    }

    fn coordinates<T: Real>(&self, _: &Matrix3<T>) -> SVector<T, 1> {
        SVector::zeros()
    }

    fn rate<T: Real>(&self, _: &SVector<T, 1>, _: &Vector3<T>) -> SVector<T, 1> {
        SVector::zeros()
    }

    fn implicit_step<T: Real>(&self, base: &SVector<T, 1>, _: f64, _: &Vector3<T>) -> Option<SVector<T, 1>> {
        Some(*base)
    }

    fn implicit_rate(&self, _: &SVector<f64, 1>, step: f64, _: &Vector3<f64>) -> Matrix3<f64> {
        Matrix3::from_diagonal_element(step.recip())
    }
}
