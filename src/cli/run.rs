//! `anisolab run`.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use super::progress::Progress;
use super::{Choices, Fault, find_case, print, remark};
use crate::run::{Event, Level, Record, Run, SolidLevel, SolidRun, Watch, write_results};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A case of the gallery (see `list`) or a case file
    #[arg(value_name = "CASE|FILE.toml")]
    case: String,
    #[command(flatten)]
    choices: Choices,
    /// Write final.mesh, solution.sol, metric.sol, history.csv and case.toml here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    /// Print the levels as JSON
    #[arg(long)]
    json: bool,
}

pub(super) fn execute(arguments: &Arguments) -> Result<(), Fault> {
    let mut case = find_case(&arguments.case)?;
    super::moving::configure(&mut case, arguments.case.as_ref(), &arguments.choices)?;
    let folder = arguments.out.as_deref();
    if case.moving.is_some() {
        return super::moving::run(&case, folder, arguments.json);
    }
    let (progress, records) = (Progress::new(), RefCell::new(Vec::new()));
    let (plane, solid) = (RefCell::new(None::<Arc<Level>>), RefCell::new(None::<Arc<SolidLevel>>));
    let listener = |event: Event<'_>| {
        progress.show(&event);
        match event {
            Event::Level(level) => records.borrow_mut().push(plane.borrow_mut().insert(level.clone()).record.clone()),
            Event::SolidLevel(level) => {
                records.borrow_mut().push(solid.borrow_mut().insert(level.clone()).record.clone())
            }
            _ => {}
        }
    };
    let watch = Watch { listener: &listener, ..Watch::nobody() };
    // After a failure part of the way, the last good level is still worth having.
    let folder = |is_done: bool| folder.filter(|_| is_done || records.borrow().len() > 1);
    let (outcome, outputs, warnings) = if case.is_solid() {
        let run = SolidRun::new(&case)?;
        let result = run.run(None, &watch);
        if let Some((folder, level)) = folder(result.is_ok()).zip(solid.take()) {
            run.write_results(folder, &case, &level, &records.borrow())?;
        }
        result.map(|(level, outcome)| (outcome, level.outputs.clone(), level.warnings.clone()))?
    } else {
        let run = Run::new(&case)?;
        let result = run.run(None, &watch);
        if let Some((folder, level)) = folder(result.is_ok()).zip(plane.take()) {
            write_results(folder, &case, &run, &level, &records.borrow())?;
        }
        result.map(|(level, outcome)| (outcome, level.outputs.clone(), level.warnings.clone()))?
    };
    drop(progress);
    remark(outcome);
    warnings.iter().for_each(|warning| remark(format_args!("warning: {warning}")));
    if arguments.json {
        let report =
            serde_json::json!({ "case": case.name, "levels": records, "outputs": outputs, "warnings": warnings });
        return print(serde_json::to_string_pretty(&report)?);
    }
    print(table(&records.borrow()))?;
    outputs.iter().try_for_each(super::print_output)
}

fn table(records: &[Record]) -> String {
    let has_errors = records.iter().any(|record| record.errors.is_some());
    let errors =
        if has_errors { format!("{:>11}{:>11}{:>11}", "L2 error", "H1 error", "max error") } else { String::new() };
    let header =
        format!("level{:>10}{:>10}{errors}{:>9}{:>9}{:>9}", "vertices", "elements", "in band", "quality", "seconds");
    let rows = records.iter().enumerate().map(|(level, record)| {
        let errors =
            record.errors.map_or_else(String::new, |e| format!("{:11.3e}{:11.3e}{:11.3e}", e.l2, e.h1, e.linf));
        let fit =
            record.fit.map_or_else(String::new, |fit| format!("{:8.1}%{:9.3}", 100.0 * fit.in_band, fit.mean_quality));
        format!("\n{level:5}{:10}{:10}{errors}{fit:18}{:9.2}", record.vertices, record.elements, record.seconds)
    });
    std::iter::once(header).chain(rows).collect()
}
