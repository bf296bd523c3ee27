//! The few triangles that an operation replaces, copied out so that it can be judged without touching the mesh.

use glam::DVec2;

use super::edit::Operation;
use super::node::{FAR_OFF, Node, Role, length, quality};
use super::rules::RemeshContext;
use super::store::{HalfEdge, Store, Tag, VertexId};
use crate::adapt::layer::{FLAT, KEPT_WHEN_FLAT, Layer};
use crate::adapt::operation::{Kind, Refusal};
use crate::adapt::options::BESIDE_HELD;
use crate::geometry::{Vector, is_counter_clockwise};

/// An index into [`Cavity::nodes`].
pub(super) type Slot = usize;

/// The vertex that the operation leaves behind.
pub(super) const NEW: Slot = 0;
/// The moved vertex, or the edge's origin.
pub(super) const A: Slot = 1;
/// The edge's target.
pub(super) const B: Slot = 2;

/// The piece of a curve on which the new vertex slides between two neighbours.
#[derive(Clone, Copy, Debug)]
pub(super) struct Track {
    pub curve: usize,
    pub ends: [Slot; 2],
    pub parameters: [f64; 2],
    /// The parameters of `A` and `B`, which for a move are the same.
    pub now: [f64; 2],
}

#[derive(Clone, Debug)]
pub(crate) struct Cavity {
    pub(super) kind: Kind,
    /// The edge, or for a move one that leaves the vertex.
    pub(super) edge: HalfEdge,
    pub(super) nodes: Vec<Node>,
    /// The vertex in each slot; `NEW` repeats `A`.
    pub(super) ids: Vec<VertexId>,
    pub(super) before: Vec<[Slot; 3]>,
    pub(super) after: Vec<[Slot; 3]>,
    pub(super) track: Option<Track>,
    /// The end of a collapsing edge that must stay where it is.
    pub(super) anchor: Option<Slot>,
    /// Why no position of the new vertex could work.
    pub(super) impossible: Option<Refusal>,
}

impl Default for Cavity {
    fn default() -> Self {
        Self {
            kind: Kind::Move,
            edge: HalfEdge::NONE,
            nodes: Vec::new(),
            ids: Vec::new(),
            before: Vec::new(),
            after: Vec::new(),
            track: None,
            anchor: None,
            impossible: None,
        }
    }
}

impl Cavity {
    #[inline(always)]
    pub(super) fn load(&mut self, store: &Store, context: &RemeshContext, kind: Kind, edge: HalfEdge) {
        (self.kind, self.edge, self.track, self.anchor, self.impossible) = (kind, edge, None, None, None);
        self.nodes.clear();
        self.ids.clear();
        self.before.clear();
        self.after.clear();
        self.add(store, store.origin(edge));
        self.add(store, store.origin(edge));
        match kind {
            Kind::Move => self.load_ball(store, context),
            Kind::Split | Kind::Swap => self.load_wings(store, context),
            Kind::Collapse => self.load_both_balls(store, context),
        }
    }

    #[inline(always)]
    fn add(&mut self, store: &Store, vertex: VertexId) -> Slot {
        self.nodes.push(store.node(vertex));
        self.ids.push(vertex);
        self.ids.len() - 1
    }

    #[inline(always)]
    fn slot_of(&mut self, store: &Store, vertex: VertexId) -> Slot {
        self.ids[A..].iter().position(|&id| id == vertex).map_or_else(|| self.add(store, vertex), |index| index + A)
    }

    #[inline]
    fn load_ball(&mut self, store: &Store, context: &RemeshContext) {
        let mut last = self.edge;
        for edge in store.fan(self.edge) {
            self.ids.push(store.target(edge));
            last = edge;
        }
        let end = self.ids.len();
        let is_open = store.twin(last.previous()) == HalfEdge::NONE;
        if is_open {
            self.ids.push(store.apex(last));
        }
        self.nodes.extend(self.ids[B..].iter().map(|&vertex| store.node(vertex)));
        self.before.extend((B..end).map(|slot| [A, slot, slot + 1]));
        self.after.extend((B..end).map(|slot| [NEW, slot, slot + 1]));
        if !is_open {
            (self.before[end - B - 1][2], self.after[end - B - 1][2]) = (B, B);
        }
        match self.nodes[A].role {
            Role::Free => {}
            Role::Fixed => self.impossible = Some(Refusal::Corner),
            Role::OnCurve => {
                let mut along = along_curves(store, self.edge);
                if let (Some(first), Some(second)) = (along.next(), along.next()) {
                    let ends = [first, second].map(|(vertex, _)| self.slot_of(store, vertex));
                    let parameters =
                        [first, second].map(|(vertex, tag)| context.parameter_ahead(&store.node(vertex), tag));
                    self.track = first.1.curve().map(|curve| Track {
                        curve,
                        ends,
                        parameters,
                        now: [self.nodes[A].parameter; 2],
                    });
                    self.impossible = self
                        .track
                        .and_then(|track| context.borders[track.curve].is_required.then_some(Refusal::Required));
                }
            }
        }
    }

