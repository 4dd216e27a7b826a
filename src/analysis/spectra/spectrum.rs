//! The results of modes and buckling.

use std::sync::Arc;

use nalgebra::{Complex, Vector6};

use crate::analysis::record::counts::Record;
use crate::analysis::solver::shift_invert::to_twists;
use crate::error::{Result, require};
use crate::limits;
use crate::memory::require_bytes;
use crate::model::{Point, State, System};

/// The result of an eigenvalue analysis.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Spectrum<Mode> {
    /// The equilibrium that the modes are about, on the mesh that they were found on.
    pub state: State,
    /// The modes, ascending. Each of a complex pair is listed.
    pub modes: Vec<Mode>,
    /// What it took to find the equilibrium, the error estimate, and the warnings.
    pub record: Record,
}

/// A mode's shape, scaled so that its largest entry, in rod lengths or radians, is one.
#[derive(Clone)]
pub struct Shape {
    pub(super) state: Arc<State>,
    /// The nodes before this one, and those beyond the lists, stand still.
    first: usize,
    /// The real part, and the imaginary one.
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
        self.state.interpolate(point.into(), self.first, &self.parts[0])
    }

    /// The imaginary part of [`at`](Self::at), which only a complex pair has.
    ///
    /// # Errors
    /// If the point is not on this model.
    pub fn imaginary_at(&self, point: impl Into<Point>) -> Result<Vector6<f64>> {
        self.state.interpolate(point.into(), self.first, &self.parts[1])
    }

    /// From flat motions. The imaginary one is empty for a real mode.
    pub(super) fn new(state: &Arc<State>, [mut real, mut imaginary]: [Vec<f64>; 2]) -> Self {
        let entry = |real: &[f64], imaginary: &[f64], i: usize| {
            Complex::new(real[i], imaginary.get(i).copied().unwrap_or(0.0))
        };
        let entries = (0..real.len()).map(|i| entry(&real, &imaginary, i));
        let largest = entries.max_by(|a, b| a.norm_sqr().total_cmp(&b.norm_sqr())).unwrap_or(Complex::ONE);
        for i in 0..real.len() {
            let scaled = entry(&real, &imaginary, i) / largest;
            real[i] = scaled.re;
            imaginary.get_mut(i).into_iter().for_each(|own| *own = scaled.im);
        }
        let twists =
            |flat: Vec<f64>| if flat.is_empty() { Vec::new() } else { to_twists(&state.system.0, &flat) };
        Self { state: state.clone(), first: 0, parts: [real, imaginary].map(twists) }
    }

    /// Its two parts at every node.
    #[cfg(feature = "io")]
    pub(super) fn nodal(&self) -> [Vec<Vector6<f64>>; 2] {
        let at = |own: &[Vector6<f64>], node: usize| {
            node.checked_sub(self.first).and_then(|i| own.get(i).copied())
        };
        self.parts.each_ref().map(|own| {
            (0..self.state.system.0.layout.nodes()).map(|node| at(own, node).unwrap_or_default()).collect()
        })
    }

    /// A real one that moves only the nodes from `first` on.
    pub(super) fn local(state: &Arc<State>, first: usize, twists: Vec<Vector6<f64>>) -> Self {
        Self { state: state.clone(), first, parts: [twists, Vec::new()] }
    }
}

/// Refuses so many modes of so large a model that the basis would not fit in any memory.
pub(crate) fn check_size(system: &System, count: usize) -> Result<()> {
    let most = 20 * limits::MESH / system.0.layout.nodes();
    require(count <= most, "analysis.count", || format!("may be at most {most} on so fine a mesh"))?;
    /// The bytes at a node for each mode: on the mesh and on a finer one, as found, as verified and as shown.
    const MODE: usize = 400;
    let system = system.refinable()?;
    let bytes = system.0.later_bytes + ((count + 4) * system.0.layout.nodes() * MODE) as f64;
    require_bytes(bytes, "analysis.count", "so many modes of this model")
}
