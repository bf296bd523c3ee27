//! A case in three dimensions, checked and made ready to evaluate.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use super::diffusion::Diffusion;
use super::given::given_data;
use super::problem::compile;
use super::{
    Case, CaseError, FlowProblem, Form, Formula, Given, Interpolation, Loaded, Method, MetricKind, MetricTable, Scope,
    Settings, Solver, Text,
};
use crate::adapt::{Job, Remesher};
use crate::geometry::{Simplex, Tensor, Vector};
use crate::mesh::{Label, Mesh};
use crate::solve::place;

#[derive(Clone, Debug)]
pub(crate) struct SolidProblem {
    /// The loaded mesh, or the extruded domain.
    pub mesh: Arc<Mesh<3>>,
    pub loaded: Option<Arc<Loaded<3>>>,
    pub target: SolidTarget,
}

/// What the mesh is adapted to.
#[derive(Clone, Debug)]
pub(crate) enum SolidTarget {
    Function {
        u: Formula,
        interpolation: Interpolation,
    },
    Diffusion(Box<Diffusion>),
    Flow(Box<FlowProblem<5>>),
    Metric(SolidMetric),
    /// With the index of the loaded field that it comes from.
    Data(Given<3>, Option<usize>),
}

#[derive(Clone, Debug)]
pub(crate) enum SolidMetric {
    /// Along, across and vertical, and then the angle.
    Sizes(Vec<Formula>),
    /// m11 m12 m22 m13 m23 m33.
    Components(Vec<Formula>),
}

/// The reference surface follows a `floor` through the vertices of about this many triangles.
const FLOOR_TRIANGLES: f64 = 4000.0;
/// The regular tetrahedron's volume / Σ|e|³.
const BEST_SHAPE: f64 = Simplex::<3>::UNIT_MEASURE / 6.0;

impl Case {
    /// Whether its elements are tetrahedra.
    pub(crate) fn is_solid(&self) -> bool {
        self.domain.height.is_some() || self.loaded_solid.is_some()
    }

    fn extrusion(&self, height: f64, scope: &Scope) -> Result<Mesh<3>, CaseError> {
        if !(height > 0.0 && height.is_finite()) {
            return Err(CaseError::new("domain.height", "it must be a positive number"));
        }
        let mut base = match &self.loaded {
            Some(loaded) => Mesh::clone(&loaded.mesh),
            None => self
                .domain
                .domain()?
                .mesh(self.settings.boundary_tolerance)
                .map_err(|error| CaseError::new("domain", error))?,
        };
        let Some(floor) = &self.domain.floor else { return Ok(base.extruded(&vec![0.0; base.points.len()], height)) };
        let floor = compile("domain.floor", floor, scope)?;
        let size = (base.measure() / FLOOR_TRIANGLES / Simplex::<2>::UNIT_MEASURE).sqrt();
        let (metric, options) =
            (Arc::new(vec![Tensor::isotropic(size); base.points.len()]), Settings::default().remesher_options());
        let mut remesher = Remesher::new(&Job { mesh: Arc::new(base), metric, hessians: None, options });
        while remesher.sweep(&AtomicBool::new(false)).is_some() {}
        base = remesher.adapted().mesh;
        let lows: Vec<f64> = base.points.iter().map(|&point| floor.value(point)).collect();
        match lows.iter().position(|&low| !(low.is_finite() && low < height)) {
            Some(at) => Err(CaseError::new(
                "domain.floor",
                format!("it is {} at {}, and must lie under the height", lows[at], place(&base.points[at])),
            )),
            None => Ok(base.extruded(&lows, height)),
        }
    }
}

impl Settings {
    /// What these parameters ask that tetrahedra cannot do.
    pub(crate) fn solid_conflict(&self) -> Option<String> {
        if !matches!(self.method, Method::Classic | Method::Tuned | Method::Uniform) {
            Some("tetrahedra take method = tuned, classic or uniform".to_owned())
        } else if self.gamma >= BEST_SHAPE {
            Some(format!(
                "gamma = {} rejects even the regular tetrahedron, whose shape is {BEST_SHAPE:.5}: try 0.002",
                self.gamma
            ))
        } else if self.metric == MetricKind::Norm || (self.needs_adjoint() && self.form == Form::Tensorial) {
            Some("of the oriented metrics, tetrahedra take metric = goal with form = continuous".to_owned())
        } else if self.solver == Solver::Multigrid || self.rounds.is_some() {
            Some("multigrid and rounds are for triangles: set solver = direct and rounds = off".to_owned())
        } else if self.method == Method::Tuned && self.polish.is_some() {
            Some("only triangles can be polished: set polish = off".to_owned())
        } else {
            self.conflict()
        }
    }
}

