//! Running a schedule of sweeps.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use super::Options;
use super::layer::Layer;
use super::operation::Kind;
use super::schedule::{Aim, Cursor, DOUBLED, Pass, THICKENED};
#[cfg(any(feature = "gui", test))]
use super::schedule::{Ending, Symbol};
use super::summary::Summary;
use super::sweep::Sweep;
use super::verify::{InvalidMesh, verify, verify_pairs};
use super::working::{Adaptable, Adapted, WorkingMesh, WorkingOf};
use crate::mesh::{Location, Mesh, places};
use crate::metric::{Tensors, predicted_count};

/// All that one remeshing depends on. The same job always gives the same mesh.
#[derive(Clone, Debug)]
pub(crate) struct Job<const D: usize = 2> {
    pub mesh: Arc<Mesh<D>>,
    /// Positive definite at every vertex.
    pub metric: Tensors<D>,
    /// Signed, for `Options::polish`.
    pub hessians: Option<Tensors<D>>,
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

/// A mesh that has passed the final check.
pub(crate) struct Finished<const D: usize> {
    pub adapted: Adapted<D>,
    /// Where each vertex lies in the job's mesh, if that was asked for.
    pub origins: Option<Vec<Location>>,
}

/// Splits wait for collapses while the mesh has this many times the elements that it will end with.
const OVERSHOOT: f64 = 2.5;
/// Collapses that remove less than this share make no headway.
const STALLED: f64 = 0.01;
/// If splits wait for such collapses, the forecast was too low. The room then doubles, up to this factor.
const UNFORESEEN: f64 = 16.0;

#[derive(Clone, Debug)]
pub(crate) struct Remesher<const D: usize = 2>
where
    Mesh<D>: Adaptable<D>,
{
    pub(super) working: WorkingOf<D>,
    pub(crate) options: Options,
    pub(super) elements: usize,
    /// The number of elements that the metric has room for, or the count asked for.
    wanted: f64,
    /// The number of elements that the metric has room for, as it is read near curved walls.
    forecast: f64,
    /// Whether the metric or the mesh has changed by other means than an operation, since this was last reset.
    pub(super) has_jumped: bool,
    /// Whether the first mesh is stretched quite otherwise than the metric.
    is_crosswise: bool,
    /// If so, collapses go first, for as long as they make headway.
    is_shrinking: bool,
    /// Whether splits have waited for room since the last collapses, and by what factor the room has grown.
    has_waited: bool,
    widening: f64,
    /// The number of wall vertices at first, and after the last sweep of splits under a thickened layer.
    wall_vertices: [usize; 2],
    /// How often the sizes are still doubled.
    doublings: u32,
    cursor: Cursor,
    sweeps: u16,
    /// When each pass last ran: it need only look at what has changed since.
    last_runs: [u16; Pass::COUNT],
    /// Elements added or removed since the last reordering.
    churn: usize,
}

impl<const D: usize> Remesher<D>
where
    Mesh<D>: Adaptable<D>,
{
    /// About how many elements a split adds or a collapse removes.
    const PER_OPERATION: f64 = if D == 2 { 2.0 } else { 5.0 };

    pub(crate) fn new(job: &Job<D>) -> Self {
        let (mut working, plain) = rayon::join(|| WorkingOf::<D>::new(job), || predicted_count(&job.mesh, &job.metric));
        let (_, locator, layer) = working.background();
        let inside = Mesh::<D>::FILLING * layer.map_or(plain, |layer| layer.count);
        let forecast = inside.max(job.boundary_count(locator.twins()));
        let wall_vertices = if layer.is_some() { working.wall_vertices() } else { 0 };
        let doublings = if working.may_coarsen() { job.doublings(forecast) } else { 0 };
        if doublings > 0 {
            working.double_sizes(doublings as i32);
        }
        let is_crosswise = job.is_crosswise();
        Self {
            cursor: Self::stage(&working, is_crosswise && doublings > 0),
            doublings,
            working,
            options: job.options.clone(),
            elements: job.mesh.element_count(),
            wanted: job.options.count.map_or(forecast, |count| count as f64),
            forecast,
            has_jumped: false,
            is_crosswise,
            is_shrinking: is_crosswise,
            has_waited: false,
            widening: 1.0,
            wall_vertices: [wall_vertices; 2],
            sweeps: 0,
            last_runs: [0; Pass::COUNT],
            churn: 0,
        }
    }

    /// The schedule for the metric as it is read now. From a crosswise mesh the doubled stages are many, and so `is_rough`.
    fn stage(working: &WorkingOf<D>, is_rough: bool) -> Cursor {
        Cursor::new(match working.background().2 {
            Some(layer) if layer.thickened_stages() > 0 => THICKENED,
            _ if is_rough => DOUBLED,
            _ => working.schedule(),
        })
    }

    fn layer(&self) -> Option<&Layer<D>> {
        self.working.background().2
    }

    fn is_thickened(&self) -> bool {
        self.layer().is_some_and(|layer| layer.thickened_stages() > 0)
    }

    /// The number of unit elements in the metric, as it is read near curved walls.
    pub(crate) fn predicted_count(&self) -> f64 {
        self.forecast / Mesh::<D>::FILLING
    }

    /// The least size across the walls, if following their curvature would have taken too many elements.
    pub(crate) fn thickened_to(&self) -> Option<f64> {
        self.layer()?.thickened_to
    }

    /// The count as a multiple of what the metric would ask for on flat walls.
    pub(crate) fn curvature_excess(&self) -> f64 {
        self.layer().map_or(1.0, |layer| layer.excess)
    }

    /// Runs the next sweep. `None` at the end of the schedule, or once `stop` is set; the mesh is valid either way.
    pub(crate) fn sweep(&mut self, stop: &AtomicBool) -> Option<SweepReport> {
        let mut sweep = self.open()?;
        sweep.run(&mut self.working, stop);
        self.close(sweep).filter(|_| !stop.load(Ordering::Relaxed))
    }

    pub(super) fn open(&mut self) -> Option<Sweep<D>> {
        let pass = self.cursor.pass()?;
        self.sweeps += 1;
        let (since, budget) = match pass.aim {
            Aim::Density => (0, self.budget(pass.kind)),
            _ => (self.last_runs[pass.index()], if pass.kind == Kind::Split { self.room() } else { usize::MAX }),
        };
        let sweep = Sweep::open(&mut self.working, pass, since, self.sweeps, budget);
        if !sweep.is_cut_short {
            self.last_runs[pass.index()] = self.sweeps;
        }
        let waits = sweep.is_cut_short && pass.aim != Aim::Density;
        self.cursor.is_held_up |= waits;
        self.has_waited |= waits && !self.is_shrinking;
        self.has_jumped |= sweep.tally.applied > 0;
        Some(sweep)
    }

    /// How many splits there is room for. Without this bound, a mesh that must be refined one way and coarsened another
    /// could swell without end.
    fn room(&self) -> usize {
        if self.is_shrinking {
            return 0;
        }
        // Doubled sizes at least halve the count.
        let expected = self.forecast * 0.5_f64.powi(self.doublings as i32);
        let most = self.widening * (OVERSHOOT * expected + self.working.background().0.element_count() as f64 + 1000.0);
        ((most - self.elements as f64) / Self::PER_OPERATION) as usize
    }

    /// With every edge in the band, a mesh could still have half or twice the right count. This many splits of the
    /// longest edges, or collapses of the shortest, would make it up.
    fn budget(&self, kind: Kind) -> usize {
        let missing = self.wanted * 0.5_f64.powi(D as i32 * self.doublings as i32) - self.elements as f64;
        let due = if kind == Kind::Split { missing } else { -missing };
        if due > 0.006 * self.elements as f64 { (due / Self::PER_OPERATION) as usize } else { 0 }
    }

    pub(super) fn close(&mut self, sweep: Sweep<D>) -> Option<SweepReport> {
        let (kind, tally) = (self.cursor.pass()?.kind, sweep.tally);
        self.elements = self.elements.saturating_add_signed(tally.added_elements);
        if kind == Kind::Collapse {
            let is_stalled = -tally.added_elements as f64 <= STALLED * self.elements as f64;
            self.is_shrinking &= !is_stalled;
            // In a cramped layer it is the splits that are too eager.
            let is_cramped = self.layer().is_some_and(|layer| layer.is_cramped);
            if std::mem::take(&mut self.has_waited) && is_stalled && !is_cramped {
                self.widening = (2.0 * self.widening).min(UNFORESEEN);
            }
        } else if kind == Kind::Split && self.is_thickened() {
            // A small body may still be taking vertices when the mesh as a whole is calm.
            let ([first, last], now) = (self.wall_vertices, self.working.wall_vertices());
            self.cursor.is_held_up |= 30 * now.saturating_sub(last) > now.saturating_sub(first);
            self.wall_vertices[1] = now;
        }
        // Where elements are as thin as their sag, splits and collapses never die down, and further rounds gain little.
        let unrest = if self.curvature_excess() > 1.1 && !self.is_thickened() { 2.5 } else { 1.0 };
        self.cursor.has_converged = self.working.has_converged();
        self.cursor.advance(if kind == Kind::Move { 0 } else { tally.applied }, self.elements, unrest);
        if self.cursor.pass().is_none() && (self.is_thickened() || self.doublings > 0) {
            if self.doublings > 0 {
                self.doublings -= 1;
                self.working.double_sizes(-1);
            } else {
                self.working.thin_layer();
            }
            self.cursor = Self::stage(&self.working, self.is_crosswise && self.doublings > 0);
            (self.last_runs, self.has_jumped) = ([0; Pass::COUNT], true);
        }
        self.churn += tally.added_elements.unsigned_abs();
        if 3 * self.churn > self.elements || self.working.element_slots() > 2 * self.elements {
            self.working.reorder();
            self.churn = 0;
        }
        Some(SweepReport { kind, steps: tally.steps, applied: tally.applied, elements: self.elements })
    }

    /// Makes the next sweeps look at the whole mesh, after a change from outside the schedule.
    #[cfg(any(feature = "gui", test))]
    pub(super) fn forget_history(&mut self) {
        self.last_runs = [0; Pass::COUNT];
        self.elements = self.working.element_count();
    }

    /// Why the schedule's main loop stopped, once it has.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn ending(&self) -> Option<Ending> {
        self.cursor.ending
    }

