//! The `[external]` table, and what is checked of it before anything runs.

use std::collections::BTreeMap;
use std::path::{Component, Path, PathBuf};

use serde::{Deserialize, Serialize};

#[cfg(feature = "gui")]
use super::Report;
use super::folder::LOG;
use super::{External, Launcher, command};
use crate::case::{Case, CaseError, DataRole, Overrides, Text, compile, suggestion};
use crate::io::{self, Writer};
use crate::physics::{Posed, Setup, Table};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct ExternalTable {
    /// The program and its arguments.
    #[serde(deserialize_with = "command::deserialize")]
    pub command: Vec<String>,
    /// What `{case}` stands for, and what `copy` is relative to.
    pub folder: PathBuf,
    /// This and the other names of files are inside a level's folder.
    pub mesh: PathBuf,
    /// Of the mesh, where its extension does not say enough.
    pub format: Option<String>,
    pub solution: PathBuf,
    pub field: Option<Text>,
    pub role: DataRole,
    pub guess: Option<PathBuf>,
    pub outputs: Option<PathBuf>,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub copy: Vec<PathBuf>,
    /// In seconds, for each level.
    pub timeout: Option<f64>,
    pub exact: Option<Text>,
    /// No file can set it, and until a front does, nothing may run.
    #[serde(skip)]
    pub launcher: Launcher,
}

impl Default for ExternalTable {
    fn default() -> Self {
        Self {
            command: Vec::new(),
            folder: ".".into(),
            mesh: "mesh.mesh".into(),
            format: None,
            solution: "u.sol".into(),
            field: None,
            role: DataRole::Solution,
            guess: None,
            outputs: None,
            copy: Vec::new(),
            timeout: None,
            exact: None,
            launcher: Launcher::default(),
        }
    }
}

fn refusal(key: &str, cause: impl ToString) -> CaseError {
    CaseError::new(&format!("external.{key}"), cause)
}

/// Without any `.`, so that two spellings of a name compare equal.
fn plain(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

impl ExternalTable {
    pub(super) fn absolute_folder(&self) -> PathBuf {
        let folder = Path::new(".").join(&self.folder);
        plain(&std::path::absolute(&folder).unwrap_or(folder))
    }

    pub(super) fn copies(&self) -> Vec<PathBuf> {
        let folder = self.absolute_folder();
        self.copy.iter().map(|path| plain(&folder.join(path))).collect()
    }

    /// No file of the user's can be written over, and none of a level's by another.
    fn check_names(&self) -> Result<(), CaseError> {
        let optional = [("guess", self.guess.as_ref()), ("outputs", self.outputs.as_ref())];
        for (key, name) in [("mesh", Some(&self.mesh)), ("solution", Some(&self.solution))].into_iter().chain(optional)
        {
            let Some(name) = name.map(|name| plain(name)) else { continue };
            if name.as_os_str().is_empty() {
                return Err(refusal(key, "name a file"));
            } else if !name.components().all(|part| matches!(part, Component::Normal(_))) {
                let cause = "lies outside the fresh folder that each level runs in: give a plain name";
                return Err(refusal(key, format!("{} {cause}", name.display())));
            } else if name == Path::new(LOG) {
                return Err(refusal(key, format!("{LOG} takes the program's output: choose another name")));
            } else if key == "guess" && name == plain(&self.mesh) {
                return Err(refusal(key, "the guess and the mesh need a file each"));
            }
        }
        for (index, path) in self.copy.iter().enumerate() {
            let key = format!("copy[{}]", index + 1);
            let name = path.file_name().ok_or_else(|| refusal(&key, "name a file or a folder"))?;
            if name == LOG || self.copy[..index].iter().any(|earlier| earlier.file_name() == Some(name)) {
                return Err(refusal(&key, format!("a level's folder has another {}", name.display())));
            }
        }
        Ok(())
    }

    fn mesh_writer(&self) -> Result<&'static Writer, CaseError> {
        let Some(name) = &self.format else {
            return Writer::of_kind(&self.mesh, true).map_err(|error| refusal("mesh", error));
        };
        let names = Writer::all().filter(|writer| writer.writes_mesh()).map(|writer| writer.name);
        let unknown = || refusal("format", format!("there is no mesh format `{name}`{}", suggestion(name, names)));
        Writer::named(name).filter(|writer| writer.writes_mesh()).ok_or_else(unknown)
    }

    /// SU2 reads a CSV restart only in its own layout.
    fn guess_writer(&self, mesh_writer: &Writer) -> Result<Option<&'static Writer>, io::Error> {
        let Some(writer) = self.guess.as_deref().map(Writer::of).transpose()? else { return Ok(None) };
        let is_restart = mesh_writer.name == "su2" && writer.name == "csv";
        Ok(Writer::named("su2-restart-csv").filter(|_| is_restart).or(Some(writer)))
    }

    fn used_constants(&self, case: &Case) -> Result<BTreeMap<String, f64>, CaseError> {
        let mut used = BTreeMap::new();
        for (number, argument) in (1..).zip(&self.command) {
            for name in command::names(argument) {
                let refuse = |cause: String| Err(refusal(&format!("command[{number}]"), cause));
                match (case.constants.get(name), command::BUILT_IN.contains(&name)) {
                    (Some(constant), false) => _ = used.insert(name.to_owned(), constant.value()),
                    (None, true) => {}
                    (Some(_), true) => return refuse(format!("{{{name}}} has its own meaning: rename the constant")),
                    (None, false) => {
                        let hint = suggestion(name, case.constants.keys().map(String::as_str).chain(command::BUILT_IN));
                        return refuse(format!(
                            "{{{name}}} is not {{case}}, {{level}} or a constant (write {{{{{name}}}}} to pass it as it is){hint}"
                        ));
                    }
                }
            }
        }
        Ok(used)
    }
}

