//! `anisolab list`.

use super::{Fault, print};
use crate::case::{PARAMETERS, Settings, gallery};

#[derive(clap::Args)]
pub(super) struct Arguments {
    /// List the keys of `--set` instead, as a Markdown table
    #[arg(long)]
    parameters: bool,
}

pub(super) fn execute(arguments: &Arguments) -> Result<(), Fault> {
    if arguments.parameters {
        return print(parameter_table());
    }
    let width = gallery().iter().map(|case| case.name.len()).max().unwrap_or_default();
    gallery().iter().try_for_each(|case| print(format_args!("{:width$}  {}", case.name, case.title)))
}

fn parameter_table() -> String {
    let rows = PARAMETERS.iter().map(|parameter| {
        let (default, help) = ((parameter.get)(&Settings::default()), parameter.help.replace('|', "\\|"));
        format!("\n| `{}` | {default} | {} | {help} |", parameter.key, parameter.control)
    });
    std::iter::once("| Key | Default | Values | Meaning |\n|---|---|---|---|".to_owned()).chain(rows).collect()
}
