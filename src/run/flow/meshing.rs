//! The meshes for a flow: the first one, the metric for the next, and red-green refinement by an indicator.

use std::sync::Arc;

use rayon::prelude::*;

use super::{FlowLevel, States, interpolated, viscous};
use crate::adapt::RedGreen;
use crate::case::{FlowProblem, Indicator, Method, Settings, Variable};
use crate::geometry::Tensor;
use crate::mesh::Mesh;
use crate::metric::{Input, Layer, Limits, Pipeline, Recipe};
use crate::run::remesh::{finish, job};
use crate::run::{Event, Failure, Level, Run, Watch};
use crate::solve::flow::{Boundary, Gas, State, residual_indicator, shock_indicator};

/// The first mesh around a body has sizes proportional to this many chords plus the distance from it.
const NEAR_BODY: f64 = 0.1;
/// The sizes are known only at the vertices, so they take some rounds to come into focus.
const FIRST_ROUNDS: usize = 3;

impl FlowLevel {
    fn moments(&self) -> Vec<&States> {
        std::iter::once(&self.states).chain(&self.outlook).collect()
    }
}

impl Run {
    /// A uniform mesh would not see a body in a wide free stream. Any other mesh comes back as it is.
    pub(in crate::run) fn graded_to_body(
        &self,
        mut mesh: Arc<Mesh<2>>,
        watch: &Watch<'_>,
    ) -> Result<Arc<Mesh<2>>, Failure> {
        let Some(problem) = self.flow().filter(|problem| problem.flow.is_external()) else { return Ok(mesh) };
        let walls = viscous::wall_lines(problem, &self.problem.mesh);
        let sizes = Layer { thinnest: NEAR_BODY * problem.flow.chord, growth: 1.0, width: 0.0, stretch: 1.0 };
        let settings = Settings { method: Method::Tuned, gamma: 0.0, ..self.settings.clone() };
        let recipe = Recipe {
            count: Some(settings.start_elements),
            limits: Limits::default(),
            gradation: None,
            ..settings.recipe()
        };
        for _ in 0..FIRST_ROUNDS {
            let Some(metric) = sizes.metric(&walls, &mesh.points) else { break };
            let pipeline = Pipeline::run(&mesh, &Input::Metric(Arc::new(metric)), &recipe);
            mesh = Arc::new(finish(&job(&mesh, &pipeline, &settings)?, watch)?.adapted().mesh);
        }
        Ok(mesh)
    }

    /// The Hessian of the chosen variable, and the wall and wake metrics.
    pub(in crate::run) fn flow_ingredients(&self, level: &Level) -> Option<(Input<2>, Recipe<2>)> {
        let (problem, flow, settings) = (self.flow()?, level.flow.as_deref()?, &self.settings);
        let hessians = flow_hessians(&level.mesh, problem.flow.gas, &flow.moments(), settings)?;
        let layers =
            settings.n0.map_or_else(Vec::new, |count| viscous::layers(problem, count, &level.mesh, &flow.states));
        Some((
            Input::Hessian(Arc::new(hessians)),
            Recipe { sources: self.problem.sources.clone(), layers, ..settings.recipe() },
        ))
    }

    /// The next level of a flow whose mesh the remesher does not make.
    pub(in crate::run) fn next_without_remesher(
        &self,
        level: &Level,
        watch: &Watch<'_>,
    ) -> Result<Option<Level>, Failure> {
        let (Some(problem), Some(flow)) = (self.flow(), level.flow.as_deref()) else { return Ok(None) };
        let mesh = match self.settings.method {
            Method::RedGreen => Arc::new(self.refined_by_indicator(problem, level, flow, watch)?),
            Method::Uniform if level.index > 0 && flow.time.is_some() => level.mesh.clone(),
            _ => return Ok(None),
        };
        watch.tell(Event::Solving(mesh.element_count()))?;
        let next = Level { index: level.index + 1, ..Level::on(&self.problem, mesh, None)? };
        self.with_flow(next, Some(level), watch).map(Some)
    }

