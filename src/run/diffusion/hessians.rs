//! The Hessian of a solution whose slope may jump between regions.

use crate::case::{Problem, Recovery, Target};
use crate::geometry::Tensor;
use crate::mesh::{Mesh, Regions};
use crate::metric::{least_squares_hessians, linear_fit_hessians, weak_hessians};
use crate::run::Failure;
use crate::run::level::exact_hessians;

/// At the mesh's vertices. An equation's interfaces are edges of the mesh, so a kink there needs no refinement.
pub(in crate::run) fn recovered(
    problem: &Problem,
    mesh: &Mesh<2>,
    values: &[f64],
    recovery: Recovery,
) -> Result<Vec<Tensor<2>>, Failure> {
    if !matches!(problem.target, Target::Diffusion(_)) {
        return if recovery == Recovery::Exact { exact_hessians(problem, mesh) } else { Ok(fitted(mesh, values, recovery)) };
    }
    let regions = Regions::of(mesh);
    Ok(regions.joined(by_region(problem, mesh, &regions, values, recovery)?, Tensor::max_norm))
}

/// At the vertices of `regions.mesh`.
pub(super) fn by_region(
    problem: &Problem,
    mesh: &Mesh<2>,
    regions: &Regions<'_, 2>,
    values: &[f64],
    recovery: Recovery,
) -> Result<Vec<Tensor<2>>, Failure> {
    match recovery {
        Recovery::Exact => exact_hessians(problem, &regions.mesh),
        _ => Ok(fitted_by_region(mesh, regions, values, recovery)),
    }
}

/// A region that is one element thick cannot show its curvature, and takes that of the whole mesh until it can.
pub(super) fn fitted_by_region(
    mesh: &Mesh<2>,
    regions: &Regions<'_, 2>,
    values: &[f64],
    recovery: Recovery,
) -> Vec<Tensor<2>> {
    let (mut hessians, thin) = (fitted(&regions.mesh, &regions.spread(values), recovery), regions.thin_vertices());
    if !thin.is_empty() {
        let across = regions.spread(&fitted(mesh, values, recovery));
        thin.into_iter().for_each(|vertex| hessians[vertex] = across[vertex]);
    }
    hessians
}

/// Least squares stand in for `exact`, which only u itself has.
pub(in crate::run) fn fitted(mesh: &Mesh<2>, values: &[f64], recovery: Recovery) -> Vec<Tensor<2>> {
    match recovery {
        Recovery::Weak => weak_hessians(mesh, values),
        Recovery::LinearFits => linear_fit_hessians(mesh, values),
        Recovery::LeastSquares | Recovery::Exact => least_squares_hessians(mesh, values),
    }
}
