//! How well the mesh in a store meets its metric, and where it falls short.

use rayon::prelude::*;

use super::node::{deviation, length, quality};
use super::store::{Store, TriangleId};
use crate::metric::BAND;

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Summary {
    /// The share of edges with a length in [`BAND`].
    pub in_band: f64,
    pub mean_quality: f64,
    pub worst_quality: Extreme,
    pub shortest: Extreme,
    pub longest: Extreme,
    /// The chapter's Q.
    pub q: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Extreme {
    pub value: f64,
    pub at: [f64; 2],
}

/// A summary whose means are still sums.
#[derive(Clone, Copy)]
struct Sums {
    summary: Summary,
    edges: f64,
    triangles: f64,
}

impl Sums {
    const EMPTY: Self = {
        let (high, low) = (Extreme { value: f64::MAX, at: [0.0; 2] }, Extreme { value: 0.0, at: [0.0; 2] });
        let summary =
            Summary { in_band: 0.0, mean_quality: 0.0, worst_quality: high, shortest: high, longest: low, q: 0.0 };
        Self { summary, edges: 0.0, triangles: 0.0 }
    };

    #[inline]
    fn joined(self, other: Self) -> Self {
        let (a, b) = (self.summary, other.summary);
        let least = |a: Extreme, b: Extreme| if b.value < a.value { b } else { a };
        let summary = Summary {
            in_band: a.in_band + b.in_band,
            mean_quality: a.mean_quality + b.mean_quality,
            worst_quality: least(a.worst_quality, b.worst_quality),
            shortest: least(a.shortest, b.shortest),
            longest: if b.longest.value > a.longest.value { b.longest } else { a.longest },
            q: a.q + b.q,
        };
        Self { summary, edges: self.edges + other.edges, triangles: self.triangles + other.triangles }
    }

    fn with_triangle(self, store: &Store, triangle: TriangleId) -> Self {
        let nodes = store.corners(triangle).map(|corner| store.node(corner));
        let [a, b, c] = &nodes;
        let worst_quality = Extreme { value: quality(a, b, c), at: ((a.point + b.point + c.point) / 3.0).into() };
        let own = Self {
            summary: Summary { mean_quality: worst_quality.value, worst_quality, ..Self::EMPTY.summary },
            triangles: 1.0,
            edges: 0.0,
        };
        (0..3).filter(|&i| triangle.side(i) < store.twin(triangle.side(i))).fold(self.joined(own), |sums, i| {
            let (from, to) = (&nodes[i as usize], &nodes[(i as usize + 1) % 3]);
            let edge = Extreme { value: length(from, to), at: from.point.midpoint(to.point).into() };
            let (in_band, q) = (f64::from(BAND.contains(&edge.value)), deviation(from, to));
            sums.joined(Self {
                summary: Summary { in_band, q, shortest: edge, longest: edge, ..Self::EMPTY.summary },
                edges: 1.0,
                triangles: 0.0,
            })
        })
    }
}

impl Summary {
    pub(super) fn of(store: &Store) -> Self {
        let chunk = |index: usize| {
            let slots =
                (index * 4096..store.triangles.len().min((index + 1) * 4096)).map(|slot| TriangleId(slot as u32));
            slots
                .filter(|&triangle| store.is_live(triangle))
                .fold(Sums::EMPTY, |sums, triangle| sums.with_triangle(store, triangle))
        };
        let chunks: Vec<Sums> = (0..store.triangles.len().div_ceil(4096)).into_par_iter().map(chunk).collect();
        let Sums { summary, edges, triangles } = chunks.into_iter().fold(Sums::EMPTY, Sums::joined);
        Self {
            in_band: summary.in_band / edges,
            mean_quality: summary.mean_quality / triangles,
            q: summary.q / edges,
            ..summary
        }
    }
}
