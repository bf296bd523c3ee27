//! Second derivatives from a quadratic that is fitted around each vertex.

use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;

use super::recovery::{ROUNDING, linear_fit_hessians, round_frame, world_hessian};
use crate::geometry::{Tensor, Vector, between};
use crate::mesh::{Fitting, Graph, Mesh, Walls};

/// A patch is fitted along its wall too if that leaves under this share of its squared thickness.
const THINNER: f64 = 0.1;

/// The wall's normal under a vertex, and the height along it.
type Height<const D: usize> = Option<(Vector<D>, f64)>;

struct Quadratic<const D: usize> {
    gradient: Vector<D>,
    hessian: Tensor<D>,
    /// The root of the summed squares by which it misses the values.
    misfit: f64,
}

/// The Hessian of the quadratic that best fits the values within two edges of each vertex.
/// It is exact for quadratics on any mesh, up to the boundary.
pub(crate) fn least_squares_hessians<const D: usize>(mesh: &Mesh<D>, values: &[f64]) -> Vec<Tensor<D>> {
    // The walls only offer other coordinates, so it does no harm to round too much.
    let fitting = Fitting { rounds_coarse: true, ..Fitting::with_corners_over(45_f64.to_radians()) };
    let (graph, walls) = rayon::join(|| mesh.vertex_graph(), || Walls::of(mesh, fitting));
    let heights = |walls: Walls<D>| -> Vec<Height<D>> {
        (0..mesh.points.len()).into_par_iter().map(|vertex| walls.height_of_vertex(mesh, vertex)).collect()
    };
    let heights = walls.map(heights).unwrap_or_default();
    let at_vertex = |patch: &mut Vec<u32>, vertex: usize| -> Option<Tensor<D>> {
        patch.clear();
        patch.push(vertex as u32);
        widen(&graph, patch);
        (0..2).find_map(|_| {
            widen(&graph, patch);
            let offset = |other: u32| between(mesh.points[vertex], mesh.point(other));
            let straight = fit(patch, offset, |other| values[other as usize]);
            let misfit = straight.as_ref().map_or(f64::INFINITY, |fitted| fitted.misfit);
            along_wall(patch, offset, &heights, values, misfit).or(straight.map(|fitted| fitted.hessian))
        })
    };
    let fitted: Vec<Option<Tensor<D>>> = (0..mesh.points.len()).into_par_iter().map_init(Vec::new, at_vertex).collect();
    // A mesh that is one element thick fixes no quadratic, but still has curvature along it.
    let rough = if fitted.iter().all(Option::is_some) { Vec::new() } else { linear_fit_hessians(mesh, values) };
    fitted.into_iter().enumerate().map(|(vertex, hessian)| hessian.unwrap_or_else(|| rough[vertex])).collect()
}

/// In a layer that is thinner than its edges sag, no quadratic in space follows a profile. One in the height d over the
/// wall does, and then H = H̃ + ∂u/∂d ∇²d. `None` unless it misses by less than `misfit`.
fn along_wall<const D: usize>(
    patch: &[u32],
    offset: impl Fn(u32) -> Vector<D>,
    heights: &[Height<D>],
    values: &[f64],
    misfit: f64,
) -> Option<Tensor<D>> {
    let (normal, height) = (*heights.get(patch[0] as usize)?)?;
    let rise = |other: u32| {
        let (axis, above) = heights[other as usize].filter(|(axis, _)| axis.dot(&normal).abs() > 0.5)?;
        Some(above * axis.dot(&normal).signum() - height)
    };
    let straight = |other: u32| offset(other).dot(&normal);
    let unbent_squares: f64 = patch.iter().map(|&other| Some(rise(other)?.powi(2))).sum::<Option<f64>>()?;
    (unbent_squares < THINNER * patch.iter().map(|&other| straight(other).powi(2)).sum::<f64>()).then_some(())?;
    let unbent = |other: u32| offset(other) + normal * (rise(other).unwrap_or_default() - straight(other));
    let field = fit(patch, unbent, |other| values[other as usize]).filter(|fitted| fitted.misfit < misfit)?;
    // The straight offset is d plus the wall's bend, so its Hessian along the wall is −∇²d.
    let bend = fit(patch, unbent, straight)?.hessian.projected_off(normal);
    Some(field.hessian + bend * -field.gradient.dot(&normal))
}

fn widen(graph: &Graph, patch: &mut Vec<u32>) {
    for member in 0..patch.len() {
        for &other in graph.row(patch[member] as usize) {
            if !patch.contains(&other) {
                patch.push(other);
            }
        }
    }
}

