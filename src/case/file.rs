//! Reading, changing and writing a case.

use std::fmt;
use std::path::Path;

use super::{
    Case, FormulaError, Method, MetricKind, Overrides, PARAMETERS, Parameter, SettingError, Settings, VERSION, Value,
    gallery, parse_number, suggestion,
};
use crate::io;
use crate::physics::Problem;

/// What is wrong with a case, and where.
#[derive(Clone, Debug, Default, PartialEq, thiserror::Error)]
pub(crate) struct CaseError {
    /// The file and line, as far as they are known.
    pub place: String,
    /// Such as `diffusion.boundary[2].value`, counting from 1.
    pub key: String,
    pub cause: String,
    /// The formula at fault.
    pub formula: Option<Box<(String, FormulaError)>>,
    /// The point of the domain where a formula's value is at fault.
    pub at: Option<Box<[f64]>>,
}

impl fmt::Display for CaseError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts: Vec<&str> = [&self.place, &self.key, &self.cause]
            .into_iter()
            .filter(|part| !part.is_empty())
            .map(|part| &part[..])
            .collect();
        f.write_str(&parts.join(": "))?;
        match self.formula.as_deref() {
            Some((text, FormulaError { span, .. })) if text.len() < 200 => {
                write!(
                    f,
                    "\n  {}\n  {}{}",
                    text.replace(['\n', '\t'], " "),
                    " ".repeat(span.start),
                    "^".repeat(span.len().max(1))
                )
            }
            _ => Ok(()),
        }
    }
}

impl From<io::Error> for CaseError {
    fn from(error: io::Error) -> Self {
        Self::new("", error)
    }
}

impl CaseError {
    pub(crate) fn new(key: &str, cause: impl ToString) -> Self {
        Self { key: key.to_owned(), cause: cause.to_string(), ..Self::default() }
    }

    pub(crate) fn at(self, point: &[f64]) -> Self {
        Self { at: Some(point.into()), ..self }
    }

    /// Adds the file's name, and the line of the key or of the nearest table that holds it.
    pub(crate) fn in_file(self, name: &str, text: &str) -> Self {
        let Ok(root) = toml::de::DeTable::parse(text) else { return self };
        let root = toml::Spanned::new(0..0, toml::de::DeValue::Table(root.into_inner()));
        let mut value = &root;
        for part in self.key.split(['.', '[']) {
            let index = part.strip_suffix(']').and_then(|number| number.parse::<usize>().ok());
            let inner = index.map_or_else(|| value.get_ref().get(part), |index| value.get_ref().get(index - 1));
            let Some(inner) = inner else { break };
            value = inner;
        }
        Self { place: place(name, text, Some(value.span()).filter(|span| span.end > 0)), ..self }
    }
}

fn place(name: &str, text: &str, span: Option<std::ops::Range<usize>>) -> String {
    let line = |offset: usize| 1 + text.bytes().take(offset).filter(|&byte| byte == b'\n').count();
    span.map_or_else(|| name.to_owned(), |span| format!("{name}:{}", line(span.start)))
}

/// Replaces serde's list of all keys with the nearest one.
fn with_nearest_key(message: &str) -> String {
    let mut quoted = message.split('`').skip(1).step_by(2);
    match quoted.next() {
        Some(key) if message.starts_with("unknown field") => format!("unknown key `{key}`{}", suggestion(key, quoted)),
        _ => message.trim().to_owned(),
    }
}

impl Case {
    /// A case of the gallery by its name, or a case file by its path.
    pub(crate) fn find(name: &str) -> Result<Self, CaseError> {
        match gallery().iter().find(|case| case.name == name) {
            Some(case) => Ok(case.clone()),
            None if Self::is_path(name) => Self::open(name.as_ref()),
            None => Err(CaseError::new(
                "",
                format!("unknown case `{name}`{}", suggestion(name, gallery().iter().map(|case| &case.name[..]))),
            )),
        }
    }

    /// Whether `name` is meant as a file, though there may be none.
    pub(crate) fn is_path(name: &str) -> bool {
        let path = Path::new(name);
        path.is_file() || path.extension().is_some() || path.components().count() > 1
    }

    /// Reads a case file and the files that it names, and checks it.
    pub(crate) fn open(path: &Path) -> Result<Self, CaseError> {
        Self::of_text(&io::read_text(path)?, path)
    }

