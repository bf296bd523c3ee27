//! The rules that give the best mesh soonest.
//!
//! First the edges are brought into the band, with cheap smoothing and with swaps that favour six edges per vertex. Then
//! every operation must lower one [energy](super::energy), so nothing can cycle.

use std::f64::consts::{FRAC_1_SQRT_2, SQRT_2};

use glam::DVec2;

use super::cavity::{A, B, Cavity, NEW};
use super::energy::{self, Model, length_cost, shape_cost};
use super::node::{FAR_OFF, Node, arc_length, chord_length, length, length_bounds, quality, strict_quality, views};
use super::rules::{RemeshContext, Rules, Sides};
use super::store::{HalfEdge, Store, VertexId};
use super::{lloyd, polish};
use crate::adapt::RuleSet;
use crate::adapt::operation::{Change, Kind, Refusal, Trigger, Verdict};
use crate::adapt::schedule::tuned::{COLLAPSE, FILL, MOVE, REGULARISE, RELAX, SPLIT, SWAP, THIN, pass, phase};
use crate::adapt::schedule::{Aim, Pass, Phase, Schedule};

pub(super) struct Tuned;

const SIZE: Phase = phase!([COLLAPSE, SPLIT, REGULARISE, RELAX], 60, 0.1);
const EVEN_OUT: Phase = phase!([COLLAPSE, SPLIT, FILL, THIN, REGULARISE, RELAX], 1, -1.0);
const EVEN_MORE: Phase = Phase { limit: 3, calm: 0.02, ..EVEN_OUT };
/// A small part of the mesh may need many more halvings than the rest.
const STRAGGLERS: Phase = phase!([COLLAPSE, SPLIT, SWAP], 24, 0.0);
const IMPROVE: Phase =
    phase!([MOVE, pass(Kind::Collapse, Aim::Quality), pass(Kind::Split, Aim::Quality), SWAP], 4, -1.0);
const IMPROVE_BRIEFLY: Phase = Phase { limit: 2, ..IMPROVE };
const SETTLE: Phase = phase!([MOVE], 1, -1.0);
const MEET_COUNT: Phase = phase!([FILL, THIN, SWAP, MOVE], 6, 0.0);
const POLISH: Phase = phase!([pass(Kind::Swap, Aim::Error), pass(Kind::Move, Aim::Error)], 8, -1.0);

/// One unit of squared excess valence weighs as much as this in [`shape_cost`].
const VALENCE_WEIGHT: f64 = 0.35;
/// Moves go this much past their target, which spreads a correction faster.
const OVER_RELAXATION: f64 = 1.3;

const QUALITY: &str = "worst quality";
const ENERGY: &str = "energy";

impl Rules for Tuned {
    fn schedule(context: &RemeshContext) -> Schedule {
        macro_rules! ending {
            ($($first:expr),*) => {
                match (context.options.count, context.options.polish.filter(|_| context.background.has_hessians())) {
                    (None, None) => &[$($first,)* SETTLE],
                    (Some(_), None) => &[$($first,)* MEET_COUNT],
                    (None, Some(_)) => &[$($first,)* POLISH],
                    (Some(_), Some(_)) => &[$($first,)* MEET_COUNT, POLISH],
                }
            };
        }
        match context.options.rules {
            RuleSet::Acvt => lloyd::SCHEDULE,
            _ if is_cramped(context) => ending!(SIZE, STRAGGLERS, IMPROVE_BRIEFLY),
            _ => ending!(SIZE, EVEN_OUT, EVEN_MORE, STRAGGLERS, IMPROVE),
        }
    }

    #[inline(always)]
    fn suspects(pass: Pass, store: &Store, corners: [VertexId; 3]) -> Sides {
        let (a, b, c) = (&store.node(corners[0]), &store.node(corners[1]), &store.node(corners[2]));
        let [shortest, longest] = band(pass.aim);
        let is_long = |from: &Node, to: &Node| length_bounds(from, to)[1] > longest * longest;
        let is_short = |from: &Node, to: &Node| length_bounds(from, to)[0] < shortest * shortest;
        match (pass.kind, pass.aim) {
            (Kind::Split, _) => Sides::new(is_long(a, b), is_long(b, c), is_long(c, a)),
            (Kind::Collapse, _) => Sides::new(is_short(a, b), is_short(b, c), is_short(c, a)),
            (Kind::Move, _) => {
                let is_poor = strict_quality(a, b, c) < 0.88;
                let is_off = |from: &Node, to: &Node| is_poor | is_long(from, to) | is_short(from, to);
                let (ab, bc, ca) = (is_off(a, b), is_off(b, c), is_off(c, a));
                Sides::new(ab | ca, ab | bc, bc | ca)
            }
            (_, Aim::Error | Aim::Voronoi) => Sides::new(true, true, true),
            (_, aim) => {
                // A swap gains only if an angle facing the edge is about right or wider, or a tip lacks edges that the ends have to spare.
                let square = |from: &Node, to: &Node| length_bounds(from, to)[1];
                let (ab, bc, ca) = (square(a, b), square(b, c), square(c, a));
                let wide = 0.46 * (ab + bc + ca);
                let excess =
                    |corner: usize| if aim == Aim::Valence { i32::from(store.excess(corners[corner])) } else { 0 };
                let (a, b, c) = (excess(0), excess(1), excess(2));
                Sides::new(
                    (ab > wide) | (a + b - 2 * c >= 2),
                    (bc > wide) | (b + c - 2 * a >= 2),
                    (ca > wide) | (c + a - 2 * b >= 2),
                )
            }
        }
    }

