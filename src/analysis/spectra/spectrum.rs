//! What modes and buckling share: the shift-invert operator, and mode shapes.

use std::sync::Arc;

use nalgebra::{Complex, Vector6};

use crate::analysis::record::counts::Record;
use crate::error::{Failure, Result, require};
use crate::limits;
use crate::linear::eigen::{Arnoldi, Ritz};
use crate::model::{Point, State, System};

/// The result of an eigenvalue analysis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spectrum<Mode> {
    /// The equilibrium that the modes are about.
    pub state: State,
    /// The modes, ascending. Each of a complex pair is listed.
    pub modes: Vec<Mode>,
    /// What it took to find the equilibrium, and the warnings.
    pub record: Record,
}

/// A mode's shape, scaled so that its largest entry, in rod lengths or radians, is one.
#[derive(Clone)]
pub struct Shape {
    state: Arc<State>,
    parts: [Vec<Vector6<f64>>; 2],
}

opaque_debug!(Shape);

impl Shape {
    /// A point's displacement in space above its rotation in its own frame, as
    /// [`Pose::moved`](crate::math::Pose::moved) takes them.
    ///
    /// # Errors
    /// If the point is not on this model.
    pub fn at(&self, point: impl Into<Point>) -> Result<Vector6<f64>> {
        self.state.interpolate(point.into(), &self.parts[0])
    }

    /// The imaginary part of [`at`](Self::at), which only a complex pair has.
    ///
    /// # Errors
    /// If the point is not on this model.
    pub fn imaginary_at(&self, point: impl Into<Point>) -> Result<Vector6<f64>> {
        if self.parts[1].is_empty() {
            self.at(point).map(|_| Vector6::zeros())
        } else {
            self.state.interpolate(point.into(), &self.parts[1])
        }
    }

    fn new(state: &Arc<State>, [mut real, mut imaginary]: [Vec<f64>; 2], is_complex: bool) -> Self {
        let entries = real.iter().zip(&imaginary).map(|(&re, &im)| Complex::new(re, im));
        let largest =
            entries.max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or(Complex::new(1.0, 0.0));
        for (re, im) in real.iter_mut().zip(&mut imaginary) {
            Complex { re: *re, im: *im } = Complex::new(*re, *im) / largest;
        }
        imaginary.truncate(if is_complex { real.len() } else { 0 });
        let unweighted = |flat: Vec<f64>| {
            let twists = flat.as_chunks::<6>().0.iter().zip(state.system.0.twist_weights());
            twists.map(|(&twist, weights)| Vector6::from(twist).component_div(&weights)).collect()
        };
        Self { state: state.clone(), parts: [real, imaginary].map(unweighted) }
    }
}

/// Up to `count` eigenvalues of the operator with the largest positive `priority`, and their shapes.
/// An imaginary part that is only round-off is dropped.
pub(crate) fn dominant(
    state: &State,
    operator: &mut dyn FnMut(&mut [f64]),
    count: usize,
    priority: fn(Complex<f64>) -> f64,
) -> Result<Vec<(Complex<f64>, Shape)>> {
    // A block finds an eigenvalue at most as often as it has vectors.
    let mut block = count.min(3);
    loop {
        let mut arnoldi = Arnoldi::new(
            6 * state.system.0.nodes(),
            block,
            count + (count / 2).max(3 * block).max(12),
            operator,
        );
        let converged = |ritz: &Ritz, largest: f64| {
            ritz.residual <= 1e-9 * ritz.magnitude() + 1e-14 * largest
                && priority(ritz.value) > 1e-13 * largest
        };
        let found = arnoldi
            .converge(count, 100, priority, converged)
            .ok_or_else(|| Failure::Eigenvalues.at(state.time()))?;
        let is_same = |a: &Ritz, b: &Ritz| (a.value - b.value).norm_sqr() <= (1e-5 * a.magnitude()).powi(2);
        if block < count
            && found[..found.len().saturating_sub(1)]
                .windows(block)
                .any(|run| is_same(&run[0], &run[block - 1]))
        {
            block = count.min(2 * block + 1);
            continue;
        }

        let shared = Arc::new(state.clone());
        let mode = |ritz: &Ritz| {
            let mut parts = arnoldi.vector(ritz);
            let is_complex = ritz.value.im.abs() > 1e-6 * ritz.magnitude();
            if !is_complex && ritz.value.im != 0.0 {
                // A double mode that round-off has split: the pair's two parts are its two shapes.
                parts.swap(0, usize::from(ritz.value.im < 0.0));
                parts[1].fill(0.0);
            }
            (
                Complex::new(ritz.value.re, if is_complex { ritz.value.im } else { 0.0 }),
                Shape::new(&shared, parts, is_complex),
            )
        };
        return Ok(found.iter().map(mode).collect());
    }
}

/// Refuses so many modes of so large a model that the basis would not fit in any memory.
pub(crate) fn check_size(system: &System, count: usize) -> Result<()> {
    let most = 20 * limits::MESH / system.0.nodes();
    require(count <= most, "analysis.count", || format!("may be at most {most} on so fine a mesh"))
}
