//! One pass over the mesh.
//!
//! Candidates are dealt to the block of vertices that holds them. An operation whose cavity lies within its block touches
//! nothing that another block reads, so blocks may run in any order or at once. The others wait for the seam, which runs
//! last and alone. That is why threads, and stepping one operation at a time, all give the same mesh.

use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::cavity::Cavity;
use super::edit::Spare;
use super::node::Role;
use super::operation::{Kind, Refusal, Trigger, Verdict};
use super::rules::{Rules, World};
use super::schedule::{Aim, Pass};
use super::store::{HalfEdge, Store, Tag, TriangleId, VertexId};

/// An edge, or a vertex twice.
#[derive(Clone, Copy, Debug)]
struct Candidate {
    ends: [VertexId; 2],
    /// How far past its threshold the trigger is. While the sweep runs, the number of the spare slots instead.
    rank: u32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Tally {
    /// Operations made, and those refused for a reason worth showing.
    pub steps: usize,
    pub applied: usize,
    pub added_triangles: isize,
}

/// The next operation of a sweep, judged in a cavity and not yet made.
#[derive(Clone, Copy, Debug)]
pub(super) struct Judged {
    pub trigger: Option<Trigger>,
    pub verdict: Verdict,
    spare: Spare,
}

#[derive(Clone, Debug)]
pub(super) struct Sweep {
    pass: Pass,
    number: u16,
    first_spare: Spare,
    /// One list per block, then the seam's.
    lists: Vec<Vec<Candidate>>,
    /// Where stepping has got to: the list, and the place in it.
    position: (usize, usize),
    pub tally: Tally,
}

const CHUNK: usize = 2048;

impl Sweep {
    /// Finds the candidates among the vertices changed in sweep `since` or later.
    pub(super) fn open<R: Rules>(
        store: &mut Store,
        world: &World,
        pass: Pass,
        since: u16,
        number: u16,
        budget: usize,
    ) -> Self {
        let mut lists = vec![Vec::new(); store.blocks + 1];
        if budget > 0 {
            let found = match (pass.kind, pass.aim) {
                (Kind::Move, Aim::Quality) => suspect_vertices::<R>(store, pass, since),
                (Kind::Move, _) => restless_vertices(store, since),
                _ => due_edges::<R>(store, world, pass, since),
            };
            let least = least_rank(&found, budget);
            for candidate in found.into_iter().flatten().filter(|candidate| candidate.rank >= least) {
                let [a, b] = candidate.ends.map(|end| usize::from(store.block(end)));
                lists[if a == b { a } else { store.blocks }].push(candidate);
            }
        }
        if matches!(pass.kind, Kind::Split | Kind::Collapse) {
            // The most urgent first, in a few classes only, so that each class still walks the memory in order.
            lists.par_iter_mut().for_each(|list| list.sort_by_key(|c| std::cmp::Reverse(c.rank >> 21)));
        }
        let splits = lists.iter_mut().flatten().take_while(|_| pass.kind == Kind::Split);
        let count = splits.enumerate().map(|(index, candidate)| candidate.rank = index as u32).count();
        Self { pass, number, first_spare: store.reserve(count), lists, position: (0, 0), tally: Tally::default() }
    }

    /// Runs a sweep that has not been stepped, with the blocks in parallel.
    pub(super) fn run<R: Rules>(&mut self, store: &Store, world: &World, stop: &AtomicBool) {
        let run_list = |candidates: &[Candidate], block: Option<u8>| {
            let (mut cavity, mut waiting, mut tally) = (Cavity::default(), Vec::new(), Tally::default());
            for candidate in candidates.iter().take_while(|_| !stop.load(Ordering::Relaxed)) {
                if let Some(judged) = self.consider::<R>(store, world, candidate, block, &mut cavity, &mut waiting) {
                    commit(store, world, &cavity, &judged, self.number, &mut tally);
                }
            }
            (waiting, tally)
        };
        let blocks = self.lists[..store.blocks].par_iter().enumerate().with_max_len(1);
        let (waiting, mut tallies): (Vec<Vec<Candidate>>, Vec<Tally>) =
            blocks.map(|(b, list)| run_list(list, Some(b as u8))).unzip();
        tallies.push(run_list(&[self.lists[store.blocks].clone(), waiting.concat()].concat(), None).1);
        for tally in tallies {
            self.tally.steps += tally.steps;
            self.tally.applied += tally.applied;
            self.tally.added_triangles += tally.added_triangles;
        }
    }

