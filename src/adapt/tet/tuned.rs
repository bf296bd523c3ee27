//! The tuned rules for tetrahedra. Swaps and moves lower one [energy](super::energy), in which a sliver costs dearly.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use super::cavity::{A, B, Cavity, NEW};
use super::context::RemeshContext;
use super::energy::{self, Model, length_cost, shape_cost};
use super::node::{Node, length, quality, views};
use crate::adapt::operation::{Change, Kind, Refusal, Trigger};
use crate::adapt::schedule::tuned::{COLLAPSE, FILL, MOVE, RELAX, SPLIT, SWAP, THIN, pass, phase};
use crate::adapt::schedule::{Aim, Pass, Phase, Schedule};

/// Only around the poorest tetrahedra, while the sizes still change.
const ROUGH_SWAP: Pass = pass(Kind::Swap, Aim::Length);
/// These remove the slivers that no swap or move can.
const MENDING_SPLIT: Pass = pass(Kind::Split, Aim::Quality);
const MENDING_COLLAPSE: Pass = pass(Kind::Collapse, Aim::Quality);

/// Leaves a long edge to the swaps if a vertex already lies beside its middle. A lattice that is refined along one axis
/// would otherwise get a vertex on every diagonal too, only for collapses to remove them.
const SPARING_SPLIT: Pass = pass(Kind::Split, Aim::Valence);

const SIZE: Phase = phase!([COLLAPSE, SPLIT, ROUGH_SWAP, RELAX], 60, 0.1);
const EVEN_OUT: Phase = phase!([COLLAPSE, SPLIT, FILL, THIN, ROUGH_SWAP, RELAX], 1, -1.0);
const MEND: Phase = phase!([MENDING_COLLAPSE, MENDING_SPLIT, SWAP, MOVE], 3, -1.0);

pub(super) const SCHEDULE: Schedule = &[SIZE, EVEN_OUT, MEND];
/// For a first mesh with edges longer than [`FAR`].
pub(super) const FROM_AFAR: Schedule =
    &[phase!([COLLAPSE, SPARING_SPLIT, ROUGH_SWAP, RELAX], 60, 0.1), SIZE, EVEN_OUT, MEND];
pub(super) const FAR: f64 = 6.0;
/// For a first mesh with the share [`NEAR`] of its edges in band. The time that sizing it would take goes into its shapes.
pub(super) const FROM_NEARBY: Schedule =
    &[SIZE, EVEN_OUT, MEND, phase!([pass(Kind::Swap, Aim::Finish), pass(Kind::Move, Aim::Finish)], 4, -1.0)];
pub(super) const NEAR: f64 = 0.98;

/// The qualities under which a tetrahedron's edges come up for a rough swap, a swap, a finishing one, and a split or collapse.
const ROUGH_SWAP_QUALITY: f64 = 0.6;
const SWAP_QUALITY: f64 = 0.72;
const FINISHING_SWAP_QUALITY: f64 = 0.85;
const SLIVER_QUALITY: f64 = 0.5;
/// Its faces come up too once it is this many times as bad, since a face swap seldom gains.
pub(super) const FACE_SWAP_BADNESS: f64 = 2.0;
/// The lengths beyond which an edge comes up for mending, and to meet the count.
const MEND_SHORT: f64 = 0.72;
const MEND_LONG: f64 = 1.39;
const THIN_SHORT: f64 = 0.9;
const FILL_LONG: f64 = 1.15;

/// A split may not make an edge shorter than `SHORTEST_MADE`, unless its own is longer than `ALWAYS_SPLIT`.
const SHORTEST_MADE: f64 = 0.55;
const ALWAYS_SPLIT: f64 = 2.0;
const JITTER: f64 = 0.1;
/// A collapse may not make an edge longer than this, times a power of how short its own is.
const LONGEST_MADE: f64 = 1.45;
const LENIENCY: f64 = 0.3;
/// It must keep this share of the worst quality, or else leave a fair one.
const KEPT_QUALITY: f64 = 0.7;
const FAIR_QUALITY: f64 = 0.3;

/// The least fall in energy that is worth an operation.
const ROUGH_GAIN: f64 = 0.5;
const FINE_GAIN: f64 = 0.15;
const SWAP_GAIN: f64 = 0.05;
const FINISHING_GAIN: f64 = 0.01;
const RESIZE_GAIN: f64 = 0.3;
/// A new vertex that raises the energy by less than `HOPE` takes some steps before it is judged.
const HOPE: f64 = 20.0;
const SETTLING_STEPS: f64 = 2.0;
/// Newton's step is stretched: by more where it promises a `STEEP` fall, since the model underrates the way from a sliver.
const STRIDE: f64 = 1.3;
const FINISHING_STRIDE: f64 = 1.7;
const LONG_STRIDE: f64 = 3.0;
const STEEP: f64 = 10.0;

