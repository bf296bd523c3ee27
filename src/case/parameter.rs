//! What a parameter is: its range, its values, and how they are read and written.

use std::collections::BTreeMap;
use std::fmt;

use serde::de::{DeserializeSeed, Error as _, MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use super::settings::{PARAMETERS, Settings};
use super::suggestion;
use crate::adapt::Frozen;
use crate::metric::StageKind;

/// An unknown key, or a value that its parameter cannot take.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SettingError {
    /// No parameter has this key.
    #[error("unknown parameter `{key}`{hint}")]
    #[non_exhaustive]
    UnknownKey {
        /// As it was given.
        key: String,
        /// The end of the message, with a key that is spelled alike.
        hint: String,
    },
    /// The parameter cannot take this value.
    #[error("{key} = {value}: {cause}")]
    #[non_exhaustive]
    BadValue {
        /// The parameter's key.
        key: String,
        /// As it was given.
        value: String,
        /// What it must be.
        cause: String,
    },
}

impl SettingError {
    pub(crate) fn bad_value(key: &str, value: &str, cause: impl fmt::Display) -> Self {
        Self::BadValue { key: key.to_owned(), value: value.to_owned(), cause: cause.to_string() }
    }
}

/// Where a parameter's control belongs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Group {
    Method,
    /// It only matters for a metric made from a Hessian, or for the uniform mesh.
    Formula,
    Size,
    Gradation,
    Limits,
    Remesher,
    Loop,
    /// It only matters for a `[diffusion]` equation.
    Equation,
    /// It only matters for a flow.
    Flow,
    /// A key of a `[moving]` table.
    Moving,
    /// The same, but rarely changed.
    MovingDetail,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Control {
    Number(Scale),
    Choice(&'static [&'static str]),
    /// A set of pipeline stages.
    Stages,
    /// Boundaries, by label or name with commas between, or all or none of them.
    Labels,
    /// Any text, which is checked when it is compiled.
    Formula,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Scale {
    /// What may be typed.
    pub allowed: [f64; 2],
    /// What the slider spans.
    pub usual: [f64; 2],
    pub is_logarithmic: bool,
    pub is_whole: bool,
    /// For a number that can be off, the value it takes when switched on.
    pub when_on: Option<f64>,
}

/// The value of a parameter. It prints as [`Settings::set`] takes it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Value {
    /// A number that is switched off.
    Off,
    /// A number, also a whole one.
    Number(f64),
    /// One of several choices, or a list.
    Word(String),
}

/// One adjustable member of `S`: its key, label, range, help and when it applies.
pub(crate) struct Parameter<S = Settings> {
    pub key: &'static str,
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    pub symbol: &'static str,
    #[cfg_attr(not(feature = "gui"), allow(dead_code, reason = "only the window uses it"))]
    pub group: Group,
    pub control: Control,
    pub help: &'static str,
    /// Whether it has any effect, given the others.
    pub matters: fn(&S) -> bool,
    pub get: fn(&S) -> Value,
    /// Takes a value that [`Self::parse`] gave, or one within the control's range.
    pub put: fn(&mut S, Value),
}

impl Control {
    pub(crate) const fn linear(allowed: [f64; 2], usual: [f64; 2]) -> Self {
        Self::Number(Scale { allowed, usual, is_logarithmic: false, is_whole: false, when_on: None })
    }

    pub(crate) const fn log(allowed: [f64; 2], usual: [f64; 2]) -> Self {
        Self::Number(Scale { allowed, usual, is_logarithmic: true, is_whole: false, when_on: None })
    }

    pub(crate) const fn whole(self) -> Self {
        if let Self::Number(scale) = self { Self::Number(Scale { is_whole: true, ..scale }) } else { self }
    }

    pub(crate) const fn optional(self, when_on: f64) -> Self {
        if let Self::Number(scale) = self { Self::Number(Scale { when_on: Some(when_on), ..scale }) } else { self }
    }

    pub(crate) const fn choice<C: Choice>() -> Self {
        Self::Choice(C::NAMES)
    }
}

impl fmt::Display for Control {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(scale) => {
                let [low, high] = scale.allowed.map(Value::Number);
                let (whole, off) =
                    (if scale.is_whole { "whole " } else { "" }, if scale.when_on.is_some() { ", or off" } else { "" });
                write!(f, "a {whole}number from {low} to {high}{off}")
            }
            Self::Choice(names) => write!(f, "one of {}", names.join(", ")),
            Self::Stages => f.write_str("a list of stages, or none"),
            Self::Labels => f.write_str("off, all, or a list of labels or names"),
            Self::Formula => f.write_str("a formula"),
        }
    }
}