impl SolidProblem {
    /// The case's files must have been loaded.
    pub(crate) fn new(case: &Case) -> Result<Self, CaseError> {
        if let Some(conflict) = case.settings.solid_conflict() {
            return Err(CaseError::new("settings", conflict));
        } else if !case.sources.is_empty() {
            return Err(CaseError::new("source", "a source lies in the plane, and this case has tetrahedra"));
        }
        let (scope, domain) = (case.checked_scope()?, &case.domain);
        let mesh = match (&case.loaded_solid, domain.height) {
            _ if domain.mesh.is_some() && (domain.rectangle.is_some() || !domain.borders.is_empty()) => {
                return Err(CaseError::new("domain.mesh", "give either a mesh file or borders, not both"));
            }
            (Some(loaded), None) if domain.floor.is_none() => loaded.mesh.clone(),
            (None, Some(height)) => Arc::new(case.extrusion(height, &scope)?),
            _ => {
                return Err(CaseError::new(
                    "domain",
                    "`height` and `floor` are for a plane domain, and this mesh has tetrahedra",
                ));
            }
        };
        let target = match (&case.function, &case.diffusion, &case.metric, &case.data) {
            (None, None, None, None) if let Some(table) = &case.flow => {
                SolidTarget::Flow(Box::new(FlowProblem::in_space(table, &scope, &mesh)?))
            }
            _ if case.flow.is_some() => {
                return Err(CaseError::new("flow", "a flow cannot share its case with another problem"));
            }
            (Some(table), None, None, None) => SolidTarget::Function {
                u: compile("function.u", &table.u, &scope)?,
                interpolation: table.interpolation,
            },
            (None, Some(table), None, None) => {
                SolidTarget::Diffusion(Box::new(Diffusion::new(table, &scope, &mesh, &case.settings)?))
            }
            (None, None, Some(table), None) => SolidTarget::Metric(SolidMetric::new(table, &scope)?),
            (None, None, None, Some(table)) => {
                let missing = || CaseError::new("data", "data need a `mesh` file of tetrahedra under [domain]");
                let (given, index) = given_data(table, case.loaded_solid.as_ref().ok_or_else(missing)?)?;
                SolidTarget::Data(given, index)
            }
            _ => {
                return Err(CaseError::new(
                    "",
                    "a case in 3D needs exactly one of [function], [diffusion], [flow], [metric] and [data]",
                ));
            }
        };
        Ok(Self { mesh, loaded: case.loaded_solid.clone(), target })
    }

    /// The exact solution in a region, if the case has one.
    pub(crate) fn exact(&self, region: Label) -> Option<&Formula> {
        match &self.target {
            SolidTarget::Function { u, .. } => Some(u),
            SolidTarget::Diffusion(diffusion) => diffusion.exact(region),
            _ => None,
        }
    }

    /// Whether the metric is made from a Hessian, and not given.
    pub(crate) fn has_field(&self) -> bool {
        !matches!(self.target, SolidTarget::Metric(_) | SolidTarget::Data(Given::Metric(_), _))
    }
}

impl SolidMetric {
    fn new(table: &MetricTable, scope: &Scope) -> Result<Self, CaseError> {
        let MetricTable { size, along, across, vertical, angle, m11, m12, m22, m13, m23, m33 } = table;
        let compiled = |entries: &[(&str, &Option<Text>)]| -> Result<Vec<Formula>, CaseError> {
            let each = |(name, text): &(&str, &Option<Text>)| {
                compile(&format!("metric.{name}"), text.as_ref().unwrap_or(&"0".into()), scope)
            };
            entries.iter().map(each).collect()
        };
        let sizes = [("along", along), ("across", across), ("vertical", vertical), ("angle", angle)];
        let components = [("m11", m11), ("m12", m12), ("m22", m22), ("m13", m13), ("m23", m23), ("m33", m33)];
        let has_any = |entries: &[(&str, &Option<Text>)]| entries.iter().any(|entry| entry.1.is_some());
        let has_all = |texts: [&Option<Text>; 3]| texts.iter().all(|text| text.is_some());
        match (size.is_some(), has_any(&sizes), has_any(&components)) {
            (true, false, false) => {
                compiled(&[("size", size), ("size", size), ("size", size), ("angle", angle)]).map(Self::Sizes)
            }
            (false, true, false) if has_all([along, across, vertical]) => compiled(&sizes).map(Self::Sizes),
            (false, false, true) if has_all([m11, m22, m33]) => compiled(&components).map(Self::Components),
            _ => Err(CaseError::new(
                "metric",
                "in 3D give `size`; or `along`, `across`, `vertical` and perhaps `angle`; or `m11`, `m22`, `m33` and perhaps `m12`, `m13`, `m23`",
            )),
        }
    }

    pub(crate) fn at(&self, point: [f64; 3]) -> Result<Tensor<3>, CaseError> {
        let (Self::Sizes(formulas) | Self::Components(formulas)) = self;
        let values: Vec<f64> = formulas.iter().map(|formula| formula.value(point)).collect();
        let sound = |tensor: Tensor<3>| Some(tensor).filter(Tensor::is_metric);
        match values[..] {
            [along, across, vertical, angle] => {
                let ((sin, cos), outer) =
                    (angle.sin_cos(), |axis: [f64; 3], size: f64| Tensor::outer(Vector::from(axis) / size));
                let tensor =
                    outer([cos, sin, 0.0], along) + outer([-sin, cos, 0.0], across) + outer([0.0, 0.0, 1.0], vertical);
                sound(tensor).filter(|_| along.min(across).min(vertical) > 0.0).ok_or_else(|| {
                    let sizes = format!("the sizes are {} at {}", place(&[along, across, vertical]), place(&point));
                    format!("{sizes}: they must be positive, finite and within 1e8 of each other")
                })
            }
            _ => sound(Tensor::from_packed(&values)).ok_or_else(|| {
                format!("m11 m12 m22 m13 m23 m33 = {values:?} at {} is not positive definite", place(&point))
            }),
        }
        .map_err(|cause| CaseError::new("metric", cause))
    }
}
