//! Bounds on the sizes that a metric may ask for.

use crate::geometry::Tensor;

/// Each bound holds on its own, and `None` sets none.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Limits {
    pub smallest: Option<f64>,
    pub largest: Option<f64>,
    pub stretch: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Limit {
    Smallest,
    Largest,
    Stretch,
}

impl Limit {
    /// The parameter that sets this limit.
    pub(crate) fn key(self) -> &'static str {
        match self {
            Self::Smallest => "h_min",
            Self::Largest => "h_max",
            Self::Stretch => "max_stretch",
        }
    }
}

impl Limits {
    /// The size allowed on an axis that asks for `size`, in an ellipse whose shortest axis asks for `shortest`,
    /// and the limit that decided it.
    pub(crate) fn bound(&self, size: f64, shortest: f64) -> (f64, Option<Limit>) {
        let (low, high) = (self.smallest.unwrap_or(0.0), self.largest.unwrap_or(f64::INFINITY));
        let stretched = shortest.min(high).max(low) * self.stretch.unwrap_or(f64::INFINITY);
        if size < low {
            (low, Some(Limit::Smallest))
        } else if size <= high.min(stretched) {
            (size, None)
        } else if stretched < high {
            (stretched, Some(Limit::Stretch))
        } else {
            (high.max(low), Some(Limit::Largest))
        }
    }

    pub(crate) fn apply<const D: usize>(&self, metric: &Tensor<D>) -> Tensor<D> {
        let mut eigen = metric.eigen();
        let sizes = eigen.values.map(|value| value.max(0.0).sqrt().recip());
        let bounded = sizes.map(|size| self.bound(size, sizes[D - 1]).0);
        eigen.values = bounded;
        if bounded == sizes { *metric } else { eigen.map(|size| size.powi(-2)) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_limit_acts_alone_and_keeps_the_axes() {
        let metric = Tensor::from_sizes(10.0, 0.01, 0.4);
        for (limits, sizes) in [
            (Limits { smallest: Some(0.1), ..Limits::default() }, [10.0, 0.1]),
            (Limits { largest: Some(2.0), ..Limits::default() }, [2.0, 0.01]),
            (Limits { stretch: Some(5.0), ..Limits::default() }, [0.05, 0.01]),
            (Limits { smallest: Some(0.1), largest: Some(2.0), stretch: Some(5.0) }, [0.5, 0.1]),
        ] {
            let bounded = limits.apply(&metric);
            assert!((0..2).all(|axis| (bounded.sizes()[axis] / sizes[axis] - 1.0).abs() < 1e-9), "{limits:?}");
            assert!((bounded.angle() - 0.4).abs() < 1e-9);
        }
    }
}
