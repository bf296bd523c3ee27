//! A vertex as the operations see it: a position with its metric.

use glam::DVec2;

use crate::geometry::Tensor;
use crate::metric::log_mean;

/// m11, m12 and m22 of a symmetric tensor, packed for the inner loops.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Packed(pub [f64; 3]);

impl Packed {
    #[inline(always)]
    pub(super) fn form(self, e: DVec2) -> f64 {
        let [m11, m12, m22] = self.0;
        (m11 * e.x + 2.0 * m12 * e.y) * e.x + m22 * e.y * e.y
    }

    #[inline(always)]
    pub(super) fn apply(self, e: DVec2) -> DVec2 {
        let [m11, m12, m22] = self.0;
        DVec2::new(m11 * e.x + m12 * e.y, m12 * e.x + m22 * e.y)
    }

    #[inline(always)]
    pub(super) fn blend(tensors: [Self; 3], weights: [f64; 3]) -> Self {
        Self(std::array::from_fn(|k| {
            tensors[0].0[k] * weights[0] + tensors[1].0[k] * weights[1] + tensors[2].0[k] * weights[2]
        }))
    }
}

impl From<Tensor<2>> for Packed {
    fn from(tensor: Tensor<2>) -> Self {
        Self([tensor.get(0, 0), tensor.get(0, 1), tensor.get(1, 1)])
    }
}

/// How a vertex may move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Role {
    #[default]
    Free,
    /// It slides on a boundary or an interface.
    OnCurve,
    /// A corner, a junction or a required vertex.
    Fixed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Node {
    pub point: DVec2,
    pub metric: Packed,
    /// √det M.
    pub density: f64,
    /// The curve's parameter here, if the role is `OnCurve`.
    pub parameter: f64,
    /// The element of the background mesh that holds the point.
    pub hint: u32,
    pub role: Role,
}

/// The area of the equilateral triangle with unit edges.
pub(super) const UNIT_AREA: f64 = crate::geometry::Simplex::<2>::UNIT_MEASURE;

/// The logarithmic mean of an edge's lengths in its two end metrics.
#[inline(always)]
pub(super) fn length(a: &Node, b: &Node) -> f64 {
    let edge = b.point - a.point;
    log_mean(a.metric.form(edge).max(0.0).sqrt(), b.metric.form(edge).max(0.0).sqrt())
}

/// The AMA chapter's length, in the mean of the end metrics and in units where the target is √3.
#[inline]
pub(super) fn chapter_length(a: &Node, b: &Node) -> f64 {
    let edge = b.point - a.point;
    (1.5 * (a.metric.form(edge) + b.metric.form(edge))).max(0.0).sqrt()
}

/// An edge's term in the chapter's quality Q, which is the mean of these.
#[inline]
pub(super) fn deviation(a: &Node, b: &Node) -> f64 {
    (chapter_length(a, b) - 3.0_f64.sqrt()).powi(2)
}

/// The mean ratio in the metric of the densest corner: 1 for an equilateral triangle, negative for an inverted one.
#[inline(always)]
pub(super) fn quality(a: &Node, b: &Node, c: &Node) -> f64 {
    let densest = if a.density >= b.density { a } else { b };
    let densest = if densest.density >= c.density { densest } else { c };
    let (u, v) = (b.point - a.point, c.point - a.point);
    let mu = densest.metric.apply(u);
    // The three squared lengths add up to 2 (uᵀMu + vᵀMv − uᵀMv).
    3.0_f64.sqrt() * densest.density * u.perp_dot(v) / (mu.dot(u - v) + densest.metric.form(v))
}

/// The area in the metric, over that of the unit triangle.
#[inline(always)]
pub(super) fn size(a: &Node, b: &Node, c: &Node) -> f64 {
    (b.point - a.point).perp_dot(c.point - a.point) * (a.density + b.density + c.density) / (6.0 * UNIT_AREA)
}
