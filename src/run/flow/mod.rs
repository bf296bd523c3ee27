//! A flow on one level: its start from the level before, its march, and what it reports.

mod meshing;
mod output;
#[cfg(test)]
mod tests;
mod viscous;

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use glam::DVec2;
pub(super) use meshing::flow_hessians;
pub(super) use output::write_flow;

use super::{Event, Failure, Level, Outcome, Run, Watch};
use crate::case::{FlowProblem, Given, Method, Settings, Target, Variable};
use crate::geometry::Vector;
use crate::mesh::{Field, FieldKind, Mesh};
use crate::solve::flow::{
    Boundary, Convergence, Gas, Loads, Order, Scheme, State, Step, WallPoint, is_physical, transfer_conservatively,
};

type States = Vec<State<4>>;

/// The flow at a level's vertices.
#[derive(Clone, Debug)]
pub(crate) struct FlowLevel {
    pub states: States,
    /// Of an unsteady flow.
    pub time: Option<f64>,
    /// The residual (1.6.9) at each step, of each level up to this one.
    pub residuals: Vec<Arc<[f64]>>,
    /// The coefficients of lift and drag, of each level up to this one. Empty without a body.
    pub forces: Vec<[f64; 2]>,
    /// The part of the level's time that went into the solver.
    pub seconds: f64,
    /// Each wall, vertex by vertex.
    pub walls: Vec<Vec<([f64; 2], WallPoint)>>,
    /// A rough forecast at some moments of the next interval, which the next mesh must hold too.
    outlook: Vec<States>,
    /// The mesh that red-green refinement starts from.
    first_mesh: Arc<Mesh<2>>,
}

/// The solver at work on a level.
pub(crate) struct Iterate<'a> {
    /// Its mesh and how that was made, with no values yet.
    pub level: &'a Level,
    pub time: Option<f64>,
    /// Those of the levels before, and of this one so far.
    pub earlier_residuals: &'a [Arc<[f64]>],
    pub residuals: &'a [f64],
    /// Gives the fields as they stand, the Mach number first.
    pub fields: &'a dyn Fn() -> Vec<Field>,
}

impl fmt::Display for Iterate<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.time, self.residuals) {
            (None, [earlier @ .., last]) => write!(f, "step {}, residual {last:.1e}", earlier.len()),
            (time, _) => write!(f, "time {:.4}", time.unwrap_or(0.0)),
        }
    }
}

/// What a solver hands back.
struct March {
    states: States,
    time: Option<f64>,
    residuals: Vec<f64>,
    /// When it began.
    clock: Instant,
}

const OUTLOOK_MOMENTS: usize = 3;
/// How much finer each level of a steady flow is at most. A shock finds its place cheaply on the coarse meshes, and
/// moves by only a cell per step on the fine ones.
pub(super) const RAMP: f64 = 2.0;

impl Run {
    pub(crate) fn flow(&self) -> Option<&FlowProblem> {
        if let Target::Flow(problem) = &self.problem.target { Some(problem) } else { None }
    }

    /// The time that each level of an unsteady flow advances by.
    pub(super) fn interval(&self) -> Option<f64> {
        Some(self.flow()?.end_time? / self.settings.levels.max(1.0))
    }

    /// The loop of an unsteady flow, which ends with the time and not when the mesh settles.
    pub(super) fn run_in_time(
        &self,
        mut level: Arc<Level>,
        watch: &Watch<'_>,
    ) -> Result<(Arc<Level>, Outcome), Failure> {
        while self.time_left(&level) > 0.0 {
            level = Arc::new(self.next(&level, false, watch)?);
            watch.tell(Event::Level(&level))?;
        }
        Ok((level, Outcome::EndTime))
    }

    fn time_left(&self, level: &Level) -> f64 {
        let now = level.flow.as_ref().and_then(|flow| flow.time);
        self.flow().and_then(|problem| problem.end_time).map_or(0.0, |end| (end - now.unwrap_or(0.0)).max(0.0))
    }

