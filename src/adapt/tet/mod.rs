//! The operations on tetrahedra.

mod cavity;
mod classic;
mod context;
mod convert;
mod edit;
mod energy;
mod gather;
mod node;
mod periodic;
mod place;
mod store;
#[cfg(test)]
mod tests;
mod tuned;

use std::sync::Arc;

use cavity::{A, B, Cavity, Filling, NEW};
use context::RemeshContext;
use edit::{Patch, Pool};
use node::{Node, Shape, deviation, length, quality};
use rayon::prelude::*;
use store::Store;

use super::layer::Layer;
use super::operation::{CavityEdge, Kind, Proposal, Refusal, Trigger, Verdict};
use super::schedule::{Aim, CHAPTER, Pass, Schedule};
use super::summary::{Summary, Sums};
use super::sweep::Tally;
use super::working::{Adaptable, Adapted, Candidate, WorkingMesh};
use super::{Job, RuleSet};
use crate::geometry::Simplex;
use crate::mesh::{Freedom, Locator, Mesh};
use crate::metric::BAND;

#[derive(Clone, Debug)]
pub(crate) struct TetMesh {
    store: Store,
    context: Arc<RemeshContext>,
    /// The positions of each periodic image and its source.
    periodic: Vec<[glam::DVec3; 2]>,
}

impl Adaptable<3> for Mesh<3> {
    type Working = TetMesh;
    const FILLING: f64 = 1.17;

    fn prepared(job: Job<3>) -> Job<3> {
        job.with_periodic_metric()
    }
}

impl TetMesh {
    #[inline]
    fn due(&self, pass: Pass, a: &Node, b: &Node) -> Option<Trigger> {
        match self.context.options.rules {
            RuleSet::Classic => classic::trigger(pass.kind, a, b),
            RuleSet::Tuned | RuleSet::Acvt => tuned::trigger(pass, a, b),
        }
    }

    /// Those of the edges from every seventh vertex.
    fn some_lengths(&self) -> Vec<f64> {
        let mut lengths = Vec::new();
        for vertex in self.store.live_vertices().step_by(7) {
            self.edges_from(vertex, |a, b| lengths.push(length(a, b)));
        }
        lengths
    }

    /// Gives each vertex the metric anew, after `change` has changed how it is read.
    fn resample(&mut self, change: impl FnOnce(&mut RemeshContext)) {
        let (context, store) = (Arc::make_mut(&mut self.context), &self.store);
        change(context);
        store.live_vertices().collect::<Vec<u32>>().into_par_iter().for_each(|vertex| {
            let node = store.node(vertex);
            store.set_node(vertex, &context.sample(node.hint, node.point, node.anchor, None));
        });
    }

    /// Calls `visit` with the ends of each edge whose lower end is `vertex`.
    fn edges_from(&self, vertex: u32, mut visit: impl FnMut(&Node, &Node)) {
        let node = self.store.node(vertex);
        self.store
            .neighbours(vertex)
            .into_iter()
            .filter(|&other| vertex < other)
            .for_each(|other| visit(&node, &self.store.node(other)));
    }
}

impl WorkingMesh<3> for TetMesh {
    type Cavity = Cavity;
    type Pool = Pool;
    type Patch = Patch;

    fn new(job: &Job<3>) -> Self {
        let (context, classification) = RemeshContext::new(job);
        let periodic = job.mesh.periodic.iter().map(|pair| pair.map(|vertex| job.mesh.point(vertex).into())).collect();
        Self { store: convert::to_store(&context, &classification), context: Arc::new(context), periodic }
    }

    fn schedule(&self) -> Schedule {
        if self.context.options.rules == RuleSet::Classic {
            return CHAPTER;
        }
        let lengths = self.some_lengths();
        let in_band = lengths.iter().filter(|length| BAND.contains(length)).count();
        // Under a layer on a curved wall, swaps cannot be relied on to remove a long edge.
        if self.context.layer.is_none() && lengths.iter().any(|&length| length > tuned::FAR) {
            tuned::FROM_AFAR
        } else if in_band as f64 > tuned::NEAR * lengths.len() as f64 {
            tuned::FROM_NEARBY
        } else {
            tuned::SCHEDULE
        }
    }

    fn background(&self) -> (&Mesh<3>, &Locator, Option<&Layer<3>>) {
        (&self.context.mesh, &self.context.locator, self.context.layer.as_ref())
    }

    fn thin_layer(&mut self) {
        self.resample(|context| context.layer = context.layer.as_ref().map(Layer::thinned));
    }

    fn may_coarsen(&self) -> bool {
        self.context.layer.is_none() && !self.context.has_frozen && self.periodic.is_empty()
    }

    fn double_sizes(&mut self, doublings: i32) {
        self.resample(|context| context.double_sizes(doublings));
    }

    fn wall_vertices(&self) -> usize {
        self.store.live_vertices().filter(|&vertex| self.store.freedom(vertex) != Freedom::Inside).count()
    }

    fn prepare(&mut self, pass: Pass, sweep: u16) -> Tally {
        let is_due = !self.periodic.is_empty() && pass.aim != Aim::Density;
        if is_due { self.adapt_periodic(pass.kind, sweep) } else { Tally::default() }
    }

    fn candidates(&self, pass: Pass, since: u16) -> Vec<Vec<Candidate>> {
        self.gather(pass, since)
    }

    fn load(&self, kind: Kind, ends: [u32; 2], cavity: &mut Cavity) -> Option<()> {
        cavity.load(&self.store, &self.context, kind, ends)
    }

