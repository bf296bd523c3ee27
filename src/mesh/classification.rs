//! How a tetrahedral mesh hangs on its reference surface, and the recovery of both from a mesh that came without.

use std::borrow::Cow;
use std::collections::{BTreeMap, HashMap, HashSet};
use std::sync::Arc;

use glam::DVec3;

use super::normals::Normals;
use super::surface::{Facet, Patch, Ridge, Surface, sag};
use super::{Fitting, Label, Mesh, NONE};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct BoundaryClassification {
    pub surface: Arc<Surface>,
    /// One per vertex.
    pub anchors: Vec<Anchor>,
    /// Every face on a patch, with a facet of the surface near it.
    pub faces: Vec<([u32; 3], u32)>,
    /// Every edge on a ridge.
    pub edges: Vec<[u32; 2]>,
}

/// How a vertex may move, from most to least free.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Freedom {
    #[default]
    Inside,
    OnPatch,
    OnRidge,
    Fixed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Anchor {
    pub freedom: Freedom,
    /// The facet or the ridge that the vertex lies on, or for a fixed vertex its number when the surface was fitted.
    pub feature: u32,
    /// Along the ridge.
    pub parameter: f64,
}

/// A face on a boundary or an interface, while the surface is being fitted.
pub(super) struct Face {
    pub vertices: [u32; 3],
    pub normal: DVec3,
    /// Faces that differ in this never share a patch: what the patch is, and the regions on both sides.
    kind: (Patch, [Option<Label>; 2]),
}

/// Faces at an angle with a sine under this are coplanar.
const COPLANAR: f64 = 1e-9;
/// Two flat areas of at least this many faces may meet in a ridge, however slight their angle.
const FLAT_AREA: usize = 6;

fn key(a: u32, b: u32) -> [u32; 2] {
    [a.min(b), a.max(b)]
}

/// For each face, the number of its connected part when `joins` says which neighbours belong together.
pub(super) fn parts(neighbours: &[[u32; 3]], joins: impl Fn(usize, usize) -> bool) -> Vec<u32> {
    let (mut part_of, mut count) = (vec![NONE; neighbours.len()], 0);
    for seed in 0..neighbours.len() {
        let mut stack = vec![seed];
        let is_new = part_of[seed] == NONE;
        while let Some(face) = stack.pop() {
            if part_of[face] == NONE {
                part_of[face] = count;
                stack.extend(
                    neighbours[face]
                        .iter()
                        .filter(|&&next| next != NONE && joins(face, next as usize))
                        .map(|&next| next as usize),
                );
            }
        }
        count += u32::from(is_new);
    }
    part_of
}

impl BoundaryClassification {
    /// The mesh's own, or else a fitted one.
    pub(crate) fn of<'a>(mesh: &'a Mesh<3>, twins: &[u32], fitting: Fitting) -> Cow<'a, Self> {
        mesh.classification
            .as_ref()
            .map_or_else(|| Cow::Owned(Self::fit(mesh, twins, fitting.corner_angle)), Cow::Borrowed)
    }

    /// Patches end at listed edges, changes of label, and angles sharper than `corner_angle` radians.
    fn fit(mesh: &Mesh<3>, twins: &[u32], corner_angle: f64) -> Self {
        let faces = faces(mesh, twins);
        let mut ridge_edges: BTreeMap<[u32; 2], Option<Label>> =
            mesh.ridges.labelled().map(|(ends, label)| (key(ends[0], ends[1]), Some(label))).collect();
        let neighbours = smooth_neighbours(&faces, &mut ridge_edges, corner_angle);
        let mut anchors = vec![Anchor::default(); mesh.points.len()];
        let mut surface = patches(mesh, &faces, &neighbours, &mut anchors, corner_angle);
        let on_periodic_face: HashSet<u32> =
            faces.iter().filter(|face| face.kind.0.is_periodic).flat_map(|face| face.vertices).collect();
        let lone_partners = mesh.periodic.concat().into_iter().filter(|vertex| !on_periodic_face.contains(vertex));
        mesh.marked_vertices()
            .chain(lone_partners)
            .for_each(|vertex| anchors[vertex as usize].freedom = Freedom::Fixed);
        let chains = ridges(mesh, &ridge_edges, &mut anchors, corner_angle);
        bend_to_ridges(&mut surface, &faces, &chains);
        surface.ridges = chains.into_iter().map(|(_, ridge)| ridge).collect();
        (0..)
            .zip(&mut anchors)
            .filter(|(_, anchor)| anchor.freedom == Freedom::Fixed)
            .for_each(|(vertex, anchor)| anchor.feature = vertex);
        let faces = faces.iter().map(|face| face.vertices).zip(0..).collect();
        Self { surface: Arc::new(surface), anchors, faces, edges: ridge_edges.into_keys().collect() }
    }
}