    #[inline]
    fn trigger(pass: Pass, store: &Store, context: &RemeshContext, edge: HalfEdge) -> Option<Trigger> {
        let (a, b) = (&store.node(store.origin(edge)), &store.node(store.target(edge)));
        let is_arc = store.tag(edge).curve().is_some_and(|curve| context.is_bent(curve));
        let value = if is_arc { arc_length(a, b) } else { length(a, b) };
        // The count of a layer is met off the wall, whose own length says how many edges it has.
        let [shortest, longest] = band(if is_arc && 1.2 * value < length(a, b) { Aim::Length } else { pass.aim });
        let (is_due, threshold) =
            if pass.kind == Kind::Split { (value > longest, longest) } else { (value < shortest, shortest) };
        is_due.then_some(Trigger { measure: "length", value, threshold })
    }

    #[inline]
    fn wants_swap(pass: Pass, store: &Store, context: &RemeshContext, edge: HalfEdge) -> bool {
        let ends = [store.origin(edge), store.target(edge), store.apex(edge), store.apex(store.twin(edge))];
        let nodes = [store.node(ends[0]), store.node(ends[1]), store.node(ends[2]), store.node(ends[3])];
        match context.options.polish.filter(|_| pass.aim == Aim::Error) {
            Some(norm) => polish::wants_swap(context, norm, nodes),
            None => swap(pass.aim, store, &ends, &nodes).is_ok(),
        }
    }

    #[inline]
    fn propose(pass: Pass, store: &Store, context: &RemeshContext, cavity: &mut Cavity) -> Verdict {
        let judged = match (pass.kind, pass.aim, context.options.polish) {
            (_, Aim::Error, Some(norm)) => polish::propose(context, norm, cavity),
            (Kind::Split | Kind::Collapse, Aim::Quality, _) => resize(context, cavity),
            (Kind::Split, ..) => split(context, cavity),
            (Kind::Collapse, ..) => collapse(context, cavity),
            (Kind::Swap, aim, _) => swap(aim, store, &cavity.ids[A..], &cavity.nodes[A..]),
            (Kind::Move, Aim::Length, _) => relax(context, cavity),
            (Kind::Move, ..) => descend(context, cavity),
        };
        judged.map_or_else(Verdict::Refused, |change| {
            let refusal = cavity.obstacle(context).or_else(|| leaves_metric(pass, context, cavity));
            refusal.map_or(Verdict::Accepted(change), Verdict::Refused)
        })
    }
}

/// In a layer that is as thin as its edges sag, no vertex finds a good place and no lattice forms. Work to that end is lost.
#[inline(always)]
fn is_cramped(context: &RemeshContext) -> bool {
    context.background.layer.as_ref().is_some_and(|layer| layer.is_cramped)
}

/// The lengths outside which a pass proposes a collapse or a split.
#[inline(always)]
fn band(aim: Aim) -> [f64; 2] {
    match aim {
        Aim::Density => [0.92, 1.1],
        Aim::Quality => [0.75, 1.33],
        _ => [FRAC_1_SQRT_2, SQRT_2],
    }
}

/// Neither the energy nor the error minds one edge that is far off, and no later pass would mend it. Away from
/// curved walls the energy is left free, since a metric that turns fast needs such edges for its best shapes.
#[inline]
fn leaves_metric(pass: Pass, context: &RemeshContext, cavity: &Cavity) -> Option<Refusal> {
    let [shortest, longest] = FAR_OFF;
    let is_bound = pass.aim == Aim::Error || pass.aim == Aim::Quality && context.background.layer.is_some();
    (is_bound && pass.kind != Kind::Split).then_some(())?;
    let nodes = &cavity.nodes;
    let check = |[a, b]: [&Node; 2], old: &dyn Fn() -> f64| {
        let [low, high] = length_bounds(a, b);
        let length = (low < shortest * shortest || high > longest * longest).then(|| chord_length(a, b))?;
        if length > longest && length > old() {
            return Some(Refusal::LongEdge { length, limit: longest });
        }
        (length < shortest && length < old()).then_some(Refusal::ShortEdge { length, limit: shortest })
    };
    if cavity.kind == Kind::Swap {
        return check([&nodes[B + 1], &nodes[B + 2]], &|| chord_length(&nodes[A], &nodes[B]));
    }
    let ends = &nodes[A..cavity.rim().start];
    nodes[cavity.rim()].iter().find_map(|other| {
        check([&nodes[NEW], other], &|| ends.iter().map(|end| chord_length(end, other)).fold(f64::MAX, f64::min))
    })
}

