//! Running a schedule of sweeps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::background::Background;
use super::convert::{Adapted, to_mesh, to_store};
use super::node::deviation;
use super::operation::Kind;
use super::rules::{Options, Rules, World, with_rules};
use super::schedule::{Cursor, Ending, Pass, Symbol};
use super::store::Store;
use super::summary::Summary;
use super::sweep::Sweep;
use crate::mesh::{Location, Mesh, Outline};
use crate::metric::{Tensors, predicted_count};

/// All that one remeshing depends on. The same job always gives the same mesh.
#[derive(Clone, Debug)]
pub(crate) struct Job {
    pub mesh: Arc<Mesh<2>>,
    /// Positive definite at every vertex.
    pub metric: Tensors<2>,
    /// Signed, for `Options::polish`.
    pub hessians: Option<Tensors<2>>,
    pub options: Options,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct SweepReport {
    pub kind: Kind,
    /// Operations made, and those refused for a reason other than bringing no gain.
    pub steps: usize,
    pub applied: usize,
    /// The element count afterwards.
    pub elements: usize,
}

#[derive(Clone, Debug)]
pub(crate) struct Remesher {
    pub(super) store: Store,
    pub(super) world: Arc<World>,
    pub(super) cursor: Cursor,
    pub(super) elements: usize,
    sweeps: u16,
    /// When each pass last ran: it need only look at what has changed since.
    last_runs: [u16; Pass::COUNT],
    /// Triangles added or removed since the last reordering.
    churn: usize,
}

impl Remesher {
    pub(crate) fn new(job: &Job) -> Self {
        let (mesh, options) = (&job.mesh, job.options);
        let count = options.count.map_or_else(|| predicted_count(mesh, &job.metric), |count| count as f64);
        let background = Background::new(mesh.clone(), &job.metric, job.hessians.clone());
        let outline = mesh
            .outline
            .clone()
            .unwrap_or_else(|| Outline::fit(mesh, background.locator.twins(), options.corner_angle));
        let (store, borders) = to_store(&background, &outline);
        let world = Arc::new(World { background, curves: outline.curves, borders, options, count });
        let cursor = Cursor::new(with_rules!(options.rules, R => R::schedule(&world)));
        Self { store, world, cursor, elements: mesh.element_count(), sweeps: 0, last_runs: [0; Pass::COUNT], churn: 0 }
    }

    /// Runs the next sweep. `None` at the end of the schedule, or once `stop` is set; the mesh is valid either way.
    pub(crate) fn sweep(&mut self, stop: &AtomicBool) -> Option<SweepReport> {
        let mut sweep = self.open()?;
        with_rules!(self.world.options.rules, R => sweep.run::<R>(&self.store, &self.world, stop));
        self.close(&sweep).filter(|_| !stop.load(Ordering::Relaxed))
    }

    pub(super) fn open(&mut self) -> Option<Sweep> {
        let (pass, world) = (self.cursor.pass()?, &*self.world);
        self.sweeps += 1;
        with_rules!(world.options.rules, R => {
            let budget = R::budget(pass, world, self.elements);
            // A sweep on a budget leaves candidates over, so the next one must look everywhere again.
            let next = if budget == usize::MAX { self.sweeps } else { 0 };
            let since = std::mem::replace(&mut self.last_runs[pass.index()], next);
            Some(Sweep::open::<R>(&mut self.store, world, pass, since, self.sweeps, budget))
        })
    }

    pub(super) fn close(&mut self, sweep: &Sweep) -> Option<SweepReport> {
        let (kind, tally) = (self.cursor.pass()?.kind, sweep.tally);
        self.elements = self.elements.saturating_add_signed(tally.added_triangles);
        self.cursor.advance(if kind == Kind::Move { 0 } else { tally.applied }, self.elements);
        self.churn += tally.added_triangles.unsigned_abs();
        let is_sparse = self.store.triangles.len() > 2 * self.elements;
        if 3 * self.churn > self.elements || is_sparse {
            self.store.reorder();
            self.churn = 0;
        }
        Some(SweepReport { kind, steps: tally.steps, applied: tally.applied, elements: self.elements })
    }

    /// Makes the next sweeps look at the whole mesh, after a change from outside the schedule.
    pub(super) fn forget_history(&mut self) {
        self.last_runs = [0; Pass::COUNT];
        self.elements = self.store.live_triangles().count();
    }

    /// Why the schedule's main loop stopped, once it has.
    pub(crate) fn ending(&self) -> Option<Ending> {
        self.cursor.ending
    }

    /// The schedule written out, with the next sweep marked.
    pub(crate) fn schedule(&self) -> Vec<Symbol> {
        self.cursor.symbols()
    }

    /// The mesh as it is now.
    pub(crate) fn adapted(&self) -> Adapted {
        to_mesh(&self.store, &self.world)
    }

    /// Where each vertex of `adapted` lies in the job's mesh.
    pub(crate) fn origins(&self, adapted: &Adapted) -> Vec<Location> {
        self.world.origins(adapted)
    }

    /// The final mesh, and its origins if wanted. The working mesh is freed in between.
    pub(crate) fn finish(self, with_origins: bool) -> (Adapted, Option<Vec<Location>>) {
        let adapted = self.adapted();
        drop(self.store);
        let origins = with_origins.then(|| self.world.origins(&adapted));
        (adapted, origins)
    }

    pub(crate) fn element_count(&self) -> usize {
        self.elements
    }

    pub(crate) fn summary(&self) -> Summary {
        Summary::of(&self.store)
    }

    /// The sum in Q and the number of edges.
    pub(super) fn deviations(&self) -> (f64, f64) {
        let store = &self.store;
        let terms =
            store.edges().map(|edge| deviation(&store.node(store.origin(edge)), &store.node(store.target(edge))));
        terms.fold((0.0, 0.0), |(sum, edges), term| (sum + term, edges + 1.0))
    }
}
