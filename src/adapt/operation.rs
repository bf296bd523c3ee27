//! Operations as values, and the verdicts on them.

use std::fmt;

use crate::geometry::{Simplex, Tensor};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Split,
    Collapse,
    Swap,
    Move,
}

impl Kind {
    #[cfg(any(feature = "gui", test))]
    pub(crate) const ALL: [Self; 4] = [Self::Split, Self::Collapse, Self::Swap, Self::Move];

    pub(crate) fn name(self) -> &'static str {
        ["split", "collapse", "swap", "move"][self as usize]
    }

    /// Dolejší's letter: add, remove, swap, move.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn letter(self) -> &'static str {
        ["A", "R", "S", "M"][self as usize]
    }
}

/// The measure of the classic rules: the part of the sum in Q that an operation changes.
pub(crate) const Q_TERMS: &str = "Σ(‖e‖ − target)²";

/// A number that a rule looks at, before and after an operation.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Change {
    pub measure: &'static str,
    pub before: f64,
    pub after: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Verdict {
    Accepted(Change),
    Refused(Refusal),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Refusal {
    Required,
    Corner,
    OnBoundary,
    JoinsBoundaries,
    Pinches,
    RingSize { elements: usize },
    Inverts,
    Folds,
    NearWall,
    Crowds,
    BoundaryTolerance { bulge: f64, tolerance: f64 },
    ShapeBound { shape: f64, gamma: f64 },
    LongEdge { length: f64, limit: f64 },
    ShortEdge { length: f64, limit: f64 },
    PoorElement { quality: f64, floor: f64 },
    NoGain(Change),
}

impl Refusal {
    /// Whether the mesh would be invalid or lose a feature. The other refusals are a rule's preference, which a user may overrule.
    #[cfg(any(feature = "gui", test))]
    pub(crate) fn is_final(&self) -> bool {
        matches!(
            self,
            Self::Required
                | Self::Corner
                | Self::OnBoundary
                | Self::JoinsBoundaries
                | Self::Pinches
                | Self::RingSize { .. }
                | Self::Inverts
                | Self::Folds
        )
    }
}

/// Why an operation came up: a number past its threshold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Trigger {
    pub measure: &'static str,
    pub value: f64,
    pub threshold: f64,
}

/// An operation as it is shown to a user.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Proposal<const D: usize = 2> {
    pub kind: Kind,
    /// The ends of the edge, or the vertex twice.
    pub site: [[f64; D]; 2],
    pub trigger: Option<Trigger>,
    pub verdict: Verdict,
    /// The elements that the operation replaces, and those that it makes.
    pub before: Vec<Simplex<D>>,
    pub after: Vec<Simplex<D>>,
    /// Where the new or moved vertex goes.
    pub vertex: Option<[f64; D]>,
    /// Dolejší's Q of the whole mesh, now and if the operation is made.
    pub q: [f64; 2],
    pub edges: Vec<CavityEdge<D>>,
    /// The length that the rules aim at.
    pub aim: f64,
    /// M^½ at each end of the site.
    pub roots: [Tensor<D>; 2],
}

/// An edge of an operation's cavity, with its length as the rules measure it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct CavityEdge<const D: usize> {
    pub ends: [[f64; D]; 2],
    pub length: f64,
    /// Whether it is there before the operation, and whether after it.
    pub exists: [bool; 2],
}

impl<const D: usize> CavityEdge<D> {
    /// Those of the elements before and after, whose corners are slots of the cavity.
    pub(super) fn all<const N: usize>(
        sides: [&[[usize; N]]; 2],
        point: impl Fn(usize) -> [f64; D],
        length: impl Fn(usize, usize) -> f64,
    ) -> Vec<Self> {
        let mut found = std::collections::BTreeMap::<[usize; 2], [bool; 2]>::new();
        for (side, elements) in sides.into_iter().enumerate() {
            for element in elements {
                for (a, b) in (0..N).flat_map(|j| (0..j).map(move |i| (element[i], element[j]))) {
                    found.entry([a.min(b), a.max(b)]).or_default()[side] = true;
                }
            }
        }
        found
            .into_iter()
            .map(|([a, b], exists)| Self { ends: [point(a), point(b)], length: length(a, b), exists })
            .collect()
    }
}

