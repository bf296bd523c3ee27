//! The operations on triangles.

mod background;
mod cavity;
mod classic;
mod convert;
mod edit;
mod energy;
mod error_estimate;
mod gather;
mod lloyd;
mod node;
mod order;
mod polish;
mod rules;
mod store;
#[cfg(test)]
mod tests;
mod tuned;
mod voronoi;

use std::sync::Arc;

use background::Background;
use cavity::{A, B, Cavity, NEW};
use edit::{Patch, Spare};
use node::{Node, Role, arc_length, deviation, length, quality};
use rayon::prelude::*;
use rules::{RemeshContext, Rules, with_rules};
use store::{Store, TriangleId, VertexId};

pub(crate) use voronoi::Voronoi;

use super::layer::{Layer, has_layer};
use super::operation::{CavityEdge, Kind, Proposal, Refusal, Trigger, Verdict};
use super::schedule::{Pass, Schedule};
use super::summary::{Summary, Sums};
use super::sweep::Tally;
use super::working::{Adaptable, Adapted, Candidate, WorkingMesh};
use super::{Job, Remesher};
use crate::geometry::Simplex;
use crate::mesh::{Fitting, Locator, Mesh, Outline, Walls};

#[derive(Clone, Debug)]
pub(crate) struct TriMesh {
    store: Store,
    context: Arc<RemeshContext>,
    lloyd: lloyd::Lloyd,
}

impl TriMesh {
    /// Gives each vertex the metric anew, after `change` has changed how it is read.
    fn resample(&mut self, change: impl FnOnce(&mut Background)) {
        let (background, store) = (&mut Arc::make_mut(&mut self.context).background, &self.store);
        change(background);
        store.live_vertices().collect::<Vec<VertexId>>().into_par_iter().for_each(|vertex| {
            let node = store.node(vertex);
            // A fixed vertex is known again by the element that it came with.
            store.set_node(vertex, &Node { hint: node.hint, ..background.sample(&node, node.point, None) });
        });
    }
}

impl Remesher {
    /// The distortion before each of Lloyd's iterations so far.
    pub(crate) fn distortions(&self) -> &[f64] {
        &self.working.lloyd.distortions
    }

    /// The regions of the vertices as they are now, in the job's metric.
    pub(crate) fn voronoi(&self) -> Voronoi {
        let TriMesh { store, context, .. } = &self.working;
        Voronoi::new(store, |vertex, step| {
            let mut cavity = Cavity::default();
            cavity.load(store, context, Kind::Move, store.leaving(vertex));
            cavity.displace(context, A, step);
            cavity.nodes[NEW].point
        })
    }
}

/// A coarse polygon is rounded only if the metric has a layer that follows the rounded shape, and so tells that it is meant.
fn outline_for(job: &Job, twins: &[u32]) -> Outline {
    let (mesh, fitting) = (&job.mesh, job.options.fitting);
    let rounded = Outline::of(mesh, twins, Fitting { rounds_coarse: true, ..fitting });
    let is_meant =
        || Walls::on_curves(mesh, &rounded, |_| true).is_some_and(|walls| has_layer(mesh, &walls, &job.metric));
    let careful = (rounded.bent_curves() > 0).then(|| Outline::of(mesh, twins, fitting));
    careful.filter(|careful| *careful == rounded || !is_meant()).unwrap_or(rounded).into_owned()
}

impl Adaptable<2> for Mesh<2> {
    type Working = TriMesh;
    const FILLING: f64 = 0.985;

    fn prepared(job: Job) -> Job {
        job.with_periodic_adapted()
    }
}

impl WorkingMesh<2> for TriMesh {
    type Cavity = Cavity;
    type Pool = Spare;
    type Patch = Patch;

