//! The files that a flow adds to a run's results.

use std::path::Path;

use crate::io;
use crate::run::Level;

/// Writes flow.sol, flow.vtu, wall.csv and residuals.csv, if the level has a flow.
pub(in crate::run) fn write_flow(folder: &Path, level: &Level) -> Result<(), io::Error> {
    let Some(flow) = &level.flow else { return Ok(()) };
    io::write_fields(&folder.join("flow.sol"), &level.mesh, &level.carried)?;
    io::write(&folder.join("flow.vtu"), &level.mesh, &level.carried)?;
    let table = |name: &str, header: &str, rows: &mut dyn Iterator<Item = String>| {
        io::write_atomic(
            &folder.join(name),
            rows.fold(format!("{header}\n"), |text, row| text + &row + "\n").as_bytes(),
        )
    };
    let mut points = (1..).zip(&flow.walls).flat_map(|(wall, points)| {
        points
            .iter()
            .map(move |([x, y], at)| format!("{wall},{x:?},{y:?},{:?},{:?},{:?}", at.pressure, at.mach, at.friction))
    });
    table("wall.csv", "wall,x,y,cp,mach,cf", &mut points)?;
    let mut steps = (0..).zip(&flow.residuals).flat_map(|(level, residuals)| {
        (0..).zip(residuals.iter()).map(move |(step, residual)| format!("{level},{step},{residual:e}"))
    });
    table("residuals.csv", "level,step,residual", &mut steps)
}