/// The centre is `patch[0]`.
fn fit<const D: usize>(
    patch: &[u32],
    offset: impl Fn(u32) -> Vector<D>,
    value: impl Fn(u32) -> f64,
) -> Option<Quadratic<D>> {
    if D == 2 { fit_terms::<D, 6>(patch, offset, value) } else { fit_terms::<D, 10>(patch, offset, value) }
}

/// `TERMS` counts the monomials up to degree two.
fn fit_terms<const D: usize, const TERMS: usize>(
    patch: &[u32],
    offset: impl Fn(u32) -> Vector<D>,
    value: impl Fn(u32) -> f64,
) -> Option<Quadratic<D>> {
    let round_from_world = round_frame(patch.iter().map(|&vertex| offset(vertex)));
    let row = |vertex: u32| {
        let x = round_from_world * offset(vertex);
        let mut terms = SVector::<f64, TERMS>::repeat(1.0);
        for (slot, term) in x.iter().copied().chain(Tensor::outer(x).packed()).enumerate() {
            terms[slot + 1] = term;
        }
        (terms, (0.5 + x.norm_squared()).powi(-2), value(vertex) - value(patch[0]))
    };
    let (mut normal, mut right) = (SMatrix::<f64, TERMS, TERMS>::zeros(), SVector::<f64, TERMS>::zeros());
    for (terms, weight, change) in patch.iter().copied().map(row) {
        normal += terms * terms.transpose() * weight;
        right += terms * (weight * change);
    }
    let solution = normal.cholesky().filter(|factor| factor.l_dirty().diagonal().min() > 1e-3)?.solve(&right);
    let rounding = ROUNDING * patch.iter().map(|&vertex| value(vertex).abs()).fold(0.0, f64::max);
    let quadratic = Tensor::<D>::from_packed(&solution.as_slice()[D + 1..]);
    let misses = patch.iter().copied().map(row).map(|(terms, _, change)| (terms.dot(&solution) - change).powi(2));
    Some(Quadratic {
        gradient: round_from_world.transpose() * Vector::from_fn(|i, _| solution[i + 1]),
        hessian: if quadratic.max_norm() <= rounding {
            Tensor::zero()
        } else {
            world_hessian(quadratic, &round_from_world)?
        },
        misfit: misses.sum::<f64>().sqrt(),
    })
}

#[cfg(test)]
mod tests {
    use std::f64::consts::FRAC_PI_2;

    use super::*;

    /// A quarter of a shell around the z axis, from radius 1, whose cells are 1e-5 thick and sag by 2e-3.
    fn check<const D: usize>(mut mesh: Mesh<D>) {
        for point in &mut mesh.points {
            let ((sin, cos), radius) = ((point[1] * FRAC_PI_2).sin_cos(), 1.0 + 1.2e-4 * point[0]);
            (point[0], point[1]) = (radius * cos, radius * sin);
        }
        let height = |point: &[f64; D]| point[0].hypot(point[1]) - 1.0;
        let profile: Vec<f64> = mesh.points.iter().map(|at| 1e3 * height(at) - 2e6 * height(at).powi(2)).collect();
        let quadratic: Vec<f64> = mesh.points.iter().map(|at| at[0] * at[0] + at[1]).collect();
        let [layered, smooth] = [profile, quadratic].map(|values| least_squares_hessians(&mesh, &values));
        let is_checked = |at: &[f64; D]| height(at) < 2.5e-5 && at[0].min(at[1]) > 0.3;
        let checked: Vec<usize> = (0..mesh.points.len()).filter(|&vertex| is_checked(&mesh.points[vertex])).collect();
        assert!(checked.len() > 15);
        for vertex in checked {
            let at = mesh.points[vertex];
            let [across, along] =
                [[at[0], at[1], 0.0], [-at[1], at[0], 0.0]].map(|v| Vector::<D>::from_fn(|i, _| v[i]));
            let ratios = [layered[vertex].form(across) / -4e6, layered[vertex].form(along) / (1e3 - 4e6 * height(&at))];
            assert!(ratios.iter().all(|ratio| (ratio - 1.0).abs() < 0.05), "{ratios:?} at {at:?}");
            assert!((smooth[vertex].get(0, 0) - 2.0).abs() < 1e-3, "{:?}", smooth[vertex]);
        }
    }

    #[test]
    fn a_profile_on_a_curved_wall_keeps_its_curvature_and_a_quadratic_stays_exact() {
        check(Mesh::rectangle([0.0; 2], [1.0; 2], 12));
        check(Mesh::cuboid([0.0; 3], [1.0; 3], [12, 12, 6]));
    }
}
