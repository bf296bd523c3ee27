//! Parameters, targets, Hessians, metrics and their checks.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::arrays::{Flat, RawField, all_from_raw, from_raw};
use super::mesh::PyMesh;
use super::worker;
use crate::case::{Case, DataRole, PARAMETERS};
use crate::io::AnyMesh;
use crate::metric::check_metric;
use crate::{Error, Field, FieldKind, Mesh, Metric, Quality, Settings, Target};

/// Keys with their values, as `--set` takes them.
pub(super) type Choices = Vec<(String, String)>;

/// The settings that `anisolab adapt` would take for this mesh, this kind of target and these choices.
pub(super) fn settings(mesh: &AnyMesh, role: &str, choices: &Choices) -> PyResult<Settings> {
    // A case has further keys, which mean nothing here.
    for (key, value) in choices {
        Settings::default().set(key, value)?;
    }
    let flat_count = either!(AnyMesh, mesh, mesh => mesh.element_count()) as f64;
    let suited = if role == "metric" { DataRole::Metric } else { DataRole::Solution }.suited();
    let mut case = Case { suited, settings: Settings { flat_count, ..Settings::default() }, ..Case::default() };
    case.configure(choices)?;
    Ok(case.settings)
}

/// A [`Target`] that owns its values.
pub(super) enum OwnedTarget {
    Metric(Field),
    Hessian(Field),
    Fields(Vec<Field>),
}

impl OwnedTarget {
    pub(super) fn new(role: &str, fields: Vec<RawField>) -> PyResult<Self> {
        let mut fields = all_from_raw(fields)?;
        match (role, fields.len()) {
            ("metric", 1) => Ok(Self::Metric(fields.remove(0))),
            ("hessian", 1) => Ok(Self::Hessian(fields.remove(0))),
            ("field", 1..) => Ok(Self::Fields(fields)),
            (_, count) => Err(PyValueError::new_err(format!("{role}: there are {count} arrays to adapt to"))),
        }
    }

    pub(super) fn lend<T, const D: usize>(
        &self,
        mesh: &Mesh<D>,
        work: impl FnOnce(Target<'_, D>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        match self {
            Self::Metric(field) => work(Target::Metric(&field.metric_on(mesh).unwrap_or_default())),
            Self::Hessian(field) => work(Target::Hessian(&field.at_vertices(mesh).tensors().unwrap_or_default())),
            Self::Fields(fields) => match &fields[..] {
                [field] if field.kind == FieldKind::Scalar => work(Target::Field(&field.at_vertices(mesh).values)),
                _ => work(Target::Fields(fields)),
            },
        }
    }
}

/// Each parameter's key, default, values and meaning.
#[pyfunction]
pub(super) fn parameters() -> Vec<(&'static str, String, String, &'static str)> {
    let defaults = Settings::default();
    PARAMETERS
        .iter()
        .map(|row| (row.key, (row.get)(&defaults).to_string(), row.control.to_string(), row.help))
        .collect()
}

#[pyfunction]
pub(super) fn hessian(py: Python<'_>, mesh: &PyMesh, field: RawField, choices: Choices) -> PyResult<Flat<f64>> {
    let settings = settings(&mesh.0, "field", &choices)?;
    let field = from_raw(field)?;
    let mesh = mesh.0.clone();
    worker::run(py, move || {
        either!(AnyMesh, &*mesh, mesh => {
            Ok(Flat::of_tensors(&crate::hessian(mesh, &field.at_vertices(mesh).values, &settings)?))
        })
    })
}

/// The final tensors, the stages by name, and the predicted count.
type Stages = (Flat<f64>, Vec<(&'static str, Flat<f64>)>, f64);

#[pyfunction]
pub(super) fn metric(
    py: Python<'_>,
    mesh: &PyMesh,
    role: &str,
    fields: Vec<RawField>,
    choices: Choices,
) -> PyResult<Stages> {
    let settings = settings(&mesh.0, role, &choices)?;
    let target = OwnedTarget::new(role, fields)?;
    let mesh = mesh.0.clone();
    worker::run(py, move || {
        either!(AnyMesh, &*mesh, mesh => {
            let metric = target.lend(mesh, |target| Metric::new(mesh, target, &settings))?;
            let stages = metric.stages().map(|(name, tensors)| (name, Flat::of_tensors(tensors))).collect();
            Ok((Flat::of_tensors(metric.tensors()), stages, metric.predicted_elements()))
        })
    })
}

#[pyfunction]
pub(super) fn intersect(py: Python<'_>, dimension: usize, a: Flat<f64>, b: Flat<f64>) -> PyResult<Flat<f64>> {
    fn meet<const D: usize>(a: &Flat<f64>, b: &Flat<f64>) -> Flat<f64> {
        Flat::of_tensors(&a.tensors::<D>().iter().zip(b.tensors()).map(|(a, b)| a.intersect(&b)).collect::<Vec<_>>())
    }
    worker::run(py, move || Ok(if dimension == 2 { meet::<2>(&a, &b) } else { meet::<3>(&a, &b) }))
}

/// The members of a [`Quality`], in order.
pub(super) type Figures = (f64, f64, f64, f64, f64, usize);

pub(super) fn figures(quality: Quality) -> Figures {
    (quality.in_band, quality.shortest_edge, quality.longest_edge, quality.mean, quality.least, quality.worst_element)
}

#[pyfunction]
pub(super) fn quality(py: Python<'_>, mesh: &PyMesh, metric: RawField) -> PyResult<Figures> {
    let field = from_raw(metric)?;
    let mesh = mesh.0.clone();
    worker::run(py, move || {
        Ok(figures(either!(AnyMesh, &*mesh, mesh => Quality::of(mesh, &field.metric_on(mesh).unwrap_or_default()))?))
    })
}

/// The health check's findings: the text, whether it is fatal, and the vertices.
#[pyfunction]
pub(super) fn check(py: Python<'_>, mesh: &PyMesh, metric: RawField) -> PyResult<Vec<(String, bool, Flat<u32>)>> {
    let field = from_raw(metric)?;
    let mesh = mesh.0.clone();
    worker::run(py, move || {
        let findings = either!(AnyMesh, &*mesh, mesh => check_metric(mesh, &field.metric_on(mesh).unwrap_or_default()));
        Ok(findings.into_iter().map(|finding| (finding.text, finding.is_fatal, Flat(finding.vertices))).collect())
    })
}