    /// Whether the sweeps that follow the metric are over, and only polishing may be left.
    #[cfg(feature = "gui")]
    pub(crate) fn has_met_metric(&self) -> bool {
        self.doublings == 0 && self.cursor.pass().is_none_or(|pass| matches!(pass.aim, Aim::Finish | Aim::Error))
    }

    /// The schedule written out, with the next sweep marked.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn schedule(&self) -> Vec<Symbol> {
        self.cursor.symbols()
    }

    /// The mesh as it is now.
    pub(crate) fn adapted(&self) -> Adapted<D> {
        self.working.adapted()
    }

    /// Where each vertex of `adapted` lies in the job's mesh.
    pub(crate) fn origins(&self, adapted: &Adapted<D>) -> Vec<Location> {
        let (old, locator, layer) = self.working.background();
        places(old, locator, layer.map(|layer| &*layer.walls), &adapted.mesh, &adapted.hints)
    }

    /// The final mesh, checked, and its origins if wanted. The working mesh is freed in between.
    pub(crate) fn finish(mut self, with_origins: bool) -> Result<Finished<D>, InvalidMesh> {
        let adapted = self.adapted();
        self.working.release();
        verify(&adapted.mesh)?;
        verify_pairs(self.working.background().0, &adapted.mesh)?;
        let origins = with_origins.then(|| self.origins(&adapted));
        Ok(Finished { adapted, origins })
    }

    pub(crate) fn element_count(&self) -> usize {
        self.elements
    }

    pub(crate) fn summary(&self) -> Summary {
        self.working.summary()
    }
}
