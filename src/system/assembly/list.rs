//! The list of terms, and what follows from it once.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use crate::linear::BlockMatrix;
use crate::math::{Pose, Real};
use crate::system::averaging::Region;
use crate::system::components::{Component, Components};
use crate::system::configuration::Configuration;
use crate::system::forces::Forces;
use crate::system::kinematics::Kinematics;
use crate::system::layout::Layout;
use crate::system::mobility::{Freedom, Mobility};
use crate::system::patch::Patch;
use crate::system::properties::{Histories, Properties};
use crate::system::tangent::{TangentSink, Weights};
use crate::system::term::Term;
use crate::system::tie::{Tie, quadrant_sizes};
use crate::system::unilateral::Unilateral;

/// A term, and what it has declared.
#[derive(Clone)]
pub(crate) struct Entry<T: Real> {
    /// The name of its state in a saved run.
    pub key: String,
    pub term: Arc<dyn Term<T>>,
    pub properties: Properties,
    pub region: Region,
    pub variables: Range<usize>,
    /// The patches whose ties it leaves to us.
    pub patches: Arc<[Patch]>,
}

impl<T: Real> Entry<T> {
    pub fn new(key: &str, term: Arc<dyn Term<T>>, region: Region) -> Self {
        Self {
            key: key.into(),
            properties: term.properties(),
            term,
            region,
            variables: 0..0,
            patches: Arc::default(),
        }
    }
}

/// What the ties at the start tell. Changed inputs leave it as it is.
#[derive(Default)]
struct Topology {
    components: OnceLock<Components>,
    mobility: OnceLock<Mobility>,
}

/// The equations of a model on one mesh. It never changes.
#[derive(Clone)]
pub(crate) struct Assembly<T: Real> {
    pub layout: Arc<Layout>,
    pub kinematics: Arc<Kinematics<T>>,
    pub initial: Arc<Configuration<T>>,
    /// The chains' own term comes first, since it sets their blocks and the others add to those.
    pub entries: Vec<Entry<T>>,
    /// What holds of any term.
    pub properties: Properties,
    pub histories: Histories,
    pub is_unilateral: bool,
    topology: Arc<Topology>,
}

impl<T: Real> Assembly<T> {
    pub fn new(
        layout: Arc<Layout>,
        kinematics: Arc<Kinematics<T>>,
        initial: Arc<Configuration<T>>,
        entries: Vec<Entry<T>>,
    ) -> Self {
        let mut properties = Properties::NONE;
        let mut histories = Histories::default();
        for entry in &entries {
            properties = properties.or(entry.properties);
            entry.term.add_histories(&mut histories);
        }
        let is_unilateral = entries.iter().any(|entry| entry.term.unilateral().is_some());
        Self {
            layout,
            kinematics,
            initial,
            entries,
            properties,
            histories,
            is_unilateral,
            topology: Arc::default(),
        }
    }

    /// The same unknowns and structures, under other terms.
    pub fn with_entries(&self, entries: Vec<Entry<T>>) -> Self {
        let other = Self::new(self.layout.clone(), self.kinematics.clone(), self.initial.clone(), entries);
        Self { topology: self.topology.clone(), ..other }
    }

    /// The same without the inequality constraints.
    pub fn bilateral(&self) -> Self {
        // The structures must be found while all terms are there.
        self.components();
        self.with_entries(
            self.entries.iter().filter(|entry| entry.term.unilateral().is_none()).cloned().collect(),
        )
    }

    pub fn terms(&self) -> impl Iterator<Item = &dyn Term<T>> {
        self.entries.iter().map(|entry| &*entry.term)
    }

    pub fn unilaterals(&self) -> impl Iterator<Item = &dyn Unilateral<T>> {
        self.entries.iter().filter(|_| self.is_unilateral).filter_map(|entry| entry.term.unilateral())
    }

    /// Whether a state depends on the way to it.
    pub fn is_path_dependent(&self) -> bool {
        self.initial.internal.is_some() || self.properties.sticks_and_slips
    }

    /// Whether the error of a state lies in its past too, so that only a trial of the whole path can tell it.
    pub fn needs_trial_runs(&self) -> bool {
        self.initial.internal.is_some() || (self.properties.sticks_and_slips && self.is_unilateral)
    }

    /// The initial poses, and the ties of all terms there.
    fn ties(&self) -> (Vec<Pose>, Vec<Tie>) {
        let mut ties = Vec::new();
        for Entry { term, patches, .. } in &self.entries {
            ties.append(&mut term.ties(&self.initial));
            if patches.is_empty() {
                continue;
            }
            let mut matrix = BlockMatrix::zeros(&self.layout.pattern);
            let mut sink = TangentSink {
                layout: &self.layout,
                matrix: &mut matrix,
                forces: &mut Forces::new(&self.layout),
            };
            term.tangent(&self.initial, &Weights::stiffness(&self.initial.stresses), &mut sink);
            for Patch { sites, index } in patches.iter() {
                let mut tie = Tie::between(sites);
                tie.parts.extend((sites.len() == 1).then_some(None));
                if self.layout.pattern.patches[*index].iter().all(|&block| block < self.layout.nodes()) {
                    tie.stiffness = quadrant_sizes(matrix.patch_mut(*index));
                }
                ties.push(tie);
            }
        }
        (self.initial.poses.iter().map(|pose| pose.map(T::value)).collect(), ties)
    }

    fn structures(&self) -> &Components {
        self.topology.components.get_or_init(|| {
            let (poses, ties) = self.ties();
            Components::new(&self.layout, &poses, &ties)
        })
    }

    pub(super) fn mobility(&self) -> &Mobility {
        self.topology.mobility.get_or_init(|| {
            let (poses, ties) = self.ties();
            Mobility::new(&self.layout, &poses, &ties)
        })
    }

    pub fn components(&self) -> &[Component] {
        &self.structures().all
    }

    /// The place of a part's component among them all.
    pub fn component_index(&self, part: usize) -> usize {
        self.structures().indices[part]
    }

    pub fn component(&self, part: usize) -> &Component {
        &self.components()[self.component_index(part)]
    }

    pub fn is_linkage(&self) -> bool {
        self.mobility().is_linkage
    }

    pub fn freedoms(&self) -> &[Freedom] {
        &self.mobility().freedoms
    }
}