/// The badness over which a tetrahedron's edges and faces come up in a pass.
pub(super) fn poor(pass: Pass) -> f64 {
    match (pass.kind, pass.aim) {
        (Kind::Swap, Aim::Length) => ROUGH_SWAP_QUALITY,
        (Kind::Swap, Aim::Finish) => FINISHING_SWAP_QUALITY,
        (Kind::Swap, _) => SWAP_QUALITY,
        _ => SLIVER_QUALITY,
    }
    .powi(-3)
}

pub(super) fn trigger(pass: Pass, a: &Node, b: &Node) -> Option<Trigger> {
    let [shortest, longest] = match pass.aim {
        Aim::Density => [THIN_SHORT, FILL_LONG],
        Aim::Quality => [MEND_SHORT, MEND_LONG],
        _ => [FRAC_1_SQRT_2, SQRT_2],
    };
    let value = length(a, b);
    let (is_due, threshold) =
        if pass.kind == Kind::Split { (value > longest, longest) } else { (value < shortest, shortest) };
    is_due.then_some(Trigger { measure: "length", value, threshold })
}

pub(super) fn propose(pass: Pass, context: &RemeshContext, cavity: &mut Cavity) -> Result<Change, Refusal> {
    match (pass.kind, pass.aim) {
        (Kind::Split | Kind::Collapse, Aim::Quality) => resize(context, cavity),
        (Kind::Split, _) => split(context, cavity, pass == SPARING_SPLIT),
        (Kind::Collapse, _) => collapse(context, cavity),
        (Kind::Swap, aim) => swap(cavity, if aim == Aim::Finish { FINISHING_GAIN } else { SWAP_GAIN }),
        (Kind::Move, aim) => {
            let (before, after) = match aim {
                Aim::Length => descend(context, cavity, ROUGH_GAIN, STRIDE),
                Aim::Finish => descend(context, cavity, FINISHING_GAIN, FINISHING_STRIDE),
                _ => descend(context, cavity, FINE_GAIN, STRIDE),
            };
            gaining(before, after, 0.0)
        }
    }
}

fn gaining(before: f64, after: f64, margin: f64) -> Result<Change, Refusal> {
    let change = Change { measure: "energy", before, after };
    if after + margin < before { Ok(change) } else { Err(Refusal::NoGain(change)) }
}

/// The share of the way at which to split an edge of metric `length` whose far end sees it `ratio` times as long.
///
/// Both parts get a whole number of unit edges. The cut is a little off, so that no lattice of right angles forms.
fn cut(length: f64, ratio: f64, [a, b]: [u32; 2]) -> f64 {
    let pieces = ((length + 0.5) as u32).max(2);
    let noise = f64::from(a.wrapping_add(b << 7).wrapping_mul(0x9E37_79B9)) / f64::from(u32::MAX) - 0.5;
    let share = f64::from(pieces / 2) / f64::from(pieces) + JITTER * noise;
    // With sizes that vary geometrically, that share of the length lies here.
    let share = if (ratio - 1.0).abs() > 0.1 { (share * (ratio - 1.0)).ln_1p() / ratio.ln() } else { share };
    if share.is_finite() { share.clamp(0.02, 0.98) } else { 0.5 }
}

fn split(context: &RemeshContext, cavity: &mut Cavity, is_sparing: bool) -> Result<Change, Refusal> {
    let (a, b) = (&cavity.nodes[A], &cavity.nodes[B]);
    let (whole, (near, far)) = (length(a, b), views(a, b));
    let share = cut(whole, (far.length_squared() / near.length_squared()).sqrt(), [cavity.ids[A], cavity.ids[B]]);
    cavity.place_between(context, share);
    let to_ring = cavity.nodes[B + 1..].iter().map(|other| length(&cavity.nodes[NEW], other)).fold(f64::MAX, f64::min);
    let limit = match (whole < ALWAYS_SPLIT, is_sparing) {
        (true, _) => SHORTEST_MADE,
        (false, true) => FRAC_1_SQRT_2,
        (false, false) => 0.0,
    };
    if to_ring < limit {
        return Err(Refusal::ShortEdge { length: to_ring, limit });
    }
    Ok(Change { measure: "length", before: whole, after: length(&cavity.nodes[A], &cavity.nodes[NEW]) })
}