    fn load_wings(&mut self, store: &Store, context: &RemeshContext) {
        let (edge, tag) = (self.edge, store.tag(self.edge));
        self.add(store, store.target(edge));
        let left = self.add(store, store.apex(edge));
        let right = store.twin(edge).some().map(|twin| self.add(store, store.apex(twin)));
        self.before.push([A, B, left]);
        self.before.extend(right.map(|right| [B, A, right]));
        match (self.kind, right, tag.curve()) {
            (Kind::Swap, Some(right), None) => self.after.extend([[left, A, right], [right, B, left]]),
            (Kind::Swap, ..) => self.impossible = Some(Refusal::OnBoundary),
            (_, _, curve) => {
                self.after.extend([[NEW, left, A], [NEW, B, left]]);
                self.after.extend(right.into_iter().flat_map(|right| [[NEW, right, B], [NEW, A, right]]));
                if let Some(curve) = curve {
                    let parameters = self.edge_parameters(context, tag);
                    self.track = Some(Track { curve, ends: [A, B], parameters, now: parameters });
                    self.impossible = context.borders[curve].is_required.then_some(Refusal::Required);
                }
            }
        }
    }

    fn edge_parameters(&self, context: &RemeshContext, tag: Tag) -> [f64; 2] {
        [context.parameter_ahead(&self.nodes[A], tag.reversed()), context.parameter_ahead(&self.nodes[B], tag)]
    }

    fn load_both_balls(&mut self, store: &Store, context: &RemeshContext) {
        let (edge, tag) = (self.edge, store.tag(self.edge));
        self.add(store, store.target(edge));
        let tips = [store.apex(edge), store.twin(edge).some().map_or(store.apex(edge), |twin| store.apex(twin))];
        let (mut neighbours_of_a, mut share_a_neighbour) = (0, false);
        for (centre, other, start) in [(A, B, edge), (B, A, edge.next())] {
            let mut p = None;
            for side in store.fan(start) {
                let first = p.unwrap_or_else(|| self.slot_of(store, store.target(side)));
                let second = self.slot_of(store, store.apex(side));
                let is_wing = first == other || second == other;
                if !is_wing {
                    self.after.push([NEW, first, second]);
                }
                if !is_wing || centre == A {
                    self.before.push([centre, first, second]);
                }
                // The link condition: the ends share no neighbour but the tips of the wings.
                let is_shared = |slot: Slot| slot > B && slot < neighbours_of_a && !tips.contains(&self.ids[slot]);
                share_a_neighbour |= is_shared(first) || is_shared(second);
                p = Some(second);
            }
            neighbours_of_a = self.ids.len();
        }
        let is_tagged = |side: HalfEdge| store.tag(side) != Tag::NONE;
        let closes = |wing: HalfEdge| is_tagged(wing.next()) && is_tagged(wing.previous());
        let roles = [A, B].map(|slot| self.nodes[slot].role);
        self.impossible = match roles {
            [Role::Fixed, Role::Fixed] => Some(Refusal::Corner),
            _ if tag == Tag::NONE && !roles.contains(&Role::Free) => Some(Refusal::JoinsBoundaries),
            _ if share_a_neighbour || self.after.is_empty() => Some(Refusal::Pinches),
            _ => (closes(edge) || store.twin(edge).some().is_some_and(closes)).then_some(Refusal::Pinches),
        };
        self.anchor = (roles[0] != roles[1]).then(|| if roles[0] as u8 > roles[1] as u8 { A } else { B });
        if let Some(curve) = tag.curve().filter(|_| self.impossible.is_none()) {
            let now = self.edge_parameters(context, tag);
            let mut track = Track { curve, ends: [A, B], parameters: now, now };
            for (end, start) in
                [edge, edge.next()].into_iter().enumerate().filter(|&(end, _)| roles[end] == Role::OnCurve)
            {
                let other = self.ids[[B, A][end]];
                if let Some((vertex, onward)) = along_curves(store, start).find(|&(vertex, _)| vertex != other) {
                    track.ends[end] = self.slot_of(store, vertex);
                    track.parameters[end] = context.parameter_ahead(&store.node(vertex), onward);
                }
            }
            self.track = Some(track);
            self.impossible = context.borders[curve].is_required.then_some(Refusal::Required);
        }
    }

