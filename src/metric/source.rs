//! A size drawn by hand at a point or along a segment.

use crate::geometry::{Tensor, between};

/// `metric` holds on the segment (a point if its ends agree), and its ellipse grows with the distance from there.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Source<const D: usize> {
    pub from: [f64; D],
    pub to: [f64; D],
    pub metric: Tensor<D>,
    /// The ratio of sizes between neighbouring edges on the way out.
    pub growth: f64,
}

impl<const D: usize> Source<D> {
    pub(crate) fn at(&self, point: [f64; D]) -> Tensor<D> {
        let (segment, offset) = (between(self.from, self.to), between(self.from, point));
        let share = offset.dot(&self.metric.apply(segment)) / self.metric.form(segment);
        let distance = self.metric.length(if share > 0.0 { offset - segment * share.min(1.0) } else { offset });
        self.metric * (1.0 + self.growth.ln() * distance).powi(-2)
    }
}
