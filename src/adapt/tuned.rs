//! The rules that give the best mesh soonest.

use glam::DVec2;

use super::cavity::{A, B, Cavity, NEW, Slot};
use super::error_estimate::squared_error;
use super::node::{Node, Packed, Role, length, quality, size};
use super::operation::{Change, Kind, Refusal, Trigger, Verdict};
use super::rules::{ErrorNorm, Rules, World};
use super::schedule::{Aim, Group, Pass, Phase, Schedule};
use super::store::{HalfEdge, Store, VertexId};

pub(super) struct Tuned;

const LONGEST: f64 = std::f64::consts::SQRT_2;
const SHORTEST: f64 = std::f64::consts::FRAC_1_SQRT_2;

const SPLIT: Pass = Pass { kind: Kind::Split, aim: Aim::Length };
const COLLAPSE: Pass = Pass { kind: Kind::Collapse, aim: Aim::Length };
const SWAP: Pass = Pass { kind: Kind::Swap, aim: Aim::Quality };
const MOVE: Pass = Pass { kind: Kind::Move, aim: Aim::Quality };

const SCHEDULE: Schedule = &[
    Phase { groups: &[Group { passes: &[COLLAPSE, SPLIT, SWAP, MOVE], limit: 1 }], limit: 60, calm: 0.002 },
    Phase { groups: &[Group { passes: &[SWAP, MOVE], limit: 1 }], limit: 3, calm: -1.0 },
];

impl Rules for Tuned {
    fn schedule(_: &World) -> Schedule {
        SCHEDULE
    }

    fn trigger(pass: Pass, store: &Store, _: &World, edge: HalfEdge) -> Option<Trigger> {
        let value = length(&store.node(store.origin(edge)), &store.node(store.target(edge)));
        let (is_due, threshold) =
            if pass.kind == Kind::Split { (value > LONGEST, LONGEST) } else { (value < SHORTEST, SHORTEST) };
        is_due.then_some(Trigger { measure: "length", value, threshold })
    }

    fn wants_swap(_: Pass, store: &Store, _: &World, edge: HalfEdge) -> bool {
        let ends = [store.origin(edge), store.target(edge), store.apex(edge), store.apex(store.twin(edge))];
        let [a, b, c, d] = ends.map(|vertex| store.node(vertex));
        quality(&c, &a, &d).min(quality(&d, &b, &c)) > quality(&a, &b, &c).min(quality(&b, &a, &d))
    }

    fn propose(_: Pass, _: &Store, world: &World, cavity: &mut Cavity) -> Verdict {
        match cavity.kind {
            Kind::Split | Kind::Collapse => cavity.place_between(world, 0.5),
            Kind::Move => {
                let centre = cavity.nodes[A];
                match cavity.track {
                    Some(track) => cavity.place_on(world, &track, 0.5 * (track.parameters[0] + track.parameters[1])),
                    None => {
                        let pull = cavity.rim().map(|slot| cavity.nodes[slot].point - centre.point).sum::<DVec2>();
                        cavity.place_at(world, centre.point + pull / cavity.rim().len() as f64);
                    }
                }
            }
            Kind::Swap => {}
        }
        let worst = |triangles: &[[Slot; 3]]| {
            triangles.iter().map(|t| cavity.corners(t)).map(|[a, b, c]| quality(a, b, c)).fold(1.0, f64::min)
        };
        let change = Change { measure: "worst quality", before: worst(&cavity.before), after: worst(&cavity.after) };
        let longest = cavity.rim().map(|slot| length(&cavity.nodes[NEW], &cavity.nodes[slot])).fold(0.0, f64::max);
        let refusal = cavity.obstacle(world).or(match cavity.kind {
            Kind::Split => None,
            Kind::Collapse => (longest > LONGEST).then_some(Refusal::LongEdge { length: longest, limit: LONGEST }),
            Kind::Swap | Kind::Move => (change.after <= change.before + 1e-3).then_some(Refusal::NoGain(change)),
        });
        refusal.map_or(Verdict::Accepted(change), Verdict::Refused)
    }
}