/// Both numbers with the fewest decimals, from `least`, that tell them apart.
fn distinct(pair: [f64; 2], least: usize) -> [String; 2] {
    let is_tiny = pair.iter().all(|value| value.abs() < 1e-3) && pair != [0.0; 2];
    let with =
        |decimals: usize| pair.map(|x| if is_tiny { format!("{x:.decimals$e}") } else { format!("{x:.decimals$}") });
    (least..=8).map(with).find(|[a, b]| a != b).unwrap_or_else(|| with(least))
}

impl fmt::Display for Change {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [before, after] = distinct(
            [self.before, self.after],
            if self.before.fract() == 0.0 && self.after.fract() == 0.0 { 0 } else { 3 },
        );
        write!(f, "{} {before} → {after}", self.measure)
    }
}

impl fmt::Display for Trigger {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [value, threshold] = distinct([self.value, self.threshold], 2);
        write!(f, "{} {value} {} {threshold}", self.measure, if self.value > self.threshold { ">" } else { "<" })
    }
}

impl fmt::Display for Refusal {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut compare = |text: &str, value: f64, limit: &str, bound: f64| {
            let [value, bound] = distinct([value, bound], 2);
            write!(f, "{text} {value}, {limit} {bound}")
        };
        match *self {
            Self::Required => f.write_str("it would change what is required, frozen or periodic"),
            Self::Corner => f.write_str("a corner or required vertex must stay"),
            Self::OnBoundary => f.write_str("the edge lies on a boundary or an interface"),
            Self::JoinsBoundaries => f.write_str("it would pull a vertex off its boundary"),
            Self::Pinches => f.write_str("it would pinch the mesh shut"),
            Self::RingSize { elements } => {
                write!(f, "the edge has {elements} tetrahedra around it, and a swap takes a ring of 3 to 7 vertices")
            }
            Self::Inverts => f.write_str("an element would turn over"),
            Self::NearWall => f.write_str("an inner vertex or a whole element would lie on or beyond the curved wall"),
            Self::Crowds => f.write_str("it would crowd a long edge that has to stay"),
            Self::Folds => f.write_str("a facet would tilt far from its wall"),
            Self::BoundaryTolerance { bulge, tolerance } => {
                compare("the curve would bulge from its edge by", bulge, "over the boundary tolerance", tolerance)
            }
            Self::ShapeBound { shape, gamma } => compare("an element's shape would fall to", shape, "under γ =", gamma),
            Self::LongEdge { length, limit } => compare("it would make an edge of length", length, "over", limit),
            Self::ShortEdge { length, limit } => compare("it would make an edge of length", length, "under", limit),
            Self::PoorElement { quality, floor } => {
                compare("an element's quality would fall to", quality, "under", floor)
            }
            Self::NoGain(change) => write!(f, "no gain ({change})"),
        }
    }
}

/// For example "length 2.61 > 2.31: split; Q 0.412 → 0.405".
impl<const D: usize> fmt::Display for Proposal<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(trigger) = self.trigger {
            write!(f, "{trigger}: ")?;
        }
        match self.verdict {
            Verdict::Refused(refusal) => write!(f, "{} refused: {refusal}", self.kind.name()),
            Verdict::Accepted(change) if change.measure == Q_TERMS => {
                write!(f, "{}; {}", self.kind.name(), Change { measure: "Q", before: self.q[0], after: self.q[1] })
            }
            Verdict::Accepted(change) => write!(f, "{}; {change}", self.kind.name()),
        }
    }
}
