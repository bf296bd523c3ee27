//! The files that a run leaves behind.

use std::path::Path;
use std::sync::Arc;

use super::{Failure, Level, Record, Run};
use crate::case::{Case, CaseError};
use crate::geometry::Tensor;
use crate::io;
use crate::mesh::{Field, Mesh};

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
    write_files(folder, case, &level.mesh, level.solution(), &metric, records)?;
    let fields = level.diffusion.iter().map(|own| &own.fields).filter(|fields| !fields.is_empty());
    let write = |fields: &Vec<Field>| io::write(&folder.join("fields.vtu"), &level.mesh, fields).map(drop);
    Ok(fields
        .into_iter()
        .try_for_each(write)
        .and_then(|()| super::flow::write_flow(folder, level))
        .map_err(CaseError::from)?)
}

/// Those that every run writes, in the plane or in space.
pub(super) fn write_files<const D: usize>(
    folder: &Path,
    case: &Case,
    mesh: &Mesh<D>,
    solution: Option<&Arc<Vec<f64>>>,
    metric: &[Tensor<D>],
    records: &[Record],
) -> Result<(), Failure> {
    let text = case.to_toml()?;
    let write = || -> Result<(), io::Error> {
        std::fs::create_dir_all(folder).map_err(|error| io::Error::new(folder, error.to_string()))?;
        io::write(&folder.join("final.mesh"), mesh, &[])?;
        if let Some(solution) = solution {
            io::write_fields(&folder.join("solution.sol"), mesh, &[Field::scalar("solution", solution.to_vec())])?;
        }
        io::write_fields(&folder.join("metric.sol"), mesh, &[Field::from_tensors("metric", metric)])?;
        io::write_atomic(&folder.join("history.csv"), history_csv(records).as_bytes())?;
        io::write_atomic(&folder.join("case.toml"), text.as_bytes())
    };
    Ok(write().map_err(CaseError::from)?)
}
