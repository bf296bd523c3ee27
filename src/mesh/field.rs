//! Values at the vertices of a mesh.

use std::collections::HashMap;

use rayon::prelude::*;

use super::{Location, Mesh};
use crate::geometry::Tensor;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum FieldKind {
    Scalar,
    Vector,
    /// Symmetric, packed as m11 m12 m22 (m13 m23 m33).
    Tensor,
}

impl FieldKind {
    pub(crate) fn components(self, dimension: usize) -> usize {
        match self {
            Self::Scalar => 1,
            Self::Vector => dimension,
            Self::Tensor => dimension * (dimension + 1) / 2,
        }
    }
}

/// A named quantity with one row of `values` per vertex.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Field {
    pub name: String,
    pub kind: FieldKind,
    pub values: Vec<f64>,
}

impl Field {
    pub(crate) fn scalar(name: &str, values: Vec<f64>) -> Self {
        Self { name: name.to_owned(), kind: FieldKind::Scalar, values }
    }

    pub(crate) fn from_tensors<const D: usize>(name: &str, tensors: &[Tensor<D>]) -> Self {
        let values = tensors.iter().flat_map(|tensor| tensor.packed()).collect();
        Self { name: name.to_owned(), kind: FieldKind::Tensor, values }
    }

    /// The field read as a metric: a tensor as it is, a scalar as a size. A vector is none.
    pub(crate) fn as_metric<const D: usize>(&self) -> Option<Vec<Tensor<D>>> {
        match self.kind {
            // The sign is kept so that a negative size shows as a tensor that is not positive definite.
            FieldKind::Scalar => {
                Some(self.values.iter().map(|&size| Tensor::isotropic(size) * size.signum()).collect())
            }
            FieldKind::Tensor => {
                Some(self.values.chunks_exact(Tensor::<D>::COMPONENTS).map(Tensor::from_packed).collect())
            }
            FieldKind::Vector => None,
        }
    }

    /// This field of `mesh`, interpolated linearly at `locations`.
    pub(crate) fn transferred<const D: usize>(&self, mesh: &Mesh<D>, locations: &[Location]) -> Self {
        let width = self.kind.components(D);
        let mut values = vec![0.0; width * locations.len()];
        values.par_chunks_mut(width).zip(locations).for_each(|(row, location)| {
            for (component, value) in row.iter_mut().enumerate() {
                *value = location.blend(mesh, 0.0, |vertex| self.values[vertex * width + component]);
            }
        });
        Self { name: self.name.clone(), kind: self.kind, values }
    }
}

impl<const D: usize> Mesh<D> {
    /// Where to evaluate a formula for each vertex: at the vertex, or on a slit's lip one bit to its own side,
    /// since the formula may jump there.
    pub(crate) fn sample_points(&self) -> Vec<[f64; D]> {
        let mut first_at: HashMap<[u64; D], u32> = HashMap::new();
        let mut on_lip = vec![false; self.points.len()];
        for &vertex in &self.facets.vertices {
            let first = *first_at.entry(self.point(vertex).map(|x| (x + 0.0).to_bits())).or_insert(vertex);
            if first != vertex {
                (on_lip[first as usize], on_lip[vertex as usize]) = (true, true);
            }
        }
        let mut points = self.points.clone();
        for (at, &vertex) in self.elements.vertices.iter().enumerate().filter(|&(_, &vertex)| on_lip[vertex as usize]) {
            let (point, inside) = (self.point(vertex), self.simplex(at / (D + 1)).centroid());
            let nudged = |axis: usize| {
                let step = (point[axis].abs() * f64::EPSILON).max(1e-200);
                point[axis] + step.copysign(inside[axis] - point[axis])
            };
            points[vertex as usize] = std::array::from_fn(nudged);
        }
        points
    }
}