    /// The edges of a sliver come up whatever their length.
    fn trigger(&self, pass: Pass, cavity: &Cavity) -> Option<Trigger> {
        let around_edge = cavity.before.elements.iter().filter(|(t, _)| t[1] == B && pass.aim == Aim::Quality);
        let worst = || {
            around_edge
                .map(|(t, _)| Shape::strict(cavity.corners(t)).badness())
                .reduce(f64::max)
                .filter(|&worst| worst > tuned::poor(pass))
        };
        let sliver =
            |worst: f64| Trigger { measure: "quality", value: quality(worst), threshold: quality(tuned::poor(pass)) };
        self.due(pass, &cavity.nodes[A], &cavity.nodes[B]).or_else(|| worst().map(sliver))
    }

    fn propose(&self, pass: Pass, cavity: &mut Cavity) -> Verdict {
        let judged = match (cavity.impossible, self.context.options.rules) {
            (Some(refusal), _) => Err(refusal),
            (None, RuleSet::Classic) => classic::propose(&self.context, cavity),
            (None, RuleSet::Tuned | RuleSet::Acvt) => tuned::propose(pass, &self.context, cavity),
        };
        judged.map_or_else(Verdict::Refused, |change| {
            cavity.obstacle(&self.context).map_or(Verdict::Accepted(change), Verdict::Refused)
        })
    }

    fn obstacle(&self, cavity: &Cavity) -> Option<Refusal> {
        cavity.impossible.or_else(|| cavity.obstacle(&self.context))
    }

    fn apply(&self, cavity: &Cavity, pool: &mut Pool, sweep: u16) -> isize {
        self.store.apply(&self.context, cavity, pool, sweep)
    }

    fn blocks(&self) -> usize {
        self.store.blocks
    }

    fn block_of(&self, slot: u32) -> u8 {
        self.store.block(slot)
    }

    fn lies_in(&self, cavity: &Cavity, block: u8) -> bool {
        cavity.ids.iter().all(|&vertex| self.store.block(vertex) == block)
    }

    fn lend(&mut self, kind: Kind, count: usize) -> Pool {
        self.store.lend(kind, count)
    }

    fn has_room(pool: &Pool, cavity: &Cavity) -> bool {
        pool.has_room(cavity)
    }

    fn take_back(&mut self, pool: Pool) {
        self.store.take_back(&pool);
    }

    fn element_count(&self) -> usize {
        self.store.live_elements().count()
    }

    fn element_slots(&self) -> usize {
        self.store.element_slots()
    }

    fn reorder(&mut self) {
        self.store.reorder();
    }

    fn adapted(&self) -> Adapted<3> {
        convert::to_mesh(&self.store, &self.context, &self.periodic_slots())
    }

    fn slot_of(&self, vertex: u32) -> Option<u32> {
        self.store.live_vertices().nth(vertex as usize)
    }

    fn release(&mut self) {
        self.store = Store::default();
    }

    fn summary(&self) -> Summary {
        let store = &self.store;
        let elements = Sums::over(store.element_slots(), |id, sums| {
            if store.is_live(id) {
                let nodes = store.corners(id).map(|corner| store.node(corner));
                let centre = || (nodes.iter().map(|node| node.point).sum::<glam::DVec3>() / 4.0).to_array();
                sums.add_element(quality(Shape::usual(nodes.each_ref()).badness()), centre);
            }
        });
        let edges = Sums::over(store.vertex_slots(), |vertex, sums| {
            self.edges_from(vertex, |a, b| {
                sums.add_edge(length(a, b), deviation(a, b), || a.point.midpoint(b.point).to_array())
            });
        });
        elements.joined(edges).summary()
    }

    fn deviations(&self) -> (f64, f64) {
        let mut sums = (0.0, 0.0);
        self.store
            .live_vertices()
            .for_each(|vertex| self.edges_from(vertex, |a, b| sums = (sums.0 + deviation(a, b), sums.1 + 1.0)));
        sums
    }

    fn deviation_change(cavity: &Cavity) -> ([f64; 2], isize) {
        cavity.edge_sums(deviation)
    }

    fn is_placed(cavity: &Cavity) -> bool {
        cavity.impossible.is_none()
    }

    fn describe(cavity: &Cavity, rules: RuleSet, verdict: Verdict) -> Proposal<3> {
        let (measure, aim): (fn(&Node, &Node) -> f64, _) =
            if rules == RuleSet::Classic { (node::chapter_length, node::CHAPTER_TARGET) } else { (length, 1.0) };
        let slots = |side: &Filling| side.elements.iter().map(|element| element.0).collect::<Vec<_>>();
        let after = if Self::is_placed(cavity) { slots(&cavity.after) } else { Vec::new() };
        let site = [A, if cavity.kind == Kind::Move { A } else { B }];
        let point = |slot: usize| cavity.nodes[slot].point.to_array();
        let shapes = |side: &Filling| {
            side.elements.iter().map(|(tetrahedron, _)| Simplex::from_fn(|i| point(tetrahedron[i]))).collect()
        };
        Proposal {
            kind: cavity.kind,
            site: site.map(point),
            trigger: None,
            verdict,
            before: shapes(&cavity.before),
            after: if Self::is_placed(cavity) { shapes(&cavity.after) } else { Vec::new() },
            vertex: (Self::is_placed(cavity) && cavity.kind != Kind::Swap).then(|| point(NEW)),
            q: [0.0; 2],
            edges: CavityEdge::all([&slots(&cavity.before)[..], &after], point, |a, b| {
                measure(&cavity.nodes[a], &cavity.nodes[b])
            }),
            aim,
            roots: site.map(|slot| crate::geometry::Tensor::from_packed(&cavity.nodes[slot].root.0)),
        }
    }

    fn record(&self, cavity: &Cavity) -> Patch {
        Patch::record(&self.store, cavity)
    }

    fn restore(&mut self, patch: &Patch) {
        patch.restore(&mut self.store);
    }
}
