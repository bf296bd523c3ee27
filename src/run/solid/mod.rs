//! The multilevel loop on tetrahedra.

mod flow;
mod level;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::{Arc, OnceLock};
use std::time::Instant;

pub(crate) use self::level::SolidLevel;
use super::level::Making;
use super::multilevel::relocated;
use super::output::write_files;
use super::remesh::{Remeshed, job, remesh, shortfalls, swept};
use super::{Event, Failure, Outcome, Record, Watch};
use crate::adapt::{Adaptable, Job, Remesher};
use crate::case::{Case, Method, Settings, SolidProblem, SolidTarget};
use crate::geometry::Tensor;
use crate::mesh::{Field, Locator, Mesh};
use crate::metric::{Fit, Input, Limits, Pipeline, Recipe};

/// A case ready to run. It holds no state: each level follows from the one before.
#[derive(Debug)]
pub(crate) struct SolidRun {
    pub problem: SolidProblem,
    pub settings: Settings,
    loaded_locator: OnceLock<Locator>,
}

fn finish(job: &Job<3>, watch: &Watch<'_>) -> Result<Remesher<3>, Failure> {
    swept(job, watch, |_, report| watch.tell(Event::SolidSwept(report)))
}

/// A level has at most `RAMP` times the last one's elements, or `RAMP_START`: a coarse mesh overrates a thin layer.
const RAMP: f64 = 4.0;
const RAMP_START: f64 = 8000.0;
const FILLING: f64 = Mesh::<3>::FILLING;

impl SolidRun {
    pub(crate) fn new(case: &Case) -> Result<Self, Failure> {
        Ok(Self { problem: SolidProblem::new(case)?, settings: case.settings.clone(), loaded_locator: OnceLock::new() })
    }

    /// Runs on from `start`, or from the first mesh, and returns the last level.
    pub(crate) fn run(
        &self,
        start: Option<Arc<SolidLevel>>,
        watch: &Watch<'_>,
    ) -> Result<(Arc<SolidLevel>, Outcome), Failure> {
        let announced = |level: SolidLevel| {
            let level = Arc::new(level);
            watch.tell(Event::SolidLevel(&level)).map(|()| level)
        };
        let (mut level, mut calm_levels) = (start.map_or_else(|| self.first(watch).and_then(announced), Ok)?, 0);
        if self.time_left(&level).is_some() {
            while self.time_left(&level).is_some_and(|left| left > 0.0) {
                level = announced(self.next(&level, false, watch)?)?;
            }
            return Ok((level, Outcome::EndTime));
        }
        for left in (0..self.settings.levels as usize).rev() {
            let next = self.next(&level, left > 1, watch)?;
            calm_levels = if left > 0 && is_alike(&level, &next) { calm_levels + 1 } else { 0 };
            level = announced(next)?;
            if calm_levels == 2 || self.settings.method == Method::Uniform {
                return Ok((level, Outcome::Settled));
            }
        }
        Ok((level, Outcome::LevelLimit))
    }

    /// The loaded mesh, or a uniform one.
    pub(crate) fn first(&self, watch: &Watch<'_>) -> Result<SolidLevel, Failure> {
        let (clock, mut mesh) = (Instant::now(), self.problem.mesh.clone());
        if self.problem.loaded.is_none() {
            let (input, recipe) = self.uniform(&mesh, self.settings.start_elements / FILLING);
            let settings = Settings { method: Method::Tuned, gamma: 0.0, ..self.settings.clone() };
            mesh = Arc::new(
                finish(&job(&mesh, &Pipeline::run(&mesh, &input, &recipe), &settings)?, watch)?.adapted().mesh,
            );
        }
        watch.tell(Event::Solving(mesh.element_count()))?;
        let mut level = self.with_flow(SolidLevel::on(&self.problem, mesh, None)?, None, watch)?;
        level.record.seconds = clock.elapsed().as_secs_f64();
        Ok(level)
    }

    /// This problem on a mesh that was saved at level `index`, as a first level. A flow takes its state from `fields`.
    pub(crate) fn first_as_saved(
        &self,
        mesh: Arc<Mesh<3>>,
        fields: &[Field],
        index: usize,
    ) -> Result<SolidLevel, Failure> {
        let in_loaded = self.problem.loaded.as_ref().map(|_| self.problem.mesh.places_of(&mesh));
        self.with_saved_flow(SolidLevel::on(&self.problem, mesh, in_loaded.as_deref())?, fields, index)
    }

    fn uniform(&self, mesh: &Mesh<3>, count: f64) -> (Input<3>, Recipe<3>) {
        let recipe =
            Recipe { count: Some(count), limits: Limits::default(), gradation: None, ..self.settings.recipe() };
        (Input::Metric(Arc::new(vec![Tensor::isotropic(mesh.diameter()); mesh.points.len()])), recipe)
    }

