//! The monitor functions, and de Boor's way to a mesh that shares one out equally.

use super::{Profile, interpolate, uniform_nodes};
use crate::moving::largest;

/// What the density ρ of the points is made from.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Monitor {
    /// ρ = (1 + |u″|²/α)^(1/5), with α = (mean |u″|^(2/5))⁵.
    #[default]
    L2,
    /// ρ = (1 + |u″|²/α)^(1/3), with α = (mean |u″|^(2/3))³.
    H1,
    /// ρ = (1 + |u′|²)^(1/2).
    ArcLength,
}

impl Monitor {
    fn root(self) -> i32 {
        match self {
            Self::L2 => 5,
            Self::H1 => 3,
            Self::ArcLength => 2,
        }
    }

    /// The derivative that counts, out of u′ and u″.
    pub(super) fn derivative(self, first: f64, second: f64) -> f64 {
        if self == Self::ArcLength { first } else { second }
    }

    /// √α, from (width, derivative) pairs that cover the interval.
    pub(super) fn scale(self, samples: impl Iterator<Item = (f64, f64)>) -> f64 {
        if self == Self::ArcLength {
            return 1.0;
        }
        let exponent = 2.0 / f64::from(self.root());
        let add =
            |(length, sum), (width, value): (f64, f64)| (length + width, sum + width * value.abs().powf(exponent));
        let (length, sum) = samples.fold((0.0, 0.0), add);
        (sum / length).powf(1.0 / exponent)
    }

    pub(super) fn density(self, derivative: f64, scale: f64) -> f64 {
        if scale > 0.0 { (1.0 + (derivative / scale).powi(2)).powf(1.0 / f64::from(self.root())) } else { 1.0 }
    }

    /// The derivative that counts at each node, by differences. An end takes its neighbour's.
    pub(super) fn differences(self, nodes: &[f64], values: &[f64]) -> Vec<f64> {
        let slope = |a: usize, b: usize| (values[b] - values[a]) / (nodes[b] - nodes[a]);
        let at = |j: usize| {
            self.derivative(
                slope(j - 1, j + 1),
                2.0 * (slope(j, j + 1) - slope(j - 1, j)) / (nodes[j + 1] - nodes[j - 1]),
            )
        };
        (0..nodes.len()).map(|j| at(j.clamp(1, nodes.len() - 2))).collect()
    }

    /// ρ at the nodes of a computed solution, after `sweeps` of (1, 2, 1)/4.
    pub(crate) fn at_nodes(self, nodes: &[f64], values: &[f64], sweeps: usize) -> Vec<f64> {
        let (mut density, last) = (self.differences(nodes, values), nodes.len() - 1);
        let width = |j: usize| nodes[(j + 1).min(last)] - nodes[j.saturating_sub(1)];
        // The second differences of a straight line are rounding, which must not steer the mesh.
        let floor = 1e-4 * largest(values.iter().map(|value| value.abs())) / (nodes[last] - nodes[0]).powi(2);
        let scale = self.scale(density.iter().enumerate().map(|(j, &value)| (width(j), value)));
        let scale = if self == Self::ArcLength { scale } else { scale.max(floor) };
        density.iter_mut().for_each(|value| *value = self.density(*value, scale));
        for _ in 0..sweeps {
            let mut before = density[1];
            for j in 0..=last {
                let after = if j < last { density[j + 1] } else { before };
                (before, density[j]) = (density[j], 0.25 * (before + after) + 0.5 * density[j]);
            }
        }
        density
    }

    /// ∫ρ over each interval of a computed solution.
    pub(crate) fn areas(self, profile: &Profile, sweeps: usize) -> Vec<f64> {
        let density = self.at_nodes(&profile.nodes, &profile.values, sweeps);
        profile
            .nodes
            .windows(2)
            .zip(density.windows(2))
            .map(|(x, rho)| (x[1] - x[0]) * rho[0].midpoint(rho[1]))
            .collect()
    }
}

/// One step of de Boor: takes ρ as constant on each interval, with these `areas`, and goes the share `relaxation` of the
/// way to the mesh that divides it equally.
pub(super) fn de_boor(nodes: &[f64], areas: &[f64], relaxation: f64) -> Vec<f64> {
    let sums = running_sums(areas.iter().copied());
    let mut moved = uniform_nodes([0.0, sums[areas.len()]], nodes.len());
    moved.iter_mut().zip(nodes).for_each(|(x, old)| *x = old + relaxation * (interpolate(&sums, nodes, *x) - old));
    moved[areas.len()] = nodes[areas.len()];
    moved
}

/// The largest area over the mean, less 1: it is 0 on an equidistributing mesh.
pub(crate) fn imbalance(areas: &[f64]) -> f64 {
    largest(areas.iter().copied()) * areas.len() as f64 / areas.iter().sum::<f64>() - 1.0
}

/// 0, and then the sum after each value.
pub(super) fn running_sums(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let sums = values.scan(0.0, |sum, value| {
        *sum += value;
        Some(*sum)
    });
    std::iter::once(0.0).chain(sums).collect()
}
