//! Solve, build the metric, adapt, and again until the mesh settles.

use std::fmt;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

use rayon::prelude::*;

use super::level::Making;
use super::remesh::{Remeshed, finish, remesh, shortfalls};
use super::{Event, Failure, Level, Watch};
use crate::adapt::{Job, RedGreen, Remesher};
use crate::case::{Case, Method, Problem, Settings, Solver, Target};
use crate::geometry::Tensor;
use crate::mesh::{Location, Locator, Mesh};
use crate::metric::{Fit, Input, Limits, Pipeline, Recipe};

/// A case ready to run. It holds no state: each level follows from the one before.
#[derive(Debug)]
pub(crate) struct Run {
    pub problem: Problem,
    pub settings: Settings,
    loaded_locator: OnceLock<Locator>,
}

/// Why the loop ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Outcome {
    Settled,
    LevelLimit,
    EndTime,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Settled => "the mesh has settled",
            Self::LevelLimit => "the last level is reached",
            Self::EndTime => "the end time is reached",
        })
    }
}

/// Beyond `RAMP_START` elements, a level has at most `RAMP` times the last one's: a coarse mesh says little about where
/// that many belong, and overrates a sharp peak.
const RAMP: f64 = 4.0;
const RAMP_START: f64 = 5000.0;

impl Run {
    pub(crate) fn new(case: &Case) -> Result<Self, Failure> {
        Ok(Self { problem: Problem::new(case)?, settings: case.settings.clone(), loaded_locator: OnceLock::new() })
    }

    /// Runs on from `start`, or from the first mesh, and returns the last level.
    pub(crate) fn run(&self, start: Option<Arc<Level>>, watch: &Watch<'_>) -> Result<(Arc<Level>, Outcome), Failure> {
        let announced = |level: Level| {
            let level = Arc::new(level);
            watch.tell(Event::Level(&level)).map(|()| level)
        };
        let mut level = start.map_or_else(|| self.first(watch).and_then(announced), Ok)?;
        if self.interval().is_some() {
            return self.run_in_time(level, watch);
        }
        if let Some(ladder) = self.settings.ladder() {
            while level.index < ladder.levels() {
                level = announced(self.next(&level, false, watch)?)?;
            }
            return Ok((level, Outcome::LevelLimit));
        }
        let mut calm_levels = 0;
        for left in (0..self.settings.levels as usize).rev() {
            let next = self.next(&level, left > 1, watch)?;
            if self.settings.method == Method::RedGreen && next.record.elements == level.record.elements {
                return Ok((level, Outcome::Settled));
            }
            calm_levels = if left > 0 && is_alike(&level, &next) { calm_levels + 1 } else { 0 };
            level = announced(next)?;
            // Refinement into a singularity takes many levels and may pause on the way.
            if calm_levels >= 2 + level.index / 10 || self.settings.method == Method::Uniform {
                return Ok((level, Outcome::Settled));
            }
        }
        Ok((level, Outcome::LevelLimit))
    }

    /// The loaded mesh, or a uniform one.
    pub(crate) fn first(&self, watch: &Watch<'_>) -> Result<Level, Failure> {
        let (clock, mut mesh) = (Instant::now(), self.problem.mesh.clone());
        if self.problem.loaded.is_none() {
            let (input, recipe) = self.uniform(&mesh, self.settings.start_elements);
            let settings = Settings { method: Method::Tuned, gamma: 0.0, ..self.settings.clone() };
            let recipe = Pipeline::run(&mesh, &input, &recipe);
            let silent = Watch { stop: watch.stop, listener: &|_| {} };
            mesh = Arc::new(finish(&super::remesh::job(&mesh, &recipe, &settings)?, &silent)?.adapted().mesh);
            mesh = self.graded_to_body(mesh, &silent)?;
        }
        watch.tell(Event::Solving(mesh.element_count()))?;
        let mut level = self.with_flow(Level::on(&self.problem, mesh, None)?, None, watch)?;
        level.record.seconds = clock.elapsed().as_secs_f64();
        Ok(level)
    }