    /// Puts the new vertex at `point`, away from any curve.
    #[inline]
    pub(super) fn place_at(&mut self, context: &RemeshContext, point: DVec2) {
        // A free end is on the right side of any slit that the edge touches.
        let near = if self.nodes[A].role == Role::Free { &self.nodes[A] } else { self.inner_node() };
        self.nodes[NEW] = Node { role: Role::Free, parameter: 0.0, ..context.background.sample(near, point, None) };
    }

    /// Puts the new vertex at a parameter of its track.
    pub(super) fn place_on(&mut self, context: &RemeshContext, track: &Track, parameter: f64) {
        let bent = context.is_bent(track.curve).then_some(track.curve as u32);
        let on_curve = bent.and_then(|_| self.nodes[A..=B].iter().find(|node| node.role == Role::OnCurve));
        let point = context.curves[track.curve].point(parameter);
        let sampled = context.background.sample(on_curve.unwrap_or(self.inner_node()), point, bent);
        self.nodes[NEW] = Node { role: Role::OnCurve, parameter, ..sampled };
    }

    /// The one direction in which a moving vertex may go, if it is on a curve.
    #[inline]
    pub(super) fn heading(&self) -> Option<DVec2> {
        self.track.map(|track| self.nodes[track.ends[1]].point - self.nodes[track.ends[0]].point)
    }

    /// Puts the new vertex at `step` from the one in `start`, or as near to that as its curve goes.
    #[inline]
    /// Says whether the vertex is still inside its ring. Outside, it gets no metric: that could take a search of the mesh.
    pub(super) fn displace(&mut self, context: &RemeshContext, start: Slot, step: DVec2) -> bool {
        let Some((track, heading)) = self.track.zip(self.heading()) else {
            let point = self.nodes[start].point + step;
            self.nodes[NEW].point = point;
            let is_upright = |triangle: &[Slot; 3]| {
                let [a, b, c] = self.corners(triangle);
                (b.point - a.point).perp_dot(c.point - a.point) > 0.0
            };
            let is_inside = self.after.iter().all(is_upright);
            if is_inside {
                self.place_at(context, point);
            }
            return is_inside;
        };
        let ([from, to], now) = (track.parameters, self.nodes[start].parameter);
        let pull = self.nodes[start].root.squared().apply(heading);
        let wanted = now + (to - from) * pull.dot(step) / pull.dot(heading);
        let reach = [from, to].map(|end| now + 0.7 * (end - now));
        self.place_on(context, &track, wanted.max(reach[0].min(reach[1])).min(reach[0].max(reach[1])));
        true
    }

    /// A node whose background element lies on this side of a slit, which a slit's tip may not.
    fn inner_node(&self) -> &Node {
        self.nodes[A..].iter().find(|node| node.role != Role::Fixed).unwrap_or(&self.nodes[A])
    }

    /// Puts the new vertex at `share` of the way from `A` to `B`, along their curve if they have one.
    pub(super) fn place_between(&mut self, context: &RemeshContext, share: f64) {
        match (self.anchor, self.track) {
            (Some(anchor), _) => self.nodes[NEW] = self.nodes[anchor],
            _ if share == 0.0 || share == 1.0 => self.nodes[NEW] = self.nodes[if share == 0.0 { A } else { B }],
            (None, Some(track)) => self.place_on(context, &track, track.now[0] + share * (track.now[1] - track.now[0])),
            (None, None) => {
                self.place_at(context, self.nodes[A].point + (self.nodes[B].point - self.nodes[A].point) * share)
            }
        }
    }

    #[inline(always)]
    pub(super) fn corners(&self, triangle: &[Slot; 3]) -> [&Node; 3] {
        [&self.nodes[triangle[0]], &self.nodes[triangle[1]], &self.nodes[triangle[2]]]
    }

