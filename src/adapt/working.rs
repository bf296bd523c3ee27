//! What the sweeps need from a mesh that is being changed, whatever its elements.

use std::fmt::Debug;

use rayon::prelude::*;

use super::layer::Layer;
use super::operation::{Kind, Proposal, Refusal, Trigger, Verdict};
use super::remesher::Job;
use super::schedule::{Pass, Schedule};
use super::summary::Summary;
use super::sweep::Tally;
use crate::geometry::Tensor;
use crate::mesh::{Locator, Mesh};

/// A kind of mesh that can be remeshed.
pub(crate) trait Adaptable<const D: usize> {
    type Working: WorkingMesh<D>;
    /// Unit elements do not tile space: a mesh with edges of length 1 has this many times the predicted count.
    const FILLING: f64;

    /// Does what must come before the sweeps, and may give the job a mesh of its own.
    fn prepared(job: Job<D>) -> Job<D> {
        job
    }
}

pub(super) type WorkingOf<const D: usize> = <Mesh<D> as Adaptable<D>>::Working;
pub(super) type CavityOf<const D: usize> = <WorkingOf<D> as WorkingMesh<D>>::Cavity;

/// A remeshed mesh, with what ties it to the mesh it came from.
#[derive(Clone, Debug)]
pub(crate) struct Adapted<const D: usize = 2> {
    pub mesh: Mesh<D>,
    /// The metric that it was adapted to, at its vertices.
    pub metric: Vec<Tensor<D>>,
    /// For each vertex, the element of the old mesh that holds it.
    pub(super) hints: Vec<u32>,
}

/// An edge, or a vertex twice, by the slots of its vertices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Candidate {
    pub ends: [u32; 2],
    /// Higher is more urgent.
    pub rank: u32,
}

impl Candidate {
    pub(super) fn vertex(slot: u32) -> Self {
        Self { ends: [slot; 2], rank: 0 }
    }
}

impl Trigger {
    /// The bits of a positive f32 rise with it, and dropping the last 21 leaves four classes per octave.
    pub(super) fn urgency(&self) -> u32 {
        let ratio = self.value / self.threshold;
        ((ratio.max(ratio.recip()) - 0.9) as f32).to_bits()
    }
}

/// Methods that change the mesh through `&self` may run at once for cavities in different blocks.
pub(crate) trait WorkingMesh<const D: usize>: Clone + Debug + Send + Sync {
    /// The elements that an operation replaces, copied out, with those that it would make.
    type Cavity: Default;
    /// Empty slots for new vertices and elements.
    type Pool: Clone + Debug + Send;
    /// What an operation is about to overwrite.
    type Patch: Clone + Debug + Send + Sync;

    fn new(job: &Job<D>) -> Self;
    fn schedule(&self) -> Schedule;

    /// The job's mesh, its locator and how its metric is read near curved walls.
    fn background(&self) -> (&Mesh<D>, &Locator, Option<&Layer<D>>);
    /// Goes on to the layer's next thinner metric.
    fn thin_layer(&mut self);
    /// Whether the boundary comes back as it was after any coarsening, which a curved, held or periodic one does not.
    fn may_coarsen(&self) -> bool;
    /// Multiplies the metric's sizes by 2^`doublings`. Only for a mesh that [`Self::may_coarsen`].
    fn double_sizes(&mut self, doublings: i32);
    /// The number of vertices on boundaries and interfaces.
    fn wall_vertices(&self) -> usize;
    /// Whether an iteration with a test of its own has passed it.
    fn has_converged(&self) -> bool {
        false
    }

