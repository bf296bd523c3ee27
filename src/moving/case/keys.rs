//! The keys of a case's `[moving]` table, each declared once for the controls, `--set`, the case file and the manual.

use crate::case::{Case, CaseError, Choice, Control, Setting, SettingError, Value, choice, suggestion};
use crate::moving::channel::Configuration;
use crate::moving::line::{Monitor, Scheme};
use crate::moving::plane::{GradientRecovery, Search, Solver};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Kind {
    #[default]
    Equidistribution,
    BrokenLine,
    Bvp,
    Burgers,
    Deformation,
    Cylinder,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Shape {
    #[default]
    Triangles,
    Quadrilaterals,
}

choice!(Kind: "equidistribution" => Kind::Equidistribution, "broken-line" => Kind::BrokenLine, "bvp" => Kind::Bvp,
    "burgers" => Kind::Burgers, "deformation" => Kind::Deformation, "cylinder" => Kind::Cylinder);
choice!(Shape: "quadrilaterals" => Shape::Quadrilaterals, "triangles" => Shape::Triangles);
choice!(Monitor: "l2" => Monitor::L2, "h1" => Monitor::H1, "arc-length" => Monitor::ArcLength);
choice!(Scheme: "differences" => Scheme::Differences, "elements" => Scheme::Elements);
choice!(Solver: "euler" => Solver::Euler, "ab2" => Solver::AdamsBashforth2, "ab3" => Solver::AdamsBashforth3,
    "heun" => Solver::Heun, "rk3" => Solver::RungeKutta3, "rk4" => Solver::RungeKutta4);
choice!(Search: "ray" => Search::Ray, "improved-brute-force" => Search::ImprovedBruteForce, "brute-force" => Search::BruteForce);
choice!(GradientRecovery: "quadratic" => GradientRecovery::Quadratic, "average" => GradientRecovery::Average);
choice!(Configuration: "a" => Configuration::A, "b" => Configuration::B, "c" => Configuration::C);

impl Setting for String {
    fn to_value(&self) -> Value {
        Value::Word(self.clone())
    }

    fn assign(&mut self, value: Value) {
        *self = value.to_string();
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

/// The table, checked. A field is meaningless for a kind that has no key for it, and an absent formula is empty.
#[derive(Clone, Debug, Default)]
pub(crate) struct Setup {
    pub kind: Kind,
    pub(super) u: String,
    pub(super) exact: String,
    pub(super) source: String,
    pub(super) from: f64,
    pub(super) to: f64,
    pub(super) left: f64,
    pub(super) right: f64,
    pub(super) elements: Option<f64>,
    pub(super) points: usize,
    pub(super) intervals: usize,
    pub(super) uniform_intervals: usize,
    pub(super) monitor: Monitor,
    pub(super) iterations: usize,
    pub(super) viscosity: f64,
    pub(super) tau: f64,
    pub(super) smoothing: usize,
    pub(super) scheme: Scheme,
    pub(super) end_time: f64,
    pub(super) tolerance: f64,
    pub(super) area: String,
    pub(super) contrast: f64,
    pub(super) shape: Shape,
    pub(super) cells: Option<f64>,
    pub(super) rows: Option<f64>,
    pub(super) coarser: usize,
    pub(super) solver: Solver,
    pub(super) steps: usize,
    pub(super) search: Search,
    pub(super) recovery: GradientRecovery,
    pub(super) adaptations: usize,
    pub(super) corrections: usize,
    pub(super) level: usize,
    pub(super) configuration: Configuration,
    pub(super) centre_x: f64,
    pub(super) centre_y: f64,
    pub(super) radius: f64,
    pub(super) heights: Option<f64>,
}

pub(crate) struct Key {
    pub name: &'static str,
    pub symbol: &'static str,
    pub kinds: &'static [Kind],
    /// A formula has none.
    pub control: Option<Control>,
    pub default: &'static str,
    /// Whether its control folds away.
    pub is_rare: bool,
    pub help: &'static str,
    put: fn(&mut Setup, Value),
}

const FORMULA: Option<Control> = None;
const COMMON: bool = false;
const RARE: bool = true;
const ANY: Option<Control> = Some(Control::linear([-1e9, 1e9], [-2.0, 2.0]));

const fn count(allowed: [f64; 2], usual: [f64; 2]) -> Option<Control> {
    Some(
        if usual[0] > 0.0 && usual[1] > 15.0 * usual[0] {
            Control::log(allowed, usual)
        } else {
            Control::linear(allowed, usual)
        }
        .whole(),
    )
}

const fn optional_count(allowed: [f64; 2], usual: [f64; 2], when_on: f64) -> Option<Control> {
    Some(Control::log(allowed, usual).whole().optional(when_on))
}

const fn log(allowed: [f64; 2], usual: [f64; 2]) -> Option<Control> {
    Some(Control::log(allowed, usual))
}

const fn linear(allowed: [f64; 2], usual: [f64; 2]) -> Option<Control> {
    Some(Control::linear(allowed, usual))
}

const fn one_of<C: Choice>() -> Option<Control> {
    Some(Control::choice::<C>())
}

macro_rules! keys {
    ($($name:literal => $field:ident = $default:literal, $symbol:literal, [$($kind:ident),*], $is_rare:ident, $control:expr, $help:literal;)*) => {
        pub(crate) const KEYS: &[Key] = &[$(Key {
            name: $name,
            symbol: $symbol,
            kinds: &[$(Kind::$kind),*],
            control: $control,
            default: $default,
            is_rare: $is_rare,
            help: $help,
            put: |setup, value| setup.$field.assign(value),
        },)*];
    };
}

keys! {
    "u" => u = "", "u(x)", [Equidistribution, BrokenLine], COMMON, FORMULA, "The function to approximate.";
    "u" => u = "", "u(x, 0)", [Burgers], COMMON, FORMULA, "The initial value, which must be 0 at both ends.";
    "exact" => exact = "", "exact u", [Bvp], COMMON, FORMULA, "The exact solution, which may use epsilon. It gives the end values, and f unless that is given.";
    "source" => source = "", "f(x)", [Bvp], COMMON, FORMULA, "The right-hand side of −εu″ + uu′ = f.";
    "points" => points = "21", "Points", [Equidistribution, Bvp], COMMON, count([3.0, 1e5], [3.0, 400.0]), "The number of nodes, with both ends.";
    "points" => points = "61", "Points", [Burgers], COMMON, count([5.0, 1001.0], [11.0, 161.0]), "The number of nodes, with both ends.";
    "intervals" => intervals = "3", "Adapted", [BrokenLine], COMMON, count([1.0, 64.0], [1.0, 12.0]), "The number of intervals of the adapted partition.";
    "uniform_intervals" => uniform_intervals = "5", "Uniform", [BrokenLine], COMMON, count([1.0, 1000.0], [1.0, 15.0]), "The number of intervals of the uniform partition.";
    "monitor" => monitor = "l2", "Monitor", [Equidistribution, Bvp, Burgers], COMMON, one_of::<Monitor>(),
        "The density ρ of the nodes. l2: (1 + u″²/α)^(1/5). h1: (1 + u″²/α)^(1/3). arc-length: (1 + u′²)^(1/2).";
    "epsilon" => viscosity = "0.01", "ε", [Bvp, Burgers], COMMON, log([1e-7, 100.0], [1e-5, 0.1]), "The viscosity. A layer is about ε/|u| wide.";
    "tau" => tau = "0.01", "τ", [Burgers], COMMON, log([1e-6, 1e6], [1e-3, 1e3]), "The time in which the mesh responds: ẋ = (1/τ) ∂ξ(ρ ∂ξx).";
    "smoothing" => smoothing = "4", "Smoothing", [Bvp, Burgers], COMMON, count([0.0, 200.0], [0.0, 20.0]), "Sweeps of (1, 2, 1)/4 over ρ.";
    "scheme" => scheme = "differences", "Scheme", [Burgers], COMMON, one_of::<Scheme>(), "Central differences, or linear finite elements with their full mass matrix.";
    "end_time" => end_time = "1", "End time", [Burgers], RARE, log([1e-6, 1e3], [0.1, 10.0]), "When the run ends.";
    "tolerance" => tolerance = "1e-4", "Tolerance", [Burgers], RARE, log([1e-9, 0.01], [1e-7, 1e-3]), "The error allowed in a time step, as a share of the largest initial value.";
    "iterations" => iterations = "200", "Iterations", [Equidistribution], RARE, count([0.0, 1000.0], [0.0, 200.0]), "The most steps of de Boor's iteration.";
    "from" => from = "0", "From", [Equidistribution, BrokenLine, Bvp, Burgers], RARE, ANY, "The left end of the interval.";
    "to" => to = "1", "To", [Equidistribution, BrokenLine, Bvp, Burgers], RARE, ANY, "The right end of the interval.";
    "left" => left = "0", "u at the left", [Bvp], RARE, ANY, "The value at the left end, unless there is an exact solution.";
    "right" => right = "0", "u at the right", [Bvp], RARE, ANY, "The value at the right end, unless there is an exact solution.";

    "monitor" => area = "metric", "Monitor f", [Deformation], COMMON, FORMULA,
        "The area that a cell should have, up to a factor. It may use h, the first grid's width. The word metric means 1/√det M of the case's own metric.";
    "grid" => shape = "triangles", "Grid", [Deformation], COMMON, one_of::<Shape>(), "Quadrilaterals need a domain whose sides are parallel to the axes. A loaded mesh gives its own triangles.";
    "cells" => cells = "off", "Cells", [Deformation], COMMON, optional_count([1.0, 4096.0], [8.0, 256.0], 64.0),
        "Cells across the domain's width. When off, there are 64, or as many cells in all as remeshing to the metric gave.";
    "level" => level = "6", "Level", [Cylinder], COMMON, count([3.0, 11.0], [4.0, 8.0]), "The grid has 2^level × 2^(level − 1) cells.";
    "configuration" => configuration = "c", "Grid", [Cylinder], COMMON, one_of::<Configuration>(), "a: uniform. b: fine around the cylinder. c: also finer upstream.";
    "centre_x" => centre_x = "0.2", "Centre x", [Cylinder], COMMON, linear([0.0, 2.2], [0.15, 2.0]), "The cylinder's distance from the inflow.";
    "centre_y" => centre_y = "0.2", "Centre y", [Cylinder], COMMON, linear([0.0, 0.41], [0.06, 0.35]), "The cylinder's height in the channel of 2.2 by 0.41.";
    "heights" => heights = "off", "Heights", [Cylinder], COMMON, optional_count([2.0, 1001.0], [3.0, 59.0], 15.0),
        "Also finds drag and lift at this many heights from wall to wall, on all three grids.";
    "radius" => radius = "0.05", "Radius", [Cylinder], RARE, linear([0.001, 0.18], [0.02, 0.1]), "The cylinder's radius.";
    "viscosity" => viscosity = "0.001", "ν", [Cylinder], RARE, log([1e-5, 100.0], [5e-4, 0.1]), "The kinematic viscosity. The inflow's top speed is 0.3.";
    "solver" => solver = "rk3", "ODE solver", [Deformation, Cylinder], RARE, one_of::<Solver>(), "Euler's, two Adams–Bashforth, Heun's and two Runge–Kutta methods, for the path of each point.";
    "steps" => steps = "10", "Steps", [Deformation, Cylinder], RARE, count([1.0, 1e4], [1.0, 100.0]), "Equal steps in the pseudo-time from 0 to 1.";
    "adaptations" => adaptations = "3", "Adaptations", [Deformation, Cylinder], COMMON, count([1.0, 100.0], [1.0, 8.0]), "Deformation i of n aims at the blend s·f + (1 − s)·g, with s = √(i/n) and g the present areas.";
    "corrections" => corrections = "2", "Corrections", [Deformation, Cylinder], COMMON, count([0.0, 100.0], [0.0, 8.0]), "The most further deformations towards f itself.";
    "smoothing" => smoothing = "2", "Smoothing", [Deformation, Cylinder], COMMON, count([0.0, 1000.0], [0.0, 20.0]), "Sweeps of Laplacian smoothing before each deformation.";
    "tolerance" => tolerance = "0", "Tolerance", [Deformation, Cylinder], RARE, linear([0.0, 10.0], [0.0, 0.2]), "No correction is made once Q is below this.";
    "gradient" => recovery = "quadratic", "Gradient", [Deformation, Cylinder], RARE, one_of::<GradientRecovery>(), "The velocity at a point. quadratic: from a fitted polynomial. average: the mean of the cells around it.";
    "search" => search = "ray", "Search", [Deformation, Cylinder], RARE, one_of::<Search>(), "How the cell that holds a moving point is found. All give the same grid.";
    "rows" => rows = "off", "Rows", [Deformation], RARE, optional_count([1.0, 4096.0], [4.0, 256.0], 32.0), "Quadrilaterals across the domain's height. When off, they are square.";
    "contrast" => contrast = "30", "Contrast", [Deformation], RARE, log([1.0, 1e6], [2.0, 1000.0]), "An area from the metric is at most this many times under the mean, and at most twice over it.";
    "exact" => exact = "", "exact u", [Deformation], RARE, FORMULA, "If given, Poisson's equation with this solution is solved on the first and the last grid.";
    "coarser" => coarser = "0", "Coarser grids", [Deformation], RARE, count([0.0, 8.0], [0.0, 5.0]), "Also runs on so many halvings of the grid, to find the rate at which the error falls.";
    "elements" => elements = "off", "Elements", [Equidistribution, Bvp, Burgers, Deformation, Cylinder], RARE, optional_count([2.0, 1e7], [10.0, 1e5], 1000.0),
        "About this many intervals or cells, in place of points, cells or level.";
}

impl Key {
    pub(crate) fn of(kind: Kind) -> impl Iterator<Item = &'static Self> {
        KEYS.iter().filter(move |key| key.kinds.contains(&kind))
    }

    /// As the case has it, unchecked.
    pub(crate) fn text<'a>(&self, case: &'a Case) -> &'a str {
        case.moving.as_ref().and_then(|table| table.get(self.name)).map_or(self.default, |text| &text.0)
    }

    pub(crate) fn parse(&self, text: &str) -> Result<Value, SettingError> {
        self.control.map_or_else(|| Ok(Value::Word(text.to_owned())), |control| control.parse(self.name, text))
    }
}