fn faces(mesh: &Mesh<3>, twins: &[u32]) -> Vec<Face> {
    let (balls, required) = (mesh.balls(), mesh.required_facets.iter().copied().collect::<HashSet<u32>>());
    let periodic: HashSet<usize> = mesh.periodic_facets().into_iter().flat_map(|pair| pair.0).collect();
    let region = |side: usize| mesh.elements.labels.get(side / 4).copied();
    // Each face is seen from its side in the lower region, so that neighbours agree on the way out.
    let is_front = |side: usize| {
        twins[side] == NONE || (region(side), side) < (region(twins[side] as usize), twins[side] as usize)
    };
    let unlisted =
        Patch { label: None, is_flat: true, is_required: false, is_listed_required: false, is_periodic: false };
    let mut listed: BTreeMap<usize, (Patch, [u32; 3])> = BTreeMap::new();
    for (index, (facet, label)) in mesh.facets().enumerate() {
        let (is_required, is_periodic) = (required.contains(&(index as u32)), periodic.contains(&index));
        let patch = Patch { label: Some(label), is_required, is_listed_required: is_required, is_periodic, ..unlisted };
        for side in mesh.sides_on(&balls, facet).filter(|&side| is_front(side)) {
            // An inner surface keeps the side that its file gives it.
            let vertices = if twins[side] == NONE { mesh.side(side) } else { [facet[0], facet[1], facet[2]] };
            listed.insert(side, (patch, vertices));
        }
    }
    for side in (0..twins.len()).filter(|&side| twins[side] != NONE && region(side) < region(twins[side] as usize)) {
        listed.entry(side).or_insert((unlisted, mesh.side(side)));
    }
    for side in mesh.required_sides().map(|side| if is_front(side) { side } else { twins[side] as usize }) {
        listed.entry(side).or_insert((unlisted, mesh.side(side))).0.is_required = true;
    }
    let face = |(side, (patch, vertices)): (usize, (Patch, [u32; 3]))| {
        let [a, b, c] = vertices.map(|vertex| DVec3::from(mesh.point(vertex)));
        let kind = (patch, [region(side), region(twins[side] as usize)]);
        Face { vertices, normal: (b - a).cross(c - a).normalize(), kind }
    };
    listed.into_iter().map(face).collect()
}

/// Each face's neighbours across the edges that are not ridges, which this adds to `ridge_edges`.
fn smooth_neighbours(
    faces: &[Face],
    ridge_edges: &mut BTreeMap<[u32; 2], Option<Label>>,
    corner_angle: f64,
) -> Vec<[u32; 3]> {
    let edge = |face: usize, corner: usize| {
        key(faces[face].vertices[(corner + 1) % 3], faces[face].vertices[(corner + 2) % 3])
    };
    let mut sides: Vec<([u32; 2], usize, usize)> =
        (0..faces.len()).flat_map(|f| (0..3).map(move |i| (edge(f, i), f, i))).collect();
    sides.sort_unstable();
    let mut neighbours = vec![[NONE; 3]; faces.len()];
    for around in sides.chunk_by(|a, b| a.0 == b.0) {
        if let &[(ends, f, i), (_, g, j)] = around {
            let is_mirrored = faces[f].vertices[(i + 1) % 3] == faces[g].vertices[(j + 1) % 3];
            let cosine = faces[f].normal.dot(faces[g].normal) * if is_mirrored { -1.0 } else { 1.0 };
            if faces[f].kind == faces[g].kind
                && cosine >= corner_angle.max(1e-7).cos()
                && !ridge_edges.contains_key(&ends)
            {
                (neighbours[f][i], neighbours[g][j]) = (g as u32, f as u32);
            }
        }
    }
    let plane_of = parts(&neighbours, |f, g| faces[f].normal.cross(faces[g].normal).length() < COPLANAR);
    let creases = creases(faces, &neighbours, &plane_of);
    for (ends, f, i) in sides {
        if plane_of.get(neighbours[f][i] as usize).is_none_or(|&other| creases.contains(&[plane_of[f], other])) {
            neighbours[f][i] = NONE;
            ridge_edges.entry(ends).or_insert(None);
        }
    }
    neighbours
}