    fn new(job: &Job) -> Self {
        let (mesh, options, locator) = (&job.mesh, job.options.clone(), Locator::new(&job.mesh));
        let outline = outline_for(job, locator.twins());
        let is_frozen: Vec<bool> = outline.labels(mesh).into_iter().map(|l| options.frozen.holds(mesh, l)).collect();
        let walls = Walls::on_curves(mesh, &outline, |curve| !is_frozen[curve as usize]);
        let background = Background::new(job, locator, walls);
        let (store, mut borders) = convert::to_store(&background, &outline);
        borders.iter_mut().zip(is_frozen).for_each(|(border, is_frozen)| border.is_required |= is_frozen);
        Self {
            store,
            context: Arc::new(RemeshContext {
                background,
                curves: outline.curves,
                has_held: borders.iter().any(|border| border.is_required),
                borders,
                options,
            }),
            lloyd: lloyd::Lloyd::default(),
        }
    }

    fn schedule(&self) -> Schedule {
        with_rules!(self.context.options.rules, R => R::schedule(&self.context))
    }

    fn background(&self) -> (&Mesh<2>, &Locator, Option<&Layer<2>>) {
        let background = &self.context.background;
        (&background.mesh, &background.locator, background.layer.as_ref())
    }

    fn thin_layer(&mut self) {
        self.resample(|background| background.layer = background.layer.as_ref().map(Layer::thinned));
    }

    fn may_coarsen(&self) -> bool {
        self.context.background.layer.is_none() && !self.context.has_held
    }

    fn double_sizes(&mut self, doublings: i32) {
        self.resample(|background| background.double_sizes(doublings));
    }

    fn wall_vertices(&self) -> usize {
        self.store.live_vertices().filter(|&vertex| self.store.role(vertex) != Role::Free).count()
    }

    fn has_converged(&self) -> bool {
        self.lloyd.has_converged(self.context.options.lloyd_tolerance)
    }

    fn prepare(&mut self, pass: Pass, _: u16) -> Tally {
        if pass == lloyd::CENTRE {
            self.lloyd.find_centroids(&self.store);
        }
        Tally::default()
    }

    fn candidates(&self, pass: Pass, since: u16) -> Vec<Vec<Candidate>> {
        with_rules!(self.context.options.rules, R => gather::candidates::<R>(&self.store, &self.context, pass, since))
    }

    #[inline]
    fn load(&self, kind: Kind, [a, b]: [u32; 2], cavity: &mut Cavity) -> Option<()> {
        let edge = if kind == Kind::Move {
            self.store.leaving(VertexId(a))
        } else {
            self.store.find_edge(VertexId(a), VertexId(b))?
        };
        cavity.load(&self.store, &self.context, kind, edge);
        Some(())
    }

    #[inline]
    fn trigger(&self, pass: Pass, cavity: &Cavity) -> Option<Trigger> {
        with_rules!(self.context.options.rules, R => R::trigger(pass, &self.store, &self.context, cavity.edge))
    }

    #[inline]
    fn propose(&self, pass: Pass, cavity: &mut Cavity) -> Verdict {
        match cavity.impossible {
            Some(refusal) => Verdict::Refused(refusal),
            None if pass == lloyd::CENTRE => {
                lloyd::centre(&self.context, cavity, self.lloyd.to_centroids[cavity.ids[A].0 as usize])
                    .map_or_else(Verdict::Refused, Verdict::Accepted)
            }
            None => with_rules!(self.context.options.rules, R => R::propose(pass, &self.store, &self.context, cavity)),
        }
    }

    fn obstacle(&self, cavity: &Cavity) -> Option<Refusal> {
        cavity.impossible.or_else(|| cavity.obstacle(&self.context))
    }

    #[inline]
    fn apply(&self, cavity: &Cavity, spare: &mut Spare, sweep: u16) -> isize {
        let added = self.store.apply(&self.context, &cavity.operation(), *spare);
        cavity.ids.iter().for_each(|&vertex| self.store.stamp(vertex, sweep, cavity.kind != Kind::Move));
        self.store.stamp(if cavity.kind == Kind::Split { spare.vertex } else { cavity.ids[A] }, sweep, true);
        if cavity.kind == Kind::Split {
            *spare = Spare { vertex: VertexId(spare.vertex.0 + 1), triangle: TriangleId(spare.triangle.0 + 2) };
        }
        added
    }

