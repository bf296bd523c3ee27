//! One run through meshes of growing size, which gives a whole convergence curve.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::Bench;
use crate::case::{Case, CaseError};
use crate::run::{Event, Failure, Run, Watch};
use crate::solve::Errors;

/// The last level of one size.
pub(super) struct Rung {
    pub vertices: f64,
    pub elements: f64,
    pub errors: Errors,
    pub outputs: BTreeMap<String, f64>,
}

impl Bench<'_> {
    /// Runs a case that has an exact solution, with `choices` that set `rounds`.
    pub(super) fn climb(&self, name: &str, choices: &str) -> Result<Vec<Rung>, Failure> {
        (self.progress)(format!("{name} {choices}"));
        let mut case = Case::find(name)?;
        for (key, value) in choices.split_whitespace().filter_map(|choice| choice.split_once('=')) {
            case.set(key, value).map_err(|error| CaseError::new("", error))?;
        }
        let (ends, rungs) = (case.settings.ladder(), RefCell::new(Vec::new()));
        let listener = |event: Event<'_>| {
            if let Event::Level(level) = event
                && let Some(errors) = level.record.errors
                && ends.is_some_and(|ladder| ladder.ends_size(level.index))
            {
                let [vertices, elements] = [level.record.vertices, level.record.elements].map(|count| count as f64);
                rungs.borrow_mut().push(Rung { vertices, elements, errors, outputs: level.outputs.clone() });
            }
        };
        Run::new(&case)?.run(None, &Watch { listener: &listener, ..Watch::nobody() })?;
        Ok(rungs.into_inner())
    }
}