impl Table for ExternalTable {
    fn pose<const D: usize>(&self, setup: Setup<'_, D>) -> Posed<D> {
        if self.command.first().is_none_or(String::is_empty) {
            return Err(refusal("command", "name the program to run"));
        } else if setup.case.moving.is_some() {
            return Err(CaseError::new("moving", "an [external] solver is for remeshing, and cannot move a grid"));
        } else if self.timeout.is_some_and(|seconds| seconds.is_nan() || seconds <= 0.0) {
            return Err(refusal("timeout", "it must be a positive number of seconds"));
        }
        self.check_names()?;
        let mesh_writer = self.mesh_writer()?;
        Ok(Box::new(External {
            constants: self.used_constants(setup.case)?,
            guess_writer: self.guess_writer(mesh_writer).map_err(|error| refusal("guess", error))?,
            exact: self.exact.as_ref().map(|text| compile("external.exact", text, setup.scope)).transpose()?,
            table: Self { folder: self.absolute_folder(), ..self.clone() },
            mesh_writer,
        }))
    }

    fn defaults(&self, stated: &Overrides) -> Vec<(&'static str, &'static str)> {
        self.role.defaults(stated)
    }

    fn gives_metric(&self) -> bool {
        self.role == DataRole::Metric
    }
}

impl Case {
    /// Lets `launcher` decide whether the case's solver may run.
    pub(crate) fn attach(&mut self, launcher: &Launcher) {
        if let Some(table) = &mut self.external {
            table.launcher = launcher.clone();
        }
    }
}

#[cfg(feature = "gui")]
impl Report {
    /// Whether `case` would ask its solver something else.
    pub(crate) fn is_outdated(&self, case: &Case) -> bool {
        let has_changed = |(name, &value): (&String, &f64)| case.number(name) != Some(value);
        case.external.as_ref().is_some_and(|table| table.command != self.command)
            || self.constants.iter().any(has_changed)
    }

    /// Gives `case` the command and the constants that this was solved with.
    pub(crate) fn take_back(&self, case: &mut Case) {
        if let Some(table) = &mut case.external {
            table.command = self.command.clone();
        }
        for (name, &value) in &self.constants {
            *case.constants.entry(name.clone()).or_insert(crate::case::Constant::Plain(value)).value_mut() = value;
        }
    }
}
