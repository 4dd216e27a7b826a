//! D in M·ẍ + D·ẋ + K·x = 0, for small motions about an equilibrium.

use nalgebra::{Matrix3, Vector6};

use super::list::Assembly;
use crate::element::Rates;
use crate::linear::BlockMatrix;
use crate::system::configuration::Configuration;
use crate::system::forces::Forces;
use crate::system::properties::{Operator, Properties};
use crate::system::tangent::{TangentSink, Weights};

pub(crate) struct Damping {
    /// What the terms' tangents have.
    assembled: BlockMatrix,
    /// The equilibrium, if the damping through strains counts. Formed so, a stiff part leaves no round-off.
    rest: Option<Configuration<f64>>,
}

impl Damping {
    /// Unless it `is_damped`, it has the gyroscopic forces alone.
    pub fn new(system: &Assembly<f64>, at: &Configuration<f64>, is_damped: bool) -> Self {
        let mut rest = at.clone();
        rest.velocities.fill(Vector6::zeros());
        rest.make_moving();
        let angular = vec![Matrix3::identity(); at.poses.len()];
        let weights = Weights {
            rates: Some(Rates { linear: 1.0, angular: &angular, acceleration: 0.0 }),
            ..Weights::CONSTRAINTS
        };
        let mut assembled = BlockMatrix::zeros(&system.layout.pattern);
        let mut sink = TangentSink {
            layout: &system.layout,
            matrix: &mut assembled,
            forces: &mut Forces::new(&system.layout),
        };
        for entry in &system.entries {
            let Properties { has_damping, is_gyroscopic, .. } = entry.properties;
            if is_gyroscopic || (has_damping && is_damped) {
                entry.term.tangent(&rest, &weights, &mut sink);
            }
        }
        Self { assembled, rest: is_damped.then_some(rest) }
    }

    /// Adds −D·x.
    pub fn subtract_product(&self, system: &Assembly<f64>, x: &[Vector6<f64>], sum: &mut [Vector6<f64>]) {
        self.assembled.subtract_product(sum, x);
        if let Some(rest) = &self.rest {
            system.subtract_product(Operator::Damping, rest, x, sum);
        }
    }
}
