//! What stays the same while tetrahedra are remeshed: the mesh that carries the metric, and the reference surface.

use std::collections::HashMap;
use std::f64::consts::LN_2;
use std::sync::Arc;

use glam::DVec3;
use rayon::prelude::*;

use super::node::{Node, Packed};
use crate::adapt::layer::Layer;
use crate::adapt::{Job, Options};
use crate::geometry::Tensor;
use crate::mesh::{Anchor, BoundaryClassification, Freedom, Locator, Mesh, Surface, Walls};

#[derive(Clone, Debug)]
pub(super) struct RemeshContext {
    pub mesh: Arc<Mesh<3>>,
    pub locator: Locator,
    /// log M^½ at each vertex, unless there is a `layer`.
    logarithms: Vec<Packed>,
    /// If the mesh has curved walls.
    pub layer: Option<Layer<3>>,
    pub surface: Arc<Surface>,
    /// Per patch.
    is_frozen: Vec<bool>,
    pub has_frozen: bool,
    /// The vertex of `mesh` with each fixed vertex's feature.
    pub fixed: HashMap<u32, u32>,
    pub options: Options,
}

impl RemeshContext {
    pub(super) fn new(job: &Job<3>) -> (Self, BoundaryClassification) {
        let (mesh, locator, options) = (job.mesh.clone(), Locator::new(&job.mesh), job.options.clone());
        let classification = BoundaryClassification::of(&mesh, locator.twins(), options.fitting).into_owned();
        let surface = classification.surface.clone();
        let is_frozen: Vec<bool> =
            surface.patches.iter().map(|patch| patch.is_required || options.frozen.holds(&mesh, patch.label)).collect();
        let walls = Walls::on_surface(&mesh, &classification, |patch| !is_frozen[patch as usize]);
        let layer = walls.map(|walls| Layer::new(&mesh, &locator, walls, &job.metric, &options));
        let plain = if layer.is_some() { &[][..] } else { &job.metric };
        let logarithms = plain.par_iter().map(|tensor| (tensor.log() * 0.5).into()).collect();
        let fixed = classification.anchors.iter().zip(0..).filter(|(anchor, _)| anchor.freedom == Freedom::Fixed);
        let fixed = fixed.map(|(anchor, vertex)| (anchor.feature, vertex)).collect();
        (
            Self {
                mesh,
                locator,
                logarithms,
                layer,
                surface,
                has_frozen: is_frozen.contains(&true),
                is_frozen,
                fixed,
                options,
            },
            classification,
        )
    }

    /// Whether no operation may change the patch of this facet, or none but one that is made `in_step` on all its copies.
    #[inline]
    pub(super) fn holds(&self, facet: u32, in_step: bool) -> bool {
        let patch = self.surface.facets[facet as usize].patch as usize;
        self.is_frozen[patch] || self.surface.patches[patch].is_periodic && !in_step
    }

    pub(super) fn double_sizes(&mut self, doublings: i32) {
        let shift = -LN_2 * f64::from(doublings);
        self.logarithms.par_iter_mut().for_each(|logarithm| *logarithm = logarithm.plus(&Packed::IDENTITY, shift));
    }

    fn node(&self, point: DVec3, logarithm: Packed, anchor: Anchor, hint: u32) -> Node {
        let (root, density) = logarithm.exponential();
        Node { point, root, metric: root.times(&root), density, anchor, hint }
    }

    pub(super) fn at_vertex(&self, vertex: usize, anchor: Anchor, hint: u32) -> Node {
        let logarithm = self.layer.as_ref().map_or_else(|| self.logarithms[vertex], |l| l.at_vertex(vertex).into());
        self.node(self.mesh.points[vertex].into(), logarithm, anchor, hint)
    }

    /// `facet` is one of the curved patch that the point lies on, if it does.
    pub(super) fn sample(&self, hint: u32, point: DVec3, anchor: Anchor, facet: Option<u32>) -> Node {
        if let Some(layer) = &self.layer {
            let patch = facet.map(|facet| self.surface.facets[facet as usize].patch);
            let (element, logarithm) = layer.sample(&self.mesh, &self.locator, hint, point.into(), patch);
            return self.node(point, logarithm.into(), anchor, element);
        }
        let location = self.locator.locate(&self.mesh, hint, point.into());
        let corners = self.mesh.element(location.element as usize).iter().zip(location.weights);
        let logarithm = corners
            .fold(Packed::default(), |sum, (&vertex, weight)| sum.plus(&self.logarithms[vertex as usize], weight));
        self.node(point, logarithm, anchor, location.element)
    }
}

impl From<Tensor<3>> for Packed {
    fn from(tensor: Tensor<3>) -> Self {
        Self([(0, 0), (0, 1), (1, 1), (0, 2), (1, 2), (2, 2)].map(|(row, column)| tensor.get(row, column)))
    }
}
