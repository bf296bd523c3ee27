//! One level of a `[diffusion]` case: the solve, its outputs, and the fields that can be drawn.

mod hessians;
mod oriented;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::time::Instant;

use rayon::prelude::*;

pub(super) use hessians::recovered;
pub(super) use oriented::sensitivity;

use super::{Failure, Level};
use crate::case::{Diffusion, Formula, Problem, Solver};
use crate::mesh::{Field, FieldKind, Label, Location, Mesh, Regions};
use crate::metric::Tensors;
use crate::solve::{Bulge, Discrete, Equation, Grid, Weight, balance, output_error, peclet_numbers};

/// What a level keeps besides the solution.
#[derive(Debug)]
pub(crate) struct DiffusionLevel {
    /// The velocity, the mesh Péclet number, the weight, the adjoint and the corrector, as far as there are any.
    pub fields: Vec<Field>,
    /// What stands for |H| in a goal- or norm-oriented metric.
    pub(super) weighted_hessians: Option<Tensors<2>>,
    grid: Option<Arc<Grid<2>>>,
}

/// The cost of solving for u, assembly included.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Effort {
    pub seconds: f64,
    /// Absent for a direct solve.
    pub iterations: Option<usize>,
}

pub(super) struct Solved {
    pub values: Arc<Vec<f64>>,
    pub kept: DiffusionLevel,
    pub effort: Effort,
    pub outputs: BTreeMap<String, f64>,
    pub warnings: Vec<String>,
}

/// The level before, and where the new mesh's vertices lie in it.
pub(super) type Before<'a> = (&'a Level, Vec<Location>);

pub(super) fn solve(
    problem: &Problem,
    equation: &Diffusion,
    mesh: &Arc<Mesh<2>>,
    before: Option<Before<'_>>,
) -> Result<Solved, Failure> {
    let (clock, settings) = (Instant::now(), &equation.settings);
    let (grid, guess) = (settings.solver == Solver::Multigrid).then(|| grid_and_guess(mesh, before)).unzip();
    let discrete = Discrete::new(mesh, equation, grid.as_deref())?;
    let (values, iterations) = discrete.solution(guess.flatten().as_deref())?;
    let effort = Effort { seconds: clock.elapsed().as_secs_f64(), iterations };

    let Findings { mut fields, mut outputs, weight } = Findings::new(mesh, equation, &values)?;
    let mut weighted_hessians = None;
    if equation.reports_balance || settings.needs_adjoint() {
        let regions = Regions::of(mesh);
        let hessians = hessians::by_region(problem, mesh, &regions, &values, settings.recovery)?;
        let bulges = Bulge::all(&regions.mesh, &hessians);
        if equation.reports_balance {
            let [made, lost] = balance(mesh, equation, &values, &bulges);
            let imbalance = (made - lost).abs() / made.abs().max(lost.abs()).max(f64::MIN_POSITIVE);
            outputs.extend([("produced", made), ("conducted_out", lost), ("imbalance", imbalance)]);
        }
        if settings.needs_adjoint() {
            let primal = oriented::Primal { mesh, equation, regions: &regions, hessians: &hessians };
            let oriented = primal.oriented(&discrete, &bulges, weight)?;
            outputs.extend(oriented.estimate);
            fields.extend(oriented.fields);
            weighted_hessians = Some(Arc::new(oriented.weighted_hessians));
        }
    }
    let stalled =
        "multigrid did not converge, so this level was solved directly; it needs a stabilised or diffusive problem";
    let warnings = discrete.has_stalled().then(|| stalled.to_owned()).into_iter().collect();
    Ok(Solved {
        values: Arc::new(values),
        kept: DiffusionLevel { fields, weighted_hessians, grid: grid.clone() },
        effort,
        outputs: outputs.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
        warnings,
    })
}

/// The chain of coarser meshes below `mesh`, and the last solution carried over to it.
fn grid_and_guess(mesh: &Arc<Mesh<2>>, before: Option<Before<'_>>) -> (Arc<Grid<2>>, Option<Vec<f64>>) {
    let Some((level, places)) = before else { return (Arc::new(Grid::coarsest(mesh.clone())), None) };
    let carried =
        |old: &Arc<Vec<f64>>| places.par_iter().map(|at| at.blend(&level.mesh, 0.0, |vertex| old[vertex])).collect();
    let (guess, below) = (level.solution().map(carried), level.diffusion.as_ref().and_then(|own| own.grid.clone()));
    let below = below.unwrap_or_else(|| Arc::new(Grid::coarsest(level.mesh.clone())));
    (Arc::new(below.followed_by(mesh.clone(), places)), guess)
}

/// What is reported of any solution, in the plane or in space.
pub(super) struct Findings {
    pub fields: Vec<Field>,
    pub outputs: BTreeMap<&'static str, f64>,
    pub weight: Option<Weight>,
}

impl Findings {
    pub(super) fn new<const D: usize>(mesh: &Mesh<D>, equation: &Diffusion, values: &[f64]) -> Result<Self, Failure> {
        let (mut fields, mut outputs) = (Vec::new(), BTreeMap::new());
        if Equation::<D>::supg(equation).is_some() {
            fields.extend([velocities(mesh, equation), Field::scalar("peclet", peclet_numbers(mesh, equation))]);
            let [least, greatest] = [f64::min, f64::max].map(|pick| values.iter().copied().fold(f64::NAN, pick));
            outputs.extend([("u_min", least), ("u_max", greatest)]);
        }
        let weight = equation.weight.as_ref().map(|g| Weight::of(mesh, |point| g.value(point))).transpose()?;
        if let Some((formula, weight)) = equation.weight.as_ref().zip(weight.as_ref()) {
            outputs.insert("output", weight.output(values));
            outputs.extend(true_output_error(mesh, equation, values, formula).map(|error| ("output_error", error)));
            fields.push(Field::scalar("weight", mesh.points.par_iter().map(|&point| formula.value(point)).collect()));
        }
        Ok(Self { fields, outputs, weight })
    }
}

/// The region of some element at each vertex.
fn vertex_regions<const D: usize>(mesh: &Mesh<D>) -> Vec<Label> {
    let mut regions = vec![0; mesh.points.len()];
    mesh.elements().for_each(|(corners, region)| corners.iter().for_each(|&vertex| regions[vertex as usize] = region));
    regions
}

fn velocities<const D: usize>(mesh: &Mesh<D>, equation: &Diffusion) -> Field {
    let at_vertex = |(point, region): ([f64; D], Label)| <[f64; D]>::from(equation.velocity(region, point));
    let values = mesh.sample_points().into_iter().zip(vertex_regions(mesh)).flat_map(at_vertex).collect();
    Field { name: "velocity".to_owned(), kind: FieldKind::Vector, values }
}

fn true_output_error<const D: usize>(
    mesh: &Mesh<D>,
    equation: &Diffusion,
    values: &[f64],
    weight: &Formula,
) -> Option<f64> {
    let is_known = mesh.elements.labels.iter().all(|&region| equation.exact(region).is_some());
    let exact = |region: Label, point: [f64; D]| equation.exact(region).map_or(0.0, |u| u.value(point));
    is_known.then(|| output_error(mesh, values, |point| weight.value(point), exact)).filter(|error| error.is_finite())
}
