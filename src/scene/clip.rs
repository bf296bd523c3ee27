//! Cutting shapes to a box, in f64, before their coordinates are rounded for drawing.

use glam::{DVec2, DVec3};
use smallvec::SmallVec;

use super::Bounds;

/// A convex polygon whose corners carry a value as z.
pub(super) type Polygon = SmallVec<[DVec3; 8]>;

/// The part of `polygon` whose coordinate `axis` lies from `low` to `high`.
pub(super) fn slice(polygon: &[DVec3], axis: usize, [low, high]: [f64; 2]) -> Polygon {
    let cut = |polygon: &[DVec3], depth: &dyn Fn(&DVec3) -> f64| {
        let mut kept = Polygon::new();
        for (from, to) in polygon.iter().zip(polygon.iter().cycle().skip(1)) {
            let (here, there) = (depth(from), depth(to));
            kept.extend((here >= 0.0).then_some(*from));
            if (here < 0.0) != (there < 0.0) {
                // From the nearer end, which keeps its digits.
                let (near, far, a, b) =
                    if here.abs() < there.abs() { (from, to, here, there) } else { (to, from, there, here) };
                kept.push(*near + (*far - *near) * (a / (a - b)));
            }
        }
        kept
    };
    cut(&cut(polygon, &|point| point[axis] - low), &|point| high - point[axis])
}

impl Bounds {
    #[inline]
    fn misses(&self, low: DVec2, high: DVec2) -> bool {
        high.cmplt(self.low).any() || low.cmpgt(self.high).any()
    }

    pub(super) fn clip_polygon(&self, polygon: &[DVec3]) -> Polygon {
        let grow = |(low, high): (DVec2, DVec2), point: &DVec3| (low.min(point.truncate()), high.max(point.truncate()));
        let (low, high) = polygon.iter().fold((DVec2::MAX, DVec2::MIN), grow);
        if self.contains(low) && self.contains(high) {
            Polygon::from_slice(polygon)
        } else if self.misses(low, high) {
            Polygon::new()
        } else {
            slice(&slice(polygon, 0, [self.low.x, self.high.x]), 1, [self.low.y, self.high.y])
        }
    }

    #[inline]
    pub(super) fn clip_segment(&self, [a, b]: [DVec2; 2]) -> Option<[DVec2; 2]> {
        if self.contains(a) && self.contains(b) {
            return Some([a, b]);
        } else if self.misses(a.min(b), a.max(b)) {
            return None;
        }
        let pieces = self.clip_polygon(&[a.extend(0.0), b.extend(0.0)]);
        let along = |p: &&DVec3, q: &&DVec3| (p.truncate() - q.truncate()).dot(b - a).total_cmp(&0.0);
        Some([pieces.iter().min_by(along)?.truncate(), pieces.iter().max_by(along)?.truncate()])
    }
}