    fn uniform(&self, mesh: &Mesh<2>, count: f64) -> (Input<2>, Recipe<2>) {
        let recipe =
            Recipe { count: Some(count), limits: Limits::default(), gradation: None, ..self.settings.recipe() };
        (Input::Metric(Arc::new(vec![Tensor::isotropic(mesh.diameter()); mesh.points.len()])), recipe)
    }

    pub(super) fn ingredients(&self, level: &Level) -> Result<(Input<2>, Recipe<2>), Failure> {
        let settings = &self.settings;
        if settings.method == Method::Uniform {
            return Ok(self.uniform(&level.mesh, settings.elements.unwrap_or(settings.flat_count)));
        }
        if let Some(ingredients) = self.flow_ingredients(level) {
            return Ok(ingredients);
        }
        Ok((
            level.input(&self.problem, settings.recovery)?,
            Recipe { sources: self.problem.sources.clone(), ..settings.recipe() },
        ))
    }

    /// Every stage of the metric that these settings make of a level.
    pub(crate) fn pipeline(&self, level: &Level) -> Result<Pipeline<2>, Failure> {
        self.ingredients(level).map(|(input, recipe)| Pipeline::run(&level.mesh, &input, &recipe))
    }

    /// The level after `level`. With `may_ramp`, a large jump in the count is spread over this level and later ones.
    pub(crate) fn next(&self, level: &Level, may_ramp: bool, watch: &Watch<'_>) -> Result<Level, Failure> {
        let clock = Instant::now();
        let mut next = if let Some(next) = self.next_without_remesher(level, watch)? {
            next
        } else if self.settings.method == Method::RedGreen {
            self.refined(level, watch)?
        } else {
            self.remeshed(level, may_ramp, watch)?
        };
        next.record.seconds = clock.elapsed().as_secs_f64();
        Ok(next)
    }

    fn remeshed(&self, level: &Level, may_ramp: bool, watch: &Watch<'_>) -> Result<Level, Failure> {
        let (input, mut recipe) = self.ingredients(level)?;
        let cap = RAMP * (level.record.elements as f64).max(RAMP_START / RAMP);
        let cap = if level.flow.is_some() { super::flow::RAMP * level.record.elements as f64 } else { cap };
        let ladder = self.settings.ladder().filter(|_| self.interval().is_none());
        let may_ramp = may_ramp && self.interval().is_none() && ladder.is_none();
        recipe.count = ladder.map(|ladder| ladder.count_after(level.index)).or(recipe.count);
        let mut is_ramping = false;
        if may_ramp && self.settings.method != Method::Uniform && !matches!(self.problem.target, Target::Data(..)) {
            let predicted = recipe
                .count
                .unwrap_or_else(|| Pipeline::run_until(&level.mesh, &input, &recipe, watch.stop).predicted_count);
            // A prediction from a mesh that was itself adapted is trusted, and so refused at once if it is too large.
            is_ramping = predicted > cap && (predicted <= self.settings.max_elements || level.index < 3);
            recipe.count = if is_ramping { Some(cap) } else { recipe.count };
        }
        let yield_ratio = level.making.as_ref().map_or(1.0, |making| making.yield_ratio);
        let Remeshed { job, remesher, yield_ratio, mut warnings } =
            remesh((&level.mesh, &input, &recipe), &self.settings, yield_ratio, watch, finish)?;
        let mut next = self.level_from(level, job, remesher, watch)?;
        if let Some(making) = &mut next.making {
            (making.is_ramping, making.yield_ratio) = (is_ramping, yield_ratio);
        }
        warnings.retain(|_| !is_ramping);
        next.warnings.splice(..0, warnings);
        Ok(next)
    }

