//! A case's formulas at the vertices of a mesh.

use std::sync::Arc;

use rayon::prelude::*;

use super::Failure;
use crate::case::{CaseError, Formula, Given};
use crate::geometry::Tensor;
use crate::mesh::{Label, Mesh};
use crate::metric::fill_from_neighbours;

pub(super) fn function_values<const D: usize>(u: &Formula, mesh: &Mesh<D>) -> Result<Given<D>, Failure> {
    let values: Vec<f64> = mesh.sample_points().into_par_iter().map(|point| u.value(point)).collect();
    match values.iter().position(|value| !value.is_finite()) {
        Some(vertex) => Err(Failure::at(format!("the function is {}", values[vertex]), mesh.points[vertex])),
        None => Ok(Given::Solution(Arc::new(values))),
    }
}

pub(super) fn metric_values<const D: usize>(
    at: impl Fn([f64; D]) -> Result<Tensor<D>, CaseError> + Sync,
    mesh: &Mesh<D>,
) -> Result<Given<D>, Failure> {
    let metric: Vec<_> = mesh.sample_points().into_par_iter().map(|point| at(point).map_err(Box::new)).collect();
    Ok(Given::Metric(Arc::new(metric.into_iter().collect::<Result<_, _>>().map_err(|error| *error)?)))
}

/// `exact` gives a region's solution. At a singular point the neighbours stand in.
pub(super) fn exact_hessians<'a, const D: usize>(
    exact: impl Fn(Label) -> Option<&'a Formula>,
    mesh: &Mesh<D>,
) -> Result<Vec<Tensor<D>>, Failure> {
    let missing = "recovery = exact needs a function or an exact solution: use least-squares or weak";
    let mut formulas = vec![None; mesh.points.len()];
    for (corners, region) in mesh.elements() {
        let formula = exact(region).ok_or_else(|| Failure::Unsuited(missing.to_owned()))?;
        corners.iter().for_each(|&vertex| formulas[vertex as usize] = Some(formula));
    }
    let points = mesh.sample_points().into_par_iter().zip(formulas);
    let hessians = points.map(|(point, formula)| Some(formula?.jet(point).hessian).filter(Tensor::is_finite));
    Ok(fill_from_neighbours(mesh, hessians.collect()))
}
