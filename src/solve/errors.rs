//! The error of a piecewise linear function against an exact one.

use rayon::prelude::*;

use super::quadrature::{COARSE_TRIANGLE, Rule, rule};
use crate::geometry::{Simplex, Vector, between};
use crate::mesh::{Label, Mesh};

/// A linear function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Plane {
    pub at: [f64; 2],
    pub value: f64,
    pub gradient: Vector<2>,
}

impl Plane {
    /// The interpolant of vertex values on one element.
    pub(crate) fn through(mesh: &Mesh<2>, element: usize, values: &[f64]) -> Self {
        let (corners, hats) = (mesh.element(element), mesh.simplex(element).gradients());
        let value = values[corners[0] as usize];
        Self {
            at: mesh.point(corners[0]),
            value,
            gradient: (1..3).map(|i| hats[i] * (values[corners[i] as usize] - value)).sum(),
        }
    }
}

/// Integrals of the error e over one element.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct ElementError {
    pub l2_squared: f64,
    pub h1_squared: f64,
    pub largest: f64,
    /// ∫∇e.
    pub slope: Vector<2>,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Errors {
    pub l2: f64,
    /// The seminorm ‖∇e‖, which is the chapter's energy error.
    pub h1: f64,
    /// The largest at the corners and quadrature points.
    pub linf: f64,
}

impl Errors {
    pub(crate) fn total(elements: &[ElementError]) -> Self {
        let sum = elements.iter().fold(ElementError::default(), |sum, element| sum.joined(element));
        Self { l2: sum.l2_squared.sqrt(), h1: sum.h1_squared.sqrt(), linf: sum.largest }
    }
}

impl ElementError {
    fn joined(self, other: &Self) -> Self {
        Self {
            l2_squared: self.l2_squared + other.l2_squared,
            h1_squared: self.h1_squared + other.h1_squared,
            largest: self.largest.max(other.largest),
            slope: self.slope + other.slope,
        }
    }
}

/// A piece is quartered while two rules differ on it by this share,
const DISAGREEMENT: f64 = 0.02;
/// unless it holds less than this share of its element's error.
const NEGLIGIBLE: f64 = 1e-3;
const DEEPEST: u32 = 40;

/// `exact` gives the value and gradient in a region. A fixed rule would miss most of the error at a singularity or in an
/// unresolved layer, so elements are subdivided where it matters.
pub(crate) fn element_errors(
    mesh: &Mesh<2>,
    exact: impl Fn(Label, [f64; 2]) -> (f64, Vector<2>) + Sync,
    approximation: impl Fn(usize) -> Plane + Sync,
) -> Vec<ElementError> {
    let on_element = |element: usize| {
        let (plane, simplex) = (approximation(element), mesh.simplex(element));
        let error = |point: [f64; 2]| {
            let (value, gradient) = exact(mesh.elements.labels[element], point);
            (value - plane.value - plane.gradient.dot(&between(plane.at, point)), gradient - plane.gradient)
        };
        // An error that is only rounding never converges.
        let rounding = 1e-20
            * simplex.measure()
            * (plane.gradient.norm_squared() + plane.value.powi(2) * simplex.gradients()[0].norm_squared());
        let mut result = integrate(&simplex, &error, rounding, 0);
        for corner in 0..3 {
            // Just inside, where the side of a slit is known.
            let weights = std::array::from_fn(|i| if i == corner { 1.0 - 2e-13 } else { 1e-13 });
            result.largest = result.largest.max(error(simplex.point(weights)).0.abs());
        }
        result
    };
    (0..mesh.element_count()).into_par_iter().map(on_element).collect()
}

fn integrate(
    piece: &Simplex<2>,
    error: &impl Fn([f64; 2]) -> (f64, Vector<2>),
    floor: f64,
    depth: u32,
) -> ElementError {
    let area = piece.measure();
    let by = |rule: Rule| {
        rule.iter().fold(ElementError::default(), |sum, &(point, weight)| {
            let ((value, gradient), weight) = (error(piece.point(point)), weight * area);
            let h1_squared = weight * gradient.norm_squared();
            sum.joined(&ElementError {
                l2_squared: weight * value * value,
                h1_squared,
                largest: value.abs(),
                slope: gradient * weight,
            })
        })
    };
    let fine = by(rule(2));
    let floor = floor.max(NEGLIGIBLE * fine.h1_squared);
    let is_rough = || (fine.h1_squared - by(COARSE_TRIANGLE).h1_squared).abs() > DISAGREEMENT * fine.h1_squared;
    if !(depth < DEEPEST && fine.h1_squared > floor && is_rough()) {
        return fine;
    }
    let corners = piece.corners();
    let middle = |i: usize, j: usize| std::array::from_fn(|axis| corners[i % 3][axis].midpoint(corners[j % 3][axis]));
    let outer = (0..3).map(|i| Simplex::from_fn(|k| middle(i, i + k)));
    let quarters = outer.chain([Simplex::from_fn(|k| middle(k, k + 1))]);
    quarters.fold(ElementError::default(), |sum, quarter| sum.joined(&integrate(&quarter, error, floor, depth + 1)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_corner_singularity_is_integrated_in_full() {
        // |∇ r^¼|² = r^(−3/2)/16, whose integral over the unit square is ¼ ∫₀^{π/4} (cos θ)^(−½) dθ.
        let mesh = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 2);
        let exact = |_: Label, [x, y]: [f64; 2]| {
            (x.hypot(y).powf(0.25), Vector::from([x, y]) * (0.25 * x.hypot(y).powf(-1.75)))
        };
        let found = Errors::total(&element_errors(&mesh, exact, |element| Plane::through(&mesh, element, &[0.0; 9])));
        let step = std::f64::consts::FRAC_PI_4 / 1000.0;
        let wanted: f64 = (0..1000).map(|i| 0.25 * step / ((f64::from(i) + 0.5) * step).cos().sqrt()).sum();
        assert!((found.h1.powi(2) / wanted - 1.0).abs() < 3e-3, "{found:?} against {wanted}");
    }
}
