//! From a field to the metric that a mesh is adapted to. Every metric here asks for edges of length 1.

mod fit;
mod formula;
mod goal;
mod gradation;
mod health;
mod layer;
mod least_squares;
mod limits;
mod pipeline;
mod recovery;
mod source;
mod tensorial;
mod unresolved;
mod wall;

pub(crate) use fit::{BAND, Fit, edge_length, element_metric, log_mean, predicted_count, predicted_in, quality};
pub(crate) use formula::{Ama, MetricFormula};
pub(crate) use goal::Sensitivity;
pub(crate) use gradation::{Gradation, GradationLaw};
pub(crate) use health::{Finding, check_metric};
#[cfg(any(feature = "gui", test))]
pub(crate) use health::{Repair, check_stages, patched};
pub(crate) use layer::Layer;
pub(crate) use least_squares::least_squares_hessians;
pub(crate) use limits::{Limit, Limits};
pub(crate) use pipeline::{Input, Pipeline, Recipe, Stage, StageKind, Tensors};
pub(crate) use recovery::{edge_fit_hessians, fill_from_neighbours, linear_fit_hessians, weak_hessians};
pub(crate) use source::Source;
pub(crate) use unresolved::unresolved_layers;
