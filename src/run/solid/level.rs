//! One tetrahedral mesh of the loop, with all that was computed on it.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::flow::Stream;
use crate::case::{Diffusion, Given, Interpolation, Recovery, SolidProblem, SolidTarget};
use crate::mesh::{Field, Label, Location, Mesh};
use crate::metric::{Input, Tensors};
use crate::run::diffusion::{Findings, sensitivity};
use crate::run::level::Making;
use crate::run::values::{exact_hessians, function_values, metric_values};
use crate::run::{Failure, Record};
use crate::solve::{Discrete, Errors, solid_errors};

#[derive(Clone, Debug)]
pub(crate) struct SolidLevel {
    /// 0 for the first mesh.
    pub index: usize,
    pub mesh: Arc<Mesh<3>>,
    pub values: Given<3>,
    /// The loaded fields at these vertices, apart from a metric that the mesh has been adapted to.
    pub fields: Vec<Field>,
    /// Per element, if there is an exact solution.
    pub element_errors: Option<Vec<Errors>>,
    pub record: Record,
    pub outputs: BTreeMap<String, f64>,
    pub warnings: Vec<String>,
    /// Absent at level 0.
    pub making: Option<Making<3>>,
    /// For each vertex, the element of the loaded mesh that holds it.
    pub(super) anchors: Vec<u32>,
    pub(super) stream: Option<Arc<Stream>>,
    /// What stands for |H| in a goal-oriented metric.
    weighted_hessians: Option<Tensors<3>>,
}

impl SolidLevel {
    /// Solves, or evaluates, the problem on `mesh`. `in_loaded` places its vertices in the loaded mesh, unless it is that mesh.
    pub(super) fn on(
        problem: &SolidProblem,
        mesh: Arc<Mesh<3>>,
        in_loaded: Option<&[Location]>,
    ) -> Result<Self, Failure> {
        let carry = |(index, (_, field)): (usize, &(_, Field))| match (in_loaded, &problem.target) {
            (None, _) => Some(field.clone()),
            (_, SolidTarget::Data(Given::Metric(_), chosen)) if *chosen == Some(index) => None,
            (Some(locations), _) => Some(field.transferred(&problem.mesh, locations)),
        };
        let mut level = Self {
            index: 0,
            record: Record { vertices: mesh.points.len(), elements: mesh.element_count(), ..Record::default() },
            fields: problem.loaded.iter().flat_map(|loaded| &loaded.fields).enumerate().filter_map(carry).collect(),
            anchors: in_loaded.unwrap_or_default().iter().map(|location| location.element).collect(),
            values: match (&problem.target, in_loaded) {
                (SolidTarget::Function { u, .. }, _) => function_values(u, &mesh)?,
                // Their solvers fill them in.
                (SolidTarget::Diffusion(_) | SolidTarget::Flow(_), _) => Given::Solution(Arc::default()),
                (SolidTarget::Metric(formulas), _) => metric_values(|point| formulas.at(point), &mesh)?,
                (SolidTarget::Data(given, _), None) => given.clone(),
                (SolidTarget::Data(given, _), Some(locations)) => given.transferred(&problem.mesh, locations),
            },
            mesh,
            element_errors: None,
            outputs: BTreeMap::new(),
            warnings: Vec::new(),
            making: None,
            stream: None,
            weighted_hessians: None,
        };
        if let SolidTarget::Diffusion(equation) = &problem.target {
            level.solve(equation)?;
        }
        let (element_errors, total) = errors(problem, &level.mesh, &level.values).unzip();
        (level.element_errors, level.record.errors) =
            (element_errors, total.filter(|own| (own.l2 + own.h1).is_finite()));
        Ok(level)
    }

    fn solve(&mut self, equation: &Diffusion) -> Result<(), Failure> {
        let (mesh, settings) = (&*self.mesh, &equation.settings);
        let discrete = Discrete::new(mesh, equation, None)?;
        let (values, _) = discrete.solution(None)?;
        let Findings { fields, outputs, weight } = Findings::new(mesh, equation, &values)?;
        self.fields.extend(fields);
        self.outputs.extend(outputs.into_iter().map(|(name, value)| (name.to_owned(), value)));
        if let Some(weight) = weight.filter(|_| settings.needs_adjoint()) {
            let adjoint = discrete.adjoint(&weight.loads)?;
            let [own, dual] = [&values, &adjoint].map(|values| settings.recovery.fitted(mesh, values));
            self.weighted_hessians =
                Some(Arc::new(sensitivity(equation, mesh, &own, &adjoint, weight.sizes).continuous(&dual)));
            self.fields.push(Field::scalar("adjoint", adjoint));
        }
        self.values = Given::Solution(Arc::new(values));
        Ok(())
    }

    /// The solution or function at the vertices, unless the case gives a metric.
    pub(crate) fn solution(&self) -> Option<&Arc<Vec<f64>>> {
        if let Given::Solution(values) = &self.values { Some(values) } else { None }
    }

    /// What the metric's pipeline starts from.
    pub(super) fn input(&self, problem: &SolidProblem, recovery: Recovery) -> Result<Input<3>, Failure> {
        Ok(match (&self.values, &self.weighted_hessians) {
            (Given::Metric(metric), _) => Input::Metric(metric.clone()),
            (_, Some(weighted)) => Input::Hessian(weighted.clone()),
            _ if recovery == Recovery::Exact => {
                Input::Hessian(Arc::new(exact_hessians(|region| problem.exact(region), &self.mesh)?))
            }
            (Given::Solution(values), _) => Input::Hessian(Arc::new(recovery.fitted(&self.mesh, values))),
        })
    }
}

fn errors(problem: &SolidProblem, mesh: &Mesh<3>, values: &Given<3>) -> Option<(Vec<Errors>, Errors)> {
    let Given::Solution(values) = values else { return None };
    let exact =
        |region: Label, point: [f64; 3]| problem.exact(region).map(|formula| formula.slope(point)).unwrap_or_default();
    let is_by_gradient = matches!(problem.target, SolidTarget::Function { interpolation: Interpolation::Gradient, .. });
    let is_known = mesh.elements.labels.iter().all(|&region| problem.exact(region).is_some());
    is_known.then(|| solid_errors(mesh, exact, (!is_by_gradient).then_some(values)))
}
