//! Adapting, and carrying values over.

use std::sync::Arc;

use pyo3::prelude::*;

use super::arrays::{Flat, RawField, all_from_raw, to_raw};
use super::mesh::PyMesh;
use super::metric::{Choices, Figures, OwnedTarget, figures, settings};
use super::worker;
use crate::io::AnyMesh;
use crate::{Adaptation, Progress, adapt_with};

enum AnyAdaptation {
    Tri(Adaptation<2>),
    Tet(Adaptation<3>),
}

#[pyclass(name = "Adaptation", module = "anisolab._native", frozen)]
pub(super) struct PyAdaptation(Arc<AnyAdaptation>);

/// `progress` is called after each sweep with the operation, how many were made, and the number of elements.
#[pyfunction]
pub(super) fn adapt(
    py: Python<'_>,
    mesh: &PyMesh,
    role: &str,
    fields: Vec<RawField>,
    choices: Choices,
    progress: &Bound<'_, PyAny>,
) -> PyResult<PyAdaptation> {
    let settings = settings(&mesh.0, role, &choices)?;
    let target = OwnedTarget::new(role, fields)?;
    let mesh = mesh.0.clone();
    let listener = |Progress { operation, applied, elements }: Progress| {
        progress.call1((format!("{operation:?}").to_lowercase(), applied, elements)).map(drop)
    };
    let adaptation = worker::run_with_progress(
        py,
        move |cancel, sender| {
            // Nobody listens any more once the call has been interrupted.
            let tell = |progress| sender.send(progress).unwrap_or_default();
            Ok(match &*mesh {
                AnyMesh::Tri(mesh) => {
                    AnyAdaptation::Tri(target.lend(mesh, |target| adapt_with(mesh, target, &settings, cancel, tell))?)
                }
                AnyMesh::Tet(mesh) => {
                    AnyAdaptation::Tet(target.lend(mesh, |target| adapt_with(mesh, target, &settings, cancel, tell))?)
                }
            })
        },
        listener,
    )?;
    Ok(PyAdaptation(Arc::new(adaptation)))
}

#[pymethods]
impl PyAdaptation {
    fn mesh(&self) -> PyMesh {
        match &*self.0 {
            AnyAdaptation::Tri(adaptation) => AnyMesh::Tri(adaptation.mesh().clone()).into(),
            AnyAdaptation::Tet(adaptation) => AnyMesh::Tet(adaptation.mesh().clone()).into(),
        }
    }

    fn metric(&self) -> Flat<f64> {
        either!(AnyAdaptation, &*self.0, adaptation => Flat::of_tensors(adaptation.metric()))
    }

    fn warnings(&self) -> Vec<String> {
        either!(AnyAdaptation, &*self.0, adaptation => adaptation.warnings().to_vec())
    }

    fn quality(&self, py: Python<'_>) -> PyResult<Figures> {
        let adaptation = self.0.clone();
        worker::run(py, move || Ok(figures(either!(AnyAdaptation, &*adaptation, adaptation => adaptation.quality()))))
    }

    fn transfer(&self, py: Python<'_>, fields: Vec<RawField>) -> PyResult<Vec<RawField>> {
        let fields = all_from_raw(fields)?;
        let adaptation = self.0.clone();
        worker::run(py, move || {
            Ok(to_raw(either!(AnyAdaptation, &*adaptation, adaptation => adaptation.transfer_fields(&fields))?))
        })
    }
}