/// To the middle, or else to either end, provided that a split would not undo it.
fn collapse(context: &RemeshContext, cavity: &mut Cavity) -> Result<Change, Refusal> {
    let (mut refusal, mut before) = (Refusal::Inverts, None);
    // The shorter the edge, the more it is worth losing.
    let shortness = (FRAC_1_SQRT_2 / length(&cavity.nodes[A], &cavity.nodes[B])).clamp(1.0, 2.0);
    let reach = cavity
        .rim()
        .iter()
        .map(|other| length(&cavity.nodes[A], other).min(length(&cavity.nodes[B], other)))
        .fold(0.0, f64::max);
    let limit = (LONGEST_MADE * shortness.powf(LENIENCY)).max(1.05 * reach);
    for &share in if cavity.anchor.is_some() { &[0.5][..] } else { &[0.5, 0.0, 1.0] } {
        cavity.place_between(context, share);
        if let Some(length) =
            cavity.rim().iter().map(|other| length(&cavity.nodes[NEW], other)).find(|&length| length > limit)
        {
            refusal = Refusal::LongEdge { length, limit };
            continue;
        }
        let (after, before) = (
            quality(cavity.worst(&cavity.after)),
            *before.get_or_insert_with(|| quality(cavity.worst(&cavity.before))),
        );
        let floor = (KEPT_QUALITY * before).min(FAIR_QUALITY);
        if after >= floor && after > 0.0 {
            return Ok(Change { measure: "worst quality", before, after });
        } else if after > 0.0 {
            refusal = Refusal::PoorElement { quality: after, floor };
        }
    }
    Err(refusal)
}

/// A split or collapse that lowers the energy once its vertex has found its place.
fn resize(context: &RemeshContext, cavity: &mut Cavity) -> Result<Change, Refusal> {
    let (a, b) = (&cavity.nodes[A], &cavity.nodes[B]);
    let mut before = energy::shape_costs(cavity, &cavity.before) + length_cost(a, b);
    if cavity.kind == Kind::Collapse {
        let mut joined: smallvec::SmallVec<[[bool; 2]; 48]> = smallvec::smallvec![[false; 2]; cavity.nodes.len()];
        for (t, _) in &cavity.before.elements {
            t[1..].iter().for_each(|&slot| {
                joined[slot] = [joined[slot][0] | (t[0] == A), joined[slot][1] | (t[0] == B) | (t[1] == B)]
            });
        }
        let spokes = |(other, joined): (&Node, &[bool; 2])| {
            [a, b].into_iter().zip(joined).filter(|pair| *pair.1).map(|(end, _)| length_cost(end, other)).sum::<f64>()
        };
        before += cavity.rim().iter().zip(&joined[B + 1..]).map(spokes).sum::<f64>();
    }
    cavity.place_between(context, 0.5);
    let mut after = energy::around_new(cavity);
    let is_hopeful = after < before + HOPE && cavity.anchor.is_none();
    for _ in 0..if is_hopeful { SETTLING_STEPS as usize } else { 0 } {
        after = descend(context, cavity, 0.2, STRIDE).1;
    }
    gaining(before, after, RESIZE_GAIN)
}

fn swap(cavity: &mut Cavity, least_gain: f64) -> Result<Change, Refusal> {
    let edge = length_cost(&cavity.nodes[A], &cavity.nodes[B]);
    let before = energy::shape_costs(cavity, &cavity.before);
    if cavity.arcs.is_empty() {
        return gaining(before, energy::shape_costs(cavity, &cavity.after) + edge, 1e-6 * before.abs() + least_gain);
    }
    let (before, is_cut) =
        (before + edge, cavity.arcs.iter().map(|(arc, _)| arc.len()).sum::<usize>() > cavity.replaced.len());
    let (first, last) = (cavity.arcs[0].0[0], cavity.arcs[0].0[cavity.arcs[0].0.len() - 1]);
    let after = cavity.triangulate(|cavity, [upper, lower]| {
        let first_half = shape_cost(cavity, &upper);
        // Most triangulations fail at their first poor tetrahedron.
        if first_half > before + 2.0 {
            return f64::INFINITY;
        }
        // The triangle owns the edge that closes it, unless that is an edge of the ring.
        let is_new = ![[first, last], [last, first]].contains(&[upper[0], upper[2]]);
        let sum = first_half + shape_cost(cavity, &lower);
        if sum > before + 2.0 {
            f64::INFINITY
        } else if is_new {
            sum + length_cost(&cavity.nodes[upper[0]], &cavity.nodes[upper[2]])
        } else {
            sum
        }
    });
    let closing = if is_cut { length_cost(&cavity.nodes[first], &cavity.nodes[last]) } else { 0.0 };
    gaining(before, after + closing, 1e-6 * before.abs() + least_gain)
}

/// Newton's step on the energy if it promises `least_gain`. Returns the energy before and after.
fn descend(context: &RemeshContext, cavity: &mut Cavity, least_gain: f64, stride: f64) -> (f64, f64) {
    let (start, model, leeway) = (cavity.nodes[NEW], Model::of_energy(cavity), cavity.leeway(context));
    let step = model.step(leeway);
    let promise = -0.5 * model.gradient.dot(step);
    let shares: &[f64] = if promise > STEEP { &[LONG_STRIDE, 1.0] } else { &[stride, 0.5] };
    for &share in shares.iter().filter(|_| promise > least_gain) {
        cavity.displace(context, leeway, step * share);
        let after = energy::around_new(cavity);
        if after < model.value {
            return (model.value, after);
        }
        cavity.nodes[NEW] = start;
    }
    (model.value, model.value)
}
