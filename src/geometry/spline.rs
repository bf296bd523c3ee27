//! A smooth curve through given points that reproduces circles and straight runs.

use glam::DVec2;

/// Cubic Bézier pieces through the knots, with the chord length as parameter.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Spline {
    knots: Vec<DVec2>,
    parameters: Vec<f64>,
    /// The inner control points of each piece, as offsets from the thirds of its chord.
    handles: Vec<[DVec2; 2]>,
    /// The piece at each of as many even steps of the parameter as there are pieces, and at the end.
    index: Vec<u32>,
}

/// The signed angle by which the path a → b → c turns at b.
pub(crate) fn turning(a: DVec2, b: DVec2, c: DVec2) -> f64 {
    (b - a).perp_dot(c - b).atan2((b - a).dot(c - b))
}

impl Spline {
    /// Needs two knots or more, with neighbours distinct. `periodic` joins the last knot, which repeats the
    /// first, smoothly.
    pub(crate) fn through(knots: Vec<DVec2>, periodic: bool) -> Self {
        Self::with_tangents_turned(knots, periodic, |_| 0.0)
    }

    /// The same through samples of a smooth curve, one order more exact. The circle through a knot and its neighbours
    /// misses the tangent by h₁h₂κ′/6, which would shift the curve a little each time that it is sampled and fitted anew.
    pub(crate) fn fitted(knots: Vec<DVec2>, periodic: bool) -> Self {
        let (pieces, copy) = (knots.len() as isize - 1, knots.clone());
        let knot = |i: isize| copy.get(usize::try_from(if periodic { i.rem_euclid(pieces) } else { i }).ok()?).copied();
        let turn = |i: usize| {
            let [a, b, c, d, e] = [-2, -1, 0, 1, 2].map(|offset| knot(i as isize + offset));
            let (a, b, c, d, e) = (a?, b?, c?, d?, e?);
            let curvature = |p: DVec2, q: DVec2, r: DVec2| 2.0 * turning(p, q, r).sin() / p.distance(r);
            let (before, here, after) = (curvature(a, b, c), curvature(b, c, d), curvature(c, d, e));
            let [h0, h1, h2, h3] = [a.distance(b), b.distance(c), c.distance(d), d.distance(e)];
            let (behind, ahead) = (3.0 * (here - before) / (h0 + h1 + h2), 3.0 * (after - here) / (h1 + h2 + h3));
            let slope = (behind * (h2 + h3) + ahead * (h0 + h1)) / (h0 + h1 + h2 + h3);
            // Where a straight run meets a bend, the curvature jumps and has no slope.
            (before * here > 0.0 && here * after > 0.0).then(|| {
                (-slope * h1 * h2 / 6.0).clamp(-0.25 * here.abs() * h1.min(h2), 0.25 * here.abs() * h1.min(h2))
            })
        };
        Self::with_tangents_turned(knots, periodic, |i| turn(i).unwrap_or(0.0))
    }

    fn with_tangents_turned(knots: Vec<DVec2>, periodic: bool, turn: impl Fn(usize) -> f64) -> Self {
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
            [handle(turn(i) - leaving), -handle(turn(i + 1) + arriving)]
        });
        let handles = handles.collect();
        let lengths = knots.windows(2).scan(0.0, |sum, pair| {
            *sum += pair[0].distance(pair[1]);
            Some(*sum)
        });
        let parameters: Vec<f64> = std::iter::once(0.0).chain(lengths).collect();
        let step_of = |parameter: f64| Self::step(parameter, parameters[pieces], pieces);
        let index = (0..=pieces).map(|step| parameters[1..pieces].partition_point(|&knot| step_of(knot) < step) as u32);
        Self { index: index.collect(), parameters, knots, handles }
    }

    #[inline]
    fn step(parameter: f64, length: f64, pieces: usize) -> usize {
        ((parameter / length * pieces as f64) as usize).min(pieces - 1)
    }

    /// The parameter of each knot.
    pub(crate) fn parameters(&self) -> &[f64] {
        &self.parameters
    }

    pub(crate) fn length(&self) -> f64 {
        self.parameters[self.handles.len()]
    }

    /// Makes the pieces on both sides of each knot that `is_kink` straight.
    pub(crate) fn with_kinks(mut self, is_kink: impl Fn(usize) -> bool) -> Self {
        for piece in (0..self.handles.len()).filter(|&piece| is_kink(piece) || is_kink(piece + 1)) {
            self.handles[piece] = [DVec2::ZERO; 2];
        }
        self
    }

    /// The piece that has a parameter, and the share of it.
    #[inline]
    fn piece(&self, parameter: f64) -> (usize, f64) {
        let step = Self::step(parameter, self.length(), self.handles.len());
        let (first, last) = (self.index[step] as usize, self.index[step + 1] as usize);
        let piece = first + self.parameters[first + 1..=last].partition_point(|&knot| knot <= parameter);
        (piece, (parameter - self.parameters[piece]) / (self.parameters[piece + 1] - self.parameters[piece]))
    }

    #[inline]
    pub(crate) fn point_and_tangent(&self, parameter: f64) -> (DVec2, DVec2) {
        let (piece, t) = self.piece(parameter);
        let ([first, second], chord) = (self.handles[piece], self.knots[piece + 1] - self.knots[piece]);
        let point = self.knots[piece] + (chord * t + (first * (1.0 - t) + second * t) * (3.0 * t * (1.0 - t)));
        (point, (chord + 3.0 * (first * ((1.0 - t) * (1.0 - 3.0 * t)) + second * (t * (2.0 - 3.0 * t)))).normalize())
    }

    pub(crate) fn point(&self, parameter: f64) -> DVec2 {
        self.point_and_tangent(parameter).0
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
    fn a_fitted_ellipse_is_much_nearer_than_circles_alone_make_it() {
        let knot = |i: u32| {
            DVec2::from_angle((f64::from(i % 48) + 0.3 * f64::from(i % 2)) * std::f64::consts::TAU / 48.0)
                * DVec2::new(1.0, 0.5)
        };
        let [plain, fitted] = [Spline::through, Spline::fitted].map(|make| {
            let spline = make((0..=48).map(knot).collect(), true);
            let off = |step: u32| {
                ((spline.point(spline.length() * f64::from(step) / 999.0) * DVec2::new(1.0, 2.0)).length() - 1.0).abs()
            };
            (0..999).map(off).sum::<f64>() / 999.0
        });
        assert!(fitted < 0.5 * plain, "{fitted} against {plain}");
    }

    #[test]
    fn a_straight_run_stays_straight_up_to_a_bend() {
        let knots = [[0.0, 1.0], [1.0, 1.0], [2.0, 1.0], [3.0, 1.2], [4.0, 1.8]];
        let spline = Spline::through(knots.map(DVec2::from).to_vec(), false);
        assert_eq!(spline.point(1.5), DVec2::new(1.5, 1.0));
    }
}
