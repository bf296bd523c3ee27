//! How far a job's first mesh is from its metric, and what follows from that for the way there.

use super::{Job, RuleSet};
use crate::geometry::{Simplex, Tensor};
use crate::mesh::NONE;
use crate::metric::{edge_length, quality};

/// Under these mean qualities, a mesh is stretched quite otherwise than its metric, and so much so that it is of no use.
const CROSSWISE: f64 = 0.1;
const USELESS: [f64; 2] = [0.02, 0.1];
/// Doubling goes on until no edge is longer than this.
const NEARBY: f64 = 6.0;
/// Tetrahedra that are of some use go through no coarser mesh than one of this many.
const LEAST_STAGE: f64 = 1500.0;

impl<const D: usize> Job<D> {
    /// About `count` elements, evenly spread over their numbers.
    fn some_elements(&self, count: usize) -> impl ExactSizeIterator<Item = usize> {
        (0..self.mesh.element_count()).step_by(self.mesh.element_count().div_ceil(count))
    }

    fn mean_quality(&self) -> f64 {
        let sum: f64 = self.some_elements(64).map(|element| quality(&self.mesh, &self.metric, element)).sum();
        sum / self.some_elements(64).len() as f64
    }

    pub(super) fn is_crosswise(&self) -> bool {
        self.mean_quality() < CROSSWISE
    }

    /// How often to double the sizes at first, on the way to `count` elements. Each doubling is then undone from a mesh
    /// that is nearly right, which is far cheaper than splitting and swapping a mesh that is nothing like it.
    pub(super) fn doublings(&self, count: f64) -> u32 {
        let most = match self.options.rules {
            RuleSet::Classic => return 0,
            _ if self.mean_quality() < USELESS[D - 2] => f64::INFINITY,
            _ if D == 3 && count > 3.0 * self.mesh.element_count() as f64 => (count / LEAST_STAGE).log2() / 3.0,
            _ => return 0,
        };
        let edges = self.some_elements(4096).flat_map(|element| {
            let corners = self.mesh.element(element);
            (0..=D).flat_map(move |j| (0..j).map(move |i| [corners[i], corners[j]]))
        });
        let longest = edges.map(|edge| edge_length(&self.mesh, &self.metric, edge)).fold(0.0, f64::max);
        (2.0 * longest / NEARBY).log2().min(most) as u32
    }

    /// The number of unit facets on the boundary. Where the domain is thinner than the sizes, each takes an element,
    /// however few the volume has room for.
    pub(super) fn boundary_count(&self, twins: &[u32]) -> f64 {
        let count = |side: usize| {
            let area = self.mesh.area_vector(side);
            // The density times the size across. A facet's own measure would be far too large if it cuts a thin layer.
            let density = |metric: Tensor<D>| (metric.determinant().max(0.0) / metric.form(area)).sqrt();
            let densities = self.mesh.side(side).map(|vertex| density(self.metric[vertex as usize]));
            area.norm_squared() * densities.into_iter().fold(f64::INFINITY, f64::min)
        };
        let unit_facet = if D == 2 { 1.0 } else { Simplex::<2>::UNIT_MEASURE };
        (0..twins.len()).filter(|&side| twins[side] == NONE).map(count).sum::<f64>() / unit_facet
    }
}
