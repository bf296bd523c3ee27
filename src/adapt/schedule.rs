//! The order of the sweeps, as plain data. Every loop has a bound, so a schedule always ends.

use std::fmt;

use super::operation::Kind;

/// What a sweep is trying to improve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aim {
    Length,
    /// The number of elements per unit of metric area.
    Density,
    /// Six edges at each inner vertex, or in space no more than needed.
    Valence,
    Quality,
    /// The same, down to gains that are worth their time only once the mesh fits its metric.
    Finish,
    /// The interpolation error, estimated from the signed Hessian.
    Error,
    /// Vertices at the centroids of their Voronoi regions, joined as Delaunay would.
    Voronoi,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pass {
    pub kind: Kind,
    pub aim: Aim,
}

impl Pass {
    pub(super) const COUNT: usize = 28;

    pub(super) fn index(self) -> usize {
        4 * self.aim as usize + self.kind as usize
    }
}

/// Passes repeated until they change no connectivity, and at most `limit` times.
#[derive(Debug)]
pub(crate) struct Group {
    pub passes: &'static [Pass],
    pub limit: u32,
}

/// Groups repeated until a round is calm or the count stands still, and at most `limit` times.
#[derive(Debug)]
pub(crate) struct Phase {
    pub groups: &'static [Group],
    pub limit: u32,
    /// A round is calm with at most this many splits, collapses and swaps per element. Negative: never.
    pub calm: f64,
}

pub(crate) type Schedule = &'static [Phase];

/// Why the schedule's main loop stopped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Ending {
    Settled {
        rounds: u32,
    },
    /// Splits and collapses went on, but only to undo each other.
    Cycling {
        rounds: u32,
        operations: usize,
    },
    RoundLimit {
        rounds: u32,
        operations: usize,
    },
}

impl fmt::Display for Ending {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match *self {
            Self::Settled { rounds: 1 } => f.write_str("settled in the first round"),
            Self::Settled { rounds } => write!(f, "settled after {rounds} rounds"),
            Self::Cycling { rounds, operations } => {
                write!(
                    f,
                    "stopped after {rounds} rounds: the count stood still while {operations} operations undid each other"
                )
            }
            Self::RoundLimit { rounds, operations } => {
                write!(f, "stopped at the bound of {rounds} rounds, with {operations} operations in the last")
            }
        }
    }
}

/// One piece of a schedule as it is written: a bracket, a count or a pass.
#[derive(Clone, Debug, PartialEq)]
#[cfg(any(feature = "gui", test))]
pub(crate) struct Symbol {
    pub text: String,
    pub help: String,
    pub is_current: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cursor {
    schedule: Schedule,
    phase: usize,
    round: u32,
    group: usize,
    repeat: u32,
    pass: usize,
    changes_in_repeat: usize,
    changes_in_round: usize,
    /// Whether a sweep of this round had to leave work for later, so that the round is neither calm nor a cycle.
    pub is_held_up: bool,
    /// Whether the phase has passed a test of its own, and ends with this round.
    pub has_converged: bool,
    /// The element counts after the last two rounds of this phase.
    recent_counts: [usize; 2],
    /// And the operations in them.
    recent_operations: [usize; 2],
    /// Known once the first phase is over.
    pub ending: Option<Ending>,
}

impl Cursor {
    pub(super) fn new(schedule: Schedule) -> Self {
        Self {
            schedule,
            phase: 0,
            round: 0,
            group: 0,
            repeat: 0,
            pass: 0,
            changes_in_repeat: 0,
            changes_in_round: 0,
            is_held_up: false,
            has_converged: false,
            recent_counts: [0; 2],
            recent_operations: [0; 2],
            ending: None,
        }
    }

    pub(super) fn pass(&self) -> Option<Pass> {
        Some(self.schedule.get(self.phase)?.groups[self.group].passes[self.pass])
    }

    /// Moves on from a sweep that made `changes` splits, collapses or swaps in a mesh of `elements`.
    /// A round is calm with `unrest` times the usual operations.
    pub(super) fn advance(&mut self, changes: usize, elements: usize, unrest: f64) {
        let phase = &self.schedule[self.phase];
        let group = &phase.groups[self.group];
        self.changes_in_repeat += changes;
        self.changes_in_round += changes;
        self.pass = (self.pass + 1) % group.passes.len();
        if self.pass > 0 {
            return;
        }
        self.repeat += 1;
        if std::mem::take(&mut self.changes_in_repeat) > 0 && self.repeat < group.limit {
            return;
        }
        (self.repeat, self.group) = (0, (self.group + 1) % phase.groups.len());
        if self.group > 0 {
            return;
        }
        self.round += 1;
        let (rounds, operations) = (self.round, std::mem::take(&mut self.changes_in_round));
        let is_free = !std::mem::take(&mut self.is_held_up) || operations == 0;
        let is_calm = self.has_converged || is_free && operations as f64 <= unrest * phase.calm * elements as f64;
        let [older, old] = self.recent_counts;
        self.recent_counts = [old, elements];
        // A few operations may also undo each other over two rounds, which the rounds' own counts show.
        let is_repeat = elements == older && operations == self.recent_operations[0];
        self.recent_operations = [self.recent_operations[1], operations];
        let is_cycling = is_free
            && phase.calm >= 0.0
            && rounds > 2
            && (is_repeat || elements.abs_diff(older) + elements.abs_diff(old) <= operations / 4);
        if is_calm || is_cycling || rounds == phase.limit {
            self.ending.get_or_insert(match (is_calm, is_cycling) {
                (true, _) => Ending::Settled { rounds },
                (_, true) => Ending::Cycling { rounds, operations },
                _ => Ending::RoundLimit { rounds, operations },
            });
            (self.round, self.phase) = (0, self.phase + 1);
        }
    }

