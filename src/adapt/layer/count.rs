//! How many unit elements a layer's metric has room for.

use rayon::prelude::*;

use super::{Sample, linearity};
use crate::geometry::Simplex;
use crate::mesh::{Mesh, Walls};
use crate::metric::predicted_in;

pub(super) fn count_of<const D: usize>(mesh: &Mesh<D>, walls: &Walls<D>, samples: &[Sample<D>]) -> f64 {
    count_in(mesh, walls, samples, |_| true)
}

/// ∫√det M over some elements, divided by the measure of the unit element, with M read as [`super::Layer::sample`] does.
pub(super) fn count_in<const D: usize>(
    mesh: &Mesh<D>,
    walls: &Walls<D>,
    samples: &[Sample<D>],
    is_among: impl Fn(usize) -> bool + Sync,
) -> f64 {
    let roots: Vec<f64> = samples.par_iter().map(|sample| (0.5 * sample.logarithm.trace()).exp()).collect();
    let integral = |element: usize| {
        let geometric = predicted_in(mesh, &roots, element);
        let corners = mesh.element(element).iter().map(|&vertex| &samples[vertex as usize]);
        let is_near = walls.under(mesh, element as u32).next().is_some();
        let linearity = if is_near { linearity(corners.clone()) } else { 0.0 };
        if linearity == 0.0 {
            return geometric;
        }
        let mut knots: Vec<[f64; 2]> = corners.map(|corner| [corner.smallest, corner.logarithm.trace()]).collect();
        knots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        let linear = mesh.simplex(element).measure() * mean_density(&knots);
        geometric.powf(1.0 - linearity) * linear.powf(linearity)
    };
    let elements = (0..mesh.element_count()).into_par_iter().with_min_len(1024);
    let integrals: Vec<f64> = elements.map(|element| if is_among(element) { integral(element) } else { 0.0 }).collect();
    integrals.iter().sum::<f64>() / Simplex::<D>::UNIT_MEASURE
}

/// The mean of √det M over a simplex in which the smallest size is linear. `knots` are that size and ln √det M at the
/// corners, in rising order. The size is distributed as the B-spline with those knots.
fn mean_density(knots: &[[f64; 2]]) -> f64 {
    fn spline(knots: &[[f64; 2]], size: f64) -> f64 {
        let (last, low, high) = (knots.len() - 1, knots[0][0], knots[knots.len() - 1][0]);
        if !(low..high).contains(&size) {
            return 0.0;
        }
        let inner = || (size - low) * spline(&knots[..last], size) + (high - size) * spline(&knots[1..], size);
        (if last == 1 { 1.0 } else { inner() * last as f64 / (last - 1) as f64 }) / (high - low)
    }
    const STEPS: u32 = 8;
    let between = |pair: &[[f64; 2]]| -> f64 {
        let ([low, first], [high, second]) = (pair[0], pair[1]);
        let span = (high / low).ln();
        let at = |step: u32| {
            let share = (f64::from(step) + 0.5) / f64::from(STEPS);
            let size = low * (share * span).exp();
            (first + share * (second - first)).exp() * spline(knots, size) * size * span / f64::from(STEPS)
        };
        (0..STEPS).map(at).sum()
    };
    knots.windows(2).map(between).sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_linear_size_is_integrated_as_its_formula_says() {
        // Over a triangle with sizes a, a and b, the mean of 1/h is 2 (b ln(b/a) − (b − a)) / (b − a)².
        let (a, b) = (1e-5_f64, 0.1_f64);
        let exact = 2.0 * (b * (b / a).ln() - (b - a)) / (b - a).powi(2);
        let found = mean_density(&[a, a, b].map(|size| [size, -size.ln()]));
        assert!((found / exact - 1.0).abs() < 0.02, "{found} against {exact}");
    }
}
