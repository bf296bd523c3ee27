//! One remeshing on a timeline: step it, scrub it, and change the mesh by hand on the way.

use std::sync::atomic::{AtomicBool, Ordering};

use super::cavity::{A, B, Cavity, NEW};
use super::convert::Adapted;
use super::edit::Patch;
use super::node::deviation;
use super::operation::{Kind, Proposal, Refusal, Trigger, Verdict};
use super::remesher::{Job, Remesher, SweepReport};
use super::rules::{RuleSet, Rules, with_rules};
use super::schedule::{Aim, Ending, Pass, Symbol};
use super::store::HalfEdge;
use super::sweep::{Judged, Sweep};

/// An edge or a vertex of the mesh that [`Stepper::adapted`] returns.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Edge([u32; 2]),
    Vertex(u32),
}

/// A remesher part of the way through a sweep.
#[derive(Clone, Debug)]
struct State {
    remesher: Remesher,
    sweep: Option<Sweep>,
    position: usize,
    /// The sum in Q and the number of edges.
    deviations: (f64, f64),
}

#[derive(Clone, Debug)]
struct Edit {
    kind: Kind,
    place: Place,
    patch: Patch,
    deviations: (f64, f64),
}

/// Positions count the operations before them, refused ones included. Going back replays from a checkpoint,
/// which the remesher's determinism allows.
#[derive(Clone, Debug)]
pub(crate) struct Stepper {
    state: State,
    /// States at the start of some sweeps, in order, beginning with position 0.
    checkpoints: Vec<State>,
    /// The sweeps that have a step, each with the position at which it starts.
    sweeps: Vec<(usize, SweepReport)>,
    trace: Vec<(usize, f64)>,
    ending: Option<Ending>,
    edits: Vec<Edit>,
    undone: Vec<(Kind, Place)>,
    /// The timeline that this one branched from, with the edits that made the branch.
    parent: Option<Box<Self>>,
}

/// Up to this many elements, Q is traced at every operation; beyond, at every sweep.
const TRACED_ELEMENTS: usize = 20_000;
/// The checkpoints together hold about this many triangles at most.
const CHECKPOINT_ELEMENTS: usize = 2_000_000;

impl State {
    fn new(remesher: Remesher) -> Self {
        Self { deviations: remesher.deviations(), remesher, sweep: None, position: 0 }
    }

    fn q(&self) -> f64 {
        self.deviations.0 / self.deviations.1
    }

    fn peek_in_sweep(&mut self, cavity: &mut Cavity) -> Option<Judged> {
        if self.sweep.is_none() {
            self.sweep = self.remesher.open();
        }
        let (sweep, Remesher { store, world, .. }) = (self.sweep.as_mut()?, &self.remesher);
        with_rules!(world.options.rules, R => sweep.peek::<R>(store, world, cavity))
    }

    fn close_sweep(&mut self) -> Option<SweepReport> {
        self.remesher.close(&self.sweep.take()?)
    }

    /// The next operation, in this sweep or a later one.
    fn peek(&mut self, cavity: &mut Cavity) -> Option<Judged> {
        loop {
            if let Some(judged) = self.peek_in_sweep(cavity) {
                return Some(judged);
            }
            self.close_sweep()?;
        }
    }

    fn step(&mut self, cavity: &Cavity, judged: &Judged) {
        if let Verdict::Accepted(_) = judged.verdict {
            self.deviations = self.deviations_after(cavity);
        }
        if let Some(sweep) = &mut self.sweep {
            sweep.step(&self.remesher.store, &self.remesher.world, cavity, judged);
        }
        self.position += 1;
    }

    fn run_sweep(&mut self, stop: &AtomicBool) -> Option<SweepReport> {
        let report = self.remesher.sweep(stop)?;
        self.position += report.steps;
        if report.applied > 0 {
            self.deviations = self.remesher.deviations();
        }
        Some(report)
    }

    fn deviations_after(&self, cavity: &Cavity) -> (f64, f64) {
        let ([removed, made], added) = cavity.edge_sums(deviation);
        (self.deviations.0 - removed + made, self.deviations.1 + added as f64)
    }

    fn describe(&self, cavity: &Cavity, trigger: Option<Trigger>, verdict: Verdict) -> Proposal {
        let point = |slot: usize| cavity.nodes[slot].point.to_array();
        let triangles = |slots: &[[usize; 3]]| slots.iter().map(|triangle| triangle.map(point)).collect();
        let is_placed = cavity.impossible.is_none();
        let (sum, edges) = if is_placed { self.deviations_after(cavity) } else { self.deviations };
        Proposal {
            kind: cavity.kind,
            site: [point(A), point(if cavity.kind == Kind::Move { A } else { B })],
            trigger,
            verdict,
            before: triangles(&cavity.before),
            after: if is_placed { triangles(&cavity.after) } else { Vec::new() },
            vertex: (is_placed && cavity.kind != Kind::Swap).then(|| point(NEW)),
            q: [self.q(), sum / edges],
        }
    }
}