/// The pairs of flat areas that meet in a ridge. An extruded curve is made of flat areas too, but those are strips of one
/// face's width, three or more in a row.
fn creases(faces: &[Face], neighbours: &[[u32; 3]], plane_of: &[u32]) -> HashSet<[u32; 2]> {
    let mut areas: Vec<Vec<&Face>> = vec![Vec::new(); faces.len()];
    faces.iter().zip(plane_of).for_each(|(face, &plane)| areas[plane as usize].push(face));
    let mut hinges: HashMap<[u32; 2], HashSet<u32>> = HashMap::new();
    for (f, i) in (0..faces.len()).flat_map(|f| (0..3).map(move |i| (f, i))) {
        let planes = plane_of.get(neighbours[f][i] as usize).map(|&other| [plane_of[f], other]);
        if let Some(pair) =
            planes.filter(|&[p, q]| p != q && [p, q].iter().all(|&r| areas[r as usize].len() >= FLAT_AREA))
        {
            hinges.entry(pair).or_default().extend([1, 2].map(|step| faces[f].vertices[(i + step) % 3]));
        }
    }
    let are_strips = |pair: &[u32; 2]| {
        let mut both = pair.iter().flat_map(|&plane| &areas[plane as usize]);
        both.all(|face| face.vertices.iter().any(|vertex| hinges[pair].contains(vertex)))
    };
    let mut strips_beside = vec![0; faces.len()];
    hinges.keys().filter(|pair| are_strips(pair)).for_each(|pair| strips_beside[pair[0] as usize] += 1);
    let is_smooth = |pair: &[u32; 2]| pair.iter().any(|&plane| strips_beside[plane as usize] > 1) && are_strips(pair);
    hinges.keys().copied().filter(|pair| !is_smooth(pair)).collect()
}

fn patches(
    mesh: &Mesh<3>,
    faces: &[Face],
    neighbours: &[[u32; 3]],
    anchors: &mut [Anchor],
    corner_angle: f64,
) -> Surface {
    let (patch_of, mut surface) = (parts(neighbours, |_, _| true), Surface::default());
    let mut first_normals: Vec<DVec3> = Vec::new();
    for ((index, face), &patch) in (0..).zip(faces).zip(&patch_of) {
        if patch as usize == surface.patches.len() {
            surface.patches.push(face.kind.0);
            first_normals.push(face.normal);
        }
        surface.patches[patch as usize].is_flat &= face.normal.cross(first_normals[patch as usize]).length() < COPLANAR;
        for vertex in face.vertices {
            let anchor = &mut anchors[vertex as usize];
            let is_pinch = anchor.freedom == Freedom::OnPatch && patch_of[anchor.feature as usize] != patch;
            // A vertex of two patches is on a ridge, or else stays fixed.
            *anchor = Anchor {
                freedom: if is_pinch { Freedom::OnRidge } else { anchor.freedom.max(Freedom::OnPatch) },
                feature: index,
                parameter: 0.0,
            };
        }
    }
    let is_curved = |face: usize| !surface.patches[patch_of[face] as usize].is_flat;
    let Normals { at_corners, tips } = Normals::of(mesh, faces, neighbours, is_curved, corner_angle);
    tips.into_iter().for_each(|vertex| anchors[vertex as usize].freedom = Freedom::Fixed);
    let facet = |(index, normals): (usize, [DVec3; 3])| {
        let corners = faces[index].vertices.map(|vertex| DVec3::from(mesh.point(vertex)));
        let sags = [[1, 2], [2, 0], [0, 1]].map(|ends| sag(ends.map(|i| corners[i]), ends.map(|i| normals[i])));
        Facet { corners, normals, sags, neighbours: neighbours[index], patch: patch_of[index] }
    };
    surface.facets = at_corners.into_iter().enumerate().map(facet).collect();
    surface
}