    /// The same for a case's text that stands in the file at `path`.
    pub(crate) fn of_text(text: &str, path: &Path) -> Result<Self, CaseError> {
        let name = path.display().to_string();
        let mut case = Self::parse(text, &name)?;
        if case.name.is_empty() {
            case.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        }
        let folder = path.parent().unwrap_or(path);
        case.files_mut().for_each(|file| *file = folder.join(&*file));
        case.load()?;
        let checked = match (&case.moving, case.is_solid()) {
            (Some(_), _) => Ok(()),
            (None, true) => Problem::<3>::new(&case).map(drop),
            (None, false) => Problem::<2>::new(&case).map(drop),
        };
        checked.map_err(|error| error.in_file(&name, text))?;
        Ok(case)
    }

    /// Reads the text of a case file, without the files that it names. `name` is for messages.
    pub(crate) fn parse(text: &str, name: &str) -> Result<Self, CaseError> {
        #[derive(serde::Deserialize)]
        struct Header {
            version: Option<u32>,
        }
        let located = |error: toml::de::Error| CaseError {
            place: place(name, text, error.span()),
            ..CaseError::new("", with_nearest_key(error.message()))
        };
        if let Some(version) =
            toml::from_str::<Header>(text).map_err(located)?.version.filter(|&version| version > VERSION)
        {
            let cause =
                format!("the file has version {version}, and this anisolab reads up to {VERSION}: update anisolab");
            return Err(CaseError::new("version", cause).in_file(name, text));
        }
        #[derive(serde::Deserialize)]
        struct Stated {
            #[serde(default)]
            settings: Overrides,
        }
        let mut case = Self { version: VERSION, ..toml::from_str(text).map_err(located)? };
        let stated = toml::from_str::<Stated>(text).map_err(located)?.settings;
        let defaults: Vec<_> = case.tables().flat_map(|table| table.defaults(&stated)).collect();
        for (key, value) in defaults.into_iter().filter(|(key, _)| !stated.0.contains_key(key)) {
            case.settings.set(key, value).map_err(|error| CaseError::new(key, error))?;
        }
        // The method that `suited` names brings its own defaults for what is off and not stated.
        let with_count = [("elements", Value::Number(case.usual_count()))];
        let suited = Overrides(stated.0.into_iter().chain(with_count).chain(case.suited.0.clone()).collect());
        let defaults: Vec<_> = case.tables().flat_map(|table| table.defaults(&suited)).collect();
        let is_off = |key: &str| case.value(key).is_some_and(|value| value.to_string() == "off");
        let missing = defaults.into_iter().filter(|(key, _)| !suited.0.contains_key(key) && is_off(key));
        let missing: Vec<_> =
            missing.filter_map(|(key, value)| Some((key, Value::Number(parse_number(value)?)))).collect();
        case.suited.0.extend(missing);
        Ok(case)
    }

    /// The whole case as a file, with every parameter and with absolute paths.
    pub(crate) fn to_toml(&self) -> Result<String, CaseError> {
        self.to_toml_with(|file| std::path::absolute(file).unwrap_or_else(|_| file.to_owned()))
    }

    /// The same, with each path as `written` gives it.
    pub(crate) fn to_toml_with(&self, written: impl Fn(&Path) -> std::path::PathBuf) -> Result<String, CaseError> {
        let mut case = Self { version: VERSION, ..self.clone() };
        case.files_mut().for_each(|file| *file = written(file));
        toml::to_string(&case).map_err(|error| CaseError::new("", error))
    }

    pub(crate) fn files_mut(&mut self) -> impl Iterator<Item = &mut std::path::PathBuf> {
        let airfoil = self.domain.airfoil.iter_mut().flat_map(|airfoil| &mut airfoil.file);
        let fields = self.data.iter_mut().flat_map(|data| &mut data.files);
        let solver = self.external.iter_mut().map(|external| &mut external.folder);
        self.domain.mesh.iter_mut().chain(airfoil).chain(fields).chain(solver)
    }

    /// Whether the case has something for remeshing to adapt to.
    pub(crate) fn has_target(&self) -> bool {
        self.tables().next().is_some()
    }

    /// The value of a parameter, of one of the case's constants, or of a key that its `[moving]` table has.
    pub(crate) fn value(&self, key: &str) -> Option<Value> {
        let parameter = || Some((Parameter::named(key, std::iter::empty()).ok()?.get)(&self.settings));
        let moving = || {
            let text = &self.moving.as_ref()?.get(if key == "moving" { "kind" } else { key })?.0;
            Some(parse_number(text).map_or_else(|| Value::Word(text.clone()), Value::Number))
        };
        self.constants.get(key).map(|constant| Value::Number(constant.value())).or_else(moving).or_else(parameter)
    }

    #[cfg(any(feature = "gui", test))]
    pub(crate) fn number(&self, key: &str) -> Option<f64> {
        if let Value::Number(number) = self.value(key)? { Some(number) } else { None }
    }

