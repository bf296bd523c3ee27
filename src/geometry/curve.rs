//! The curves that boundary vertices slide on.

use glam::DVec2;

use super::Spline;

/// A plane curve, with a parameter about proportional to its length.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Curve {
    Segment {
        from: DVec2,
        to: DVec2,
    },
    /// The parameter is the angle turned from `start`, in radians; `sweep` is negative for a clockwise arc.
    Arc {
        centre: DVec2,
        radius: f64,
        start: f64,
        sweep: f64,
    },
    Spline(Spline),
}

impl Curve {
    /// The parameter at the start and at the end.
    pub(crate) fn range(&self) -> [f64; 2] {
        match self {
            // Zero goes to the end nearer the origin, where coordinates have the most digits to resolve.
            Self::Segment { from, to } if to.length_squared() < from.length_squared() => [-1.0, 0.0],
            Self::Segment { .. } => [0.0, 1.0],
            Self::Arc { sweep, .. } => [0.0, sweep.abs()],
            Self::Spline(spline) => [0.0, spline.length()],
        }
    }

    pub(crate) fn point(&self, parameter: f64) -> DVec2 {
        match self {
            Self::Segment { from, to } if parameter == -1.0 || parameter == 1.0 => {
                *if parameter < 0.0 { from } else { to }
            }
            Self::Segment { from, to } => *if self.range()[0] < 0.0 { to } else { from } + (*to - *from) * parameter,
            Self::Arc { centre, radius, start, sweep } => {
                *centre + DVec2::from_angle(start + parameter * sweep.signum()) * *radius
            }
            Self::Spline(spline) => spline.point(parameter),
        }
    }

    /// The tangent has length 1, and points towards larger parameters.
    #[inline]
    pub(crate) fn point_and_tangent(&self, parameter: f64) -> (DVec2, DVec2) {
        match self {
            Self::Segment { from, to } => (self.point(parameter), (*to - *from).normalize()),
            Self::Arc { centre, radius, start, sweep } => {
                let outwards = DVec2::from_angle(start + parameter * sweep.signum());
                (*centre + outwards * *radius, outwards.perp() * sweep.signum())
            }
            Self::Spline(spline) => spline.point_and_tangent(parameter),
        }
    }

    /// How far the curve strays from its chord between two parameters, as a share of the chord.
    pub(crate) fn bulge(&self, from: f64, to: f64) -> f64 {
        match self {
            Self::Segment { .. } => 0.0,
            Self::Arc { .. } => 0.5 * (0.25 * (to - from).abs().min(6.0)).tan(),
            Self::Spline(spline) => {
                let (start, chord) = (self.point(from), self.point(to) - self.point(from));
                let samples = [0.25, 0.5, 0.75].map(|share| self.point(from + share * (to - from)));
                let points = samples.iter().chain(spline.knots_between(from.min(to), from.max(to)));
                let off = |way: DVec2| way.distance(chord * (way.dot(chord) / chord.length_squared()).clamp(0.0, 1.0));
                let farthest = points.map(|&point| off(point - start)).fold(0.0, f64::max);
                if chord == DVec2::ZERO { f64::INFINITY } else { farthest / chord.length() }
            }
        }
    }

    /// Parameters from start to end whose chords bulge by at most `tolerance`.
    pub(crate) fn divide(&self, tolerance: f64) -> Vec<f64> {
        let [start, end] = self.range();
        let even = |pieces: usize| -> Vec<f64> {
            (0..pieces).map(|i| start + (end - start) * i as f64 / pieces as f64).chain([end]).collect()
        };
        match self {
            Self::Segment { .. } => vec![start, end],
            Self::Arc { .. } => even((end / (4.0 * (2.0 * tolerance).atan()).min(1.0)).ceil().max(2.0) as usize),
            Self::Spline(_) => {
                let (mut done, mut pending) = (vec![start], even(4).split_off(1));
                pending.reverse();
                while let (Some(&from), Some(&to)) = (done.last(), pending.last()) {
                    // A cusp bulges at every scale, so halving has a floor.
                    if self.bulge(from, to) > tolerance && to - from > 1e-4 * (end - start) {
                        pending.push(0.5 * (from + to));
                    } else {
                        done.extend(pending.pop());
                    }
                }
                done
            }
        }
    }
}
