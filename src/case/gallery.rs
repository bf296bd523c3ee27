//! The cases built into the program.

use std::sync::LazyLock;

use super::Case;

macro_rules! cases {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../assets/cases/", $name, ".toml")))),*]
    };
}

const TEXTS: &[(&str, &str)] = cases![
    "ring",
    "bowl",
    "steep-poisson",
    "crack",
    "linear-2d",
    "polar-2d",
    "naca0012",
    "wedge",
    "forward-step",
    "scramjet",
    "gamm-channel",
    "flat-plate",
    "naca0012-viscous",
    "cascade",
];

pub(crate) fn gallery() -> &'static [Case] {
    static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
        let case = |&(name, text): &(&str, &str)| Case {
            name: name.to_owned(),
            ..Case::parse(text, name).expect("a built-in case is valid")
        };
        TEXTS.iter().map(case).collect()
    });
    &CASES
}