    #[inline(always)]
    pub(super) fn worst_quality(&self, triangles: &[[Slot; 3]]) -> f64 {
        let mut worst = 1.0;
        for triangle in triangles {
            let [a, b, c] = self.corners(triangle);
            let found = quality(a, b, c);
            worst = if found < worst { found } else { worst };
        }
        worst
    }

    /// The slots on the rim, which the new vertex is joined to.
    #[inline(always)]
    pub(super) fn rim(&self) -> std::ops::Range<Slot> {
        (if self.kind == Kind::Split {
            A
        } else if self.kind == Kind::Move {
            B
        } else {
            B + 1
        })..self.nodes.len()
    }

    /// The sum of `term` over the edges that the operation removes and over those that it makes, and how many more there are.
    pub(super) fn edge_sums(&self, term: impl Fn(&Node, &Node) -> f64) -> ([f64; 2], isize) {
        let between = |p: Slot, q: Slot| term(&self.nodes[p], &self.nodes[q]);
        let spokes = |centre: Slot| self.rim().map(|slot| between(centre, slot)).sum::<f64>();
        let wings = self.before.iter().filter(|t| t.contains(&A) && t.contains(&B)).count() as isize;
        match self.kind {
            Kind::Move => ([spokes(A), spokes(NEW)], 0),
            Kind::Swap => ([between(A, B), between(B + 1, self.nodes.len() - 1)], 0),
            Kind::Split => ([between(A, B), spokes(NEW)], wings + 1),
            Kind::Collapse => {
                let touches =
                    |centre: Slot, slot: Slot| self.before.iter().any(|t| t.contains(&centre) && t.contains(&slot));
                let old = |centre: Slot| {
                    self.rim().filter(|&slot| touches(centre, slot)).map(|slot| between(centre, slot)).sum::<f64>()
                };
                ([between(A, B) + old(A) + old(B), spokes(NEW)], -wings - 1)
            }
        }
    }

    /// What forbids the operation as now placed, under any rules.
    #[inline]
    pub(super) fn obstacle(&self, context: &RemeshContext) -> Option<Refusal> {
        for triangle in &self.after {
            let [a, b, c] = self.corners(triangle);
            if !is_counter_clockwise(a.point, b.point, c.point) {
                return Some(Refusal::Inverts);
            }
        }
        self.track
            .and_then(|track| self.strays(context, &track))
            .or_else(|| self.breaks_shape_bound(context.options.gamma))
            .or_else(|| self.spoils_layer(context))
            .or_else(|| self.crowds_held_edge(context))
    }

    #[inline]
    fn crowds_held_edge(&self, context: &RemeshContext) -> Option<Refusal> {
        (context.has_held && self.kind == Kind::Split && self.track.is_none()).then_some(())?;
        let ([long, limit], tips) = (BESIDE_HELD, &self.nodes[B + 1..]);
        let is_held = |a: &Node, b: &Node| a.role != Role::Free && b.role != Role::Free && length(a, b) > long;
        tips.iter().any(|tip| is_held(tip, &self.nodes[A]) || is_held(tip, &self.nodes[B])).then_some(())?;
        let length = tips.iter().map(|tip| length(&self.nodes[NEW], tip)).fold(f64::MAX, f64::min);
        let is_flatter = || self.worst_quality(&self.after) < self.worst_quality(&self.before).min(0.25);
        (length < limit || is_flatter()).then_some(Refusal::Crowds)
    }

    /// Near a curved wall, a triangle can be positive and yet all but flat.
    fn spoils_layer(&self, context: &RemeshContext) -> Option<Refusal> {
        let (background, layer) = (&context.background, context.background.layer.as_ref()?);
        let quality = self.worst_quality(&self.after);
        // Where the metric turns abruptly, a far too long edge can only be split into flat triangles, which swaps then remove.
        let is_overdue = || {
            let is_inner_split = self.kind == Kind::Split && self.track.is_none();
            is_inner_split && quality > FLAT * FLAT && length(&self.nodes[A], &self.nodes[B]) > FAR_OFF[1]
        };
        if quality < FLAT && quality < KEPT_WHEN_FLAT * self.worst_quality(&self.before) && !is_overdue() {
            return Some(Refusal::PoorElement { quality, floor: FLAT });
        }
        let is_buried = |node: &Node| {
            let root = |normal: Vector<2>| node.to_unit(DVec2::new(normal.x, normal.y)).length();
            node.role == Role::Free && layer.buries(&background.mesh, node.hint, node.point.into(), root)
        };
        let was_buried = || self.kind != Kind::Split && self.nodes[A..self.rim().start].iter().any(is_buried);
        (self.kind != Kind::Swap && is_buried(&self.nodes[NEW]) && !was_buried()).then_some(Refusal::NearWall)
    }

