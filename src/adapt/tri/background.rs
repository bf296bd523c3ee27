//! The mesh that carries the metric while another is being changed.

use std::f64::consts::LN_2;
use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;

use super::node::{Node, Packed};

use crate::adapt::{Job, layer::Layer};
use crate::mesh::{Location, Locator, Mesh, Walls};
use crate::metric::Tensors;

#[derive(Clone, Debug)]
pub(super) struct Background {
    pub mesh: Arc<Mesh<2>>,
    pub locator: Locator,
    /// log M^½ at each vertex. Interpolating it keeps sizes geometric and determinants from swelling.
    logarithms: Vec<Packed>,
    /// If the mesh has curved walls, this takes the place of `logarithms`.
    pub layer: Option<Layer<2>>,
    /// The signed Hessian of the field that the mesh is for.
    hessians: Option<Tensors<2>>,
}

impl Background {
    pub(super) fn new(job: &Job, locator: Locator, walls: Option<Walls<2>>) -> Self {
        let layer = walls.map(|walls| Layer::new(&job.mesh, &locator, walls, &job.metric, &job.options));
        let plain = if layer.is_some() { &[][..] } else { &job.metric };
        let logarithms = plain.par_iter().map(|tensor| (tensor.log() * 0.5).into()).collect();
        Self { mesh: job.mesh.clone(), locator, logarithms, layer, hessians: job.hessians.clone() }
    }

    pub(super) fn double_sizes(&mut self, doublings: i32) {
        let shift = LN_2 * f64::from(doublings);
        self.logarithms.par_iter_mut().for_each(|Packed([m11, _, m22])| (*m11, *m22) = (*m11 - shift, *m22 - shift));
    }

    pub(super) fn has_hessians(&self) -> bool {
        self.hessians.is_some()
    }

    #[inline]
    fn locate(&self, hint: u32, point: DVec2) -> Location {
        match &self.layer {
            None => self.locator.locate(&self.mesh, hint, point.into()),
            Some(layer) => layer.walls.locate(&self.mesh, &self.locator, hint, point.into()).0,
        }
    }

    #[inline(always)]
    fn blend(&self, location: &Location, value: impl Fn(usize) -> Packed) -> Packed {
        let (corners, [u, v, w, _]) = (self.mesh.element(location.element as usize), location.weights);
        Packed::blend([value(corners[0] as usize), value(corners[1] as usize), value(corners[2] as usize)], [u, v, w])
    }

    /// `near`, taken to `point` and given the metric there. `curve` is the one that the point lies on, if it is bent.
    #[inline]
    pub(super) fn sample(&self, near: &Node, point: DVec2, curve: Option<u32>) -> Node {
        if let Some(layer) = &self.layer {
            let (hint, logarithm) = layer.sample(&self.mesh, &self.locator, near.hint, point.into(), curve);
            let (root, density) = exponential(logarithm.into());
            return Node { point, root, density, hint, ..*near };
        }
        let location = self.locator.locate(&self.mesh, near.hint, point.into());
        let (root, density) = exponential(self.blend(&location, |vertex| self.logarithms[vertex]));
        Node { point, root, density, hint: location.element, ..*near }
    }

    /// M^½ and the density at one of the background's own vertices.
    pub(super) fn at_vertex(&self, vertex: usize) -> (Packed, f64) {
        exponential(self.layer.as_ref().map_or_else(|| self.logarithms[vertex], |layer| layer.at_vertex(vertex).into()))
    }

    pub(super) fn hessian(&self, node: &Node) -> Packed {
        let Some(hessians) = &self.hessians else { return Packed::default() };
        self.blend(&self.locate(node.hint, node.point), |vertex| hessians[vertex].into())
    }
}

/// exp A and det exp A. With mean t and half-gap d of A's eigenvalues, exp A = eᵗ (e⁻ᵈ I + sinh d / d · (A − (t − d) I)).
#[inline(always)]
fn exponential(logarithm: Packed) -> (Packed, f64) {
    let [a, b, c] = logarithm.0;
    let half = 0.5 * (a - c);
    let gap = (half * half + b * b).sqrt();
    let (least, most) = ((0.5 * (a + c) - gap).exp(), (0.5 * (a + c) + gap).exp());
    let slope = if gap > 1e-6 { 0.5 * (most - least) / gap } else { 0.5 * (most + least) };
    (Packed([least + slope * (gap + half), slope * b, least + slope * (gap - half)]), least * most)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::Tensor;

    #[test]
    fn the_closed_exponential_undoes_the_logarithm() {
        for (along, across, angle) in [(1.0, 1.0, 0.0), (3.0, 1e-3, 0.7), (1.0, 1e-6, 0.0), (2.0, 2.000_000_1, 1.0)] {
            let metric = Tensor::from_sizes(along, across, angle);
            let (Packed(found), density) = exponential(metric.log().into());
            assert!(found.iter().zip(metric.packed()).all(|(a, b)| (a - b).abs() <= 1e-9 * b.abs()));
            assert!((density.sqrt() * along * across - 1.0).abs() < 1e-8);
        }
    }
}
