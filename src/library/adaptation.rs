//! An adapted mesh, and carrying values over to it.

use std::sync::Arc;

use super::error::{Error, check_length, failed};
use super::metric::{Quality, check_rows};
use crate::adapt::{Adaptable, Finished, Remesher};
use crate::case::Settings;
use crate::geometry::Tensor;
use crate::mesh::{Field, Location, Mesh, Transfer};
use crate::run::remesh::{layer_warning, measure_changes, shortfalls};

/// A new mesh, and the means to carry values over to it.
#[derive(Clone, Debug)]
pub struct Adaptation<const D: usize> {
    mesh: Mesh<D>,
    metric: Vec<Tensor<D>>,
    old: Arc<Mesh<D>>,
    origins: Vec<Location>,
    warnings: Vec<String>,
}

impl<const D: usize> Adaptation<D> {
    /// Takes the mesh out of a remesher that started from `old`.
    pub(super) fn new(
        old: Arc<Mesh<D>>,
        remesher: Remesher<D>,
        settings: &Settings,
        mut warnings: Vec<String>,
    ) -> Result<Self, Error>
    where
        Mesh<D>: Adaptable<D>,
    {
        warnings.extend(shortfalls(&remesher.summary(), &remesher.options));
        warnings.extend(layer_warning(&remesher));
        let Finished { adapted, origins } = remesher.finish(true).map_err(|invalid| failed(invalid.into()))?;
        warnings.extend(measure_changes(&old, &adapted.mesh));
        let origins = origins
            .filter(|_| old.periodic.is_empty())
            .unwrap_or_else(|| settings.locator_in(&old, &adapted.mesh).places(&old, &adapted.mesh));
        Ok(Self { mesh: adapted.mesh, metric: adapted.metric, old, origins, warnings })
    }

    /// The adapted mesh.
    pub fn mesh(&self) -> &Mesh<D> {
        &self.mesh
    }

    /// The adapted mesh, by value.
    pub fn into_mesh(self) -> Mesh<D> {
        self.mesh
    }

    /// The metric that the mesh was adapted to, at the new vertices.
    pub fn metric(&self) -> &[Tensor<D>] {
        &self.metric
    }

    /// How well the mesh fits that metric.
    pub fn quality(&self) -> Quality {
        Quality::unchecked(&self.mesh, &self.metric)
    }

    /// Where the metric or the requested count could not be met.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// Interpolates one value per old vertex at the new vertices.
    pub fn transfer(&self, values: &[f64]) -> Result<Vec<f64>, Error> {
        Ok(self.interpolated(values.len(), &Field::scalar("", values.to_vec()))?.values)
    }

    /// The same for vectors, or any rows of `N` numbers.
    pub fn transfer_vectors<const N: usize>(&self, vectors: &[[f64; N]]) -> Result<Vec<[f64; N]>, Error> {
        let mut rows = vec![[0.0; N]; self.origins.len()];
        for component in 0..N {
            let values = self.transfer(&vectors.iter().map(|vector| vector[component]).collect::<Vec<_>>())?;
            rows.iter_mut().zip(values).for_each(|(row, value)| row[component] = value);
        }
        Ok(rows)
    }

    /// The same for tensors such as a stress, component by component. [`Self::metric`] is interpolated by its logarithm.
    pub fn transfer_tensors(&self, tensors: &[Tensor<D>]) -> Result<Vec<Tensor<D>>, Error> {
        Ok(self.interpolated(tensors.len(), &Field::from_tensors("", tensors))?.tensors().unwrap_or_default())
    }

    /// Carries over fields of any kind. On elements, each new one gets the mean over it, which keeps the field's integral
    /// as far as the domain keeps its shape.
    pub fn transfer_fields(&self, fields: &[Field]) -> Result<Vec<Field>, Error> {
        let transfer = Transfer::new(&self.old, &self.mesh, &self.origins);
        fields.iter().map(|field| check_rows(&self.old, field).map(|()| transfer.carry(field))).collect()
    }

    fn interpolated(&self, rows: usize, field: &Field) -> Result<Field, Error> {
        check_length(rows, self.old.points.len(), "vertices").map(|()| field.transferred(&self.old, &self.origins))
    }
}
