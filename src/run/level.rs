//! One mesh of the loop, with all that was computed on it.

use std::collections::BTreeMap;
use std::sync::Arc;

use rayon::prelude::*;

use super::Failure;
use crate::adapt::{Job, RedGreen, Summary};
use crate::case::{Given, Interpolation, Problem, Recovery, Target};
use crate::geometry::Tensor;
use crate::mesh::{Field, Label, Location, Mesh};
use crate::metric::{Input, Tensors, fill_from_neighbours, least_squares_hessians, weak_hessians};
use crate::solve::{ElementError, Errors, Plane, element_errors, solve_diffusion};

/// The figures of a level, as tables and `--json` show them.
#[derive(Clone, Debug, Default, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Record {
    pub vertices: usize,
    pub elements: usize,
    /// For remeshing and solving together.
    pub seconds: f64,
    /// Absent without an exact solution.
    pub errors: Option<Errors>,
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
pub(crate) struct Making {
    /// Stepping through this job arrives at the level's mesh.
    pub job: Job,
    /// The job's metric at the new vertices.
    pub metric: Tensors<2>,
    /// Whether the metric was held back, to reach a large count over several levels.
    pub(super) is_ramping: bool,
    pub(super) yield_ratio: f64,
}

impl Level {
    /// Solves, or evaluates, the problem on `mesh`. `in_loaded` places its vertices in the loaded mesh, unless it is that mesh.
    pub(super) fn on(problem: &Problem, mesh: Arc<Mesh<2>>, in_loaded: Option<&[Location]>) -> Result<Self, Failure> {
        let values = values(problem, &mesh, in_loaded)?;
        let element_errors = errors(problem, &mesh, &values);
        let errors = element_errors.as_deref().map(Errors::total).filter(|errors| (errors.l2 + errors.h1).is_finite());
        let loaded_fields = problem.loaded.iter().flat_map(|loaded| &loaded.fields).enumerate();
        let carry = |(index, (_, field)): (usize, &(_, Field))| {
            let is_the_metric =
                matches!(problem.target, Target::Data(Given::Metric(_), chosen) if chosen == Some(index));
            in_loaded.filter(|_| !is_the_metric).map(|locations| field.transferred(&problem.mesh, locations))
        };
        Ok(Self {
            index: 0,
            record: Record { vertices: mesh.points.len(), elements: mesh.element_count(), errors, ..Record::default() },
            carried: loaded_fields.filter_map(carry).collect(),
            anchors: in_loaded.unwrap_or_default().iter().map(|location| location.element).collect(),
            mesh,
            values,
            element_errors,
            flow: None,
            outputs: BTreeMap::new(),
            warnings: Vec::new(),
            making: None,
            refinement: None,
        })
    }

    /// The solution or function at the vertices, unless the case gives a metric.
    pub(crate) fn solution(&self) -> Option<&Arc<Vec<f64>>> {
        if let Given::Solution(values) = &self.values { Some(values) } else { None }
    }

    /// The loaded fields at these vertices, apart from a metric that the mesh has been adapted to.
    pub(crate) fn fields<'a>(&'a self, problem: &'a Problem) -> Vec<&'a Field> {
        match &problem.loaded {
            Some(loaded) if Arc::ptr_eq(&loaded.mesh, &self.mesh) && self.flow.is_none() => {
                loaded.fields.iter().map(|(_, field)| field).collect()
            }
            _ => self.carried.iter().collect(),
        }
    }

    /// What the metric's pipeline starts from.
    pub(crate) fn input(&self, problem: &Problem, recovery: Recovery) -> Result<Input<2>, Failure> {
        Ok(match (&self.values, recovery) {
            (Given::Metric(metric), _) => Input::Metric(metric.clone()),
            (Given::Solution(_), Recovery::Exact) => Input::Hessian(Arc::new(exact_hessians(problem, &self.mesh)?)),
            (Given::Solution(values), Recovery::Weak) => Input::Hessian(Arc::new(weak_hessians(&self.mesh, values))),
            (Given::Solution(values), Recovery::LeastSquares) => {
                Input::Hessian(Arc::new(least_squares_hessians(&self.mesh, values)))
            }
        })
    }
}

fn values(problem: &Problem, mesh: &Mesh<2>, in_loaded: Option<&[Location]>) -> Result<Given, Failure> {
    Ok(match (&problem.target, in_loaded) {
        (Target::Function { u, .. }, _) => {
            let values: Vec<f64> = mesh.sample_points().into_par_iter().map(|point| u.value(point)).collect();
            if let Some(vertex) = values.iter().position(|value| !value.is_finite()) {
                return Err(Failure::At {
                    what: format!("the function is {}", values[vertex]),
                    at: mesh.points[vertex],
                });
            }
            Given::Solution(Arc::new(values))
        }
        (Target::Diffusion(equation), _) => Given::Solution(Arc::new(solve_diffusion(mesh, &**equation)?)),
        // `Run::with_flow` fills them in, from the level before.
        (Target::Flow(_), _) => Given::Solution(Arc::default()),
        (Target::Metric(formulas), _) => {
            let metric: Vec<_> =
                mesh.sample_points().into_par_iter().map(|point| formulas.at(point).map_err(Box::new)).collect();
            Given::Metric(Arc::new(metric.into_iter().collect::<Result<_, _>>().map_err(|error| *error)?))
        }
        (Target::Data(given, _), None) => given.clone(),
        (Target::Data(Given::Solution(values), _), Some(locations)) => Given::Solution(Arc::new(
            locations.par_iter().map(|at| at.blend(&problem.mesh, 0.0, |vertex| values[vertex])).collect(),
        )),
        (Target::Data(Given::Metric(metric), _), Some(locations)) => {
            let logarithms: Vec<Tensor<2>> = metric.par_iter().map(Tensor::log).collect();
            let at =
                |location: &Location| location.blend(&problem.mesh, Tensor::zero(), |vertex| logarithms[vertex]).exp();
            Given::Metric(Arc::new(locations.par_iter().map(at).collect()))
        }
    })
}

fn errors(problem: &Problem, mesh: &Mesh<2>, values: &Given) -> Option<Vec<ElementError>> {
    let Given::Solution(values) = values else { return None };
    let exact = |region: Label, point: [f64; 2]| {
        let jet = problem.exact(region).map(|formula| formula.jet(point));
        jet.map_or_else(Default::default, |jet| (jet.value, jet.gradient))
    };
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

/// At a singular point the neighbours stand in.
fn exact_hessians(problem: &Problem, mesh: &Mesh<2>) -> Result<Vec<Tensor<2>>, Failure> {
    let mut formulas = vec![None; mesh.points.len()];
    for (corners, region) in mesh.elements() {
        let missing = || {
            Failure::Unsuited(
                "recovery = exact needs a function or an exact solution: use least-squares or weak".to_owned(),
            )
        };
        let formula = problem.exact(region).ok_or_else(missing)?;
        corners.iter().for_each(|&vertex| formulas[vertex as usize] = Some(formula));
    }
    let hessians = mesh
        .sample_points()
        .into_par_iter()
        .zip(formulas)
        .map(|(point, formula)| Some(formula?.jet(point).hessian).filter(Tensor::is_finite));
    Ok(fill_from_neighbours(mesh, hessians.collect()))
}
