//! A problem and its parameters as data: case files, formulas, settings and the gallery.

mod airfoil;
mod diffusion;
mod document;
mod domain;
mod file;
mod flow;
mod flow_table;
mod formula;
mod gallery;
mod given;
mod inputs;
mod ladder;
mod loaded;
mod parameter;
mod problem;
mod scheme;
mod settings;
mod solid;
#[cfg(test)]
mod tests;

pub(crate) use airfoil::AirfoilTable;
pub(crate) use diffusion::Diffusion;
pub(crate) use document::*;
pub(crate) use file::CaseError;
pub(crate) use flow::{FlowProblem, Indicator, Variable};
pub(crate) use flow_table::{BoundaryKind, FlowTable, LayerTable, WakeTable, markers};
pub(crate) use formula::{Formula, FormulaError, Scope, is_free_name};
pub(crate) use gallery::{gallery, shelves};
pub(crate) use given::Given;
pub(crate) use loaded::{Loaded, LoadedFiles, read_files};
pub use parameter::SettingError;
pub(crate) use parameter::{Choice, Control, Group, Overrides, Parameter, Scale, Setting, Value, choice, parse_number};
pub(crate) use problem::{Problem, Target};
pub(crate) use scheme::{Form, Solver, SourceTerm};
pub use settings::Settings;
pub(crate) use settings::{Method, MetricKind, PARAMETERS, Recovery};
pub(crate) use solid::{SolidProblem, SolidTarget};

/// "; did you mean `nearest`?", or nothing if no candidate is much like `typed`.
pub(crate) fn suggestion<'a>(typed: &str, candidates: impl IntoIterator<Item = &'a str>) -> String {
    let likeness = |candidate: &&str| {
        let (typed, candidate) = (typed.to_lowercase(), candidate.to_lowercase());
        strsim::jaro_winkler(&typed, &candidate) + strsim::normalized_damerau_levenshtein(&typed, &candidate)
    };
    let nearest =
        candidates.into_iter().filter(|own| likeness(own) > 0.85).max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    nearest.map_or_else(String::new, |name| format!("; did you mean `{name}`?"))
}