/// Gives each facet's edge on a ridge the ridge's own sag, so that the patches meet there without a step.
fn bend_to_ridges(surface: &mut Surface, faces: &[Face], chains: &[(Vec<u32>, Ridge)]) {
    let pieces = chains.iter().flat_map(|(chain, ridge)| chain.windows(2).zip(&ridge.sags));
    let sags: HashMap<[u32; 2], DVec3> = pieces.map(|(ends, &sag)| (key(ends[0], ends[1]), sag)).collect();
    for (facet, face) in surface.facets.iter_mut().zip(faces) {
        for i in (0..3).filter(|&i| facet.neighbours[i] == NONE) {
            let edge = key(face.vertices[(i + 1) % 3], face.vertices[(i + 2) % 3]);
            facet.sags[i] = sags.get(&edge).copied().unwrap_or(facet.sags[i]);
        }
    }
}

/// Chains the ridge edges between fixed vertices. Each ridge comes with its vertices.
fn ridges(
    mesh: &Mesh<3>,
    edges: &BTreeMap<[u32; 2], Option<Label>>,
    anchors: &mut [Anchor],
    corner_angle: f64,
) -> Vec<(Vec<u32>, Ridge)> {
    let point = |vertex: u32| DVec3::from(mesh.point(vertex));
    let mut around: BTreeMap<u32, Vec<u32>> = BTreeMap::new();
    edges.keys().flat_map(|&[a, b]| [(a, b), (b, a)]).for_each(|(from, to)| around.entry(from).or_default().push(to));
    let turn = |vertex: u32| match around[&vertex][..] {
        [a, c] if edges[&key(a, vertex)] == edges[&key(vertex, c)] => {
            let (u, v) = (point(vertex) - point(a), point(c) - point(vertex));
            Some(u.cross(v).length().atan2(u.dot(v))).filter(|&angle| angle <= corner_angle.max(1e-9))
        }
        _ => None,
    };
    let pinches = (0..)
        .zip(anchors.iter_mut())
        .filter(|(vertex, anchor)| anchor.freedom == Freedom::OnRidge && !around.contains_key(vertex));
    pinches.for_each(|(_, anchor)| anchor.freedom = Freedom::Fixed);
    for (&vertex, others) in &around {
        let lone_kink =
            others.iter().filter_map(|&other| turn(other)).fold(1e-3, |least: f64, angle| least.max(10.0 * angle));
        let slides =
            anchors[vertex as usize].freedom != Freedom::Fixed && turn(vertex).is_some_and(|angle| angle <= lone_kink);
        anchors[vertex as usize].freedom = if slides { Freedom::OnRidge } else { Freedom::Fixed };
    }

    let (mut ridges, mut done) = (Vec::new(), HashSet::new());
    // Open chains first; what is then left are closed loops, which get one fixed vertex.
    for is_loop in [false, true] {
        for (&start, &second) in
            around.iter().flat_map(|(start, others)| others.iter().map(move |other| (start, other)))
        {
            if (is_loop || anchors[start as usize].freedom == Freedom::Fixed) && done.insert(key(start, second)) {
                anchors[start as usize].freedom = Freedom::Fixed;
                let mut chain = vec![start, second];
                while let Some(&[previous, last]) =
                    chain.last_chunk().filter(|[_, last]| anchors[*last as usize].freedom != Freedom::Fixed)
                {
                    let next = around[&last][usize::from(around[&last][0] == previous)];
                    done.insert(key(last, next));
                    chain.push(next);
                }
                let ridge = Ridge::through(
                    chain.iter().map(|&v| point(v)).collect(),
                    [start, chain[chain.len() - 1]],
                    edges[&key(start, second)],
                );
                for (&vertex, &parameter) in chain.iter().zip(&ridge.parameters).take(chain.len() - 1).skip(1) {
                    anchors[vertex as usize] =
                        Anchor { freedom: Freedom::OnRidge, feature: ridges.len() as u32, parameter };
                }
                ridges.push((chain, ridge));
            }
        }
    }
    ridges
}