/// Accepts a change of energy that gains more than `margin`.
#[inline(always)]
fn gaining(before: f64, after: f64, margin: f64) -> Result<Change, Refusal> {
    let change = Change { measure: ENERGY, before, after };
    if after + margin < before { Ok(change) } else { Err(Refusal::NoGain(change)) }
}

/// For the edge ab between the tips c and d.
#[inline(always)]
fn swap(aim: Aim, store: &Store, ids: &[VertexId], nodes: &[Node]) -> Result<Change, Refusal> {
    let (a, b, c, d) = (&nodes[0], &nodes[1], &nodes[2], &nodes[3]);
    if aim == Aim::Voronoi {
        return lloyd::delaunay(nodes);
    } else if aim == Aim::Valence {
        let excess = |i: usize| f64::from(store.excess(ids[i]));
        let irregularity = |shift: f64| {
            (excess(0) - shift).powi(2)
                + (excess(1) - shift).powi(2)
                + (excess(2) + shift).powi(2)
                + (excess(3) + shift).powi(2)
        };
        let before = shape_cost(quality(a, b, c)) + shape_cost(quality(b, a, d)) + VALENCE_WEIGHT * irregularity(0.0);
        let after = shape_cost(quality(c, a, d)) + shape_cost(quality(d, b, c)) + VALENCE_WEIGHT * irregularity(1.0);
        return gaining(before, after, 1e-9 * after);
    }
    let before = shape_cost(strict_quality(a, b, c)) + shape_cost(strict_quality(b, a, d)) + length_cost(a, b);
    let after = shape_cost(strict_quality(c, a, d)) + shape_cost(strict_quality(d, b, c)) + length_cost(c, d);
    gaining(before, after, 1e-9 * after)
}

fn split(context: &RemeshContext, cavity: &mut Cavity) -> Result<Change, Refusal> {
    let (a, b) = (&cavity.nodes[A], &cavity.nodes[B]);
    let is_arc = cavity.track.is_some_and(|track| context.is_bent(track.curve));
    let (whole, (near, far)) = (if is_arc { arc_length(a, b) } else { length(a, b) }, views(a, b));
    // Cut where both parts hold a whole number of unit edges, and a little off, so that no lattice of right angles forms.
    let pieces = ((whole + 0.5) as u32).max(2);
    let hash = cavity.ids[A].0.wrapping_add(cavity.ids[B].0 << 7).wrapping_mul(0x9E37_79B9);
    let jitter = if cavity.track.is_some() { 0.0 } else { 0.1 * (f64::from(hash) / f64::from(u32::MAX) - 0.5) };
    let share = f64::from(pieces / 2) / f64::from(pieces) + jitter;
    // With sizes that vary geometrically, that share of the length lies here.
    let ratio = (far.length_squared() / near.length_squared()).sqrt();
    let share = if (ratio - 1.0).abs() > 0.1 { (share * (ratio - 1.0)).ln_1p() / ratio.ln() } else { share };
    cavity.place_between(context, if share.is_finite() { share.clamp(0.02, 0.98) } else { 0.5 });

    // A collapse would undo a split that makes so short an edge. A very long edge is worse still.
    const LIMIT: f64 = 0.5;
    let to_tip = cavity.nodes[B + 1..].iter().map(|tip| length(&cavity.nodes[NEW], tip)).fold(f64::MAX, f64::min);
    if whole < 2.0 && to_tip < LIMIT {
        return Err(Refusal::ShortEdge { length: to_tip, limit: LIMIT });
    }
    Ok(Change { measure: "length", before: whole, after: length(&cavity.nodes[A], &cavity.nodes[NEW]) })
}

