//! A smooth curve through given points that reproduces circles and straight runs.

use glam::DVec2;

/// Cubic Bézier pieces through the knots, with the chord length as parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spline {
    knots: Vec<DVec2>,
    parameters: Vec<f64>,
    /// The inner control points of each piece, as offsets from the thirds of its chord.
    handles: Vec<[DVec2; 2]>,
}

/// The signed angle by which the path a → b → c turns at b.
pub(crate) fn turning(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - b).atan2((b - a).dot(c - b))
}

impl Spline {
    /// Needs two knots or more, with neighbours distinct. `periodic` joins the last knot, which repeats the
    /// first, smoothly.
    pub(crate) fn through(knots: Vec<DVec2>, periodic: bool) -> Self {
        let pieces = knots.len() - 1;
        // The angles from a piece's chord to the circles through it and its previous or next knot.
        let lean = |a: DVec2, b: DVec2, far: DVec2| (a - far).perp_dot(b - far).atan2((a - far).dot(b - far));
        let handles = (0..pieces).map(|i| {
            let (a, b) = (knots[i], knots[i + 1]);
            let before = (i > 0 || periodic).then(|| lean(a, b, knots[(i + pieces - 1) % pieces]));
            let after = (i + 1 < pieces || periodic).then(|| lean(a, b, knots[if i + 1 < pieces { i + 2 } else { 1 }]));
            let (leaving, arriving) = (before.or(after).unwrap_or(0.0), after.or(before).unwrap_or(0.0));
            // A piece that continues a straight run stays straight.
            let limit = (4.0 * leaving.abs().min(arriving.abs())).min(1.2);
            let handle = |angle: f64| {
                let angle = angle.clamp(-limit, limit);
                (DVec2::from_angle(angle).rotate(b - a) / (0.5 * angle).cos().powi(2) - (b - a)) / 3.0
            };
            [handle(-leaving), -handle(arriving)]
        });
        let handles = handles.collect();
        let lengths = knots.windows(2).scan(0.0, |sum, pair| {
            *sum += pair[0].distance(pair[1]);
            Some(*sum)
        });
        Self { parameters: std::iter::once(0.0).chain(lengths).collect(), knots, handles }
    }

    /// The parameter of each knot.
    pub(crate) fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    pub(crate) fn length(&self) -> f64 {
        self.parameters[self.handles.len()]
    }

    pub(crate) fn point(&self, parameter: f64) -> DVec2 {
        let piece = self.parameters.partition_point(|&knot| knot <= parameter).clamp(1, self.handles.len()) - 1;
        let t = (parameter - self.parameters[piece]) / (self.parameters[piece + 1] - self.parameters[piece]);
        let [first, second] = self.handles[piece];
        let chord = self.knots[piece + 1] - self.knots[piece];
        self.knots[piece] + (chord * t + (first * (1.0 - t) + second * t) * (3.0 * t * (1.0 - t)))
    }

    pub(crate) fn knots_between(&self, low: f64, high: f64) -> &[DVec2] {
        let index = |parameter: f64| self.parameters.partition_point(|&knot| knot < parameter);
        &self.knots[index(low)..index(high)]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn unevenly_spaced_points_of_a_circle_give_the_circle() {
        let angles = [0.0, 0.1, 0.5, 0.6, 1.0, 1.3];
        let spline = Spline::through(angles.map(DVec2::from_angle).to_vec(), false);
        for step in 0..=100 {
            assert!((spline.point(spline.length() * f64::from(step) / 100.0).length() - 1.0).abs() < 1e-6);
        }
    }

    #[test]
    fn a_straight_run_stays_straight_up_to_a_bend() {
        let knots = [[0.0, 1.0], [1.0, 1.0], [2.0, 1.0], [3.0, 1.2], [4.0, 1.8]];
        let spline = Spline::through(knots.map(DVec2::from).to_vec(), false);
        assert_eq!(spline.point(1.5), DVec2::new(1.5, 1.0));
    }
}