    fn blocks(&self) -> usize {
        self.store.blocks
    }

    #[inline]
    fn block_of(&self, slot: u32) -> u8 {
        self.store.block(VertexId(slot))
    }

    #[inline]
    fn lies_in(&self, cavity: &Cavity, block: u8) -> bool {
        cavity.ids.iter().all(|&vertex| self.store.block(vertex) == block)
    }

    fn lend(&mut self, kind: Kind, count: usize) -> Spare {
        self.store.reserve(if kind == Kind::Split { count } else { 0 })
    }

    /// A split needs the same slots every time, and each candidate was lent its own.
    fn has_room(_: &Spare, _: &Cavity) -> bool {
        true
    }

    /// Unused slots stay empty until the next reordering.
    fn take_back(&mut self, _: Spare) {}

    fn element_count(&self) -> usize {
        self.store.live_triangles().count()
    }

    fn element_slots(&self) -> usize {
        self.store.triangles.len()
    }

    fn reorder(&mut self) {
        self.store.reorder();
    }

    fn adapted(&self) -> Adapted {
        convert::to_mesh(&self.store, &self.context)
    }

    fn slot_of(&self, vertex: u32) -> Option<u32> {
        self.store.live_vertices().nth(vertex as usize).map(|id| id.0)
    }

    fn release(&mut self) {
        self.store = Store::default();
    }

    fn summary(&self) -> Summary {
        let store = &self.store;
        let add = |slot: u32, sums: &mut Sums| {
            let triangle = TriangleId(slot);
            if !store.is_live(triangle) {
                return;
            }
            let [a, b, c] = store.corners(triangle);
            let (a, b, c) = (&store.node(a), &store.node(b), &store.node(c));
            sums.add_element(quality(a, b, c), || ((a.point + b.point + c.point) / 3.0).into());
            for (side, from, to) in [(triangle.side(0), a, b), (triangle.side(1), b, c), (triangle.side(2), c, a)] {
                if side < store.twin(side) {
                    let is_arc = store.tag(side).curve().is_some_and(|curve| self.context.is_bent(curve));
                    sums.add_edge(
                        if is_arc { arc_length(from, to) } else { length(from, to) },
                        deviation(from, to),
                        || from.point.midpoint(to.point).into(),
                    );
                }
            }
        };
        Sums::over(store.triangles.len(), add).summary()
    }

    fn deviations(&self) -> (f64, f64) {
        let store = &self.store;
        let terms =
            store.edges().map(|edge| deviation(&store.node(store.origin(edge)), &store.node(store.target(edge))));
        terms.fold((0.0, 0.0), |(sum, edges), term| (sum + term, edges + 1.0))
    }

    fn deviation_change(cavity: &Cavity) -> ([f64; 2], isize) {
        cavity.edge_sums(deviation)
    }

    fn is_placed(cavity: &Cavity) -> bool {
        cavity.impossible.is_none()
    }

    fn describe(cavity: &Cavity, rules: super::RuleSet, verdict: Verdict) -> Proposal {
        let (measure, aim): (fn(&Node, &Node) -> f64, _) =
            if rules == super::RuleSet::Classic { (node::chapter_length, 3.0_f64.sqrt()) } else { (length, 1.0) };
        let after = if Self::is_placed(cavity) { &cavity.after[..] } else { &[] };
        let site = [A, if cavity.kind == Kind::Move { A } else { B }];
        let point = |slot: usize| cavity.nodes[slot].point.to_array();
        let triangles =
            |slots: &[[usize; 3]]| slots.iter().map(|triangle| Simplex::from_fn(|i| point(triangle[i]))).collect();
        Proposal {
            kind: cavity.kind,
            site: site.map(point),
            trigger: None,
            verdict,
            before: triangles(&cavity.before),
            after: triangles(after),
            vertex: (Self::is_placed(cavity) && cavity.kind != Kind::Swap).then(|| point(NEW)),
            q: [0.0; 2],
            edges: CavityEdge::all([&cavity.before[..], after], point, |a, b| {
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