/// To the middle, or else to either end, provided that a split would not undo it.
fn collapse(context: &RemeshContext, cavity: &mut Cavity) -> Result<Change, Refusal> {
    let before = cavity.worst_quality(&cavity.before);
    let (floor, mut refusal) = ((0.7 * before).min(0.3), Refusal::Inverts);
    let longest_before =
        cavity.before.iter().map(|t| length_bounds(&cavity.nodes[t[0]], &cavity.nodes[t[1]])[0]).fold(0.0, f64::max);
    let mut limit = (1.05 * longest_before.sqrt()).max(SQRT_2);
    if context.background.layer.is_some() && length(&cavity.nodes[A], &cavity.nodes[B]) < 0.5 {
        // In a curved layer the edges are longer than that bound, and the layer could not be coarsened.
        let reach = |other: &Node| length(&cavity.nodes[A], other).min(length(&cavity.nodes[B], other));
        limit = cavity.nodes[cavity.rim()].iter().map(|other| 1.05 * reach(other)).fold(limit, f64::max);
    }
    for &share in if cavity.anchor.is_some() { &[0.5][..] } else { &[0.5, 0.0, 1.0] } {
        cavity.place_between(context, share);
        let centre = &cavity.nodes[NEW];
        let suspects =
            cavity.nodes[cavity.rim()].iter().filter(|other| length_bounds(centre, other)[1] > limit * limit);
        if let Some(length) = suspects.map(|other| length(centre, other)).find(|&length| length > limit) {
            refusal = Refusal::LongEdge { length, limit };
            continue;
        }
        match cavity.worst_quality(&cavity.after) {
            after if after >= floor => return Ok(Change { measure: QUALITY, before, after }),
            after if after > 0.0 => refusal = Refusal::PoorElement { quality: after, floor },
            _ => {}
        }
    }
    Err(refusal)
}

/// A split or collapse that lowers the energy once its vertex has found its place.
fn resize(context: &RemeshContext, cavity: &mut Cavity) -> Result<Change, Refusal> {
    let before = energy::shape_costs(cavity, &cavity.before) + cavity.edge_sums(length_cost).0[0];
    cavity.place_between(context, 0.5);
    let mut after = energy::around_new(cavity);
    for _ in 0..if cavity.anchor.is_none() && after.is_finite() { 3 } else { 0 } {
        let last = cavity.nodes[NEW];
        cavity.displace(context, NEW, Model::of_energy(cavity).step(cavity.heading()) * OVER_RELAXATION);
        match energy::around_new(cavity) {
            lower if lower < after => after = lower,
            _ => {
                cavity.nodes[NEW] = last;
                break;
            }
        }
    }
    gaining(before, after, 0.3)
}

/// Towards the centre of the neighbours as the metric sees them, which evens out the sizes.
#[inline]
fn relax(context: &RemeshContext, cavity: &mut Cavity) -> Result<Change, Refusal> {
    let (least_step, safe_quality) = if is_cramped(context) { (0.15, 0.3) } else { (0.07, 0.5) };
    let centre = &cavity.nodes[A];
    let view = |other: &Node| {
        let (near, far) = views(centre, other);
        near + far
    };
    let (mut pull, mut count) = (DVec2::ZERO, 2);
    if let Some(track) = &cavity.track {
        pull = view(&cavity.nodes[track.ends[0]]) + view(&cavity.nodes[track.ends[1]]);
    } else {
        count = cavity.rim().len();
        cavity.nodes[cavity.rim()].iter().for_each(|other| pull += view(other));
    }
    let step = pull * (0.5 * OVER_RELAXATION / count as f64);
    let change = Change { measure: "distance from the centre", before: step.length() / OVER_RELAXATION, after: 0.0 };
    if step.length_squared() < least_step * least_step || !step.is_finite() {
        return Err(Refusal::NoGain(Change { after: change.before, ..change }));
    }
    cavity.displace(context, A, centre.to_world(step));
    let after = cavity.worst_quality(&cavity.after);
    if after > safe_quality || after > cavity.worst_quality(&cavity.before) {
        return Ok(Change { after: change.before * (OVER_RELAXATION - 1.0), ..change });
    }
    cavity.nodes[NEW] = cavity.nodes[A];
    descend(context, cavity)
}

/// Newton's step on the energy, if it promises enough.
#[inline]
fn descend(context: &RemeshContext, cavity: &mut Cavity) -> Result<Change, Refusal> {
    const LEAST_GAIN: f64 = 0.05;
    let model = Model::of_energy(cavity);
    let step = model.step(cavity.heading());
    // Far from the minimum the model underrates the distance.
    let shares: &[f64] =
        if model.value > 3.0 && !is_cramped(context) { &[2.0, 1.0, 0.4] } else { &[OVER_RELAXATION, 0.5] };
    for &share in shares.iter().filter(|_| -0.5 * model.gradient.dot(step) > LEAST_GAIN) {
        cavity.displace(context, A, step * share);
        if let Ok(change) = gaining(model.value, energy::around_new(cavity), 0.0) {
            return Ok(change);
        }
    }
    cavity.nodes[NEW] = cavity.nodes[A];
    gaining(model.value, model.value, 0.0)
}