/// A number as people type it, also with a decimal comma or a typographic minus.
pub(crate) fn parse_number(text: &str) -> Option<f64> {
    let mut text = text.trim().replace('−', "-").replace(['_', ' ', '\u{a0}', '\u{202f}'], "");
    // "4,000" is four thousand, and "0,125" and "1,5" are fractions.
    let is_grouped = !text.starts_with("0,")
        && text.split('.').next().unwrap_or_default().split(',').skip(1).all(|group| group.len() == 3);
    text = text.replace(',', if is_grouped { "" } else { "." }).replace('∞', "inf");
    text.parse().ok().filter(|value: &f64| !value.is_nan())
}

impl Parameter {
    /// `others` are further keys that the caller would have accepted, for the suggestion.
    pub(crate) fn named<'a>(key: &str, others: impl Iterator<Item = &'a str>) -> Result<&'static Self, SettingError> {
        PARAMETERS.iter().find(|parameter| parameter.key == key).ok_or_else(|| {
            let keys: Vec<&str> =
                others.chain(PARAMETERS.iter().map(|parameter| -> &'a str { parameter.key })).collect();
            SettingError::UnknownKey { key: key.to_owned(), hint: suggestion(key, keys) }
        })
    }
}

impl Settings {
    /// The value of a parameter, if there is one with this key.
    pub fn get(&self, key: &str) -> Option<Value> {
        self.entries().find(|entry| entry.0 == key).map(|entry| entry.1)
    }

    /// Every key with its value.
    pub fn entries(&self) -> impl ExactSizeIterator<Item = (&'static str, Value)> {
        PARAMETERS.iter().map(|parameter| (parameter.key, (parameter.get)(self)))
    }
}

impl<S> Parameter<S> {
    pub(crate) fn parse(&self, text: &str) -> Result<Value, SettingError> {
        let refusal =
            |hint: String| SettingError::bad_value(self.key, text, format!("it must be {}{hint}", self.control));
        self.control.checked(text).map_err(refusal)
    }
}

impl Control {
    /// The value that `text` stands for, or else a suggestion, which may be empty, to end a refusal with.
    pub(crate) fn checked(self, text: &str) -> Result<Value, String> {
        let word = text.trim().to_lowercase().replace('_', "-");
        let is_off = ["off", "none", "false"].contains(&word.as_str());
        match self {
            Control::Number(Scale { when_on: Some(_), .. }) if is_off => Ok(Value::Off),
            Control::Number(Scale { allowed: [low, high], is_whole, .. }) => {
                let number = parse_number(text)
                    .filter(|number| (low..=high).contains(number) && (!is_whole || number.fract() == 0.0));
                number.map(Value::Number).ok_or_else(String::new)
            }
            Control::Choice(names) if is_off && names.contains(&"off") => Ok(Value::Word("off".to_owned())),
            Control::Choice(names) if names.contains(&word.as_str()) => Ok(Value::Word(word)),
            Control::Choice(names) => Err(suggestion(&word, names.iter().copied())),
            Control::Labels if is_off || word.is_empty() => Ok(Value::Off),
            Control::Labels | Control::Formula => Ok(Value::Word(text.to_owned())),
            Control::Stages => {
                let names = StageKind::ALL.map(StageKind::name);
                match word
                    .split(',')
                    .map(str::trim)
                    .find(|stage| !is_off && !stage.is_empty() && !names.contains(stage))
                {
                    Some(stage) => Err(suggestion(stage, names)),
                    None => Ok(Value::Word(word)),
                }
            }
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Off => f.write_str("off"),
            Self::Number(number) if *number == 0.0 || (1e-3..1e6).contains(&number.abs()) => write!(f, "{number}"),
            Self::Number(number) => write!(f, "{number:e}"),
            Self::Word(word) => f.write_str(word),
        }
    }
}

impl Serialize for Value {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match *self {
            Self::Number(number) if number.fract() == 0.0 && number.abs() < 1e9 => {
                serializer.serialize_i64(number as i64)
            }
            // A very large or small number would be written out digit by digit.
            Self::Number(number) if (1e-6..1e9).contains(&number.abs()) => serializer.serialize_f64(number),
            _ => serializer.collect_str(self),
        }
    }
}

/// The type of a field of [`Settings`].
pub(crate) trait Setting {
    fn to_value(&self) -> Value;
    fn assign(&mut self, value: Value);
}

pub(crate) trait Choice {
    const NAMES: &'static [&'static str];
}

