//! What a mesh is adapted to. Each folder owns its table of the case file, its solver, its outputs and its tests.

pub(crate) mod data;
pub(crate) mod diffusion;
pub(crate) mod external;
pub(crate) mod flow;
pub(crate) mod function;
pub(crate) mod metric;

mod problem;
pub(crate) mod several;
mod solution;

/// Hands the macro `$user` each table of a case file that says what to adapt to, as `key: type`.
macro_rules! with_tables {
    ($user:ident) => {
        $user! {
            function: function::FunctionTable,
            diffusion: diffusion::DiffusionTable,
            flow: flow::FlowTable,
            metric: metric::MetricTable,
            data: data::DataTable,
            external: external::ExternalTable,
        }
    };
}

use std::any::Any;
use std::fmt::Debug;
use std::path::Path;
use std::sync::Arc;

pub(crate) use problem::{Problem, Setup};
pub(crate) use solution::{Effort, Given, Iterate, Previous, Solution, Task};
pub(crate) use with_tables;

use crate::case::{CaseError, Formula, Overrides, Settings};
use crate::error::Failure;
pub(crate) use crate::fem::Errors;
use crate::fem::{Estimate, Linear};
use crate::geometry::Tensor;
use crate::io;
use crate::mesh::{Field, Label, Mesh};
use crate::metric::{Input, Stage, least_squares_hessians};

pub(crate) type Posed<const D: usize> = Result<Box<dyn Physics<D>>, CaseError>;

/// The papers' own methods and metrics get no gradation by default.
fn default_gradation(stated: &Overrides) -> Option<(&'static str, &'static str)> {
    (stated.allows("method", &["tuned"]) && stated.allows("metric", &["lp", "h1"])).then_some(("gradation", "3"))
}

/// A table of the case file, as it is written.
pub(crate) trait Table {
    /// Checks the table against the domain and compiles its formulas.
    fn pose<const D: usize>(&self, setup: Setup<'_, D>) -> Posed<D>
    where
        Self: Sized;

    /// Whether it uses the parameter `key`, which is one of a solver's.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn uses(&self, _key: &str) -> bool {
        false
    }

    /// The parameters whose defaults differ for this physics. A value that the file has `stated` is never replaced.
    fn defaults(&self, _stated: &Overrides) -> Vec<(&'static str, &'static str)> {
        Vec::new()
    }

    /// Whether it gives the metric itself, and not a field to make one of.
    fn gives_metric(&self) -> bool {
        false
    }

    /// Whether it can take the metrics `goal` and `norm`.
    fn has_adjoint(&self) -> bool {
        false
    }
}

/// What the multilevel loop solves on each mesh. The defaults suit a steady scalar equation.
pub(crate) trait Physics<const D: usize>: Any + Debug + Send + Sync {
    fn solve(&self, task: &Task<'_, D>) -> Result<Solution<D>, Failure>;

    /// What the metric's pipeline starts from.
    fn metric_input(&self, mesh: &Mesh<D>, solution: &Solution<D>, settings: &Settings) -> Result<Input<D>, Failure> {
        solution.values.metric_input(mesh, settings.recovery, |region| self.exact(region))
    }

    /// Fills in the limits that the physics chooses for itself.
    fn choose_limits(&self, _domain: &Mesh<D>, _settings: &mut Settings) {}

    /// Metrics to intersect with that one, such as a wall's.
    fn metric_layers(&self, _mesh: &Mesh<D>, _solution: &Solution<D>, _settings: &Settings) -> Vec<Stage<D>> {
        Vec::new()
    }

    /// The exact solution in a region, against which the errors are measured.
    fn exact(&self, _region: Label) -> Option<&Formula> {
        None
    }

    /// The linear function on `element` whose error is measured.
    fn approximation(&self, mesh: &Mesh<D>, element: usize, values: &[f64]) -> Linear<D> {
        Linear::through(mesh, element, values)
    }

    /// Per element, the error of `values` if `solve` gave no estimate: that of interpolating a smooth function.
    fn estimates(&self, mesh: &Mesh<D>, values: &[f64]) -> Vec<Estimate> {
        Estimate::of_interpolation(mesh, &least_squares_hessians(mesh, values))
    }

    /// Whether the estimate is that of the solver's whole error, so that the loop may choose its last level by it.
    fn estimates_own_error(&self) -> bool {
        false
    }

    /// Whether the solution may have layers that are a thousand times thinner than the mesh's large elements.
    fn may_hide_layers(&self, _solution: &Solution<D>) -> bool {
        false
    }

    /// Whether `solve` needs [`Previous::places`], to start from the last solution.
    fn needs_places(&self, _settings: &Settings) -> bool {
        false
    }

    /// Whether the loaded field with this index is a field of a level, whose mesh is the loaded one or `is_new`.
    fn carries(&self, _field: usize, _is_new: bool) -> bool {
        true
    }

    /// An unsteady problem's loop ends at this time, and not when the mesh settles.
    fn end_time(&self) -> Option<f64> {
        None
    }

    /// The most elements that a level may have after one with `elements`, while there are levels to spare.
    fn ramp_limit(&self, elements: f64) -> f64 {
        usual_ramp_limit::<D>(elements)
    }

    /// The first mesh's metric at `points` of the `domain`, up to a factor, if a uniform mesh will not do.
    fn first_metric(&self, _domain: &Mesh<D>, _points: &[[f64; D]]) -> Option<Vec<Tensor<D>>> {
        None
    }

    /// The mesh after `task`'s, if the physics makes it by a rule of its own.
    fn next_mesh(&self, _task: &Task<'_, D>, _solution: &Solution<D>) -> Result<Option<Arc<Mesh<D>>>, Failure> {
        Ok(None)
    }

    /// The solution that was saved as `fields` at level `index`. With `None` it is solved again.
    fn restored(&self, _task: &Task<'_, D>, _fields: &[Field], _index: usize) -> Option<Solution<D>> {
        None
    }

    /// `solution` as the start of another run.
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    fn restarted(&self, solution: &Solution<D>) -> Solution<D> {
        solution.clone()
    }

    /// Adds files to a run's results.
    fn write(&self, _folder: &Path, _mesh: &Mesh<D>, _solution: &Solution<D>) -> Result<(), io::Error> {
        Ok(())
    }
}

/// A coarse mesh says little about where many more elements belong, and overrates a sharp peak.
fn usual_ramp_limit<const D: usize>(elements: f64) -> f64 {
    (4.0 * elements).max(if D == 2 { 5000.0 } else { 8000.0 })
}
