//! Second derivatives of a piecewise linear field.

use nalgebra::{SMatrix, SVector};
use rayon::prelude::*;

use crate::geometry::{Tensor, Vector, between};
use crate::mesh::Mesh;

/// Curvature below this share of the field's values is their rounding, and counts as none.
pub(super) const ROUNDING: f64 = 1e-13;

/// Dolejší's (1.4.3): (H, φ) = −(∇u, ∇φᵀ) at inner vertices with a lumped mass, extended to the boundary.
pub(crate) fn weak_hessians<const D: usize>(mesh: &Mesh<D>, values: &[f64]) -> Vec<Tensor<D>> {
    let balls = mesh.balls();
    let on_boundary = mesh.boundary_vertices(&balls);
    let at_vertex = |vertex: usize| -> Option<Tensor<D>> {
        let (mut sum, mut mass, mut noise) = (SMatrix::<f64, D, D>::zeros(), 0.0, 0.0);
        for &element in balls.row(vertex) {
            let (simplex, corners) = (mesh.simplex(element as usize), mesh.element(element as usize));
            let (gradients, measure) = (simplex.gradients(), simplex.measure());
            let slope: Vector<D> = (0..=D).map(|i| gradients[i] * (values[corners[i] as usize] - values[vertex])).sum();
            let hat = gradients[corners.iter().position(|&corner| corner as usize == vertex)?];
            sum -= slope * hat.transpose() * measure;
            mass += measure / (D + 1) as f64;
            let largest = corners.iter().map(|&corner| values[corner as usize].abs()).fold(0.0, f64::max);
            noise += ROUNDING * largest * hat.norm_squared() * measure;
        }
        Some(if sum.amax() <= noise { Tensor::zero() } else { Tensor::symmetric(sum / mass) })
    };
    let inner = (0..mesh.points.len()).into_par_iter().map(|v| if on_boundary[v] { None } else { at_vertex(v) });
    fill_from_neighbours(mesh, inner.collect())
}

/// Gives each vertex without a tensor the mean of its neighbours', spreading until none is left.
pub(crate) fn fill_from_neighbours<const D: usize>(
    mesh: &Mesh<D>,
    mut known: Vec<Option<Tensor<D>>>,
) -> Vec<Tensor<D>> {
    let graph = mesh.vertex_graph();
    let mut missing: Vec<usize> = (0..known.len()).filter(|&vertex| known[vertex].is_none()).collect();
    loop {
        let mean = |&vertex: &usize| -> Option<(usize, Tensor<D>)> {
            let around = graph.row(vertex).iter().filter_map(|&other| known[other as usize]);
            let (sum, count) = around.fold((Tensor::zero(), 0.0), |(sum, count), tensor| (sum + tensor, count + 1.0));
            (count > 0.0).then(|| (vertex, sum * (1.0 / count)))
        };
        let found: Vec<(usize, Tensor<D>)> = missing.iter().filter_map(mean).collect();
        if found.is_empty() {
            return known.into_iter().map(|tensor| tensor.unwrap_or_else(Tensor::zero)).collect();
        }
        found.into_iter().for_each(|(vertex, tensor)| known[vertex] = Some(tensor));
        missing.retain(|&vertex| known[vertex].is_none());
    }
}

/// Nguyen et al.'s: a plane fitted to the values around each vertex gives the gradient, and again the Hessian.
pub(crate) fn linear_fit_hessians<const D: usize>(mesh: &Mesh<D>, values: &[f64]) -> Vec<Tensor<D>> {
    let graph = mesh.vertex_graph();
    // The slope of the fitted plane is the sum of these times each neighbour's rise.
    let shares = |vertex: usize| {
        let offset = move |&other: &u32| between(mesh.points[vertex], mesh.point(other));
        let around = graph.row(vertex);
        let mean = around.iter().map(offset).sum::<Vector<D>>() / (around.len() + 1) as f64;
        let spread = around.iter().fold(Tensor::outer(mean), |sum, other| sum + Tensor::outer(offset(other) - mean));
        let inverse = spread.map(f64::recip);
        around.iter().map(move |other| (*other as usize, inverse.apply(offset(other) - mean)))
    };
    let gradient = |vertex: usize| shares(vertex).map(|(other, share)| share * (values[other] - values[vertex])).sum();
    let gradients: Vec<Vector<D>> = (0..mesh.points.len()).into_par_iter().map(gradient).collect();
    let hessian = |vertex: usize| {
        let (mut sum, mut noise) = (SMatrix::<f64, D, D>::zeros(), 0.0);
        for (other, share) in shares(vertex) {
            sum += share * (gradients[other] - gradients[vertex]).transpose();
            noise += ROUNDING * values[other].abs() * share.norm_squared();
        }
        Some(Tensor::symmetric(sum)).filter(|h| h.is_finite() && h.max_norm() > noise).unwrap_or_else(Tensor::zero)
    };
    (0..mesh.points.len()).into_par_iter().map(hessian).collect()
}

/// The Hessian that best fits eᵀHe along the edges around each vertex. `curvatures` gives that for an element's edges,
/// each with its two corners.
pub(crate) fn edge_fit_hessians<const D: usize, Edges: Iterator<Item = ([usize; 2], f64)>>(
    mesh: &Mesh<D>,
    curvatures: impl Fn(usize) -> Edges + Sync,
) -> Vec<Tensor<D>> {
    let balls = mesh.balls();
    let at_vertex = |edges: &mut Vec<(Vector<D>, f64)>, vertex: usize| {
        edges.clear();
        for &element in balls.row(vertex) {
            let corner = |i: usize| mesh.point(mesh.element(element as usize)[i]);
            edges.extend(curvatures(element as usize).map(|([i, j], value)| (between(corner(i), corner(j)), value)));
        }
        if D == 2 { fit_form::<D, 3>(edges) } else { fit_form::<D, 6>(edges) }
    };
    fill_from_neighbours(mesh, (0..mesh.points.len()).into_par_iter().map_init(Vec::new, at_vertex).collect())
}

