//! The keys of the analysis, the outputs and the comparison.

use super::common::{IntegratorName, InterpolationName, OrientationName};
use super::declare::{table, words};
use super::rod::{Method, Quadrature};

table! {
    /// What to solve.
    Analysis {
        /// Which analysis.
        pub kind: AnalysisKind,
        /// static: this many equal steps; automatic by default. arc-length: the most steps.
        pub steps: Option<usize>,
        /// dynamic: the time from one report to the next, and the step of a stated integrator.
        pub step: Option<f64>,
        /// dynamic: the last time. arc-length: the load factor to stop at; 1 by default.
        pub end: Option<f64>,
        /// modes, buckling: how many; 6 by default.
        pub count: Option<usize>,
        /// modes: takes in damping, and gives each mode's ratio.
        pub damped: Option<bool>,
        /// The largest residual allowed. The default is free of units, and needs no tuning.
        pub tolerance: Option<f64>,
        /// static, dynamic: mixed by default, or plain Newton.
        pub iteration: Option<Iteration>,
        /// All but dynamic: the relative error that a mesh must reach where none is stated; 1e-3 by default.
        pub mesh_accuracy: Option<f64>,
        /// static, arc-length: where a perfect structure buckles, follow the stable branch (the default), stay on the primary path, or trace all.
        pub branch: Option<Branch>,
        /// static: the highest order of extrapolation from past steps.
        pub predictor: Option<usize>,
        /// dynamic: by default it and its steps are chosen for you.
        pub integrator: Option<IntegratorName>,
        /// generalized-alpha, lie-group-alpha: the share of the highest frequencies that survives a step; 0.8 by default.
        pub spectral_radius: Option<f64>,
        /// conserving: from 0, which conserves energy and is the default, to 1.
        pub dissipation: Option<f64>,
        /// dynamic: the error a step may make under error control, in rod lengths and radians; 1e-6 by default.
        pub accuracy: Option<f64>,
        /// dynamic: false turns error control off.
        pub adaptive: Option<bool>,
        /// dynamic: starts from the static equilibrium under the loads of t = 0 and the released ones.
        pub from_equilibrium: Option<bool>,
    }
}

table! {
    /// Solves the model for many values of one key, and writes sweep.csv and sweep.svg.
    Sweep {
        /// The key, as --set takes it.
        pub key: String,
        /// The first value.
        pub from: Option<f64>,
        /// The last value.
        pub to: Option<f64>,
        /// How many, in equal steps; 21 by default.
        pub points: Option<usize>,
        /// In the place of those three, the values themselves.
        pub values: Option<Vec<f64>>,
        /// The columns to plot; by default the modes, or else the first probe's position or force.
        pub plot: Option<Vec<String>>,
    }
}

table! {
    /// More files to write.
    #[derive(Default)]
    Output {
        /// Writes series for ParaView.
        pub vtk: Option<bool>,
        /// Puts only every so-manieth step into them; by default about 200 frames in all.
        pub vtk_every: Option<usize>,
        /// Writes the energies and momenta of every step to energies.csv.
        pub energies: Option<bool>,
        /// Writes the last state's K and M in the Matrix Market format.
        pub matrices: Option<bool>,
        /// false leaves report.html out.
        pub report: Option<bool>,
    }
}

table! {
    /// What `cosserat compare` runs: every combination of these lists.
    #[derive(Default)]
    Compare {
        /// By default all; or the model's own, if orientations or integrators are compared.
        pub interpolations: Option<Vec<InterpolationName>>,
        /// By default the model's own.
        pub methods: Option<Vec<Method>>,
        /// 1, 2 and 3 by default. An interpolation takes those that it has.
        pub degrees: Option<Vec<usize>>,
        /// By default the model's own.
        pub quadratures: Option<Vec<Quadrature>>,
        /// By default the model's own.
        pub orientations: Option<Vec<OrientationName>>,
        /// Compares these integrators, and refines the time step instead of the mesh.
        pub integrators: Option<Vec<IntegratorName>>,
        /// Multiples of the model's number of nodes (0.5, 1, 2, 4) or of its steps (1, 2, 4, 8).
        pub refinements: Option<Vec<f64>>,
        /// Repeats all runs with the rods this many times as slender.
        pub slenderness: Option<Vec<f64>>,
    }
}

words!(AnalysisKind { Static, Dynamic, ArcLength, Modes, Buckling });
words!(Branch { Primary, Stable, All });
words!(Iteration { Mixed, Plain });