    /// Does what a pass must do for the whole mesh before its operations, and counts any changes.
    fn prepare(&mut self, pass: Pass, sweep: u16) -> Tally;
    /// What a pass should look at, around the vertices that changed in sweep `since` or later.
    fn candidates(&self, pass: Pass, since: u16) -> Vec<Vec<Candidate>>;
    /// `None` if the candidate no longer exists.
    fn load(&self, kind: Kind, ends: [u32; 2], cavity: &mut Self::Cavity) -> Option<()>;
    /// The number that calls for a split or collapse, if it still does.
    fn trigger(&self, pass: Pass, cavity: &Self::Cavity) -> Option<Trigger>;
    /// Places the cavity's new vertex and judges the result.
    fn propose(&self, pass: Pass, cavity: &mut Self::Cavity) -> Verdict;
    /// What forbids the operation as proposed, under any rules.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn obstacle(&self, cavity: &Self::Cavity) -> Option<Refusal>;
    /// Returns the change in the number of elements.
    fn apply(&self, cavity: &Self::Cavity, pool: &mut Self::Pool, sweep: u16) -> isize;

    /// The number of blocks, which depends on the mesh alone and never on the thread count.
    fn blocks(&self) -> usize;
    fn block_of(&self, slot: u32) -> u8;
    fn lies_in(&self, cavity: &Self::Cavity, block: u8) -> bool;
    /// A pool for about `count` operations. One operation always fits.
    fn lend(&mut self, kind: Kind, count: usize) -> Self::Pool;
    fn has_room(pool: &Self::Pool, cavity: &Self::Cavity) -> bool;
    fn take_back(&mut self, pool: Self::Pool);
    /// The number of elements, and of their slots with the empty ones.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn element_count(&self) -> usize;
    fn element_slots(&self) -> usize;
    /// Renumbers for the cache, drops the empty slots and deals the vertices into blocks.
    fn reorder(&mut self);

    fn adapted(&self) -> Adapted<D>;
    /// The slot of a vertex of [`Self::adapted`].
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn slot_of(&self, vertex: u32) -> Option<u32>;

    /// Frees the working mesh. Only [`Self::background`] may be used afterwards.
    fn release(&mut self);
    fn summary(&self) -> Summary;

    /// The sum in Dolejší's Q, and the number of edges.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn deviations(&self) -> (f64, f64);
    /// That sum over the edges that an operation removes and over those that it makes, and how many more there are.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn deviation_change(cavity: &Self::Cavity) -> ([f64; 2], isize);
    /// Whether the cavity holds an outcome, which an impossible operation has not.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn is_placed(cavity: &Self::Cavity) -> bool;
    /// Without the trigger and Q.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn describe(cavity: &Self::Cavity, rules: super::RuleSet, verdict: Verdict) -> Proposal<D>;
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn record(&self, cavity: &Self::Cavity) -> Self::Patch;
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn restore(&mut self, patch: &Self::Patch);
}

/// Visits `count` slots in parallel. The chunks are fixed, so the order of what is found does not depend on the threads.
pub(super) fn in_chunks<T: Send>(count: usize, visit: impl Fn(u32, &mut Vec<T>) + Sync) -> Vec<Vec<T>> {
    const CHUNK: usize = 1024;
    let chunk = |index: usize| {
        let mut found = Vec::new();
        (index * CHUNK..count.min((index + 1) * CHUNK)).for_each(|slot| visit(slot as u32, &mut found));
        found
    };
    (0..count.div_ceil(CHUNK)).into_par_iter().map(chunk).collect()
}

/// Fresh pages are slow to touch, so all threads share that work.
pub(super) fn resize<T: Send>(slots: &mut Vec<T>, count: usize, empty: impl Fn() -> T + Sync) {
    slots.truncate(count);
    slots.par_extend((slots.len()..count).into_par_iter().with_min_len(1024).map(|_| empty()));
}

/// Capacity costs no memory until it is used, and spares the next splits a copy of the whole array.
pub(super) fn with_room<T: Send>(slots: impl IndexedParallelIterator<Item = T>) -> Vec<T> {
    let mut all = Vec::with_capacity(2 * slots.len());
    all.par_extend(slots);
    all
}