    fn ingredients(&self, level: &SolidLevel) -> Result<(Input<3>, Recipe<3>), Failure> {
        let settings = &self.settings;
        if settings.method == Method::Uniform {
            return Ok(self.uniform(&level.mesh, settings.elements.unwrap_or(settings.flat_count)));
        }
        // N counts real elements, and the formulas count unit ones.
        let recipe = Settings { flat_count: settings.flat_count / FILLING, ..settings.clone() }.recipe();
        match self.flow_ingredients(level) {
            Some((input, layers)) => Ok((input, Recipe { layers, ..recipe })),
            None => Ok((level.input(&self.problem, settings.recovery)?, recipe)),
        }
    }

    /// Every stage of the metric that these settings make of a level.
    pub(crate) fn pipeline(&self, level: &SolidLevel) -> Result<Pipeline<3>, Failure> {
        let (input, recipe) = self.ingredients(level)?;
        Ok(Pipeline::run(
            &level.mesh,
            &input,
            &Recipe { count: recipe.count.map(|count| count / level.yield_ratio()), ..recipe },
        ))
    }

    /// The level after `level`. With `may_ramp`, a large jump in the count is spread over this level and later ones.
    pub(crate) fn next(&self, level: &SolidLevel, may_ramp: bool, watch: &Watch<'_>) -> Result<SolidLevel, Failure> {
        let (clock, (input, mut recipe)) = (Instant::now(), self.ingredients(level)?);
        let (cap, mut is_ramping) = ((RAMP * level.record.elements as f64).max(RAMP_START), false);
        if may_ramp
            && self.time_left(level).is_none()
            && self.settings.method != Method::Uniform
            && !matches!(self.problem.target, SolidTarget::Data(..))
        {
            let predicted =
                recipe.count.unwrap_or_else(|| FILLING * Pipeline::run(&level.mesh, &input, &recipe).predicted_count);
            is_ramping = predicted > cap && (predicted <= self.settings.max_elements || level.index < 3);
            recipe.count = if is_ramping { Some(cap) } else { recipe.count };
        }
        let Remeshed { job, remesher, yield_ratio, mut warnings } =
            remesh((&level.mesh, &input, &recipe), &self.settings, level.yield_ratio(), watch, finish)?;
        let mut next = self.level_from(level, job, remesher, watch)?;
        next.making.iter_mut().for_each(|making| (making.is_ramping, making.yield_ratio) = (is_ramping, yield_ratio));
        warnings.retain(|_| !is_ramping);
        next.warnings.splice(..0, warnings);
        next.record.seconds = clock.elapsed().as_secs_f64();
        Ok(next)
    }

    /// The level on the mesh that `remesher` holds now, which may have been stepped or edited. `job` started it from `level`.
    pub(crate) fn level_from(
        &self,
        level: &SolidLevel,
        job: Job<3>,
        remesher: Remesher<3>,
        watch: &Watch<'_>,
    ) -> Result<SolidLevel, Failure> {
        let summary = remesher.summary();
        let (adapted, origins) = remesher.finish(self.problem.loaded.is_some() || self.flow().is_some());
        watch.tell(Event::Solving(adapted.mesh.element_count()))?;
        let (for_flow, for_fields) = if self.flow().is_some() { (origins, None) } else { (None, origins) };
        let in_loaded = for_fields.map(|origins| {
            relocated(&self.problem.mesh, &self.loaded_locator, (&level.mesh, &level.anchors), &adapted.mesh, origins)
        });
        let mut next = SolidLevel::on(&self.problem, Arc::new(adapted.mesh), in_loaded.as_deref())?;
        (next.index, next.record.fit) = (level.index + 1, Some(summary));
        next.warnings.extend(shortfalls(&summary, &self.settings));
        next.making = Some(Making {
            job,
            metric: Arc::new(adapted.metric),
            distortions: Vec::new(),
            is_ramping: false,
            yield_ratio: FILLING,
        });
        self.with_flow(next, for_flow.as_deref().map(|origins| (level, origins)), watch)
    }

    /// Writes the same files as a run in the plane.
    pub(crate) fn write_results(
        &self,
        folder: &Path,
        case: &Case,
        level: &SolidLevel,
        records: &[Record],
    ) -> Result<(), Failure> {
        let metric = match &level.making {
            Some(making) if self.problem.has_field() => making.metric.clone(),
            _ => self.pipeline(level)?.metric().clone(),
        };
        write_files(folder, case, &level.mesh, level.solution(), &metric, records)?;
        if !level.fields.is_empty() {
            crate::io::write(&folder.join("fields.vtu"), &level.mesh, &level.fields)
                .map_err(crate::case::CaseError::from)?;
        }
        Ok(())
    }
}

impl SolidLevel {
    /// Elements made per element predicted.
    fn yield_ratio(&self) -> f64 {
        self.making.as_ref().map_or(FILLING, |making| making.yield_ratio)
    }
}

/// The count is within 3%, and each mesh fits the next metric no better than the one before did.
fn is_alike(old: &SolidLevel, new: &SolidLevel) -> bool {
    let (Some(earlier), Some(later)) = (&old.making, &new.making) else { return false };
    let foresight = |making: &Making<3>| Fit::of(&making.job.mesh, &making.job.metric).in_band;
    !later.is_ramping
        && (new.record.elements as f64 / old.record.elements as f64 - 1.0).abs() < 0.03
        && foresight(later) < foresight(earlier) + 0.005
}
