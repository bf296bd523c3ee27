//! The neighbourhood of a point mapped by M^½, where a mesh that meets the metric looks equilateral.

use std::f64::consts::TAU;

use glam::DVec2;

use super::legend::{Ramp, Scale};
use super::{Mark, Palette, Sketch, Snapshot};
use crate::geometry::{Tensor, between};

#[derive(Clone, Debug)]
pub(crate) struct Lens {
    at: DVec2,
    metric: Tensor<2>,
    /// In the mapped plane and cut to the rim, each with its true metric length.
    pub(super) edges: Vec<([DVec2; 2], f64)>,
}

/// The rim's radius in metric lengths, and in screen points.
const REACH: f64 = 3.0;
const RADIUS: f64 = 120.0;
/// A mesh far finer than its metric would put more edges under the lens than can be told apart.
const MOST_EDGES: usize = 4000;

impl Lens {
    pub(crate) fn new(snapshot: &Snapshot, at: DVec2) -> Option<Self> {
        let metric = snapshot.metric_at(at)?;
        let root = metric.map(f64::sqrt);
        let mapped =
            |vertex: u32| DVec2::from_slice(root.apply(between(at.into(), snapshot.mesh.point(vertex))).as_slice());
        let inside = |(edge, &length): (&[u32; 2], &f64)| {
            let (from, along) = (mapped(edge[0]), mapped(edge[1]) - mapped(edge[0]));
            let nearest = -from.dot(along) / along.length_squared();
            let half = ((REACH * REACH - (from + along * nearest).length_squared()) / along.length_squared()).sqrt();
            let shares = [nearest - half, nearest + half].map(|share| share.clamp(0.0, 1.0));
            (shares[0] < shares[1]).then(|| (shares.map(|share| from + along * share), length))
        };
        let mut edges: Vec<_> = snapshot.edges.iter().zip(&snapshot.lengths).filter_map(inside).collect();
        edges.sort_by(|a, b| a.0[0].length_squared().total_cmp(&b.0[0].length_squared()));
        edges.truncate(MOST_EDGES);
        Some(Self { at, metric, edges })
    }

    /// Outlines what the lens sees, and shows it beside that.
    pub(crate) fn draw(&self, sketch: &mut Sketch, palette: &Palette) {
        sketch.ellipse(self.at, &(self.metric * REACH.powi(-2)), 2.0, palette.accent);
        let (pointer, size) = (sketch.view.screen_from_world(self.at), sketch.view.size);
        let centre = pointer + (0.5 * size - pointer).signum() * 0.95 * RADIUS;
        let circle = |radius: f64, width: f64, colour| {
            let points = (0..64).map(|i| centre + DVec2::from_angle(TAU * f64::from(i) / 64.0) * radius).collect();
            Mark::Line { points, is_closed: true, width, colour }
        };
        sketch.marks.push(Mark::Dot { at: centre, radius: RADIUS, colour: palette.paper });
        let scale = Scale::new("", [0.5, 2.0], true, Ramp::Lengths);
        for (ends, length) in &self.edges {
            let ends = ends.map(|end| centre + end * DVec2::new(1.0, -1.0) * RADIUS / REACH);
            sketch.marks.push(Mark::line(ends, 1.5, scale.colour(scale.share(*length), palette)));
        }
        sketch.marks.extend([circle(RADIUS / REACH, 1.5, palette.ellipse), circle(RADIUS, 2.5, palette.accent)]);
    }
}