    /// Fills in the flow of a new level, if the case has one, going on from `previous`.
    pub(super) fn with_flow(
        &self,
        level: Level,
        previous: Option<&Level>,
        watch: &Watch<'_>,
    ) -> Result<Level, Failure> {
        let Some(problem) = self.flow() else { return Ok(level) };
        let (clock, mesh, gas) = (Instant::now(), level.mesh.clone(), problem.flow.gas);
        let old = previous.and_then(|previous| previous.flow.as_deref());
        let start = match previous.map(|previous| &previous.mesh).zip(old) {
            Some((old_mesh, old)) if Arc::ptr_eq(old_mesh, &mesh) => old.states.clone(),
            Some((old_mesh, old)) if old.time.is_none() => interpolated(old_mesh, &mesh, &[&old.states]).concat(),
            Some((old_mesh, old)) if old.time != Some(0.0) => {
                transfer_conservatively(old_mesh, &old.states, gas, &mesh)
            }
            _ => problem.initial_states(&mesh)?,
        };
        let span = self.next_span(old);
        let (earlier_residuals, mut residuals) = (old.map_or(&[][..], |old| &old.residuals), Vec::new());
        let mut observer = |step: Step<'_, 4>| {
            residuals.push(step.residual);
            let (fields, time) = (|| fields(gas, &(step.states)()), span.map(|[from, _]| from + step.elapsed));
            let iterate = Iterate { level: &level, time, earlier_residuals, residuals: &residuals, fields: &fields };
            watch.tell(Event::Iterated(&iterate)).is_ok()
        };
        let scheme = Scheme::new(&mesh, &problem.flow, self.settings.order);
        let convergence = Convergence { tolerance: self.settings.tolerance, steps: self.settings.iterations as usize };
        let states = match span {
            Some([from, to]) => scheme.advance(&start, to - from, &mut observer)?,
            None => scheme.settle(&start, convergence, &mut observer)?,
        };
        watch.check()?;
        let march = March { states, time: span.map(|[_, to]| to), residuals, clock };
        self.concluded(level, scheme, march, old, watch)
    }

    /// The times that the level after `old` runs between, if the flow is unsteady. The first level is the start.
    fn next_span(&self, old: Option<&FlowLevel>) -> Option<[f64; 2]> {
        let (end, interval) = (self.flow()?.end_time?, self.interval()?);
        let Some(from) = old.and_then(|old| old.time) else { return Some([0.0; 2]) };
        // The last interval takes up the rounding of the others.
        Some([from, if end - from < 1.001 * interval { end.max(from) } else { from + interval }])
    }

    /// Puts back the flow whose `fields` were saved at level `index`. `None` if they are not all there and sound.
    pub(super) fn saved_flow(&self, mesh: &Arc<Mesh<2>>, fields: &[Field], index: usize) -> Option<Level> {
        let (problem, states) = (self.flow()?, states_of(fields, mesh.points.len())?);
        let time = time_at(index, problem.end_time, &self.settings);
        let march = March { states, time, residuals: Vec::new(), clock: Instant::now() };
        let scheme = Scheme::new(mesh, &problem.flow, self.settings.order);
        self.concluded(Level::on(&self.problem, mesh.clone(), None).ok()?, scheme, march, None, &Watch::nobody()).ok()
    }

    /// Gives `level` the flow that a march has ended with, and all that follows from it.
    fn concluded(
        &self,
        mut level: Level,
        mut scheme: Scheme<'_, 2, 4>,
        March { states, time, residuals, clock }: March,
        old: Option<&FlowLevel>,
        watch: &Watch<'_>,
    ) -> Result<Level, Failure> {
        let Some(problem) = self.flow() else { return Ok(level) };
        let (mesh, gas, settings, loads) =
            (level.mesh.clone(), problem.flow.gas, &self.settings, scheme.loads(&states));
        let mut outlook: Vec<States> = Vec::new();
        if let Some(interval) =
            self.interval().filter(|_| time != problem.end_time && settings.method != Method::Uniform)
        {
            scheme.order = Order::First;
            for _ in 0..OUTLOOK_MOMENTS {
                let from = outlook.last().unwrap_or(&states);
                outlook.push(scheme.advance(from, interval / OUTLOOK_MOMENTS as f64, &mut |_| watch.check().is_ok())?);
            }
            watch.check()?;
        }
        if let Some(last) = residuals.last().filter(|&&last| time.is_none() && last >= settings.tolerance) {
            let advice = "raise `iterations`, or try order = 1 if the flow will not hold still";
            level
                .warnings
                .push(format!("the residual is still {last:.1e} after {} steps: {advice}", settings.iterations));
        }
        level.outputs = outputs(problem, &loads, time, &residuals);
        level.carried = fields(gas, &states);
        level.values = Given::Solution(Arc::new(Variable::Mach.values(gas, &states)));

        let forces = level.outputs.get("cl").zip(level.outputs.get("cd")).map(|(&lift, &drag)| [lift, drag]);
        let along =
            |chain: Vec<u32>| chain.iter().filter_map(|&v| Some((mesh.point(v), *loads.wall.get(&v)?))).collect();
        level.flow = Some(Arc::new(FlowLevel {
            states,
            time,
            residuals: old.iter().flat_map(|old| old.residuals.clone()).chain([residuals.into()]).collect(),
            forces: old.iter().flat_map(|old| old.forces.clone()).chain(forces).collect(),
            seconds: clock.elapsed().as_secs_f64(),
            walls: mesh.chains(|label| problem.flow.boundary(label) == Boundary::Wall).into_iter().map(along).collect(),
            outlook,
            first_mesh: old.map_or(&mesh, |old| &old.first_mesh).clone(),
        }));
        Ok(level)
    }
}