macro_rules! choice {
    ($type:ty: $($name:literal => $variant:expr),*) => {
        impl Choice for $type {
            const NAMES: &'static [&'static str] = &[$($name),*];
        }

        impl Setting for $type {
            fn to_value(&self) -> $crate::case::Value {
                let index = [$($variant),*].iter().position(|variant| variant == self);
                $crate::case::Value::Word(Self::NAMES[index.unwrap_or_default()].to_owned())
            }

            fn assign(&mut self, value: $crate::case::Value) {
                if let Some(index) = Self::NAMES.iter().position(|name| *name == value.to_string()) {
                    *self = [$($variant),*][index];
                }
            }
        }
    };
}
pub(crate) use choice;

impl Setting for f64 {
    fn to_value(&self) -> Value {
        Value::Number(*self)
    }

    fn assign(&mut self, value: Value) {
        if let Value::Number(number) = value {
            *self = number;
        }
    }
}

impl Setting for usize {
    fn to_value(&self) -> Value {
        Value::Number(*self as f64)
    }

    fn assign(&mut self, value: Value) {
        if let Value::Number(number) = value {
            *self = number as usize;
        }
    }
}

impl Setting for String {
    fn to_value(&self) -> Value {
        Value::Word(self.clone())
    }

    fn assign(&mut self, value: Value) {
        *self = value.to_string();
    }
}

impl Setting for Option<f64> {
    fn to_value(&self) -> Value {
        self.map_or(Value::Off, Value::Number)
    }

    fn assign(&mut self, value: Value) {
        *self = if let Value::Number(number) = value { Some(number) } else { None };
    }
}

impl Setting for Frozen {
    fn to_value(&self) -> Value {
        if self.0.is_empty() { Value::Off } else { Value::Word(self.0.join(",")) }
    }

    fn assign(&mut self, value: Value) {
        let list = if value == Value::Off { String::new() } else { value.to_string() };
        self.0 = list.split([',', ';']).map(str::trim).filter(|word| !word.is_empty()).map(str::to_owned).collect();
    }
}

/// The stages that are switched off.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Skipped(pub Vec<StageKind>);

impl Setting for Skipped {
    fn to_value(&self) -> Value {
        let names: Vec<&str> = self.0.iter().map(|stage| stage.name()).collect();
        Value::Word(if names.is_empty() { "none".to_owned() } else { names.join(",") })
    }

    fn assign(&mut self, value: Value) {
        let list = value.to_string();
        self.0 = StageKind::ALL
            .into_iter()
            .filter(|stage| list.split(',').any(|name| name.trim() == stage.name()))
            .collect();
    }
}

/// Some parameters with their values: a table in a case file.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub(crate) struct Overrides(pub BTreeMap<&'static str, Value>);

impl Overrides {
    /// Whether `key` is left out or is one of `words`.
    pub(crate) fn allows(&self, key: &str, words: &[&str]) -> bool {
        self.0.get(key).is_none_or(|word| words.contains(&&*word.to_string()))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub(crate) fn apply(&self, settings: &mut Settings) {
        for parameter in PARAMETERS {
            if let Some(value) = self.0.get(parameter.key) {
                (parameter.put)(settings, value.clone());
            }
        }
    }
}

/// Each key and value is checked as it is read, so that an error gets its own line.
struct Key(&'static Parameter);

impl<'de> Deserialize<'de> for Key {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        Parameter::named(&String::deserialize(deserializer)?, std::iter::empty()).map(Key).map_err(D::Error::custom)
    }
}

impl<'de> DeserializeSeed<'de> for Key {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, deserializer: D) -> Result<Value, D::Error> {
        self.0.parse(&super::Text::deserialize(deserializer)?.0).map_err(D::Error::custom)
    }
}

impl<'de> Visitor<'de> for Overrides {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a table of parameters")
    }

    fn visit_map<M: MapAccess<'de>>(mut self, mut map: M) -> Result<Self, M::Error> {
        while let Some(key) = map.next_key::<Key>()? {
            self.0.insert(key.0.key, map.next_value_seed(key)?);
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for Overrides {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self::default())
    }
}

/// Serde for a whole [`Settings`]. Every parameter is written, so that a stored file does not depend on the defaults.
pub(super) mod table {
    use super::{Deserialize, Deserializer, Overrides, Serializer, Settings};

    pub(in crate::case) fn serialize<S: Serializer>(settings: &Settings, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(settings.entries())
    }

    pub(in crate::case) fn deserialize<'de, D: Deserializer<'de>>(deserializer: D) -> Result<Settings, D::Error> {
        let mut settings = Settings::default();
        Overrides::deserialize(deserializer)?.apply(&mut settings);
        Ok(settings)
    }
}