/// A message that names its key already is not given the key again, but the key still finds the line.
fn refusal(name: &str, error: SettingError) -> CaseError {
    let message = error.to_string();
    let cause = message.split_once(": it must").map_or(message.clone(), |(given, rest)| {
        format!("it is {}, and must{rest}", given.split_once(" = ").map_or(given, |given| given.1))
    });
    CaseError::new(&format!("moving.{name}"), cause)
}

impl Kind {
    pub(crate) fn of(case: &Case) -> Result<Self, CaseError> {
        let text = case.moving.as_ref().and_then(|table| table.get("kind")).map_or("missing", |text| &text.0);
        let mut kind = Self::default();
        kind.assign(Control::choice::<Self>().parse("kind", text).map_err(|error| refusal("kind", error))?);
        Ok(kind)
    }

    pub(crate) fn name(self) -> String {
        self.to_value().to_string()
    }
}

impl Setup {
    pub(crate) fn new(case: &Case) -> Result<Self, CaseError> {
        let mut setup = Self { kind: Kind::of(case)?, ..Self::default() };
        let names = || Key::of(setup.kind).map(|key| -> &str { key.name });
        let mut given = case.moving.iter().flat_map(|table| table.keys());
        if let Some(unknown) = given.find(|name| *name != "kind" && names().all(|known| known != *name)) {
            let hint = suggestion(unknown, names().chain(case.constants.keys().map(String::as_str)));
            return Err(CaseError::new(
                &format!("moving.{unknown}"),
                format!("unknown key for kind = {}{hint}", setup.kind.name()),
            ));
        }
        if let Some(twice) = case.constants.keys().find(|name| names().any(|known| known == *name)) {
            return Err(CaseError::new(&format!("constants.{twice}"), "this name is a key of [moving]: set it there"));
        }
        for key in Key::of(setup.kind) {
            (key.put)(&mut setup, key.parse(key.text(case)).map_err(|error| refusal(key.name, error))?);
        }
        if let (Some(count), Some(points)) = (setup.elements, Key::of(setup.kind).find(|key| key.name == "points")) {
            setup.points.assign(points.parse(&(count + 1.0).to_string()).map_err(|error| refusal("points", error))?);
        }
        if names_interval(setup.kind) && setup.to - setup.from <= 1e-6 * setup.to.abs().max(1e-6) {
            return Err(CaseError::new(
                "moving.to",
                format!("the interval from {} to {} has no length", setup.from, setup.to),
            ));
        }
        Ok(setup)
    }
}

fn names_interval(kind: Kind) -> bool {
    Key::of(kind).any(|key| key.name == "to")
}

/// All keys as a Markdown table.
pub(crate) fn key_table() -> String {
    let row = |key: &Key| {
        let kinds: Vec<String> = key.kinds.iter().map(|kind| kind.name()).collect();
        let values = key.control.map_or_else(|| "a formula".to_owned(), |control| control.to_string());
        format!(
            "\n| `{}` | {} | {} | {values} | {} |",
            key.name,
            kinds.join(", "),
            key.default,
            key.help.replace('|', "\\|")
        )
    };
    std::iter::once("| Key | Kinds | Default | Values | Meaning |\n|---|---|---|---|---|".to_owned())
        .chain(KEYS.iter().map(row))
        .collect()
}
