//! One tetrahedral mesh of the loop, with all that was computed on it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use crate::adapt::Job;
use crate::case::{Given, Interpolation, Recovery, SolidProblem, SolidTarget};
use crate::geometry::Tensor;
use crate::mesh::{Field, Label, Location, Mesh};
use crate::metric::{Input, Tensors, fill_from_neighbours, least_squares_hessians, weak_hessians};
use crate::run::{Failure, Record};
use crate::solve::{Errors, solid_errors, solve_diffusion};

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
    pub making: Option<Making>,
    /// For each vertex, the element of the loaded mesh that holds it.
    pub(super) anchors: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Making {
    /// Stepping through this job arrives at the level's mesh.
    pub job: Job<3>,
    /// The job's metric at the new vertices.
    pub metric: Tensors<3>,
    pub(super) is_ramping: bool,
    pub(super) yield_ratio: f64,
}

impl SolidLevel {
    /// Solves, or evaluates, the problem on `mesh`. `in_loaded` places its vertices in the loaded mesh, unless it is that mesh.
    pub(super) fn on(problem: &SolidProblem, mesh: Arc<Mesh<3>>, in_loaded: Option<&[Location]>) -> Result<Self, Failure> {
        let values = values(problem, &mesh, in_loaded)?;
        let (element_errors, errors) = errors(problem, &mesh, &values).unzip();
        let errors = errors.filter(|errors| (errors.l2 + errors.h1).is_finite());
        let carry = |(index, (_, field)): (usize, &(_, Field))| match (in_loaded, &problem.target) {
            (None, _) => Some(field.clone()),
            (_, SolidTarget::Data(Given::Metric(_), chosen)) if *chosen == Some(index) => None,
            (Some(locations), _) => Some(field.transferred(&problem.mesh, locations)),
        };
        Ok(Self {
            index: 0,
            record: Record { vertices: mesh.points.len(), elements: mesh.element_count(), errors, ..Record::default() },
            fields: problem.loaded.iter().flat_map(|loaded| &loaded.fields).enumerate().filter_map(carry).collect(),
            anchors: in_loaded.unwrap_or_default().iter().map(|location| location.element).collect(),
            mesh,
            values,
            element_errors,
            outputs: BTreeMap::new(),
            warnings: Vec::new(),
            making: None,
        })
    }

    /// The solution or function at the vertices, unless the case gives a metric.
    pub(crate) fn solution(&self) -> Option<&Arc<Vec<f64>>> {
        if let Given::Solution(values) = &self.values { Some(values) } else { None }
    }

    /// What the metric's pipeline starts from.
    pub(super) fn input(&self, problem: &SolidProblem, recovery: Recovery) -> Result<Input<3>, Failure> {
        Ok(Input::Hessian(Arc::new(match (&self.values, recovery) {
            (Given::Metric(metric), _) => return Ok(Input::Metric(metric.clone())),
            (Given::Solution(_), Recovery::Exact) => exact_hessians(problem, &self.mesh)?,
            (Given::Solution(values), Recovery::Weak) => weak_hessians(&self.mesh, values),
            (Given::Solution(values), Recovery::LeastSquares) => least_squares_hessians(&self.mesh, values),
        })))
    }
}

fn values(problem: &SolidProblem, mesh: &Mesh<3>, in_loaded: Option<&[Location]>) -> Result<Given<3>, Failure> {
    Ok(match (&problem.target, in_loaded) {
        (SolidTarget::Function { u, .. }, _) => {
            let values: Vec<f64> = mesh.sample_points().into_par_iter().map(|point| u.value(point)).collect();
            if let Some(vertex) = values.iter().position(|value| !value.is_finite()) {
                return Err(Failure::at(format!("the function is {}", values[vertex]), mesh.points[vertex]));
            }
            Given::Solution(Arc::new(values))
        }
        (SolidTarget::Diffusion(equation), _) => Given::Solution(Arc::new(solve_diffusion(mesh, &**equation)?)),
        (SolidTarget::Metric(formulas), _) => {
            let metric: Vec<_> = mesh.sample_points().into_par_iter().map(|point| formulas.at(point).map_err(Box::new)).collect();
            Given::Metric(Arc::new(metric.into_iter().collect::<Result<_, _>>().map_err(|error| *error)?))
        }
        (SolidTarget::Data(given, _), None) => given.clone(),
        (SolidTarget::Data(given, _), Some(locations)) => given.transferred(&problem.mesh, locations),
    })
}

fn errors(problem: &SolidProblem, mesh: &Mesh<3>, values: &Given<3>) -> Option<(Vec<Errors>, Errors)> {
    let Given::Solution(values) = values else { return None };
    let exact = |region: Label, point: [f64; 3]| {
        problem.exact(region).map(|formula| formula.jet(point)).map_or_else(Default::default, |jet| (jet.value, jet.gradient))
    };
    let is_by_gradient = matches!(problem.target, SolidTarget::Function { interpolation: Interpolation::Gradient, .. });
    let is_known = mesh.elements.labels.iter().all(|&region| problem.exact(region).is_some());
    is_known.then(|| solid_errors(mesh, exact, (!is_by_gradient).then_some(values)))
}

/// At a singular point the neighbours stand in.
fn exact_hessians(problem: &SolidProblem, mesh: &Mesh<3>) -> Result<Vec<Tensor<3>>, Failure> {
    let missing = "recovery = exact needs a function or an exact solution: use least-squares or weak";
    let mut formulas = vec![None; mesh.points.len()];
    for (corners, region) in mesh.elements() {
        let formula = problem.exact(region).ok_or_else(|| Failure::Unsuited(missing.to_owned()))?;
        corners.iter().for_each(|&vertex| formulas[vertex as usize] = Some(formula));
    }
    let points = mesh.sample_points().into_par_iter().zip(formulas);
    let hessians = points.map(|(point, formula)| Some(formula?.jet(point).hessian).filter(Tensor::is_finite));
    Ok(fill_from_neighbours(mesh, hessians.collect()))
}
