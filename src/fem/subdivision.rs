//! Quadrature that subdivides where the data jump or vary faster than the mesh.

use rayon::prelude::*;

use super::quadrature::rule;
use crate::geometry::{Barycentric, Simplex};
use crate::mesh::Mesh;

/// A piece is quartered while two rules differ on it by this share of its element's, or the mean element's, ∫|f|.
const DISAGREEMENT: f64 = 1e-3;
/// For an output, whose error may be a millionth of it: the same share, and the one from which a piece gets [`GAUSS`].
const PRECISE: [f64; 2] = [1e-5, 1e-8];
/// Gauss's six points on (0, 1) with their weights, of which the last three mirror these.
const GAUSS: [(f64, f64); 3] = [
    (0.033_765_242_898_423_99, 0.085_662_246_189_585_17),
    (0.169_395_306_766_867_74, 0.180_380_786_524_069_3),
    (0.380_690_406_958_401_56, 0.233_956_967_286_345_52),
];
/// From this depth on, a jump is taken to cross a piece only once. Where one is expected, that is one deeper.
const CUT_DEPTH: u32 = 2;
const DEEPEST: u32 = 7;
/// The steps in which a side is searched for a jump.
const SCAN: usize = 8;
/// Noise disagrees everywhere, so an element has only this many subdivisions to spend.
const BUDGET: u32 = 200;

/// Degree 3, at the corners and the middles of the sides, so that no jump across the piece escapes it. The points are just
/// inside, where the side of a slit or an interface is known.
const RIM: [([f64; 3], f64); 6] = {
    let (near, corner, middle) = (1e-9, 1.0 - 2e-9, 0.5 - 0.5e-9);
    [
        ([corner, near, near], 0.05),
        ([near, corner, near], 0.05),
        ([near, near, corner], 0.05),
        ([near, middle, middle], 2.0 / 15.0),
        ([middle, near, middle], 2.0 / 15.0),
        ([middle, middle, near], 2.0 / 15.0),
    ]
};
/// The centroid, which both rules have first, completes it.
const RIM_CENTROID: f64 = 0.45;

/// A point of an element, with its weight as a measure and the data there.
pub(crate) struct Sample<T> {
    pub hats: Barycentric,
    pub weight: f64,
    pub data: T,
}

/// What an integral over triangles is worth. Tetrahedra get the plain rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Care {
    Usual,
    /// For data that may jump along a curve, which can cut a cap off a side between the points of both rules.
    Watchful,
    Precise,
}

impl Care {
    /// The disagreements from which a piece is quartered, and from which it gets a rule of degree 10.
    fn tolerances(self) -> [f64; 2] {
        match self {
            Self::Usual => [DISAGREEMENT; 2],
            Self::Watchful => [0.1 * DISAGREEMENT; 2],
            Self::Precise => PRECISE,
        }
    }
}

/// Integrates over the elements of one mesh. `size` picks the number out of the data that must come out right.
pub(crate) struct Subdivision<'a, const D: usize, Data, Size> {
    mesh: &'a Mesh<D>,
    data: Data,
    size: Size,
    /// About the mean of ∫|size| over an element.
    usual: f64,
    care: Care,
}

