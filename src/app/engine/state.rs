//! What the window asks of the worker, and what it gets back.

use std::sync::Arc;

use glam::DVec2;

use crate::adapt::{Ending, Kind, Symbol};
use crate::case::Case;
use crate::run::{Failure, Level, Outcome, Record, Run};
use crate::scene::{Chart, Snapshot, Specimen};

pub(in crate::app) enum Command {
    SetUp(Box<SetUp>),
    /// Goes on from the level shown, or starts again if the loop has ended there.
    Run,
    Step {
        unit: Unit,
        is_forward: bool,
    },
    /// A level.
    Show(usize),
    /// An operation of the remeshing that is stepped through.
    Seek(usize),
    /// An operation by hand, at the vertex or the edge with these points.
    Apply(Kind, Vec<DVec2>),
    Undo,
    Redo,
}

pub(in crate::app) struct SetUp {
    pub case: Case,
    pub revision: u64,
    pub start: Start,
    pub runs: bool,
}

#[derive(Clone)]
pub(in crate::app) enum Start {
    FirstMesh,
    /// From the level shown, if the new case allows it.
    Here,
    Saved(Arc<Snapshot>, Vec<Record>),
    SavedSolid(Arc<Specimen>, Vec<Record>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::app) enum Unit {
    Operation,
    Sweep,
    Level,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(in crate::app) enum Pace {
    Full,
    /// The first levels of a run from the first mesh stay long enough to be seen.
    #[default]
    Levels,
    Sweeps,
}

#[derive(Clone, Default)]
pub(in crate::app) struct State {
    /// Of the newest case that the worker has tried to set up.
    pub revision: u64,
    /// Of the newest case that a mesh has been adapted to.
    pub adapted_revision: u64,
    pub run: Option<Arc<Run>>,
    pub levels: Vec<Arc<Level>>,
    /// The levels that led to a saved mesh.
    pub earlier_records: Vec<Record>,
    /// The level shown, or the one that is being remeshed.
    pub at: usize,
    pub snapshot: Option<Arc<Snapshot>>,
    /// The mesh in the making, which stands in for the snapshot while the loop runs.
    pub glimpse: Option<Arc<Snapshot>>,
    /// What the solver or the method has to plot.
    pub charts: Arc<Vec<Chart>>,
    pub stepping: Option<Stepping>,
    pub schedule: Vec<Symbol>,
    pub progress: String,
    pub outcome: Option<Outcome>,
    pub failure: Option<Failure>,
    /// What came of the last command, if that needs words.
    pub remark: String,
    /// How many operations of each kind have been made by hand on this case.
    pub by_hand: [usize; 4],
}

#[derive(Clone)]
pub(in crate::app) struct Stepping {
    pub position: usize,
    pub end: usize,
    /// Q against position.
    pub trace: Arc<Chart>,
    pub q: f64,
    pub ending: Option<Ending>,
    pub can_undo: bool,
    pub can_redo: bool,
}

impl Command {
    pub(super) fn runs(&self) -> bool {
        matches!(self, Self::Run) || matches!(self, Self::SetUp(set_up) if set_up.runs)
    }
}

impl SetUp {
    /// Takes the place of one that was never carried out.
    pub(super) fn succeed(&mut self, older: &Self) {
        if matches!(self.start, Start::Here) && !matches!(older.start, Start::Here) {
            self.start = Start::FirstMesh;
        }
    }
}

impl Unit {
    pub(in crate::app) const ALL: [Self; 3] = [Self::Operation, Self::Sweep, Self::Level];

    pub(in crate::app) fn name(self) -> &'static str {
        ["operation", "sweep", "level"][self as usize]
    }
}

impl State {
    pub(in crate::app) fn level(&self) -> Option<&Arc<Level>> {
        self.levels.get(self.at)
    }

    pub(in crate::app) fn records(&self) -> Vec<Record> {
        self.earlier_records.iter().cloned().chain(self.levels.iter().map(|level| level.record.clone())).collect()
    }
}