    /// The level on the mesh that `remesher` holds now, which may have been stepped or edited. `job` started it from `level`.
    pub(crate) fn level_from(
        &self,
        level: &Level,
        job: Job,
        remesher: Remesher,
        watch: &Watch<'_>,
    ) -> Result<Level, Failure> {
        let (summary, distortions) = (remesher.summary(), remesher.distortions().to_vec());
        let carries = self.problem.loaded.is_some() && self.flow().is_none();
        let iterates = self.settings.solver == Solver::Multigrid && level.diffusion.is_some();
        let (adapted, origins) = remesher.finish(carries || iterates);
        watch.tell(Event::Solving(adapted.mesh.element_count()))?;
        // Adapting a periodic boundary has given the job a mesh of its own.
        let origins = origins
            .map(|own| if level.mesh.periodic.is_empty() { own } else { level.mesh.locate_all(&adapted.mesh.points) });
        let before = origins.as_ref().filter(|_| iterates).map(|origins| (level, origins.clone()));
        let in_loaded = origins.filter(|_| carries).map(|origins| {
            relocated(&self.problem.mesh, &self.loaded_locator, (&level.mesh, &level.anchors), &adapted.mesh, origins)
        });
        let mut next = Level::after(before, &self.problem, Arc::new(adapted.mesh), in_loaded.as_deref())?;
        (next.index, next.record.fit) = (level.index + 1, Some(summary));
        next.warnings.extend(shortfalls(&summary, &self.settings));
        next.making =
            Some(Making { job, metric: Arc::new(adapted.metric), distortions, is_ramping: false, yield_ratio: 1.0 });
        self.with_flow(next, Some(level), watch)
    }

    fn refined(&self, level: &Level, watch: &Watch<'_>) -> Result<Level, Failure> {
        let missing = || {
            Failure::Unsuited(
                "red-green refines by the true error, so it needs a function or an exact solution".to_owned(),
            )
        };
        let marked: Vec<bool> = level
            .element_errors
            .as_ref()
            .ok_or_else(missing)?
            .iter()
            .map(|error| error.h1_squared > self.settings.eta)
            .collect();
        let predicted = (marked.len() + 3 * marked.iter().filter(|&&mark| mark).count()) as f64;
        if predicted > self.settings.max_elements {
            return Err(Failure::TooMany { predicted, limit: self.settings.max_elements });
        }
        let mut refinement = level
            .refinement
            .clone()
            .unwrap_or_else(|| RedGreen::new(&level.mesh, self.settings.corner_angle.to_radians()));
        refinement.refine(&marked);
        let mesh = refinement.mesh();
        mesh.check()?;
        watch.tell(Event::Solving(mesh.element_count()))?;
        Ok(Level {
            index: level.index + 1,
            refinement: Some(refinement),
            ..Level::on(&self.problem, Arc::new(mesh), None)?
        })
    }
}

/// Turns the `origins` of `new`'s vertices in `old` into places in the `loaded` mesh, so that data are never interpolated
/// twice. `anchors` are the loaded elements that hold `old`'s vertices, unless it is the loaded mesh.
pub(super) fn relocated<const D: usize>(
    loaded: &Mesh<D>,
    locator: &OnceLock<Locator>,
    (old, anchors): (&Mesh<D>, &[u32]),
    new: &Mesh<D>,
    origins: Vec<Location>,
) -> Vec<Location> {
    if anchors.is_empty() {
        return origins;
    }
    let locator = locator.get_or_init(|| Locator::new(loaded));
    let locate = |(origin, &point): (Location, &[f64; D])| {
        let nearest = (0..=D).max_by(|&i, &j| origin.weights[i].total_cmp(&origin.weights[j])).unwrap_or_default();
        locator.locate(loaded, anchors[old.element(origin.element as usize)[nearest] as usize], point)
    };
    origins.into_par_iter().zip(&new.points).map(locate).collect()
}

/// The chapter's "approximately identical": the count is within 3%, the smallest element has stopped shrinking, and the
/// metric has stopped coming into focus, in that each mesh fits the next metric no better than the one before did.
fn is_alike(old: &Level, new: &Level) -> bool {
    let (Some(earlier), Some(later)) = (&old.making, &new.making) else { return false };
    let smallest = |mesh: &Mesh<2>| {
        (0..mesh.element_count()).map(|element| mesh.simplex(element).measure()).fold(f64::MAX, f64::min)
    };
    let foresight = |making: &Making| Fit::of(&making.job.mesh, &making.job.metric).in_band;
    !later.is_ramping
        && (new.record.elements as f64 / old.record.elements as f64 - 1.0).abs() < 0.03
        && smallest(&new.mesh) > 0.6 * smallest(&old.mesh)
        && foresight(later) < foresight(earlier) + 0.005
}
