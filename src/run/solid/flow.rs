//! A flow on one tetrahedral mesh: its start from the level before, its march, and the metric that it asks for.

use std::sync::Arc;

use super::{SolidLevel, SolidRun};
use crate::case::{FlowProblem, Given, Method, SolidTarget, Variable};
use crate::geometry::Vector;
use crate::mesh::{Field, Location};
use crate::metric::{Input, Layer, Stage, StageKind};
use crate::run::flow::{fields, flow_hessians, states_of, time_at};
use crate::run::{Failure, Watch};
use crate::solve::flow::{Boundary, Convergence, Order, Scheme, State, Step};

#[derive(Clone, Debug)]
pub(super) struct Stream {
    /// The states at the vertices: now, and then a rough forecast within the next interval, which the next mesh must hold too.
    moments: Vec<Vec<State<5>>>,
    /// Of an unsteady flow.
    time: Option<f64>,
}

const OUTLOOK_MOMENTS: usize = 2;

impl SolidRun {
    pub(super) fn flow(&self) -> Option<&FlowProblem<5>> {
        if let SolidTarget::Flow(problem) = &self.problem.target { Some(problem) } else { None }
    }

    /// How long an unsteady flow has yet to run after `level`.
    pub(super) fn time_left(&self, level: &SolidLevel) -> Option<f64> {
        Some(self.flow()?.end_time? - level.stream.as_ref()?.time?)
    }

    /// Fills in the flow of a new level, if the case has one. `previous` has the places of its vertices in the level before.
    pub(super) fn with_flow(
        &self,
        level: SolidLevel,
        previous: Option<(&SolidLevel, &[Location])>,
        watch: &Watch<'_>,
    ) -> Result<SolidLevel, Failure> {
        let (Some(problem), mesh, settings) = (self.flow(), level.mesh.clone(), &self.settings) else {
            return Ok(level);
        };
        let old = previous.and_then(|(old, origins)| Some((&old.mesh, old.stream.as_deref()?, origins)));
        let (gas, from) = (problem.flow.gas, old.and_then(|old| old.1.time));
        let start: Vec<State<5>> = match old {
            Some((old_mesh, old, origins)) if from != Some(0.0) => {
                let conserved = |vertex: usize| Vector::from(gas.conserved(&old.moments[0][vertex]));
                origins.iter().map(|at| gas.primitive(&at.blend(old_mesh, Vector::zeros(), conserved).into())).collect()
            }
            _ => problem.initial_states(&mesh)?,
        };
        // The first level is the start, and the last interval takes up the rounding of the others.
        let interval = self.interval(problem);
        let time = problem
            .end_time
            .map(|end| from.map_or(0.0, |from| if end - from < 1.001 * interval { end } else { from + interval }));
        let (scheme, mut residual) = (Scheme::new(&mesh, &problem.flow, settings.order), 0.0);
        let mut observer = |step: Step<'_, 5>| {
            residual = step.residual;
            watch.check().is_ok()
        };
        let states = match time {
            Some(time) => scheme.advance(&start, time - from.unwrap_or_default(), &mut observer)?,
            None => scheme.settle(
                &start,
                Convergence { tolerance: settings.tolerance, steps: settings.iterations as usize },
                &mut observer,
            )?,
        };
        let mut level = self.concluded(level, problem, scheme, Stream { moments: vec![states], time }, watch)?;
        level.outputs.extend(time.is_none().then(|| ("residual".to_owned(), residual)));
        if time.is_none() && residual >= settings.tolerance {
            level.warnings.push(format!(
                "the residual is still {residual:.1e} after {} steps: raise `iterations`, or try order = 1",
                settings.iterations
            ));
        }
        Ok(level)
    }

    /// The same for a level that was saved as number `index` with these `fields`, which is not solved again.
    pub(super) fn with_saved_flow(
        &self,
        level: SolidLevel,
        fields: &[Field],
        index: usize,
    ) -> Result<SolidLevel, Failure> {
        let (mesh, watch) = (level.mesh.clone(), Watch::nobody());
        let Some((problem, states)) = self.flow().zip(states_of(fields, mesh.points.len())) else {
            return self.with_flow(level, None, &watch);
        };
        let stream = Stream { moments: vec![states], time: time_at(index, problem.end_time, &self.settings) };
        self.concluded(level, problem, Scheme::new(&mesh, &problem.flow, self.settings.order), stream, &watch)
    }

    fn interval(&self, problem: &FlowProblem<5>) -> f64 {
        problem.end_time.unwrap_or_default() / self.settings.levels.max(1.0)
    }

    /// Gives `level` the one moment of `stream`, and all that follows from it.
    fn concluded(
        &self,
        mut level: SolidLevel,
        problem: &FlowProblem<5>,
        mut scheme: Scheme<'_, 3, 5>,
        mut stream: Stream,
        watch: &Watch<'_>,
    ) -> Result<SolidLevel, Failure> {
        let (gas, states) = (problem.flow.gas, &stream.moments[0]);
        let loads = scheme.loads(states);
        let figures = [
            ("mass_in", loads.inflow),
            ("mass_out", loads.outflow),
            ("force_x", loads.force[0]),
            ("force_y", loads.force[1]),
            ("force_z", loads.force[2]),
        ];
        let figures = figures.into_iter().chain(stream.time.map(|time| ("time", time)));
        level.outputs.extend(figures.map(|(name, value)| (name.to_owned(), value)));
        (level.fields, level.values) =
            (fields(gas, states), Given::Solution(Arc::new(Variable::Mach.values(gas, states))));
        scheme.order = Order::First;
        if stream.time != problem.end_time && self.settings.method != Method::Uniform {
            let span = self.interval(problem) / OUTLOOK_MOMENTS as f64;
            for last in 0..OUTLOOK_MOMENTS {
                let later = scheme.advance(&stream.moments[last], span, &mut |_| watch.check().is_ok())?;
                stream.moments.push(later);
            }
        }
        level.stream = Some(Arc::new(stream));
        watch.check().map(|()| level)
    }

    /// The Hessian of the chosen variable, and for a viscous gas the wall metric.
    pub(super) fn flow_ingredients(&self, level: &SolidLevel) -> Option<(Input<3>, Vec<Stage<3>>)> {
        let (FlowProblem { flow, layer: table, .. }, stream) = (self.flow()?, level.stream.as_deref()?);
        let hessians =
            flow_hessians(&level.mesh, flow.gas, &stream.moments.iter().collect::<Vec<_>>(), &self.settings)?;
        let wall = flow.viscosity.zip(self.settings.n0).and_then(|(viscosity, count)| {
            let (thinnest, stretch) =
                (flow.chord / viscosity.reynolds.sqrt() / count, table.security / table.least_angle.to_radians().tan());
            Layer { thinnest, growth: table.growth, width: 0.0, stretch }
                .over_walls(&level.mesh, |label| flow.boundary(label) == Boundary::Wall)
        });
        Some((
            Input::Hessian(Arc::new(hessians)),
            Vec::from_iter(wall.map(|tensors| Stage { kind: StageKind::Wall, tensors: Arc::new(tensors) })),
        ))
    }
}
