//! `anisolab run`.

use std::cell::RefCell;
use std::path::PathBuf;
use std::sync::Arc;

use super::progress::Progress;
use super::{Choices, Fault, find_case, print, remark};
use crate::run::{Event, Level, Record, Run, Watch, write_results};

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
    arguments.choices.apply(&mut case)?;
    let run = Run::new(&case)?;
    let (progress, records) = (Progress::new(), RefCell::new(Vec::new()));
    let newest: RefCell<Option<Arc<Level>>> = RefCell::new(None);
    let listener = |event: Event<'_>| {
        progress.show(&event);
        if let Event::Level(level) = event {
            records.borrow_mut().push(level.record.clone());
            newest.replace(Some(level.clone()));
        }
    };
    let result = run.run(None, &Watch { listener: &listener, ..Watch::nobody() });
    drop(progress);
    let records = records.into_inner();
    // After a failure part of the way, the last good level is still worth having.
    if let (Some(folder), Some(level)) =
        (&arguments.out, newest.into_inner().filter(|level| result.is_ok() || level.index > 0))
    {
        write_results(folder, &case, &run, &level, &records)?;
    }
    let (level, outcome) = result?;
    remark(outcome);
    level.warnings.iter().for_each(|warning| remark(format_args!("warning: {warning}")));
    if arguments.json {
        let report = serde_json::json!({ "case": case.name, "levels": records, "outputs": level.outputs, "warnings": level.warnings });
        return print(serde_json::to_string_pretty(&report)?);
    }
    print(table(&records))?;
    level.outputs.iter().try_for_each(|(name, value)| print(format_args!("{name} = {value:.6e}")))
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
