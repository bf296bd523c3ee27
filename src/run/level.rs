//! One mesh of the loop, with all that was computed on it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::Failure;
use super::diffusion::{self, Before, DiffusionLevel, Effort, Solved};
use super::values::{function_values, metric_values};
use crate::adapt::{Job, RedGreen, Summary};
use crate::case::{Given, Interpolation, Problem, Recovery, Target};
use crate::mesh::{Field, Label, Location, Mesh};
use crate::metric::{Input, Tensors};
use crate::solve::{ElementError, Errors, Plane, element_errors};

/// The figures of a level, as tables and `--json` show them.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Record {
    pub vertices: usize,
    pub elements: usize,
    /// For remeshing and solving together.
    pub seconds: f64,
    /// Absent without an exact solution.
    pub errors: Option<Errors>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub solve: Option<Effort>,
    /// How well the mesh met the metric that it was adapted to.
    #[serde(skip)]
    pub fit: Option<Summary>,
}

#[derive(Clone, Debug)]
pub(crate) struct Level {
    /// 0 for the first mesh.
    pub index: usize,
    pub mesh: Arc<Mesh<2>>,
    pub values: Given,
    /// The loaded fields at these vertices. Empty at level 0, where the case has them.
    pub(super) carried: Vec<Field>,
    /// Per element, if there is an exact solution.
    pub element_errors: Option<Vec<ElementError>>,
    pub flow: Option<Arc<super::FlowLevel>>,
    pub diffusion: Option<Arc<DiffusionLevel>>,
    pub record: Record,
    /// Numbers that the case reports, such as an integral or a force.
    pub outputs: BTreeMap<String, f64>,
    pub warnings: Vec<String>,
    /// How the remesher made this mesh. Absent at level 0 and for red-green.
    pub making: Option<Making>,
    pub(super) refinement: Option<RedGreen>,
    /// For each vertex, the element of the loaded mesh that holds it.
    pub(super) anchors: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Making<const D: usize = 2> {
    /// Stepping through this job arrives at the level's mesh.
    pub job: Job<D>,
    /// The job's metric at the new vertices.
    pub metric: Tensors<D>,
    /// Before each of Lloyd's iterations.
    pub distortions: Vec<f64>,
    /// Whether the metric was held back, to reach a large count over several levels.
    pub(super) is_ramping: bool,
    pub(super) yield_ratio: f64,
}

impl Level {
    /// Solves, or evaluates, the problem on `mesh`. `in_loaded` places its vertices in the loaded mesh, unless it is that mesh.
    pub(super) fn on(problem: &Problem, mesh: Arc<Mesh<2>>, in_loaded: Option<&[Location]>) -> Result<Self, Failure> {
        Self::after(None, problem, mesh, in_loaded)
    }

    /// The same, with the level that an iterative solver starts from.
    pub(super) fn after(
        before: Option<Before<'_>>,
        problem: &Problem,
        mesh: Arc<Mesh<2>>,
        in_loaded: Option<&[Location]>,
    ) -> Result<Self, Failure> {
        let mut solved: Option<Solved> = None;
        let values = match (&problem.target, in_loaded) {
            (Target::Function { u, .. }, _) => function_values(u, &mesh)?,
            (Target::Diffusion(equation), _) => {
                Given::Solution(solved.insert(diffusion::solve(problem, equation, &mesh, before)?).values.clone())
            }
            // `Run::with_flow` fills them in, from the level before.
            (Target::Flow(_), _) => Given::Solution(Arc::default()),
            (Target::Metric(formulas), _) => metric_values(|point| formulas.at(point), &mesh)?,
            (Target::Data(given, _), None) => given.clone(),
            (Target::Data(given, _), Some(locations)) => given.transferred(&problem.mesh, locations),
        };
        let element_errors = errors(problem, &mesh, &values);
        let errors = element_errors.as_deref().map(Errors::total).filter(|errors| (errors.l2 + errors.h1).is_finite());
        let loaded_fields = problem.loaded.iter().flat_map(|loaded| &loaded.fields).enumerate();
        let carry = |(index, (_, field)): (usize, &(_, Field))| {
            let is_the_metric =
                matches!(problem.target, Target::Data(Given::Metric(_), chosen) if chosen == Some(index));
            in_loaded.filter(|_| !is_the_metric).map(|locations| field.transferred(&problem.mesh, locations))
        };
        let mut level = Self {
            index: 0,
            record: Record { vertices: mesh.points.len(), elements: mesh.element_count(), errors, ..Record::default() },
            carried: loaded_fields.filter_map(carry).collect(),
            anchors: in_loaded.unwrap_or_default().iter().map(|location| location.element).collect(),
            mesh,
            values,
            element_errors,
            flow: None,
            diffusion: None,
            outputs: BTreeMap::new(),
            warnings: Vec::new(),
            making: None,
            refinement: None,
        };
        if let Some(Solved { kept, effort, outputs, warnings, .. }) = solved {
            (level.diffusion, level.record.solve) = (Some(Arc::new(kept)), Some(effort));
            (level.outputs, level.warnings) = (outputs, warnings);
        }
        Ok(level)
    }

    /// The solution or function at the vertices, unless the case gives a metric.
    pub(crate) fn solution(&self) -> Option<&Arc<Vec<f64>>> {
        if let Given::Solution(values) = &self.values { Some(values) } else { None }
    }

    /// The solver's fields, and the loaded ones apart from a metric that the mesh has been adapted to.
    pub(crate) fn fields<'a>(&'a self, problem: &'a Problem) -> Vec<&'a Field> {
        let mut fields: Vec<&Field> = match &problem.loaded {
            Some(loaded) if Arc::ptr_eq(&loaded.mesh, &self.mesh) && self.flow.is_none() => {
                loaded.fields.iter().map(|(_, field)| field).collect()
            }
            _ => self.carried.iter().collect(),
        };
        fields.extend(self.diffusion.iter().flat_map(|own| &own.fields));
        fields
    }

    /// What the metric's pipeline starts from.
    pub(crate) fn input(&self, problem: &Problem, recovery: Recovery) -> Result<Input<2>, Failure> {
        Ok(match (&self.values, self.diffusion.as_ref().and_then(|own| own.weighted_hessians.clone())) {
            (Given::Metric(metric), _) => Input::Metric(metric.clone()),
            (_, Some(weighted)) => Input::Hessian(weighted),
            (Given::Solution(values), None) => {
                Input::Hessian(Arc::new(diffusion::recovered(problem, &self.mesh, values, recovery)?))
            }
        })
    }
}

fn errors(problem: &Problem, mesh: &Mesh<2>, values: &Given) -> Option<Vec<ElementError>> {
    let Given::Solution(values) = values else { return None };
    let exact =
        |region: Label, point: [f64; 2]| problem.exact(region).map(|formula| formula.slope(point)).unwrap_or_default();
    let approximation = |element: usize| match problem.target {
        Target::Function { interpolation: Interpolation::Gradient, .. } => {
            let at = mesh.simplex(element).centroid();
            let (value, gradient) = exact(mesh.elements.labels[element], at);
            Plane { at, value, gradient }
        }
        _ => Plane::through(mesh, element, values),
    };
    mesh.elements
        .labels
        .iter()
        .all(|&region| problem.exact(region).is_some())
        .then(|| element_errors(mesh, exact, approximation))
}
