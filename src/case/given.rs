//! A metric or a solution given at the vertices of a loaded mesh.

use std::sync::Arc;

use rayon::prelude::*;

use super::{CaseError, DataRole, DataTable, Loaded};
use crate::geometry::Tensor;
use crate::mesh::{Field, FieldKind, Location, Mesh};
use crate::metric::{Tensors, element_metric};
use crate::solve::place;

/// Values at the vertices of a mesh.
#[derive(Clone, Debug)]
pub(crate) enum Given<const D: usize = 2> {
    Metric(Tensors<D>),
    Solution(Arc<Vec<f64>>),
}

impl<const D: usize> Given<D> {
    /// These values on `mesh`, at `locations`. A metric is interpolated by its logarithm.
    pub(crate) fn transferred(&self, mesh: &Mesh<D>, locations: &[Location]) -> Self {
        match self {
            Self::Solution(values) => Self::Solution(Arc::new(
                locations.par_iter().map(|at| at.blend(mesh, 0.0, |vertex| values[vertex])).collect(),
            )),
            Self::Metric(metric) => {
                let logarithms: Vec<Tensor<D>> = metric.par_iter().map(Tensor::log).collect();
                let at = |location: &Location| location.blend(mesh, Tensor::zero(), |vertex| logarithms[vertex]).exp();
                Self::Metric(Arc::new(locations.par_iter().map(at).collect()))
            }
        }
    }
}

/// What `table` chooses, with the index of the loaded field that it comes from.
pub(super) fn given_data<const D: usize>(
    table: &DataTable,
    loaded: &Loaded<D>,
) -> Result<(Given<D>, Option<usize>), CaseError> {
    let Some(index) = loaded.chosen(table)? else {
        return match table.role {
            DataRole::Metric => Ok((Given::Metric(Arc::new(present_metric(&loaded.mesh))), None)),
            DataRole::Solution => Err(CaseError::new("data", "there is no field to adapt to")),
        };
    };
    let (file, field) = &loaded.fields[index];
    let fault = |cause: String| CaseError::new("", format!("{}: {cause}", file.display()));
    let at_vertex = |vertex: usize, cause: &str| {
        let width = field.kind.components(D);
        let values: Vec<String> = field.values[vertex * width..][..width].iter().map(f64::to_string).collect();
        fault(format!(
            "vertex {} at {}: {cause} ({})",
            loaded.ids.vertex(vertex),
            place(&loaded.mesh.points[vertex]),
            values.join(" ")
        ))
    };
    if let Some(at) = field.values.iter().position(|value| !value.is_finite()) {
        return Err(at_vertex(at / field.kind.components(D), "a value is not a finite number"));
    }
    let given = match table.role {
        DataRole::Solution => Given::Solution(Arc::new(
            magnitudes(field, D)
                .ok_or_else(|| fault(format!("`{}` is a tensor, so it can only be a metric", field.name)))?,
        )),
        DataRole::Metric => {
            let mut metric = field
                .as_metric::<D>()
                .ok_or_else(|| fault(format!("`{}` is a vector, and a metric is a tensor or a size", field.name)))?;
            let mut is_used = vec![false; metric.len()];
            loaded.mesh.elements.vertices.iter().for_each(|&vertex| is_used[vertex as usize] = true);
            metric
                .iter_mut()
                .zip(is_used)
                .filter(|(_, is_used)| !is_used)
                .for_each(|(tensor, _)| *tensor = Tensor::identity());
            match (metric.iter().position(|tensor| !tensor.is_metric()), field.kind) {
                (Some(vertex), FieldKind::Scalar) => {
                    return Err(at_vertex(
                        vertex,
                        "a size must be positive; if this is a solution, adapt to it as a field",
                    ));
                }
                (Some(vertex), _) => return Err(at_vertex(vertex, "the tensor is not positive definite")),
                (None, _) => Given::Metric(Arc::new(metric)),
            }
        }
    };
    Ok((given, Some(index)))
}

fn magnitudes(field: &Field, dimension: usize) -> Option<Vec<f64>> {
    match field.kind {
        FieldKind::Scalar => Some(field.values.clone()),
        FieldKind::Vector => {
            Some(field.values.chunks_exact(dimension).map(|row| row.iter().copied().fold(0.0, f64::hypot)).collect())
        }
        FieldKind::Tensor => None,
    }
}

/// The metric that a mesh already has: the log-mean of its elements' metrics around each vertex.
fn present_metric<const D: usize>(mesh: &Mesh<D>) -> Vec<Tensor<D>> {
    let logarithms: Vec<Tensor<D>> =
        (0..mesh.element_count()).map(|element| element_metric(&mesh.simplex(element)).log()).collect();
    let balls = mesh.balls();
    let mean = |vertex: usize| {
        let around: Vec<Tensor<D>> =
            balls.row(vertex).iter().map(|&element| logarithms[element as usize]).filter(Tensor::is_finite).collect();
        around.iter().fold(Tensor::zero(), |sum, &logarithm| sum + logarithm * (1.0 / around.len() as f64)).exp()
    };
    (0..mesh.points.len()).map(mean).collect()
}