    /// Refines the first mesh anew, so that triangles which a shock has left become coarse again.
    fn refined_by_indicator(
        &self,
        problem: &FlowProblem,
        level: &Level,
        flow: &FlowLevel,
        watch: &Watch<'_>,
    ) -> Result<Mesh<2>, Failure> {
        let settings = &self.settings;
        if problem.flow.boundaries.values().any(|&boundary| boundary == Boundary::Periodic) {
            return Err(Failure::Unsuited(
                "red-green does not keep periodic boundaries in pairs: use classic or tuned".to_owned(),
            ));
        }
        let rounds = (settings.depth as usize).min(if flow.time.is_some() { usize::MAX } else { level.index + 1 });
        let mut refinement = RedGreen::new(&flow.first_mesh, settings.corner_angle.to_radians());
        let mut mesh = refinement.mesh();
        for _ in 0..rounds {
            let mut marked = vec![false; mesh.element_count()];
            for states in interpolated(&level.mesh, &mesh, &flow.moments()) {
                let values = match settings.indicator {
                    Indicator::Shock => shock_indicator(&mesh, &states),
                    Indicator::Residual => residual_indicator(&mesh, problem.flow.gas, &states),
                };
                marked.iter_mut().zip(values).for_each(|(mark, value)| *mark |= value > settings.eta);
            }
            let predicted = (marked.len() + 3 * marked.iter().filter(|&&mark| mark).count()) as f64;
            if predicted > settings.max_elements {
                return Err(Failure::TooMany { predicted, limit: settings.max_elements });
            }
            refinement.refine(&marked);
            mesh = refinement.mesh();
            mesh.check()?;
            watch.check()?;
        }
        Ok(mesh)
    }
}

/// The Hessian of the chosen variable. Over several `moments` it is the mean of |H|, and several variables are intersected.
pub(in crate::run) fn flow_hessians<const D: usize, const N: usize>(
    mesh: &Mesh<D>,
    gas: Gas,
    moments: &[&Vec<State<N>>],
    settings: &Settings,
) -> Option<Vec<Tensor<D>>> {
    let hessians =
        |variable: Variable, states: &[State<N>]| settings.recovery.fitted(mesh, &variable.values(gas, states));
    let over_time = |variable: Variable| {
        let share = 1.0 / moments.len() as f64;
        let mean = |sum: Vec<Tensor<D>>, states: &&Vec<State<N>>| {
            sum.into_par_iter().zip(hessians(variable, states)).map(|(sum, own)| sum + own.abs() * share).collect()
        };
        moments.iter().fold(vec![Tensor::zero(); mesh.points.len()], mean)
    };
    let relative = |&variable: &Variable| {
        let values = variable.values(gas, moments[0]);
        let [low, high] = values.iter().fold([f64::MAX, 0.0], |[low, high], &x| [x.min(low), x.max(high)]);
        let scale = if high > low { (high - low).recip() } else { 1.0 };
        over_time(variable).into_iter().map(|hessian| hessian * scale).collect::<Vec<_>>()
    };
    let meet = |a: Vec<Tensor<D>>, b: Vec<Tensor<D>>| a.into_par_iter().zip(b).map(|(a, b)| covering(a, b)).collect();
    match (settings.variable, moments) {
        (&[variable], [states]) => Some(hessians(variable, states)),
        (&[variable], _) => Some(over_time(variable)),
        (variables, _) => variables.iter().map(relative).reduce(meet),
    }
}

/// The intersection of two absolute Hessians, either of which may be singular.
fn covering<const D: usize>(a: Tensor<D>, b: Tensor<D>) -> Tensor<D> {
    let floor = Tensor::identity() * (1e-10 * (a.trace() + b.trace()));
    Some((a + floor).intersect(&(b + floor))).filter(Tensor::is_finite).unwrap_or(a + b)
}
