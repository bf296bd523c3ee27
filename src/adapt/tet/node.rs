//! A vertex of a tetrahedral mesh as the operations see it, and the measures made of such vertices.

use std::hint::select_unpredictable;

use glam::DVec3;

use crate::mesh::Anchor;
use crate::metric::log_mean;

/// m11 m12 m22 m13 m23 m33 of a symmetric tensor.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Packed(pub [f64; 6]);

impl Packed {
    pub(super) const IDENTITY: Self = Self([1.0, 0.0, 1.0, 0.0, 0.0, 1.0]);

    #[inline(always)]
    pub(super) fn outer(v: DVec3) -> Self {
        Self([v.x * v.x, v.x * v.y, v.y * v.y, v.x * v.z, v.y * v.z, v.z * v.z])
    }

    #[inline(always)]
    pub(super) fn apply(&self, v: DVec3) -> DVec3 {
        let [xx, xy, yy, xz, yz, zz] = self.0;
        DVec3::new(xx * v.x + xy * v.y + xz * v.z, xy * v.x + yy * v.y + yz * v.z, xz * v.x + yz * v.y + zz * v.z)
    }

    /// This plus `weight` times `other`.
    #[inline(always)]
    pub(super) fn plus(self, other: &Self, weight: f64) -> Self {
        let (a, b) = (self.0, other.0);
        Self([
            a[0] + weight * b[0],
            a[1] + weight * b[1],
            a[2] + weight * b[2],
            a[3] + weight * b[3],
            a[4] + weight * b[4],
            a[5] + weight * b[5],
        ])
    }

    /// The product with a tensor that has the same axes.
    #[inline(always)]
    pub(super) fn times(&self, other: &Self) -> Self {
        let ([xx, xy, yy, xz, yz, zz], left) = (other.0, self.0);
        let (second, third) = (self.apply(DVec3::new(xy, yy, yz)), self.apply(DVec3::new(xz, yz, zz)));
        Self([left[0] * xx + left[1] * xy + left[3] * xz, second.x, second.y, third.x, third.y, third.z])
    }

    pub(super) fn trace(&self) -> f64 {
        self.0[0] + self.0[2] + self.0[5]
    }

    /// The trace of the product.
    #[inline(always)]
    fn contract(&self, other: &Self) -> f64 {
        let (a, b) = (self.0, other.0);
        a[0] * b[0] + a[2] * b[2] + a[5] * b[5] + 2.0 * (a[1] * b[1] + a[3] * b[3] + a[4] * b[4])
    }

    /// The x with this · x = `right`.
    #[inline]
    pub(super) fn solve(&self, right: DVec3) -> DVec3 {
        let [xx, xy, yy, xz, yz, zz] = self.0;
        let adjugate = Self([
            yy * zz - yz * yz,
            xz * yz - xy * zz,
            xx * zz - xz * xz,
            xy * yz - xz * yy,
            xy * xz - xx * yz,
            xx * yy - xy * xy,
        ]);
        adjugate.apply(right) / (xx * adjugate.0[0] + xy * adjugate.0[1] + xz * adjugate.0[3])
    }

