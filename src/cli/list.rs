//! `anisolab list`.

use super::{Fault, print};
use crate::case::{PARAMETERS, Settings, gallery};
use crate::study::STUDIES;

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// List the keys of `--set` instead, as a Markdown table
    #[arg(long)]
    parameters: bool,
    /// List the keys of the moving-mesh cases instead, as a Markdown table
    #[arg(long, conflicts_with_all = ["parameters", "studies"])]
    moving: bool,
    /// List the studies instead
    #[arg(long, conflicts_with = "parameters")]
    studies: bool,
}

pub(super) fn execute(arguments: &Arguments) -> Result<(), Fault> {
    if arguments.parameters {
        return print(parameter_table());
    } else if arguments.moving {
        return print(crate::moving::key_table());
    }
    let entries: Vec<(&str, &str)> = match arguments.studies {
        true => STUDIES.iter().map(|study| (study.name, study.title)).collect(),
        false => gallery().iter().map(|case| (&case.name[..], &case.title[..])).collect(),
    };
    let width = entries.iter().map(|entry| entry.0.len()).max().unwrap_or_default();
    entries.iter().try_for_each(|(name, title)| print(format_args!("{name:width$}  {title}")))
}

fn parameter_table() -> String {
    let rows = PARAMETERS.iter().map(|parameter| {
        let (default, help) = ((parameter.get)(&Settings::default()), parameter.help.replace('|', "\\|"));
        format!("\n| `{}` | {default} | {} | {help} |", parameter.key, parameter.control)
    });
    std::iter::once("| Key | Default | Values | Meaning |\n|---|---|---|---|".to_owned()).chain(rows).collect()
}