    /// Judges the next operation into `cavity`. Asking again without [`Self::step`] gives the same one.
    pub(super) fn peek<R: Rules>(&mut self, store: &Store, world: &World, cavity: &mut Cavity) -> Option<Judged> {
        loop {
            let (list, index) = self.position;
            let Some(&candidate) = self.lists.get(list)?.get(index) else {
                self.position = (list + 1, 0);
                continue;
            };
            let mut waiting = Vec::new();
            let judged = self.consider::<R>(
                store,
                world,
                &candidate,
                (list < store.blocks).then_some(list as u8),
                cavity,
                &mut waiting,
            );
            if judged.is_some() {
                return judged;
            }
            self.lists[store.blocks].append(&mut waiting);
            self.position.1 += 1;
        }
    }

    /// Makes or passes over the operation that [`Self::peek`] returned.
    pub(super) fn step(&mut self, store: &Store, world: &World, cavity: &Cavity, judged: &Judged) {
        commit(store, world, cavity, judged, self.number, &mut self.tally);
        self.position.1 += 1;
    }

    /// Judges a candidate, unless it is out of date, brings no gain, or reaches out of `block` and so joins `waiting`.
    #[inline]
    fn consider<R: Rules>(
        &self,
        store: &Store,
        world: &World,
        candidate: &Candidate,
        block: Option<u8>,
        cavity: &mut Cavity,
        waiting: &mut Vec<Candidate>,
    ) -> Option<Judged> {
        let ([a, b], kind) = (candidate.ends, self.pass.kind);
        let edge = if kind == Kind::Move { store.leaving(a) } else { store.find_edge(a, b)? };
        cavity.load(store, world, kind, edge);
        if block.is_some_and(|block| cavity.ids.iter().any(|&vertex| store.block(vertex) != block)) {
            waiting.push(*candidate);
            return None;
        }
        let trigger = if matches!(kind, Kind::Split | Kind::Collapse) {
            Some(R::trigger(self.pass, store, world, edge)?)
        } else {
            None
        };
        let verdict = cavity.impossible.map_or_else(|| R::propose(self.pass, store, world, cavity), Verdict::Refused);
        let offset = if kind == Kind::Split { candidate.rank } else { 0 };
        let spare = Spare {
            vertex: VertexId(self.first_spare.vertex.0 + offset),
            triangle: TriangleId(self.first_spare.triangle.0 + 2 * offset),
        };
        (!matches!(verdict, Verdict::Refused(Refusal::NoGain(_)))).then_some(Judged { trigger, verdict, spare })
    }
}

#[inline]
fn commit(store: &Store, world: &World, cavity: &Cavity, judged: &Judged, number: u16, tally: &mut Tally) {
    tally.steps += 1;
    if let Verdict::Accepted(_) = judged.verdict {
        tally.applied += 1;
        tally.added_triangles += store.apply(world, &cavity.operation(), judged.spare);
        cavity.ids.iter().for_each(|&vertex| store.stamp(vertex, number, cavity.kind != Kind::Move));
        store.stamp(if cavity.kind == Kind::Split { judged.spare.vertex } else { cavity.ids[0] }, number, true);
    }
}

fn in_chunks(count: usize, visit: impl Fn(u32, &mut Vec<Candidate>) + Sync) -> Vec<Vec<Candidate>> {
    let chunk = |index: usize| {
        let mut found = Vec::new();
        (index * CHUNK..count.min((index + 1) * CHUNK)).for_each(|slot| visit(slot as u32, &mut found));
        found
    };
    (0..count.div_ceil(CHUNK)).into_par_iter().map(chunk).collect()
}

fn restless_vertices(store: &Store, since: u16) -> Vec<Vec<Candidate>> {
    in_chunks(store.links.len(), |slot, found| {
        let vertex = VertexId(slot);
        if store.disturbed(vertex) >= since
            && store.leaving(vertex) != HalfEdge::NONE
            && store.role(vertex) != Role::Fixed
        {
            found.push(Candidate { ends: [vertex; 2], rank: 0 });
        }
    })
}

/// The triangle in a slot, if it has a corner that changed in sweep `since` or later.
#[inline(always)]
fn fresh_corners(store: &Store, triangle: TriangleId, since: u16) -> Option<[VertexId; 3]> {
    let corners = store.is_live(triangle).then(|| store.corners(triangle))?;
    (store.changed(corners[0]).max(store.changed(corners[1])).max(store.changed(corners[2])) >= since)
        .then_some(corners)
}

/// Looking at each triangle once is much cheaper than judging each vertex's ball.
fn suspect_vertices<R: Rules>(store: &Store, pass: Pass, since: u16) -> Vec<Vec<Candidate>> {
    let is_suspect: Vec<AtomicBool> = store.vertex_slots().map(|_| AtomicBool::new(false)).collect();
    in_chunks(store.triangles.len(), |slot, _| {
        if let Some(corners) = fresh_corners(store, TriangleId(slot), since) {
            R::suspects(pass, store, corners)
                .for_each(|i| is_suspect[corners[i as usize].0 as usize].store(true, Ordering::Relaxed));
        }
    });
    in_chunks(store.links.len(), |slot, found| {
        if is_suspect[slot as usize].load(Ordering::Relaxed) && store.role(VertexId(slot)) != Role::Fixed {
            found.push(Candidate { ends: [VertexId(slot); 2], rank: 0 });
        }
    })
}

fn due_edges<R: Rules>(store: &Store, world: &World, pass: Pass, since: u16) -> Vec<Vec<Candidate>> {
    in_chunks(store.triangles.len(), |slot, found| {
        let triangle = TriangleId(slot);
        let Some(corners) = fresh_corners(store, triangle, since) else { return };
        let is_fresh = |vertex: VertexId| store.changed(vertex) >= since;
        for corner in R::suspects(pass, store, corners) {
            let edge = triangle.side(corner);
            let (twin, ends) = (store.twin(edge), [store.origin(edge), store.target(edge)]);
            let has_fresh_end = is_fresh(ends[0]) | is_fresh(ends[1]);
            let rank = if pass.kind == Kind::Swap {
                let is_suspect_across = || {
                    R::suspects(pass, store, store.corners(twin.triangle())).any(|side| side as usize == twin.corner())
                };
                let is_listed_across =
                    || edge > twin && (has_fresh_end || is_fresh(store.apex(twin))) && is_suspect_across();
                (store.tag(edge) == Tag::NONE && !is_listed_across() && R::wants_swap(pass, store, world, edge))
                    .then_some(0)
            } else {
                ((edge < twin) & has_fresh_end)
                    .then(|| R::trigger(pass, store, world, edge))
                    .flatten()
                    .map(|trigger| urgency(&trigger))
            };
            if let Some(rank) = rank {
                found.push(Candidate { ends, rank });
            }
        }
    })
}

/// The bits of a positive f32 rise with it, and dropping the last 21 leaves four classes per octave.
fn urgency(trigger: &Trigger) -> u32 {
    let ratio = trigger.value / trigger.threshold;
    ((ratio.max(ratio.recip()) - 0.9) as f32).to_bits()
}

/// The lowest rank among the `budget` most urgent candidates.
fn least_rank(found: &[Vec<Candidate>], budget: usize) -> u32 {
    let Some(surplus) = found.iter().map(Vec::len).sum::<usize>().checked_sub(budget).filter(|&surplus| surplus > 0)
    else {
        return 0;
    };
    let mut ranks: Vec<u32> = found.iter().flatten().map(|candidate| candidate.rank).collect();
    *ranks.select_nth_unstable(surplus).1
}
