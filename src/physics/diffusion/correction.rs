//! Integrals of a solution: outputs, their errors, and the balance of what flows in and out.

use rayon::prelude::*;

use super::assembly::{Equation, checked};
use super::quadratic::QuadraticError;
use crate::error::SolveError;
use crate::fem::{Bulge, Care, Linear, Subdivision, gathered, rule};
use crate::geometry::Barycentric;
use crate::mesh::{Label, Mesh, NONE};

/// A weight g, as its integrals against the hat functions.
#[derive(Clone, Debug)]
pub(crate) struct Weight {
    /// (g, φᵢ), the adjoint's load.
    pub loads: Vec<f64>,
    /// The mean of |g| around each vertex.
    pub sizes: Vec<f64>,
}

impl Weight {
    pub(crate) fn of<const D: usize>(
        mesh: &Mesh<D>,
        weight: impl Fn([f64; D]) -> f64 + Sync,
    ) -> Result<Self, SolveError> {
        let subdivision = Subdivision::new(mesh, |_, _, point| weight(point), |&value: &f64| value).with(Care::Precise);
        let on_element = |element: usize| -> Result<_, SolveError> {
            let mut moments = [[0.0; 4]; 2];
            for sample in subdivision.samples(element) {
                let value = checked("weight", sample.data, f64::MIN, mesh.simplex(element).point(sample.hats))?;
                add_moments(&mut moments, sample.hats, sample.weight * value);
            }
            Ok(moments)
        };
        let moments: Vec<_> = (0..mesh.element_count()).into_par_iter().map(on_element).collect();
        Ok(Self::from_moments(mesh, &moments.into_iter().collect::<Result<Vec<_>, _>>()?))
    }

    /// The estimated error itself as a weight, whose output is the square of its L² norm.
    pub(super) fn of_error<const D: usize>(mesh: &Mesh<D>, error: &QuadraticError<D>) -> Self {
        let on_element = |element: usize| {
            let (measure, mut moments) = (mesh.simplex(element).measure(), [[0.0; 4]; 2]);
            for &(hats, weight) in rule(D) {
                add_moments(&mut moments, hats, weight * measure * error.value(mesh, element, hats));
            }
            moments
        };
        Self::from_moments(mesh, &(0..mesh.element_count()).into_par_iter().map(on_element).collect::<Vec<_>>())
    }

    fn from_moments<const D: usize>(mesh: &Mesh<D>, moments: &[[[f64; 4]; 2]]) -> Self {
        let [loads, absolute] = [0, 1].map(|kind| gathered(mesh, |element| moments[element][kind]));
        let mean = |(sum, measure): (f64, f64)| if measure > 0.0 { sum / measure } else { 0.0 };
        Self { loads, sizes: absolute.into_iter().zip(mesh.vertex_measures()).map(mean).collect() }
    }

    /// (g, u_h).
    pub(crate) fn output(&self, values: &[f64]) -> f64 {
        self.loads.iter().zip(values).map(|(load, value)| load * value).sum()
    }
}

fn add_moments([signed, absolute]: &mut [[f64; 4]; 2], hats: Barycentric, part: f64) {
    for (corner, hat) in hats.into_iter().enumerate() {
        signed[corner] += part * hat;
        absolute[corner] += part.abs() * hat;
    }
}

fn linear<const D: usize>(mesh: &Mesh<D>, element: usize, hats: Barycentric, values: &[f64]) -> f64 {
    mesh.element(element).iter().zip(hats).map(|(&vertex, hat)| hat * values[vertex as usize]).sum()
}

/// (g, u − u_h).
pub(crate) fn output_error<const D: usize>(
    mesh: &Mesh<D>,
    values: &[f64],
    weight: impl Fn([f64; D]) -> f64 + Sync,
    exact: impl Fn(Label, [f64; D]) -> f64 + Sync,
) -> f64 {
    let error = |element: usize, hats: Barycentric, point: [f64; D]| {
        weight(point) * (exact(mesh.elements.labels[element], point) - linear(mesh, element, hats, values))
    };
    integral(mesh, error)
}

/// Of a function of the element, the place in it and the point.
pub(super) fn integral<const D: usize>(
    mesh: &Mesh<D>,
    function: impl Fn(usize, Barycentric, [f64; D]) -> f64 + Sync,
) -> f64 {
    let subdivision = Subdivision::new(mesh, function, |&value: &f64| value).with(Care::Precise);
    let integral = |element: usize| subdivision.samples(element).iter().map(|at| at.weight * at.data).sum();
    (0..mesh.element_count()).into_par_iter().map(integral).collect::<Vec<f64>>().iter().sum()
}

/// What is made inside, ∫(f − cu − v·∇u), and what is conducted out, −∮k ∂u/∂n.
///
/// The flux is taken from the solution's gradient. The residuals of the fixed vertices would balance on any mesh.
pub(crate) fn balance<const D: usize>(
    mesh: &Mesh<D>,
    equation: &impl Equation<D>,
    values: &[f64],
    bulges: &[Bulge<D>],
) -> [f64; 2] {
    let twins = mesh.twins(&mesh.balls());
    let data = |element: usize, _, point| equation.coefficients(mesh.elements.labels[element], point);
    let subdivision = Subdivision::new(mesh, data, |at| at.source);
    let on_element = |element: usize| {
        let (simplex, region) = (mesh.simplex(element), mesh.elements.labels[element]);
        let (slopes, slope) = (simplex.gradients(), Linear::through(mesh, element, values).gradient);
        let (mut made, mut lost) = (0.0, 0.0);
        for at in subdivision.samples(element) {
            let carried = equation.velocity(region, simplex.point(at.hats)).dot(&slope);
            made += at.weight * (at.data.source - at.data.reaction * linear(mesh, element, at.hats, values) - carried);
        }
        for opposite in (0..=D).filter(|&corner| twins[(D + 1) * element + corner] == NONE) {
            let middle = std::array::from_fn(|corner| f64::from(corner != opposite && corner <= D) / D as f64);
            let gradient = slope + bulges[element].gradient(middle, &slopes);
            // The facet's measure times its inward normal is D|K|∇λ.
            lost +=
                equation.operator(region, simplex.point(middle)).conductivity.apply(gradient).dot(&slopes[opposite])
                    * (D as f64 * simplex.measure());
        }
        [made, lost]
    };
    let parts: Vec<[f64; 2]> = (0..mesh.element_count()).into_par_iter().map(on_element).collect();
    [0, 1].map(|kind| parts.iter().map(|part| part[kind]).sum())
}
