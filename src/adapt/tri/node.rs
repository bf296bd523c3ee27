//! A vertex as the operations see it: a position with its metric.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};
use std::hint::select_unpredictable;

use glam::DVec2;

use crate::geometry::Tensor;
use crate::metric::log_mean;

/// The lengths that are twice as far off as the band's ends.
pub(super) const FAR_OFF: [f64; 2] = [0.5 * FRAC_1_SQRT_2, 2.0 * SQRT_2];

/// m11, m12 and m22 of a symmetric tensor, packed for the inner loops.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Packed(pub [f64; 3]);

impl Packed {
    #[inline(always)]
    pub(super) fn outer(v: DVec2) -> Self {
        Self([v.x * v.x, v.x * v.y, v.y * v.y])
    }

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
    pub(super) fn blend([Self(a), Self(b), Self(c)]: [Self; 3], [u, v, w]: [f64; 3]) -> Self {
        Self([a[0] * u + b[0] * v + c[0] * w, a[1] * u + b[1] * v + c[1] * w, a[2] * u + b[2] * v + c[2] * w])
    }

    #[inline(always)]
    pub(super) fn squared(self) -> Self {
        let [a, b, c] = self.0;
        Self([a * a + b * b, b * (a + c), b * b + c * c])
    }

    /// The inverse times the determinant.
    #[inline(always)]
    pub(super) fn adjugate(self) -> Self {
        let [a, b, c] = self.0;
        Self([c, -b, a])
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
    /// M^½, which maps the neighbourhood to where unit elements are equilateral.
    pub root: Packed,
    /// √det M.
    pub density: f64,
    /// The curve's parameter here, if the role is `OnCurve`.
    pub parameter: f64,
    /// The element of the background mesh that holds the point.
    pub hint: u32,
    pub role: Role,
}

impl Node {
    /// A displacement as the metric sees it.
    #[inline(always)]
    pub(super) fn to_unit(self, displacement: DVec2) -> DVec2 {
        self.root.apply(displacement)
    }

    #[inline(always)]
    pub(super) fn to_world(self, unit: DVec2) -> DVec2 {
        self.root.adjugate().apply(unit) / self.density
    }
}

/// An edge as each of its ends sees it.
#[inline(always)]
pub(super) fn views(a: &Node, b: &Node) -> (DVec2, DVec2) {
    let edge = b.point - a.point;
    (a.to_unit(edge), b.to_unit(edge))
}

/// The integral of the metric length along an edge, by Simpson's rule.
///
/// In the middle, the size is the geometric mean of the ends' and the direction is halfway between their views. So the chord
/// of a curved layer, which both ends see askew, is not taken for longer than it is.
#[inline(always)]
pub(super) fn length(a: &Node, b: &Node) -> f64 {
    let (near, far) = views(a, b);
    let (p, q) = (near.length(), far.length());
    let simpson = (p + q + 4.0 * (0.5 * (p * q + near.dot(far))).abs().sqrt()) / 6.0;
    if p < 8.0 * q && q < 8.0 * p { simpson } else { log_mean(p, q) }
}

/// The length by the ends' views alone, which is how a mesh is measured in a metric that is known only at its vertices.
#[inline]
pub(super) fn chord_length(a: &Node, b: &Node) -> f64 {
    let (near, far) = views(a, b);
    log_mean(near.length(), far.length())
}

/// The length of an edge on a curved wall. In a thin layer both ends see its chord askew, but the wall runs along the layer
/// as the chord does in its middle. Only a chord that is very long in itself counts too.
pub(super) fn arc_length(a: &Node, b: &Node) -> f64 {
    let (near, far) = views(a, b);
    let (p, q, chord) = (near.length(), far.length(), length(a, b));
    let along = log_mean(p, q) * (0.5 + 0.5 * near.dot(far) / (p * q)).abs().sqrt();
    along.max(0.5 * chord).min(chord)
}

/// Bounds on the square of [`length`] that need no root.
#[inline(always)]
pub(super) fn length_bounds(a: &Node, b: &Node) -> [f64; 2] {
    let (near, far) = views(a, b);
    [near.dot(far), 0.5 * (near.length_squared() + far.length_squared())]
}

/// Dolejší's length, in the mean of the end metrics and in units where the target is √3.
#[inline]
pub(super) fn chapter_length(a: &Node, b: &Node) -> f64 {
    let (near, far) = views(a, b);
    (1.5 * (near.length_squared() + far.length_squared())).sqrt()
}

/// An edge's term in Dolejší's quality Q, which is the mean of these.
#[inline]
pub(super) fn deviation(a: &Node, b: &Node) -> f64 {
    (chapter_length(a, b) - 3.0_f64.sqrt()).powi(2)
}

/// The corner that finds the triangle worst, among those that are about the densest. Going by the densest alone would
/// let a triangle be good in one corner's metric and poor in that of another which is just as dense.
#[inline(always)]
pub(super) fn strictest<'a>(a: &'a Node, b: &'a Node, c: &'a Node) -> &'a Node {
    let (u, v) = (b.point - a.point, c.point - a.point);
    // Half of Σ eeᵀ over the three edges.
    let spread = Packed([
        u.x * (u.x - v.x) + v.x * v.x,
        u.x * (u.y - 0.5 * v.y) + v.x * (v.y - 0.5 * u.y),
        u.y * (u.y - v.y) + v.y * v.y,
    ]);
    let per_density = a.density.recip();
    // 1/quality is Σ|e|² / density, and the factor density⁵ makes it count less where the density is lower.
    let weight = |node: &Node| {
        let [m11, m12, m22] = node.root.squared().0;
        (m11 * spread.0[0] + 2.0 * m12 * spread.0[1] + m22 * spread.0[2]) * (node.density * per_density).powi(4)
    };
    let (x, y, z) = (weight(a), weight(b), weight(c));
    select_unpredictable((z > x) & (z > y), c, select_unpredictable(x >= y, a, b))
}

/// The mean ratio in the metric of `judge`: 1 for an equilateral triangle, negative for an inverted one.
#[inline(always)]
fn mean_ratio(judge: &Node, a: &Node, b: &Node, c: &Node) -> f64 {
    let (u, v) = (judge.to_unit(b.point - a.point), judge.to_unit(c.point - a.point));
    // The three squared lengths add up to 2 (u·u + v·v − u·v).
    3.0_f64.sqrt() * u.perp_dot(v) / (u.dot(u - v) + v.length_squared())
}

/// The mean ratio as the densest corner sees it, which is the usual measure.
#[inline(always)]
pub(super) fn quality(a: &Node, b: &Node, c: &Node) -> f64 {
    let denser = select_unpredictable(a.density >= b.density, a, b);
    mean_ratio(select_unpredictable(denser.density >= c.density, denser, c), a, b, c)
}

#[inline(always)]
pub(super) fn strict_quality(a: &Node, b: &Node, c: &Node) -> f64 {
    mean_ratio(strictest(a, b, c), a, b, c)
}
