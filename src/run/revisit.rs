//! Looking back at a level that has been made.

use super::{Failure, Level, Run};
use crate::adapt::Job;
use crate::metric::{Pipeline, Recipe, predicted_count};

impl Run {
    /// The stages behind the metric of `job`, which started from `level`. Its count may have been ramped or corrected.
    pub(crate) fn pipeline_behind(&self, level: &Level, job: &Job) -> Result<Pipeline<2>, Failure> {
        let ((input, recipe), count) = (self.ingredients(level)?, predicted_count(&job.mesh, &job.metric));
        let plain = recipe.count.is_none().then(|| Pipeline::run(&level.mesh, &input, &recipe));
        let scaled = || Pipeline::run(&level.mesh, &input, &Recipe { count: Some(count), ..recipe.clone() });
        Ok(plain.filter(|plain| (plain.predicted_count / count - 1.0).abs() < 0.005).unwrap_or_else(scaled))
    }

    /// This problem solved on the mesh of another's level, as a first level. The problem must have no loaded mesh.
    pub(crate) fn first_on(&self, level: &Level) -> Result<Level, Failure> {
        Level::on(&self.problem, level.mesh.clone(), None)
    }
}
