//! The exact solution of Burgers' equation with u = 0 at both ends.

use super::monitor::running_sums;
use super::{Profile, uniform_nodes};
use crate::moving::{GAUSS_3, largest};

/// u(x, t) is the mean of (x − y)/t under the weight exp(−G/2ε), with G = U(y) + (x − y)²/2t and U′ the initial value.
/// That value is continued as an odd function around both ends.
#[derive(Debug)]
pub(crate) struct ColeHopf {
    /// U at equally spaced nodes.
    primitive: Profile,
    /// The largest initial |u| and u′.
    speed: f64,
    steepness: f64,
    viscosity: f64,
}

impl ColeHopf {
    pub(crate) fn new(initial: &dyn Fn(f64) -> f64, interval: [f64; 2], viscosity: f64) -> Self {
        let nodes = uniform_nodes(interval, (1 << 14) + 1);
        let integral = |ends: &[f64]| {
            let width = ends[1] - ends[0];
            GAUSS_3.iter().map(|(share, weight)| weight * width * initial(ends[0] + share * width)).sum()
        };
        let primitive = Profile { values: running_sums(nodes.windows(2).map(integral)), nodes };
        let speed = largest((0..primitive.nodes.len() - 1).map(|j| primitive.slope(j).abs()));
        let rise = largest((1..primitive.nodes.len() - 1).map(|j| primitive.slope(j) - primitive.slope(j - 1)));
        let steepness = rise.max(0.0) / (primitive.nodes[1] - primitive.nodes[0]);
        Self { primitive, speed, steepness, viscosity }
    }

    /// u and u_x at a positive time.
    pub(crate) fn at(&self, x: f64, time: f64) -> [f64; 2] {
        let Profile { nodes, values } = &self.primitive;
        let (count, spread) = (nodes.len() as i64 - 1, (self.viscosity * time).sqrt());
        let spacing = (nodes[count as usize] - nodes[0]) / count as f64;
        // The trapezoidal rule is exact to rounding once it resolves the weight's peaks.
        let peak = (self.viscosity / (1.0 / time + self.steepness)).sqrt();
        let stride = (peak / spacing).clamp(1.0, 64.0) as usize;
        // U has twice the interval as its period, so the heaviest y is never further away than that.
        let reach = (self.speed * time).min(2.0 * spacing * count as f64) + 12.0 * spread;
        let [first, last] = [x - reach, x + reach].map(|y| ((y - nodes[0]) / spacing) as i64);
        let sample = |index: i64| {
            let (folded, distance) = (index.rem_euclid(2 * count), x - nodes[0] - index as f64 * spacing);
            (distance / time, values[folded.min(2 * count - folded) as usize] + 0.5 * distance * distance / time)
        };
        let samples: Vec<(f64, f64)> = (first - 1..=last + 1).step_by(stride).map(sample).collect();
        let least = -largest(samples.iter().map(|sample| -sample.1));
        let mut moments = [0.0; 3];
        for (speed, potential) in samples.into_iter().filter(|sample| sample.1 - least < 70.0 * self.viscosity) {
            let weight = ((least - potential) / (2.0 * self.viscosity)).exp();
            moments = [moments[0] + weight, moments[1] + weight * speed, moments[2] + weight * speed * speed];
        }
        let mean = moments[1] / moments[0];
        [mean, 1.0 / time - (moments[2] / moments[0] - mean * mean) / (2.0 * self.viscosity)]
    }
}