    /// The schedule written out, as in { M [ R S ] M [ A S ] M S } M, with this cursor's pass marked.
    #[cfg(any(feature = "gui", test))]
    pub(super) fn symbols(&self) -> Vec<Symbol> {
        let plain = |text: &str, help: String| Symbol { text: text.to_owned(), help, is_current: false };
        let bracket = |marks: [&str; 2], limit: u32, at: Option<u32>, inner: Vec<Symbol>| -> Vec<Symbol> {
            let progress = at.map_or_else(String::new, |done| format!("; now in round {}", done + 1));
            let [open, close] =
                marks.map(|mark| (limit > 1).then(|| plain(mark, format!("Repeated at most {limit} times{progress}"))));
            open.into_iter().chain(inner).chain(close).collect()
        };
        let phases = self.schedule.iter().enumerate().flat_map(|(p, phase)| {
            let groups = phase.groups.iter().enumerate().flat_map(|(g, group)| {
                let is_here = (p, g) == (self.phase, self.group);
                let passes = group.passes.iter().enumerate().map(|(i, pass)| Symbol {
                    is_current: is_here && i == self.pass,
                    ..plain(
                        pass.kind.letter(),
                        format!("A sweep of {}s, for {}", pass.kind.name(), pass.aim.description()),
                    )
                });
                bracket(["[", "]"], group.limit, is_here.then_some(self.repeat), passes.collect())
            });
            bracket(["{", "}"], phase.limit, (p == self.phase).then_some(self.round), groups.collect())
        });
        phases.collect()
    }
}

impl Aim {
    #[cfg(any(feature = "gui", test))]
    fn description(self) -> &'static str {
        match self {
            Self::Length => "edges of the target length",
            Self::Density => "the right number of elements",
            Self::Valence => "few edges at each vertex, six in the plane",
            Self::Quality => "elements that are equilateral in the metric",
            Self::Finish => "the last gains in the elements' shape",
            Self::Error => "a smaller interpolation error",
            Self::Voronoi => "a centroidal Voronoi tessellation in the metric",
        }
    }
}

const ADD: Pass = Pass { kind: Kind::Split, aim: Aim::Length };
const REMOVE: Pass = Pass { kind: Kind::Collapse, aim: Aim::Length };
const SWAP: Pass = Pass { kind: Kind::Swap, aim: Aim::Length };
const MOVE: Pass = Pass { kind: Kind::Move, aim: Aim::Length };

/// (1.3.5): m × { M + n₁ × [R + S] + M + n₂ × [A + S] + M + S } + M.
/// A removal may make a long edge and a split a short one, so m, n₁ and n₂ have bounds.
pub(super) const CHAPTER: Schedule = &[
    Phase {
        groups: &[
            Group { passes: &[MOVE], limit: 1 },
            Group { passes: &[REMOVE, SWAP], limit: 40 },
            Group { passes: &[MOVE], limit: 1 },
            Group { passes: &[ADD, SWAP], limit: 40 },
            Group { passes: &[MOVE, SWAP], limit: 1 },
        ],
        limit: 10,
        calm: 0.0,
    },
    Phase { groups: &[Group { passes: &[MOVE], limit: 1 }], limit: 1, calm: 0.0 },
];

/// For a wall that must be refined under a thin layer: the layer is cleared away, and then the sizes are met roughly.
pub(super) const THICKENED: Schedule = &[
    Phase { groups: &[Group { passes: &[REMOVE, SWAP], limit: 1 }], limit: 20, calm: 0.005 },
    Phase { groups: &[Group { passes: &[REMOVE, ADD, SWAP, MOVE], limit: 1 }], limit: 12, calm: 0.15 },
];

/// For doubled sizes that need only be met roughly.
pub(super) const DOUBLED: Schedule =
    &[Phase { groups: &[Group { passes: &[REMOVE, ADD, SWAP, MOVE], limit: 1 }], limit: 60, calm: 0.1 }];

/// The passes and phases that the tuned schedules are made of.
pub(super) mod tuned {
    use super::{Aim, Kind, Pass};

    pub(crate) const fn pass(kind: Kind, aim: Aim) -> Pass {
        Pass { kind, aim }
    }

    pub(crate) const SPLIT: Pass = pass(Kind::Split, Aim::Length);
    pub(crate) const COLLAPSE: Pass = pass(Kind::Collapse, Aim::Length);
    pub(crate) const FILL: Pass = pass(Kind::Split, Aim::Density);
    pub(crate) const THIN: Pass = pass(Kind::Collapse, Aim::Density);
    pub(crate) const REGULARISE: Pass = pass(Kind::Swap, Aim::Valence);
    pub(crate) const RELAX: Pass = pass(Kind::Move, Aim::Length);
    pub(crate) const SWAP: Pass = pass(Kind::Swap, Aim::Quality);
    pub(crate) const MOVE: Pass = pass(Kind::Move, Aim::Quality);

    macro_rules! phase {
        ($passes:expr, $limit:expr, $calm:expr) => {
            $crate::adapt::schedule::Phase {
                groups: &[$crate::adapt::schedule::Group { passes: &$passes, limit: 1 }],
                limit: $limit,
                calm: $calm,
            }
        };
    }

    pub(crate) use phase;
}