impl Stepper {
    /// Runs the job once to lay out the timeline, and stands at its start. `None` if stopped.
    pub(crate) fn new(job: &Job, stop: &AtomicBool) -> Option<Self> {
        Self::starting_at(Remesher::new(job), stop)
    }

    fn starting_at(remesher: Remesher, stop: &AtomicBool) -> Option<Self> {
        let start = State::new(remesher);
        let (mut state, mut cavity) = (start.clone(), Cavity::default());
        let (mut checkpoints, mut sweeps, mut trace) = (vec![start.clone()], Vec::new(), vec![(0, start.q())]);
        let mut stride = 1;
        while !stop.load(Ordering::Relaxed) {
            let first = state.position;
            let report = if state.remesher.elements <= TRACED_ELEMENTS {
                while let Some(judged) = state.peek_in_sweep(&mut cavity) {
                    state.step(&cavity, &judged);
                    trace.push((state.position, state.q()));
                }
                state.close_sweep()
            } else {
                state.run_sweep(stop).inspect(|_| trace.push((state.position, state.q())))
            };
            let Some(report) = report else { break };
            if report.steps > 0 {
                sweeps.push((first, report));
                checkpoints.extend((sweeps.len() % stride == 0).then(|| state.clone()));
            }
            if checkpoints.len() > 2
                && checkpoints.iter().map(|state| state.remesher.elements).sum::<usize>() > CHECKPOINT_ELEMENTS
            {
                checkpoints = checkpoints.into_iter().step_by(2).collect();
                stride *= 2;
            }
        }
        let (ending, edits, undone) = (state.remesher.ending(), Vec::new(), Vec::new());
        (!stop.load(Ordering::Relaxed)).then_some(Self {
            state: start,
            checkpoints,
            sweeps,
            trace,
            ending,
            edits,
            undone,
            parent: None,
        })
    }

    pub(crate) fn position(&self) -> usize {
        self.state.position
    }

    /// The position after the last operation.
    pub(crate) fn end(&self) -> usize {
        self.sweeps.last().map_or(0, |(start, report)| start + report.steps)
    }

    /// The sweeps that have a step, each with the position at which it starts.
    pub(crate) fn sweeps(&self) -> &[(usize, SweepReport)] {
        &self.sweeps
    }

    /// Q against position.
    pub(crate) fn trace(&self) -> &[(usize, f64)] {
        &self.trace
    }

    pub(crate) fn q(&self) -> f64 {
        self.state.q()
    }

    pub(crate) fn ending(&self) -> Option<Ending> {
        self.ending
    }

    pub(crate) fn adapted(&self) -> Adapted {
        self.state.remesher.adapted()
    }

    /// The remesher as it stands at this position, edits included.
    pub(crate) fn remesher(&self) -> &Remesher {
        &self.state.remesher
    }

    /// Goes to a position. After edits by hand, going on starts a new timeline from the edited mesh, at its
    /// position 0, and going back drops the edits.
    pub(crate) fn seek(&mut self, mut position: usize, stop: &AtomicBool) {
        if !self.edits.is_empty() && position > self.state.position {
            position -= self.state.position;
            let mut remesher = self.state.remesher.clone();
            remesher.forget_history();
            let Some(branch) = Self::starting_at(remesher, stop) else { return };
            self.parent = Some(Box::new(std::mem::replace(self, branch)));
        }
        let position = position.min(self.end());
        let checkpoint = &self.checkpoints[self.checkpoints.partition_point(|state| state.position <= position) - 1];
        if position < self.state.position || checkpoint.position > self.state.position || !self.edits.is_empty() {
            self.state = checkpoint.clone();
        }
        self.edits.clear();
        self.undone.clear();
        // Stopping inside a parallel sweep would leave the timeline, so `stop` is heeded between sweeps.
        let (never, mut cavity) = (AtomicBool::new(false), Cavity::default());
        while self.state.position < position && !stop.load(Ordering::Relaxed) {
            let sweep_end = self.sweep_start_after(self.state.position);
            if self.state.sweep.is_none() && sweep_end <= position {
                self.state.run_sweep(&never);
            } else if let Some(judged) = self.state.peek_in_sweep(&mut cavity) {
                self.state.step(&cavity, &judged);
            } else {
                self.state.close_sweep();
            }
        }
    }