    /// exp A and its determinant, by a short series of A / 2ᵏ and k squarings.
    pub(super) fn exponential(self) -> (Self, f64) {
        let mean = self.trace() / 3.0;
        let deviator = self.plus(&Self::IDENTITY, -mean);
        let squarings = ((8.0 * deviator.contract(&deviator).sqrt()) as u32).max(1).ilog2() + 1;
        let share = 0.5_f64.powi(squarings as i32);
        let series = [5.0, 4.0, 3.0, 2.0, 1.0]
            .iter()
            .fold(Self::IDENTITY, |sum, order| Self::IDENTITY.plus(&deviator.times(&sum), share / order));
        let scale = mean.exp();
        (Self::default().plus(&(0..squarings).fold(series, |power, _| power.times(&power)), scale), scale.powi(3))
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Node {
    pub point: DVec3,
    /// M^½.
    pub root: Packed,
    pub metric: Packed,
    /// √det M.
    pub density: f64,
    pub anchor: Anchor,
    /// The element of the background mesh that holds the point.
    pub hint: u32,
}

/// An edge as each of its ends sees it.
#[inline(always)]
pub(super) fn views(a: &Node, b: &Node) -> (DVec3, DVec3) {
    (a.root.apply(b.point - a.point), b.root.apply(b.point - a.point))
}

/// As for triangles: Simpson's rule, with the direction in the middle halfway between the ends' views.
#[inline(always)]
pub(super) fn length(a: &Node, b: &Node) -> f64 {
    let (near, far) = views(a, b);
    let (p, q) = (near.length(), far.length());
    if p < 8.0 * q && q < 8.0 * p {
        (p + q + 4.0 * (0.5 * (p * q + near.dot(far))).abs().sqrt()) / 6.0
    } else {
        log_mean(p, q)
    }
}

/// Dolejší's target length in 3D, √(8/3).
pub(super) const CHAPTER_TARGET: f64 = 1.632_993_161_855_452;

/// In the mean of the end metrics, and in Dolejší's units.
#[inline]
pub(super) fn chapter_length(a: &Node, b: &Node) -> f64 {
    let (near, far) = views(a, b);
    CHAPTER_TARGET * (0.5 * (near.length_squared() + far.length_squared())).sqrt()
}

/// An edge's term in Dolejší's quality Q.
#[inline]
pub(super) fn deviation(a: &Node, b: &Node) -> f64 {
    (chapter_length(a, b) - CHAPTER_TARGET).powi(2)
}

/// What a tetrahedron's quality is made of.
#[derive(Clone, Copy)]
pub(super) struct Shape<'a> {
    /// The corner in whose metric it is measured.
    pub judge: &'a Node,
    /// Σ‖e‖² in that metric.
    pub squares: f64,
    /// Six times the Euclidean volume.
    pub volume: f64,
}

impl<'a> Shape<'a> {
    #[inline(always)]
    fn judged_by(corners: [&'a Node; 4], weight: impl Fn(&Node, f64) -> f64) -> Self {
        let [a, b, c, d] = corners;
        let (u, v, w) = (b.point - a.point, c.point - a.point, d.point - a.point);
        // Σ eeᵀ over the six edges.
        let spokes = Packed::outer(u).plus(&Packed::outer(v), 1.0).plus(&Packed::outer(w), 1.0);
        let spread = Packed::default().plus(&spokes, 4.0).plus(&Packed::outer(u + v + w), -1.0);
        let (wa, wb) = (weight(a, a.metric.contract(&spread)), weight(b, b.metric.contract(&spread)));
        let (wc, wd) = (weight(c, c.metric.contract(&spread)), weight(d, d.metric.contract(&spread)));
        let (first, second) = (select_unpredictable(wa >= wb, a, b), select_unpredictable(wc >= wd, c, d));
        let judge = select_unpredictable((wa >= wc) & (wa >= wd) | (wb >= wc) & (wb >= wd), first, second);
        Self { judge, squares: judge.metric.contract(&spread), volume: u.cross(v).dot(w) }
    }

    /// As the densest corner sees it, which is the usual measure.
    #[inline(always)]
    pub(super) fn usual(corners: [&'a Node; 4]) -> Self {
        Self::judged_by(corners, |node, _| node.density)
    }

    /// As the corner sees it that finds it worst, among those that are about the densest.
    #[inline(always)]
    pub(super) fn strict(corners: [&'a Node; 4]) -> Self {
        Self::judged_by(corners, |node, squares| squares * node.density.powi(3))
    }

    /// 1/quality³, which needs no root: 1 for a regular tetrahedron and infinite for an inverted one.
    #[inline(always)]
    pub(super) fn badness(&self) -> f64 {
        let size = self.volume * self.judge.density;
        if size > 0.0 && self.squares > 0.0 { self.squares.powi(3) / (432.0 * size * size) } else { f64::INFINITY }
    }
}

/// The mean ratio that goes with a [`Shape::badness`].
pub(super) fn quality(badness: f64) -> f64 {
    badness.cbrt().recip()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Tensor;

    #[test]
    fn the_series_agrees_with_the_eigenvalues() {
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..100 {
            let logarithm = Packed([(); 6].map(|()| 6.0 * random.f64() - 3.0));
            let ((found, determinant), wanted) =
                (logarithm.exponential(), Tensor::<3>::from_packed(&logarithm.0).exp());
            assert!(found.0.iter().zip(wanted.packed()).all(|(a, b)| (a - b).abs() < 1e-6 * wanted.max_norm()));
            assert!((determinant / wanted.determinant() - 1.0).abs() < 1e-9);
        }
    }
}
