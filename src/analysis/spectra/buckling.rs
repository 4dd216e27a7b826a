//! Linear buckling loads and shapes.

use nalgebra::Vector6;

use super::spectrum::{Shape, Spectrum, check_size, dominant};
use crate::analysis::record::warning::Warning;
use crate::analysis::run::context::Context;
use crate::analysis::run::context::at_rest;
use crate::analysis::solver::newton::Options;
use crate::analysis::solver::shift_invert::operator;
use crate::analysis::statics::load_path::preload;
use crate::error::{Result, count, require};
use crate::limits;
use crate::linear::BlockMatrix;
use crate::model::System;
use crate::model::system::{Configuration, Tangent};

/// The lowest positive load factors at which the structure buckles.
///
/// It starts from the equilibrium at t = 0, with any held loads on. The stresses of the linear
/// response to the rising loads then grow in proportion, while the shape stays as it is. Where the
/// structure deforms much before it buckles, use a static or an arc-length analysis.
#[derive(Clone, Debug)]
pub struct Buckling {
    count: usize,
}

/// A way to buckle.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct BucklingMode {
    /// The load factor.
    pub load_factor: f64,
    /// Its imaginary part. If that is not zero, a load follows the rod, no neighbouring equilibrium
    /// exists, and only the modes under load can tell whether it flutters.
    pub imaginary: f64,
    /// The shape.
    pub shape: Shape,
}

impl Buckling {
    /// Asks for the `count` lowest.
    pub fn new(count: usize) -> Self {
        Self { count }
    }

    /// Finds them. There are fewer, with a warning, if the loads cause no more.
    ///
    /// # Errors
    /// If a part has no support, no load rises, or a solver fails.
    pub fn solve(&self, system: &System) -> Result<Spectrum<BucklingMode>> {
        self.check(system)?;
        let mut context = Context::new(at_rest(system), Options::default());
        preload(&mut context)?;
        context.inspect();
        let base = &context.state.configuration;
        context
            .newton
            .factor_static(base, Tangent::stiffness(&base.stresses))
            .map_err(|cause| context.give_up(cause))?;
        let Context { mut newton, state, .. } = context;
        let (system, base) = (&system.0, &state.configuration);

        let mut response = newton.residual(base).to_vec();
        let mut loaded = base.clone();
        loaded.clock.time = 1.0;
        response.iter_mut().zip(newton.residual(&loaded)).for_each(|(start, full)| *start = *full - *start);
        require(response.iter().any(|block| *block != Vector6::zeros()), "analysis", || {
            "buckling needs a load to scale; add one that is not held".into()
        })?;
        newton.factors.solve(&mut response);
        newton.forces.stresses.clone_from(&base.stresses);
        system.linearise_stresses(&newton.forces, &response, &mut loaded.stresses);
        loaded.add_multipliers(&response);

        // Without the material part, whose round-off could drown a small load.
        let mut geometric = |at: &Configuration<f64>| {
            let mut matrix = BlockMatrix::zeros(&system.pattern);
            system.tangent(
                at,
                Tangent { material: false, ..Tangent::stiffness(&at.stresses) },
                &mut newton.forces,
                &mut matrix,
            );
            matrix
        };
        let mut softening = geometric(base);
        softening.blocks.iter_mut().zip(&geometric(&loaded).blocks).for_each(|(start, full)| *start -= full);
        system.set_spring_softening(base, &response, &mut softening);

        let mut image = |x: &[Vector6<f64>], image: &mut [Vector6<f64>]| softening.subtract_image(image, x);
        let found =
            dominant(&state, &mut operator(system, &mut newton.factors, &mut image), self.count, |z| z.re)?;
        let mode = |(value, shape): (nalgebra::Complex<f64>, Shape)| BucklingMode {
            load_factor: value.inv().re,
            imaginary: value.inv().im + 0.0,
            shape,
        };
        let mut modes: Vec<_> = found.into_iter().map(mode).collect();
        modes.sort_by(|a, b| a.load_factor.total_cmp(&b.load_factor));
        if modes.iter().any(|mode| mode.imaginary != 0.0) {
            newton.record.warnings.push(Warning::Flutter);
        }
        if modes.len() < self.count {
            newton.record.warn(Warning::FewerLoads { found: modes.len() });
        }
        Ok(Spectrum { state, modes, record: newton.record })
    }

    pub(crate) fn check(&self, system: &System) -> Result<()> {
        count("analysis.count", self.count, limits::MODES)?;
        check_size(system, self.count)?;
        system.0.require_support()?;
        require(!system.0.has_load_histories(), "analysis.kind", || {
            "buckling scales the loads itself; remove their `history`, or use `held`".into()
        })
    }
}