impl FlowLevel {
    /// Without the history of the levels before.
    pub(super) fn as_first(&self) -> Self {
        let (residuals, forces) = (self.residuals.last().cloned(), self.forces.last().copied());
        Self { residuals: Vec::from_iter(residuals), forces: Vec::from_iter(forces), ..self.clone() }
    }
}

pub(super) fn fields<const N: usize>(gas: Gas, states: &[State<N>]) -> Vec<Field> {
    let velocities = states.iter().flat_map(|state| &state[1..N - 1]).copied().collect();
    vec![
        Field::scalar("mach", Variable::Mach.values(gas, states)),
        Field::scalar("density", Variable::Density.values(gas, states)),
        Field::scalar("pressure", Variable::Pressure.values(gas, states)),
        Field { name: "velocity".to_owned(), kind: FieldKind::Vector, values: velocities },
    ]
}

/// The inverse of `fields`, for `count` vertices. `None` if a field is missing or a state is not physical.
pub(super) fn states_of<const N: usize>(fields: &[Field], count: usize) -> Option<Vec<State<N>>> {
    let field = |name: &str, width: usize| {
        fields.iter().find(|field| field.name == name && field.values.len() == width * count).map(|field| &field.values)
    };
    let (density, velocity, pressure) = (field("density", 1)?, field("velocity", N - 2)?, field("pressure", 1)?);
    let state = |vertex: usize| -> State<N> {
        std::array::from_fn(|i| match i {
            0 => density[vertex],
            _ if i == N - 1 => pressure[vertex],
            _ => velocity[(N - 2) * vertex + i - 1],
        })
    };
    (0..count).map(|vertex| Some(state(vertex)).filter(is_physical)).collect()
}

/// The time of an unsteady flow's level `index`.
pub(super) fn time_at(index: usize, end_time: Option<f64>, settings: &Settings) -> Option<f64> {
    end_time.map(|end| end * (index as f64 / settings.levels.max(1.0)).min(1.0))
}

/// Each of `moments`, given on `old`, at the vertices of `new`.
fn interpolated(old: &Mesh<2>, new: &Mesh<2>, moments: &[&States]) -> Vec<States> {
    let locations = old.locate_all(&new.points);
    let moved = |states: &&States| {
        locations
            .iter()
            .map(|at| at.blend(old, Vector::zeros(), |vertex| Vector::from(states[vertex])).into())
            .collect()
    };
    moments.iter().map(moved).collect()
}

fn outputs(problem: &FlowProblem, loads: &Loads<2>, time: Option<f64>, residuals: &[f64]) -> BTreeMap<String, f64> {
    let flow = &problem.flow;
    let downstream = DVec2::new(flow.free_stream[1], flow.free_stream[2]).normalize_or(DVec2::X);
    let [force, friction] = [loads.force, loads.friction].map(|force| DVec2::new(force[0], force[1]));
    let has_body = !loads.wall.is_empty()
        && (flow.is_external() || flow.boundaries.values().any(|&kind| kind == Boundary::Periodic));
    let is_channel = loads.inflow != 0.0 && !flow.is_external();
    let entries = [
        ("cl", has_body.then(|| downstream.perp_dot(force))),
        ("cd", has_body.then(|| downstream.dot(force))),
        ("cd_friction", flow.viscosity.filter(|_| has_body).map(|_| downstream.dot(friction))),
        ("mass_in", is_channel.then_some(loads.inflow)),
        ("mass_out", is_channel.then_some(loads.outflow)),
        ("time", time),
        ("residual", residuals.last().copied().filter(|_| time.is_none())),
    ];
    entries.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))).collect()
}
