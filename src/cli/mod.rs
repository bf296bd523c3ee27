//! The command line.

mod adapt;
mod convert;
mod external;
mod info;
mod list;
mod moving;
mod progress;
mod render;
mod run;
mod study;
mod tune;

use std::ffi::OsString;
use std::io::Write;
use std::path::Path;

use clap::{Args, Parser, Subcommand};

use crate::case::{Case, CaseError, SettingError};
use crate::io::Writer;

/// A lab for anisotropic mesh adaptation. With no subcommand it opens the window.
#[derive(Parser)]
#[command(name = "anisolab", version)]
struct CommandLine {
    /// A case of the gallery, a case file, a saved lab, or a mesh followed by files of fields
    #[arg(value_name = "CASE|FILE")]
    inputs: Vec<String>,
    /// How many threads to use [default: one per core]
    #[arg(long, global = true, value_name = "COUNT", value_parser = clap::value_parser!(u16).range(1..=1024))]
    threads: Option<u16>,
    #[command(subcommand)]
    command: Option<Command>,
}

#[derive(Subcommand)]
enum Command {
    /// List the cases of the gallery, the studies or the parameters
    List(list::Arguments),
    /// Run a case's solve-and-adapt loop
    Run(run::Arguments),
    /// Search for the settings that give a case the least error at its count
    Tune(tune::Arguments),
    /// Adapt a mesh to a metric or a field
    Adapt(adapt::Arguments),
    /// Describe a mesh, and how it fits a metric
    Info(info::Arguments),
    /// Repeat a paper's experiments, and print its figures beside ours
    Study(study::Arguments),
    /// Write a mesh and its fields in another format
    Convert(convert::Arguments),
    /// Draw a mesh, a plot or a whole run as SVG, PNG or GIF, with no display
    Render(render::Arguments),
}

/// Changes to a case's parameters.
#[derive(Args)]
struct Choices {
    /// Scale the metric until the final mesh has this many elements
    #[arg(long, value_name = "COUNT", allow_negative_numbers = true)]
    elements: Option<String>,
    /// Set a parameter (see `list --parameters`) or a constant of the case
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    sets: Vec<(String, String)>,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    text.split_once('=')
        .map(|(key, value)| (key.trim().to_owned(), value.to_owned()))
        .ok_or("write KEY=VALUE, as in p=200")
}

impl Choices {
    fn apply(&self, case: &mut Case) -> Result<(), Fault> {
        let count = self.elements.iter().map(|count| ("elements".to_owned(), count.clone()));
        let brought_in = case.configure_and_tell(&self.sets.iter().cloned().chain(count).collect::<Vec<_>>())?;
        if !brought_in.is_empty() {
            let source = if case.data.is_some() { "note: the count" } else { "the case's [suited]" };
            remark(format_args!("{source} brings in {}", brought_in.join(", ")));
        }
        Ok(())
    }
}

/// Why a command did not succeed.
enum Fault {
    /// Exit status 2.
    Usage(String),
    /// Exit status 1.
    Failure(String),
}

impl From<SettingError> for Fault {
    fn from(error: SettingError) -> Self {
        Self::Usage(error.to_string())
    }
}

macro_rules! failures {
    ($($error:ty),*) => {$(
        impl From<$error> for Fault {
            fn from(error: $error) -> Self {
                Self::Failure(error.to_string())
            }
        }
    )*};
}
failures!(CaseError, crate::io::Error, crate::run::Failure, serde_json::Error, rayon::ThreadPoolBuildError);

/// A case by name or path. A name that is neither is wrong usage.
fn find_case(name: &str) -> Result<Case, Fault> {
    if crate::saved::is_lab(name.as_ref()) {
        return Err(Fault::Usage(format!(
            "{name} is a saved lab: open it in the window, and use File ▸ Save the case"
        )));
    }
    if Path::new(name).is_file() && Writer::of(name.as_ref()).is_ok() {
        return Err(Fault::Usage(format!("{name} is no case file: to remesh it, see `anisolab adapt --help`")));
    }
    Case::find(name).map_err(|error| if Case::is_path(name) { error.into() } else { Fault::Usage(error.to_string()) })
}

/// A count as it is, and any other figure to seven digits.
fn print_output((name, &value): (impl std::fmt::Display, &f64)) -> Result<(), Fault> {
    let is_count = value.fract() == 0.0 && value.abs() < 1e7;
    print(if is_count { format!("{name} = {value}") } else { format!("{name} = {value:.6e}") })
}

/// Prints a result. A reader that has gone away, as `head` does, is no failure.
fn print(text: impl std::fmt::Display) -> Result<(), Fault> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(error) if error.kind() != std::io::ErrorKind::BrokenPipe => {
            Err(Fault::Failure(format!("standard output: {error}")))
        }
        _ => Ok(()),
    }
}

/// Prints progress or a warning, if anyone is listening.
fn remark(text: impl std::fmt::Display) {
    let _ = writeln!(std::io::stderr(), "{text}");
}

/// Carries out a command line, which starts with the program's name, and returns the exit status.
pub(crate) fn main(arguments: Vec<OsString>) -> u8 {
    let (message, status) = match execute(CommandLine::parse_from(arguments)) {
        Ok(()) => return 0,
        Err(Fault::Failure(message)) => (message, 1),
        Err(Fault::Usage(message)) => (message, 2),
    };
    remark(format_args!("error: {message}"));
    status
}

fn execute(line: CommandLine) -> Result<(), Fault> {
    if let Some(threads) = line.threads {
        rayon::ThreadPoolBuilder::new().num_threads(threads.into()).build_global()?;
    }
    let Some(command) = line.command else { return open_window(line.inputs) };
    if let Some(stray) = line.inputs.first() {
        return Err(Fault::Usage(format!("`{stray}` stands before the subcommand: put it after")));
    }
    // Inside the pool, a parallel step starts at once instead of waking a worker and waiting for it.
    rayon::scope(|_| match &command {
        Command::List(arguments) => list::execute(arguments),
        Command::Run(arguments) => run::execute(arguments),
        Command::Tune(arguments) => tune::execute(arguments),
        Command::Adapt(arguments) => adapt::execute(arguments),
        Command::Info(arguments) => info::execute(arguments),
        Command::Study(arguments) => study::execute(arguments),
        Command::Convert(arguments) => convert::execute(arguments),
        Command::Render(arguments) => render::execute(arguments),
    })
}

fn open_window(inputs: Vec<String>) -> Result<(), Fault> {
    let command = <CommandLine as clap::CommandFactory>::command();
    let cases = || crate::case::gallery().iter().map(|case| &case.name[..]);
    if let Some(unknown) = inputs.iter().find(|input| !Path::new(input).exists() && !cases().any(|name| name == *input))
    {
        if unknown.contains(['.', std::path::MAIN_SEPARATOR]) {
            return Err(Fault::Failure(format!("{unknown}: there is no such file")));
        }
        let hint = crate::case::suggestion(
            unknown,
            command.get_subcommands().map(clap::Command::get_name).chain(cases().map(|name| name as &str)),
        );
        return Err(Fault::Usage(format!("`{unknown}` is not a subcommand, a case or a file{hint}")));
    }
    #[cfg(feature = "gui")]
    return crate::app::open(inputs.into_iter().map(Into::into).collect())
        .map_err(|error| Fault::Failure(error.to_string()));
    #[cfg(not(feature = "gui"))]
    Err(Fault::Usage("this build has no window: build with the `gui` feature, or see `anisolab --help`".to_owned()))
}
