//! Swaps and moves that lower the interpolation error itself.
//!
//! A metric knows only |H|. The signed Hessian also tells which of the many unit triangles is best: for the gradient's
//! error, one without a large angle.

use glam::DVec2;
use smallvec::SmallVec;

use super::cavity::{A, Cavity, NEW, Slot};
use super::energy::Model;
use super::error_estimate::{mean_and_spread, squared_error};
use super::node::{Node, Packed, quality};
use super::rules::RemeshContext;
use crate::adapt::ErrorNorm;
use crate::adapt::operation::{Change, Kind, Refusal};

/// Below this quality in the metric, a triangle's error counts for more, and no new worst one is made.
const TRUSTED_QUALITY: f64 = 0.2;
const LEAST_GAIN: f64 = 1e-3;

/// The error on one triangle, raised as it gets so flat in the metric that the estimate is no longer to be trusted.
#[inline(always)]
fn cost(norm: ErrorNorm, [a, b, c]: [&Node; 3], hessians: &[Packed; 3]) -> f64 {
    squared_error(norm, [a.point, b.point, c.point], hessians) * (TRUSTED_QUALITY / quality(a, b, c)).max(1.0).powi(2)
}

pub(super) fn wants_swap(context: &RemeshContext, norm: ErrorNorm, nodes: [Node; 4]) -> bool {
    let [a, b, c, d] = &nodes;
    // An edge of a quadrilateral that is not convex cannot be swapped, whatever the Hessians.
    if quality(c, a, d) <= 0.0 || quality(d, b, c) <= 0.0 {
        return false;
    }
    let hessians = nodes.each_ref().map(|node| context.background.hessian(node));
    let on = |[i, j, k]: [usize; 3]| {
        cost(norm, [&nodes[i], &nodes[j], &nodes[k]], &mean_and_spread([hessians[i], hessians[j], hessians[k]]))
    };
    on([2, 0, 3]) + on([3, 1, 2]) < on([0, 1, 2]) + on([1, 0, 3])
}

/// What [`squared_error`] takes, for each of `triangles`.
fn on_triangles(hessians: &[Packed], triangles: &[[Slot; 3]]) -> SmallVec<[[Packed; 3]; 12]> {
    triangles.iter().map(|&[i, j, k]| mean_and_spread([hessians[i], hessians[j], hessians[k]])).collect()
}

fn total(norm: ErrorNorm, cavity: &Cavity, triangles: &[[Slot; 3]], hessians: &[[Packed; 3]]) -> f64 {
    triangles.iter().zip(hessians).map(|(triangle, hessians)| cost(norm, cavity.corners(triangle), hessians)).sum()
}

pub(super) fn propose(context: &RemeshContext, norm: ErrorNorm, cavity: &mut Cavity) -> Result<Change, Refusal> {
    let mut hessians: SmallVec<[Packed; 12]> =
        cavity.nodes.iter().map(|node| context.background.hessian(node)).collect();
    let held = on_triangles(&hessians, &cavity.after);
    let mut after = total(norm, cavity, &cavity.after, &held);
    let before = match cavity.kind {
        Kind::Move => after,
        _ => total(norm, cavity, &cavity.before, &on_triangles(&hessians, &cavity.before)),
    };
    if cavity.kind == Kind::Move {
        let centre = cavity.nodes[A];
        let (step, promise) = descent(&centre, cavity.heading(), before, |offset| {
            cavity.nodes[NEW].point = centre.point + offset;
            total(norm, cavity, &cavity.after, &held)
        });
        cavity.nodes[NEW] = centre;
        for share in [1.3, 0.5].into_iter().filter(|_| promise > 0.5 * LEAST_GAIN * before) {
            if !cavity.displace(context, A, step * share) {
                continue;
            }
            hessians[NEW] = context.background.hessian(&cavity.nodes[NEW]);
            after = total(norm, cavity, &cavity.after, &on_triangles(&hessians, &cavity.after));
            if after < before {
                break;
            }
        }
    }
    let change = Change { measure: "squared error", before, after };
    (after < before * (1.0 - LEAST_GAIN)).then_some(()).ok_or(Refusal::NoGain(change))?;
    match cavity.worst_quality(&cavity.after) {
        quality if quality < TRUSTED_QUALITY && quality < cavity.worst_quality(&cavity.before) => {
            Err(Refusal::PoorElement { quality, floor: TRUSTED_QUALITY })
        }
        _ => Ok(change),
    }
}

/// Newton's step on `error` of the displacement, from differences along axes that are orthonormal in the metric,
/// and the fall that it promises. `value` is the error with no displacement.
fn descent(centre: &Node, heading: Option<DVec2>, value: f64, mut error: impl FnMut(DVec2) -> f64) -> (DVec2, f64) {
    const PROBE: f64 = 0.01;
    const FARTHEST: f64 = 0.3;
    let first = heading.unwrap_or(DVec2::X);
    let first = centre.to_unit(first).normalize();
    let (first, second) = (centre.to_world(first), centre.to_world(first.perp()));
    let mut at = |i: f64, j: f64| error((first * i + second * j) * PROBE);
    let (east, west, north, south) = (at(1.0, 0.0), at(-1.0, 0.0), at(0.0, 1.0), at(0.0, -1.0));
    let [xx, yy] = [east + west, north + south].map(|sum| (sum - 2.0 * value).abs());
    let xy = (at(1.0, 1.0) - east - north + value).min(0.9 * (xx * yy).sqrt()).max(-0.9 * (xx * yy).sqrt());
    let model = Model { value, gradient: DVec2::new(east - west, north - south) * 0.5, hessian: Packed([xx, xy, yy]) };
    let step = (model.step(heading.map(|_| DVec2::X)) * PROBE).clamp_length_max(FARTHEST);
    (first * step.x + second * step.y, -0.5 * model.gradient.dot(step) / PROBE)
}