    /// The start of the first sweep after `position`, or the end.
    pub(crate) fn sweep_start_after(&self, position: usize) -> usize {
        self.sweeps.iter().map(|sweep| sweep.0).find(|&start| start > position).unwrap_or(self.end())
    }

    /// The start of the last sweep before `position`.
    pub(crate) fn sweep_start_before(&self, position: usize) -> usize {
        self.sweeps.iter().map(|sweep| sweep.0).rfind(|&start| start < position).unwrap_or(0)
    }

    /// The operation that the schedule makes or refuses next, and the schedule with its place marked.
    pub(crate) fn upcoming(&mut self) -> (Option<Proposal>, Vec<Symbol>) {
        let mut edited = (!self.edits.is_empty()).then(|| {
            let mut remesher = self.state.remesher.clone();
            remesher.forget_history();
            State::new(remesher)
        });
        let (state, mut cavity) = (edited.as_mut().unwrap_or(&mut self.state), Cavity::default());
        let proposal = state.peek(&mut cavity).map(|judged| state.describe(&cavity, judged.trigger, judged.verdict));
        (proposal, state.remesher.schedule())
    }

    /// What the rules make of an operation at `place`, due or not. `None` if there is no such place.
    pub(crate) fn propose(&self, kind: Kind, place: Place) -> Option<Proposal> {
        self.judge(kind, place).map(|(cavity, trigger, verdict)| self.state.describe(&cavity, trigger, verdict))
    }

    fn judge(&self, kind: Kind, place: Place) -> Option<(Cavity, Option<Trigger>, Verdict)> {
        let Remesher { store, world, .. } = &self.state.remesher;
        let id = |vertex: u32| store.live_vertices().nth(vertex as usize);
        let edge: HalfEdge = match place {
            Place::Vertex(vertex) if kind == Kind::Move => store.leaving(id(vertex)?),
            Place::Edge([a, b]) if kind != Kind::Move => store.find_edge(id(a)?, id(b)?)?,
            _ => return None,
        };
        let changes_count = matches!(kind, Kind::Split | Kind::Collapse);
        let pass = Pass {
            kind,
            aim: if changes_count || world.options.rules == RuleSet::Classic { Aim::Length } else { Aim::Quality },
        };
        let mut cavity = Cavity::default();
        cavity.load(store, world, kind, edge);
        with_rules!(world.options.rules, R => {
            let trigger = changes_count.then(|| R::trigger(pass, store, world, edge)).flatten();
            let verdict = cavity.impossible.map_or_else(|| R::propose(pass, store, world, &mut cavity), Verdict::Refused);
            // A rule may stop at its own objection, which a user can overrule and an inverted triangle cannot.
            let obstacle = cavity.impossible.or_else(|| cavity.obstacle(world)).filter(Refusal::is_final);
            Some((cavity, trigger, obstacle.map_or(verdict, Verdict::Refused)))
        })
    }

    /// Makes an operation by hand, against the rules' advice if need be, but never one that breaks the mesh.
    pub(crate) fn edit(&mut self, kind: Kind, place: Place) -> Option<Result<Proposal, Refusal>> {
        let (cavity, trigger, verdict) = self.judge(kind, place)?;
        if let Verdict::Refused(refusal) = verdict
            && refusal.is_final()
        {
            return Some(Err(refusal));
        }
        let proposal = self.state.describe(&cavity, trigger, verdict);
        let deviations = self.state.deviations;
        self.state.deviations = self.state.deviations_after(&cavity);
        let Remesher { store, world, .. } = &mut self.state.remesher;
        self.edits.push(Edit { kind, place, patch: Patch::record(store, &cavity), deviations });
        let spare = store.reserve(usize::from(kind == Kind::Split));
        store.apply(world, &cavity.operation(), spare);
        self.undone.clear();
        Some(Ok(proposal))
    }

    pub(crate) fn can_undo(&self) -> bool {
        !self.edits.is_empty() || self.parent.is_some()
    }

    pub(crate) fn can_redo(&self) -> bool {
        !self.undone.is_empty()
    }

    /// Takes back the last edit, or else returns to the edited mesh from which this timeline branched.
    pub(crate) fn undo(&mut self) {
        if let Some(edit) = self.edits.pop() {
            edit.patch.restore(&mut self.state.remesher.store);
            self.state.deviations = edit.deviations;
            self.undone.push((edit.kind, edit.place));
        } else if let Some(parent) = self.parent.take() {
            *self = *parent;
        }
    }

    pub(crate) fn redo(&mut self) {
        if let Some((kind, place)) = self.undone.pop() {
            let later = std::mem::take(&mut self.undone);
            self.edit(kind, place);
            self.undone = later;
        }
    }
}