    fn strays(&self, context: &RemeshContext, track: &Track) -> Option<Refusal> {
        let (curve, [from, to]) = (&context.curves[track.curve], track.parameters);
        let at = self.anchor.map_or(self.nodes[NEW].parameter, |anchor| track.now[anchor - A]);
        if (at - from) * (to - at) <= 0.0 && self.anchor.is_none() {
            return Some(Refusal::Inverts);
        }
        let (options, background) = (&context.options, &context.background);
        let thickness = |layer: &Layer<2>| layer.thickness(&background.mesh, self.nodes[NEW].hint);
        let gap = options.gap_in(background.layer.as_ref().map_or(f64::INFINITY, thickness));
        // The bulge and its bound, on the edge that is furthest over that bound.
        let worst = |stops: &[f64]| {
            let on_edge = |ends: &[f64]| {
                let chord = curve.point(ends[0]).distance(curve.point(ends[1]));
                let tolerance =
                    options.fitting.distance.map_or(options.boundary_tolerance, |distance| distance / chord);
                (curve.bulge(ends[0], ends[1]), tolerance.min(gap / chord))
            };
            let edges = stops.windows(2).filter(|ends| ends[0] != ends[1] && context.is_bent(track.curve));
            edges.map(on_edge).max_by(|a, b| (a.0 / a.1).total_cmp(&(b.0 / b.1)))
        };
        let (bulge, tolerance) = worst(&[from, at, to])?;
        // A split can take a smooth curve only nearer to its edges.
        let may_stray = self.kind != Kind::Split || options.fitting.distance.is_some();
        let is_worse =
            || worst(&[from, track.now[0], track.now[1], to]).is_none_or(|old| bulge / tolerance > old.0 / old.1);
        (bulge > tolerance && may_stray && is_worse()).then_some(Refusal::BoundaryTolerance { bulge, tolerance })
    }

    /// Dolejší's (1.3.4): area / Σ|e|² ≥ γ, waived when the worst triangle does not get worse.
    #[inline]
    fn breaks_shape_bound(&self, gamma: f64) -> Option<Refusal> {
        if gamma <= 0.0 {
            return None;
        }
        let shape = |triangle: &[Slot; 3]| {
            let [a, b, c] = self.corners(triangle).map(|node| node.point);
            0.5 * (b - a).perp_dot(c - a) / (a.distance_squared(b) + b.distance_squared(c) + c.distance_squared(a))
        };
        let worst = |triangles: &[[Slot; 3]]| triangles.iter().map(shape).fold(f64::INFINITY, f64::min);
        let shape = worst(&self.after);
        (shape < gamma && shape < worst(&self.before)).then_some(Refusal::ShapeBound { shape, gamma })
    }

    #[inline]
    pub(super) fn operation(&self) -> Operation {
        let (edge, node) = (self.edge, self.nodes[NEW]);
        match self.kind {
            Kind::Split => Operation::Split { edge, node },
            Kind::Swap => Operation::Swap { edge },
            Kind::Move => Operation::Move { vertex: self.ids[A], node },
            Kind::Collapse => {
                let is_at_b = node.point == self.nodes[B].point;
                Operation::Collapse { edge, kept: self.ids[self.anchor.unwrap_or(if is_at_b { B } else { A })], node }
            }
        }
    }
}

/// The neighbours of the origin of `edge` along curves, each with the tag of the way there.
fn along_curves(store: &Store, edge: HalfEdge) -> impl Iterator<Item = (VertexId, Tag)> + '_ {
    let ways = store.fan(edge).flat_map(|side| {
        let back = side.previous();
        let closing = (store.twin(back) == HalfEdge::NONE).then(|| (store.origin(back), store.tag(back).reversed()));
        std::iter::once((store.target(side), store.tag(side))).chain(closing)
    });
    ways.filter(|&(_, tag)| tag != Tag::NONE)
}