impl<'a, const D: usize, T, Data, Size> Subdivision<'a, D, Data, Size>
where
    Data: Fn(usize, Barycentric, [f64; D]) -> T + Sync,
    Size: Fn(&T) -> f64 + Sync,
{
    pub(crate) fn new(mesh: &'a Mesh<D>, data: Data, size: Size) -> Self {
        let rough = |element: usize| {
            let (simplex, hats) = (mesh.simplex(element), rule(D)[0].0);
            simplex.measure() * size(&data(element, hats, simplex.point(hats))).abs()
        };
        let some = (0..mesh.element_count()).into_par_iter().step_by(1 + mesh.element_count() / 4096);
        let integrals: Vec<f64> = some.map(rough).filter(|integral| integral.is_finite()).collect();
        let usual = integrals.iter().sum::<f64>() / integrals.len().max(1) as f64;
        Self { usual, mesh, data, size, care: Care::Usual }
    }

    pub(crate) fn with(self, care: Care) -> Self {
        Self { care, ..self }
    }

    pub(crate) fn samples(&self, element: usize) -> Vec<Sample<T>> {
        let simplex = self.mesh.simplex(element);
        let whole: [Barycentric; 4] = std::array::from_fn(|i| std::array::from_fn(|j| f64::from(i == j)));
        let (mut samples, mut floor, mut budget) = (Vec::with_capacity(8), self.usual, BUDGET);
        let mut pieces = std::collections::VecDeque::from([(whole, 0)]);
        let whole_measure = simplex.measure();
        let ([to_quarter, to_refine], is_watchful) = (self.care.tolerances(), self.care == Care::Watchful);
        while let Some((piece, depth)) = pieces.pop_front() {
            let (start, measure) = (samples.len(), whole_measure / f64::from(1 << (2 * depth)));
            samples.extend(
                rule(D).iter().map(|&(at, weight)| self.sample(element, &simplex, &piece, &at, weight * measure)),
            );
            let is_last = depth == DEEPEST || budget == 0;
            if D > 2 || is_last && self.care != Care::Precise {
                continue;
            }
            let part = |sample: &Sample<T>| sample.weight * (self.size)(&sample.data);
            let on_rim =
                RIM.iter().map(|(at, weight)| part(&self.sample(element, &simplex, &piece, at, weight * measure)));
            let check = on_rim.sum::<f64>() + RIM_CENTROID * measure * (self.size)(&samples[start].data);
            floor = floor.max(samples[start..].iter().map(|sample| part(sample).abs()).sum());
            let mut disagreement = (samples[start..].iter().map(part).sum::<f64>() - check).abs();
            if is_watchful && disagreement <= to_quarter * floor {
                disagreement += RIM[0].1 * measure * self.roughness(element, &simplex, &piece);
            }
            if disagreement > to_quarter * floor && !is_last {
                samples.truncate(start);
                budget -= 1;
                if let Some(cut) = (depth >= CUT_DEPTH + u32::from(is_watchful))
                    .then(|| self.cut(element, &simplex, &piece, measure))
                    .flatten()
                {
                    samples.extend(cut);
                    continue;
                }
                let middle = |i: usize, j: usize| std::array::from_fn(|k| piece[i % 3][k].midpoint(piece[j % 3][k]));
                pieces.extend((0..3).map(|i| (std::array::from_fn(|k| middle(i, i + k)), depth + 1)));
                pieces.push_back((std::array::from_fn(|k| middle(k, k + 1)), depth + 1));
            } else if disagreement > to_refine * floor {
                samples.truncate(start);
                let on_piece =
                    |(at, weight): ([f64; 3], f64)| self.sample(element, &simplex, &piece, &at, weight * measure);
                samples.extend(product_rule().map(on_piece));
            }
        }
        samples
    }

    /// The largest fourth difference along the sides of a triangular `piece`. A jump gives at least its height.
    fn roughness(&self, element: usize, simplex: &Simplex<D>, piece: &[Barycentric; 4]) -> f64 {
        let on_side = |side: usize| {
            let values: [f64; SCAN + 1] = std::array::from_fn(|step| {
                let mut at = [0.0; 3];
                (at[side], at[(side + 1) % 3]) = (1.0 - step as f64 / SCAN as f64, step as f64 / SCAN as f64);
                (self.size)(&self.sample(element, simplex, piece, &inside(at), 0.0).data)
            });
            let difference = |v: &[f64]| (v[0] + v[4] - 4.0 * (v[1] + v[3]) + 6.0 * v[2]).abs();
            values.windows(5).map(difference).fold(0.0, f64::max)
        };
        (0..3).map(on_side).fold(0.0, f64::max)
    }

    /// If a jump parts one corner of a triangular `piece` from the others, a rule on either side of it, along rays from
    /// that corner. Quartering alone would leave a net source in a layer whose sources should cancel.
    fn cut(
        &self,
        element: usize,
        simplex: &Simplex<D>,
        piece: &[Barycentric; 4],
        measure: f64,
    ) -> Option<Vec<Sample<T>>> {
        let on_ray = |apex: usize, across: f64, out: f64| {
            let mut at = [0.0; 3];
            (at[apex], at[(apex + 1) % 3], at[(apex + 2) % 3]) = (1.0 - out, out * (1.0 - across), out * across);
            inside(at)
        };
        let jump = |apex: usize, across: f64| {
            jump_of(|out| (self.size)(&self.sample(element, simplex, piece, &on_ray(apex, across, out), 0.0).data))
        };
        let is_crossed = [0, 1, 2].map(|apex| jump(apex, 0.0).is_some());
        let apex = (0..3).find(|&i| is_crossed[i] && is_crossed[(i + 2) % 3] && !is_crossed[(i + 1) % 3])?;
        let mut samples = Vec::new();
        for &([across, ..], ray_weight) in rule(1) {
            let jump = jump(apex, across)?;
            for [from, length] in [[0.0, jump], [jump, 1.0 - jump]] {
                for &([share, ..], weight) in rule(1) {
                    let out = from + share * length;
                    let weight = 2.0 * measure * out * length * weight * ray_weight;
                    samples.push(self.sample(element, simplex, piece, &on_ray(apex, across, out), weight));
                }
            }
        }
        Some(samples)
    }

    #[inline]
    fn sample(
        &self,
        element: usize,
        simplex: &Simplex<D>,
        piece: &[Barycentric; 4],
        at: &[f64],
        weight: f64,
    ) -> Sample<T> {
        let hats = std::array::from_fn(|k| (0..=D).map(|corner| at[corner] * piece[corner][k]).sum());
        Sample { hats, weight, data: (self.data)(element, hats, simplex.point(hats)) }
    }
}

