//! `anisolab study`.

use std::cell::RefCell;
use std::path::{Path, PathBuf};

use super::progress::Progress;
use super::{Fault, print};
use crate::case::suggestion;
use crate::io;
use crate::scene::{Chart, Palette, write_chart};
use crate::study::{Bench, STUDIES, Table};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// A study from `list --studies`
    name: String,
    /// Write each table as CSV, and its plot as SVG, here
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
}

pub(super) fn execute(arguments: &Arguments) -> Result<(), Fault> {
    let name = &arguments.name;
    let unknown =
        || Fault::Usage(format!("unknown study `{name}`{}", suggestion(name, STUDIES.iter().map(|study| study.name))));
    let study = STUDIES.iter().find(|study| study.name == name).ok_or_else(unknown)?;
    if let Some(folder) = &arguments.out {
        std::fs::create_dir_all(folder).map_err(|error| io::Error::new(folder, error.to_string()))?;
    }
    let (progress, faults) = (Progress::new(), RefCell::new(Vec::new()));
    let publish = |table: Table| {
        let written = arguments.out.iter().try_for_each(|folder| write(folder, &table));
        faults.borrow_mut().extend(progress.aside(|| print(&table)).and(written).err());
    };
    (study.run)(&Bench { progress: &|message| progress.say(message), publish: &publish })?;
    faults.into_inner().into_iter().next().map_or(Ok(()), Err)
}

fn write(folder: &Path, table: &Table) -> Result<(), Fault> {
    if !table.curves.is_empty() {
        write_chart(&folder.join(format!("{}.svg", table.name)), &Chart::of_table(table), None, &Palette::LIGHT)?;
    }
    let file = folder.join(format!("{}.csv", table.name));
    Ok(io::write_atomic(&file, &table.csv().map_err(|error| io::Error::new(&file, error.to_string()))?)?)
}
