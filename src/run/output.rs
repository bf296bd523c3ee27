//! The files that a run leaves behind.

use std::path::Path;

use super::{Failure, Level, Record, Run};
use crate::case::{Case, CaseError};
use crate::io;
use crate::mesh::Field;

/// One row per level. A figure that the case does not have is left empty.
pub(crate) fn history_csv(records: &[Record]) -> String {
    let row = |(level, record): (usize, &Record)| {
        let errors = record.errors.map(|errors| [errors.l2, errors.h1, errors.linf]);
        let fit = record.fit.map(|fit| [fit.in_band, fit.mean_quality, fit.worst_quality.value]);
        let cells = [errors, fit]
            .map(|group| group.map_or(",,".to_owned(), |values| values.map(|value| format!("{value:e}")).join(",")));
        format!("{level},{},{},{:.4},{}\n", record.vertices, record.elements, record.seconds, cells.join(","))
    };
    let header = "level,vertices,elements,seconds,l2,h1,linf,in_band,quality_mean,quality_min\n".to_owned();
    std::iter::once(header).chain(records.iter().enumerate().map(row)).collect()
}

/// Writes final.mesh, solution.sol (if the case has a solution), metric.sol, history.csv and case.toml.
pub(crate) fn write_results(
    folder: &Path,
    case: &Case,
    run: &Run,
    level: &Level,
    records: &[Record],
) -> Result<(), Failure> {
    let metric = match &level.making {
        Some(making) if run.problem.has_field() => making.metric.clone(),
        _ => run.pipeline(level)?.metric().clone(),
    };
    let text = case.to_toml()?;
    let write = || -> Result<(), io::Error> {
        std::fs::create_dir_all(folder).map_err(|error| io::Error::new(folder, error.to_string()))?;
        io::write(&folder.join("final.mesh"), &level.mesh, &[])?;
        if let Some(solution) = level.solution() {
            io::write_fields(
                &folder.join("solution.sol"),
                &level.mesh,
                &[Field::scalar("solution", solution.to_vec())],
            )?;
        }
        io::write_fields(&folder.join("metric.sol"), &level.mesh, &[Field::from_tensors("metric", &metric)])?;
        super::flow::write_flow(folder, level)?;
        io::write_atomic(&folder.join("history.csv"), history_csv(records).as_bytes())?;
        io::write_atomic(&folder.join("case.toml"), text.as_bytes())
    };
    Ok(write().map_err(CaseError::from)?)
}
