//! The error of a piecewise linear function on tetrahedra against an exact one.

use rayon::prelude::*;

use super::Errors;
use crate::geometry::{Barycentric, Vector, between};
use crate::mesh::{Label, Mesh};

/// A rule of degree 5 with 14 points and positive weights: two orbits towards the corners, and one towards the edges.
fn rule() -> Vec<(Barycentric, f64)> {
    let towards_corners =
        [(0.092_735_250_310_891_23, 0.073_493_043_116_361_95), (0.310_885_919_263_300_6, 0.112_687_925_718_015_85)];
    let orbit = |(a, weight): (f64, f64)| {
        (0..4).map(move |own| ([0, 1, 2, 3].map(|i| if i == own { 1.0 - 3.0 * a } else { a }), weight))
    };
    let (b, weight) = (0.045_503_704_125_649_65, 0.042_546_020_777_081_47);
    let edges = (0..4)
        .flat_map(|j| (0..j).map(move |i| ([0, 1, 2, 3].map(|k| if k == i || k == j { 0.5 - b } else { b }), weight)));
    towards_corners.into_iter().flat_map(orbit).chain(edges).collect()
}

/// The errors on each element and on the whole mesh. `exact` gives the value and gradient in a region. Without `values`
/// at the vertices, each element has the exact value and gradient at its centroid.
pub(crate) fn solid_errors(
    mesh: &Mesh<3>,
    exact: impl Fn(Label, [f64; 3]) -> (f64, Vector<3>) + Sync,
    values: Option<&[f64]>,
) -> (Vec<Errors>, Errors) {
    let rule = rule();
    let on_element = |element: usize| {
        let (simplex, corners, region) = (mesh.simplex(element), mesh.element(element), mesh.elements.labels[element]);
        let (centre, volume) = (simplex.centroid(), simplex.measure());
        let (mean, slope) = values.map_or_else(
            || exact(region, centre),
            |values| {
                let (own, hats) = ([0, 1, 2, 3].map(|i| values[corners[i] as usize]), simplex.gradients());
                (own.iter().sum::<f64>() / 4.0, (1..4).map(|i| hats[i] * (own[i] - own[0])).sum())
            },
        );
        let (mut l2, mut h1, mut linf) = (0.0, 0.0, 0.0_f64);
        for &(hats, weight) in &rule {
            let point = simplex.point(hats);
            let (value, gradient) = exact(region, point);
            let error = value - mean - slope.dot(&between(centre, point));
            l2 += weight * volume * error * error;
            h1 += weight * volume * (gradient - slope).norm_squared();
            linf = linf.max(error.abs());
        }
        Errors { l2: l2.sqrt(), h1: h1.sqrt(), linf }
    };
    let elements: Vec<Errors> = (0..mesh.element_count()).into_par_iter().map(on_element).collect();
    let norm = |part: fn(&Errors) -> f64| elements.iter().map(|own| part(own).powi(2)).sum::<f64>().sqrt();
    let linf = elements.iter().fold(0.0, |largest, own| own.linf.max(largest));
    let total = Errors { l2: norm(|own| own.l2), h1: norm(|own| own.h1), linf };
    (elements, total)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_norms_of_a_quadratic_are_exact() {
        let mesh = Mesh::cuboid([0.0; 3], [1.0; 3], [1, 2, 1]);
        let exact = |_: Label, [x, y, z]: [f64; 3]| (x * y + z * z, [y, x, 2.0 * z].into());
        let found = solid_errors(&mesh, exact, Some(&vec![0.0; mesh.points.len()])).1;
        assert!(
            (found.l2.powi(2) - (1.0 / 9.0 + 1.0 / 6.0 + 0.2)).abs() < 1e-14 && (found.h1.powi(2) - 2.0).abs() < 1e-14
        );
    }
}
