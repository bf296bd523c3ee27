//! Looking back at a level that has been made.

use std::sync::Arc;

use super::{Event, Failure, Level, Run, Watch};
use crate::adapt::Job;
use crate::mesh::{Field, Mesh};
use crate::metric::{Pipeline, Recipe, predicted_count};

impl Run {
    /// The stages behind the metric of `job`, which started from `level`. Its count may have been ramped or corrected.
    pub(crate) fn pipeline_behind(&self, level: &Level, job: &Job) -> Result<Pipeline<2>, Failure> {
        let ((input, recipe), count) = (self.ingredients(level)?, predicted_count(&job.mesh, &job.metric));
        let plain = recipe.count.is_none().then(|| Pipeline::run(&level.mesh, &input, &recipe));
        let scaled = || Pipeline::run(&level.mesh, &input, &Recipe { count: Some(count), ..recipe.clone() });
        Ok(plain.filter(|plain| (plain.predicted_count / count - 1.0).abs() < 0.005).unwrap_or_else(scaled))
    }

    /// This problem solved on any mesh of its domain, as a first level.
    pub(crate) fn first_on(&self, mesh: Arc<Mesh<2>>, watch: &Watch<'_>) -> Result<Level, Failure> {
        watch.tell(Event::Solving(mesh.element_count()))?;
        let in_loaded = self.problem.loaded.as_ref().map(|loaded| loaded.mesh.places_of(&mesh));
        self.with_flow(Level::on(&self.problem, mesh, in_loaded.as_deref())?, None, watch)
    }

    /// The same for a mesh that was saved at level `index`. A flow takes its state from `fields` and is not solved again.
    pub(crate) fn first_as_saved(&self, mesh: Arc<Mesh<2>>, fields: &[Field], index: usize) -> Result<Level, Failure> {
        self.saved_flow(&mesh, fields, index).map_or_else(|| self.first_on(mesh, &Watch::nobody()), Ok)
    }
}

impl Level {
    /// This level as the start of another run.
    pub(crate) fn as_first(&self) -> Self {
        let flow = self.flow.as_ref().map(|flow| Arc::new(flow.as_first()));
        Self { index: 0, making: None, flow, warnings: Vec::new(), ..self.clone() }
    }
}