    /// Sets a parameter or one of the case's constants.
    pub(crate) fn set(&mut self, key: &str, value: &str) -> Result<(), SettingError> {
        if let Some(constant) = self.constants.get_mut(key) {
            let number = parse_number(value).filter(|number| number.is_finite());
            *constant.value_mut() = number.ok_or_else(|| SettingError::bad_value(key, value, "it must be a number"))?;
            return Ok(());
        }
        if let Some(result) = self.set_flow_shape(key, value) {
            return result;
        }
        let parameter = Parameter::named(key, self.constants.keys().map(String::as_str));
        let is_for_remeshing = parameter.is_ok() && self.has_target();
        match &mut self.moving {
            _ if key == "moving" => self.moving = (value != "off").then(|| [("kind".to_owned(), value.into())].into()),
            Some(table) if !is_for_remeshing => drop(table.insert(key.to_owned(), value.into())),
            _ => drop(parameter.and_then(|_| self.settings.set(key, value))?),
        }
        Ok(())
    }

    /// Sets several keys as a user means them. Asking for a count without choosing how brings in the `suited` settings,
    /// and a parameter of one metric chooses that metric.
    pub(crate) fn configure(&mut self, choices: &[(String, String)]) -> Result<(), SettingError> {
        self.configure_and_tell(choices).map(drop)
    }

    /// The same, and what `suited` changed, each as `key = value`.
    pub(crate) fn configure_and_tell(&mut self, choices: &[(String, String)]) -> Result<Vec<String>, SettingError> {
        let has = |keys: &[&str]| {
            choices.iter().any(|(key, _)| keys.contains(&&key[..]) && !self.constants.contains_key(key))
        };
        let owners =
            [(&["p", "epsilon1"][..], MetricKind::Ama), (&["beta"], MetricKind::Huang), (&["norm"], MetricKind::Lp)];
        let is_round = self.settings.metric == MetricKind::HuangIsotropic;
        let implied = owners.into_iter().find(|owner| has(owner.0)).map(|owner| owner.1).filter(|_| !has(&["metric"]));
        let implied =
            implied.map(|kind| if is_round && kind == MetricKind::Huang { MetricKind::HuangIsotropic } else { kind });
        let (has_count, has_flat_count, has_metric, has_method) =
            (has(&["elements"]), has(&["N"]), has(&["metric"]), has(&["method"]));
        let apply = |case: &mut Self| choices.iter().try_for_each(|(key, value)| case.set(key, value));

        if self.moving.is_some() && !self.has_target() {
            return apply(self).map(|()| Vec::new());
        }
        let mut asked = self.clone();
        apply(&mut asked)?;
        let metric = implied.unwrap_or(asked.settings.metric);
        let is_free = !has_metric && implied.is_none() && (!has_method || asked.settings.method == Method::Tuned);
        let mut brought_in = Vec::new();
        let has_size =
            (has_count && asked.settings.elements.is_some()) || (has(&["error"]) && asked.settings.error.is_some());
        if is_free && has_size {
            let suited = self.suited_changes();
            let changes =
                suited.0.iter().filter(|&(key, value)| !has(&[key]) && self.value(key).as_ref() != Some(value));
            brought_in = changes.map(|(key, value)| format!("{key} = {value}")).collect();
            suited.apply(&mut self.settings);
        } else if metric != self.settings.metric || asked.settings.method == Method::Uniform {
            // N has another meaning now, so the case's own is no guide to the count.
            let is_counted = metric != MetricKind::Ama || asked.settings.method == Method::Uniform;
            self.settings.elements = is_counted.then(|| self.usual_count());
            self.settings.metric = metric;
        }
        if has_flat_count && !has_count {
            self.settings.elements = None;
        }
        apply(self).map(|()| brought_in)
    }

    /// `suited`, and if it leaves the classic method, the defaults of what was chosen for that method's sake.
    fn suited_changes(&self) -> Overrides {
        let (mut changes, mut suited) = (self.suited.clone(), self.settings.clone());
        changes.apply(&mut suited);
        if self.settings.method == Method::Classic && suited.method != Method::Classic {
            for parameter in PARAMETERS.iter().filter(|parameter| matches!(parameter.key, "gamma" | "recovery")) {
                changes.0.entry(parameter.key).or_insert_with(|| (parameter.get)(&Settings::default()));
            }
        }
        changes
    }

    /// An element count at which this case looks good.
    pub(crate) fn usual_count(&self) -> f64 {
        let mut suited = self.settings.clone();
        self.suited.apply(&mut suited);
        // The N of ama is only the count of a flat solution.
        let least = if self.settings.metric == MetricKind::Ama { 3400.0 } else { 1000.0 };
        self.settings.elements.or(suited.elements).unwrap_or(self.settings.flat_count.max(least))
    }
}