/// `TERMS` counts a tensor's components.
fn fit_form<const D: usize, const TERMS: usize>(edges: &[(Vector<D>, f64)]) -> Option<Tensor<D>> {
    let round_from_world = round_frame(edges.iter().map(|edge| edge.0));
    let (mut normal, mut right) = (SMatrix::<f64, TERMS, TERMS>::zeros(), SVector::<f64, TERMS>::zeros());
    for &(edge, curvature) in edges {
        let terms = SVector::<f64, TERMS>::from_iterator(Tensor::outer(round_from_world * edge).packed());
        normal += terms * terms.transpose();
        right += terms * (0.5 * curvature);
    }
    world_hessian(Tensor::from_packed(normal.cholesky()?.solve(&right).as_slice()), &round_from_world)
}

/// The map under which these offsets have the same spread in all directions. There, stretch does not spoil a fit.
pub(super) fn round_frame<const D: usize>(offsets: impl ExactSizeIterator<Item = Vector<D>>) -> SMatrix<f64, D, D> {
    let count = offsets.len() as f64;
    let spread = offsets.fold(Tensor::zero(), |sum, offset| sum + Tensor::outer(offset)).eigen();
    SMatrix::from_fn(|i, j| spread.vectors[i][j] * (count / spread.values[i]).sqrt())
}

/// From the coefficients of a quadratic's monomials in the round frame.
pub(super) fn world_hessian<const D: usize>(
    quadratic: Tensor<D>,
    round_from_world: &SMatrix<f64, D, D>,
) -> Option<Tensor<D>> {
    let round = SMatrix::<f64, D, D>::from_fn(|i, j| quadratic.get(i, j) * if i == j { 2.0 } else { 1.0 });
    Some(Tensor::symmetric(round_from_world.transpose() * round * round_from_world)).filter(Tensor::is_finite)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::metric::least_squares_hessians;

    type Recovery = fn(&Mesh<2>, &[f64]) -> Vec<Tensor<2>>;

    fn worst_error(
        mesh: &Mesh<2>,
        recovery: Recovery,
        u: fn(f64, f64) -> f64,
        exact: fn(f64, f64) -> Tensor<2>,
    ) -> f64 {
        let values: Vec<f64> = mesh.points.iter().map(|&[x, y]| u(x, y)).collect();
        let errors = recovery(mesh, &values).into_iter().zip(&mesh.points).map(|(h, &[x, y])| h + exact(x, y) * -1.0);
        errors.map(|error| error.max_norm()).fold(0.0, f64::max)
    }

    #[test]
    fn least_squares_is_exact_for_a_quadratic_on_a_rough_thin_mesh() {
        let (mut mesh, mut random) = (Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 8), fastrand::Rng::with_seed(4));
        mesh.points.iter_mut().for_each(|p| *p = [p[0] + 0.04 * random.f64(), 0.01 * (p[1] + 0.04 * random.f64())]);
        let u = |x: f64, y: f64| x * x - 3.0 * x * y + 5.0 * y * y + x;
        assert!(worst_error(&mesh, least_squares_hessians, u, |_, _| Tensor::new(2.0, -3.0, 10.0)) < 1e-7);
    }

    #[test]
    fn both_recoveries_converge_up_to_the_boundary() {
        for recovery in [weak_hessians as Recovery, least_squares_hessians] {
            let [coarse, fine] = [16, 32].map(|cells| {
                let exact = |x: f64, y: f64| Tensor::new(1.0, 2.0, 4.0) * -(x + 2.0 * y).sin();
                worst_error(
                    &Mesh::rectangle([0.0, 0.0], [1.0, 1.0], cells),
                    recovery,
                    |x, y| (x + 2.0 * y).sin(),
                    exact,
                )
            });
            assert!(fine < 0.55 * coarse && fine < 0.8, "{coarse} then {fine}");
        }
    }

    #[test]
    fn two_linear_fits_are_exact_for_a_quadratic_inside_a_regular_mesh() {
        let mesh = Mesh::rectangle([0.0, 0.0], [1.0, 0.1], 6);
        let values: Vec<f64> = mesh.points.iter().map(|&[x, y]| x * x - 3.0 * x * y + 5.0 * y * y + x).collect();
        assert!((linear_fit_hessians(&mesh, &values)[24] + Tensor::new(-2.0, 3.0, -10.0)).max_norm() < 1e-9);
    }

    #[test]
    fn a_strip_of_one_row_keeps_its_curvature() {
        let points: Vec<[f64; 2]> = (0..40).map(|i| [f64::from(i / 2), f64::from(i % 2)]).collect();
        let mesh = Mesh::from_triangles(points, &(0..38).map(|i| [i, i + 1, i + 2]).collect::<Vec<_>>()).unwrap();
        let values: Vec<f64> = mesh.points.iter().map(|point| point[0] * point[0]).collect();
        assert!((least_squares_hessians(&mesh, &values)[20].get(0, 0) - 2.0).abs() < 0.1);
    }

    #[test]
    fn a_linear_field_has_no_curvature_at_all() {
        let mesh = Mesh::rectangle([0.0, 0.0], [1.0, 0.3], 7);
        for recovery in [weak_hessians as Recovery, least_squares_hessians, linear_fit_hessians] {
            assert_eq!(worst_error(&mesh, recovery, |x, y| 7.1 + 0.3 * x - y / 3.0, |_, _| Tensor::zero()), 0.0);
        }
    }
}
