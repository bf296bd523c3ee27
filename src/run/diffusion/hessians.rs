//! The Hessian of a solution whose slope may jump between regions.

use crate::case::{Problem, Recovery, Target};
use crate::geometry::Tensor;
use crate::mesh::{Mesh, Regions};
use crate::run::Failure;
use crate::run::values::exact_hessians;

/// At the mesh's vertices. An equation's interfaces are edges of the mesh, so a kink there needs no refinement.
pub(in crate::run) fn recovered(
    problem: &Problem,
    mesh: &Mesh<2>,
    values: &[f64],
    recovery: Recovery,
) -> Result<Vec<Tensor<2>>, Failure> {
    if !matches!(problem.target, Target::Diffusion(_)) {
        return if recovery == Recovery::Exact {
            exact_hessians(|region| problem.exact(region), mesh)
        } else {
            Ok(recovery.fitted(mesh, values))
        };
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
        Recovery::Exact => exact_hessians(|region| problem.exact(region), &regions.mesh),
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
    let (mut hessians, thin) = (recovery.fitted(&regions.mesh, &regions.spread(values)), regions.thin_vertices());
    if !thin.is_empty() {
        let across = regions.spread(&recovery.fitted(mesh, values));
        thin.into_iter().for_each(|vertex| hessians[vertex] = across[vertex]);
    }
    hessians
}