/// A point of a triangle, moved off its sides.
fn inside(at: [f64; 3]) -> [f64; 3] {
    at.map(|share| share + 1e-9 * (1.0 - 3.0 * share))
}

/// [`GAUSS`] along and across the rays from a triangle's first corner.
fn product_rule() -> impl Iterator<Item = ([f64; 3], f64)> {
    let line = || GAUSS.into_iter().flat_map(|(at, weight)| [(at, weight), (1.0 - at, weight)]);
    line().flat_map(move |(out, first)| {
        line()
            .map(move |(across, second)| ([1.0 - out, out * (1.0 - across), out * across], 2.0 * out * first * second))
    })
}

/// Where in (0, 1) `function` jumps, by bisection. A rise that shrinks with the interval is no jump.
fn jump_of(function: impl Fn(f64) -> f64) -> Option<f64> {
    let [mut low, mut high] = [0.0, 1.0].map(|at| (at, function(at)));
    let least = 0.3 * (high.1 - low.1).abs();
    for _ in 0..24 {
        let at = f64::midpoint(low.0, high.0);
        let middle = (at, function(at));
        *if (middle.1 - low.1).abs() > (high.1 - middle.1).abs() { &mut high } else { &mut low } = middle;
        ((high.1 - low.1).abs() > least).then_some(())?;
    }
    Some(low.0.midpoint(high.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_cap_between_the_points_of_both_rules_is_found() {
        // The disc reaches 0.01 into the square, between x = 0.17 and 0.33.
        let (mesh, radius) = (Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 1), 0.325);
        let inside = |_, _, [x, y]: [f64; 2]| f64::from((x - 0.25).hypot(y + radius - 0.01) < radius);
        let area = |care: Care| -> f64 {
            let subdivision = Subdivision::new(&mesh, inside, |&value: &f64| value).with(care);
            (0..2).flat_map(|element| subdivision.samples(element)).map(|sample| sample.weight * sample.data).sum()
        };
        let angle = 2.0 * (1.0 - 0.01 / radius).acos();
        let cap = 0.5 * radius * radius * (angle - angle.sin());
        assert!(
            area(Care::Usual) == 0.0 && (area(Care::Watchful) / cap - 1.0).abs() < 0.03,
            "{} against {cap}",
            area(Care::Watchful)
        );
    }

    #[test]
    fn a_narrow_bell_gets_seven_digits_on_triangles_that_are_far_longer() {
        let mut mesh = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 20);
        mesh.points.iter_mut().for_each(|point| point[1] *= 10.0);
        let bell = |_, _, [x, y]: [f64; 2]| (-((x - 0.43).powi(2) + (y - 3.37).powi(2)) / 0.03_f64.powi(2)).exp();
        let subdivision = Subdivision::new(&mesh, bell, |&value: &f64| value).with(Care::Precise);
        let samples = (0..mesh.element_count()).flat_map(|element| subdivision.samples(element));
        let integral: f64 = samples.map(|sample| sample.weight * sample.data).sum();
        assert!((integral / (0.0009 * std::f64::consts::PI) - 1.0).abs() < 1e-7, "{integral}");
    }

    #[test]
    fn a_disc_that_the_mesh_does_not_see_gets_its_area() {
        let mesh = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 3);
        let inside = |_, _, [x, y]: [f64; 2]| f64::from((x - 0.4).hypot(y - 0.55) < 0.3);
        let subdivision = Subdivision::new(&mesh, inside, |&value: &f64| value);
        let samples = || (0..mesh.element_count()).flat_map(|element| subdivision.samples(element));
        let area: f64 = samples().map(|sample| sample.weight * sample.data).sum();
        assert!((area / (0.09 * std::f64::consts::PI) - 1.0).abs() < 1e-5, "{area}");
        assert!((samples().map(|sample| sample.weight).sum::<f64>() - 1.0).abs() < 1e-12);
    }
}
