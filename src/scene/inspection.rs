//! The vertex, edge or element under a click, and its numbers.

use glam::DVec2;

use super::numbers::with_digits;
use super::quantity::alignment;
use super::{Bounds, Palette, Sketch, Snapshot, Why, short};
use crate::geometry::Tensor;
use crate::metric::{edge_length, element_metric};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Item {
    Vertex(u32),
    Edge([u32; 2]),
    Element(usize),
}

/// A place that stays picked while the mesh changes under it.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Pick {
    pub at: DVec2,
    /// How near a vertex or an edge must be, in x and y, to be taken before the element.
    pub reach: DVec2,
    /// What was asked for by its number, for as long as that is still here.
    pub item: Option<Item>,
}

impl Item {
    /// The vertex or element that the file knows by `id`.
    pub(crate) fn numbered(snapshot: &Snapshot, is_vertex: bool, id: i64) -> Option<Self> {
        let (mesh, ids) = (&snapshot.mesh, &snapshot.ids);
        if is_vertex {
            (0..mesh.points.len()).find(|&vertex| ids.vertex(vertex) == id).map(|vertex| Self::Vertex(vertex as u32))
        } else {
            (0..mesh.element_count()).find(|&element| ids.element(element) == id).map(Self::Element)
        }
    }

    /// `None` if the snapshot has no such item.
    pub(crate) fn points(self, snapshot: &Snapshot) -> Option<Vec<DVec2>> {
        let vertices = match self {
            Self::Vertex(vertex) => vec![vertex],
            Self::Edge(ends) => ends.to_vec(),
            Self::Element(element) => snapshot.mesh.elements.iter().nth(element)?.to_vec(),
        };
        vertices.iter().map(|&vertex| snapshot.mesh.points.get(vertex as usize).map(|&point| point.into())).collect()
    }

    fn centre(self, snapshot: &Snapshot) -> Option<DVec2> {
        self.points(snapshot).map(|points| points.iter().sum::<DVec2>() / points.len() as f64)
    }

    /// The item with a few rings of elements around it.
    pub(crate) fn surroundings(self, snapshot: &Snapshot) -> Option<Bounds> {
        let centre = self.centre(snapshot)?;
        let near: Vec<DVec2> = match self {
            Self::Vertex(vertex) => {
                let edges = snapshot.edges.iter().filter(|edge| edge.contains(&vertex));
                edges.flatten().map(|&end| snapshot.point(end)).collect()
            }
            _ => self.points(snapshot)?,
        };
        let reach = near.iter().map(|point| point.distance(centre)).reduce(f64::max)?;
        Some(Bounds::around(centre, DVec2::splat(5.0 * reach)))
    }
}

impl Pick {
    pub(crate) fn of(item: Item, snapshot: &Snapshot) -> Option<Self> {
        Some(Self { at: item.centre(snapshot)?, reach: DVec2::ZERO, item: Some(item) })
    }

    pub(crate) fn item(&self, snapshot: &Snapshot) -> Option<Item> {
        if self.item.is_some_and(|item| item.centre(snapshot) == Some(self.at)) {
            return self.item;
        }
        let element = snapshot.mesh.find(self.at.into()).map(|place| place.element as usize);
        let local = |vertex: u32| (snapshot.point(vertex) - self.at) / self.reach;
        let distance = |[a, b]: [u32; 2]| {
            let (from, along) = (local(a), local(b) - local(a));
            (from + along * (-from.dot(along) / along.length_squared()).clamp(0.0, 1.0)).length()
        };
        let edges: Vec<[u32; 2]> = match element.map(|element| snapshot.corners(element)) {
            Some([a, b, c]) => vec![[a, b], [b, c], [c, a]],
            None => snapshot.mesh.facets.iter().map(|facet| [facet[0], facet[1]]).collect(),
        };
        let edge = edges.iter().copied().min_by(|&a, &b| distance(a).total_cmp(&distance(b)))?;
        let vertex = *edges.as_flattened().iter().min_by(|&&a, &&b| local(a).length().total_cmp(&local(b).length()))?;
        // In a small element the reach shrinks, so that its middle can still be picked.
        let farthest = edges.iter().map(|&edge| distance(edge)).fold(0.0, f64::max);
        if local(vertex).length() < (0.3 * (local(edge[0]) - local(edge[1])).length()).min(1.0) {
            Some(Item::Vertex(vertex))
        } else if distance(edge) < (0.3 * farthest).min(0.6) {
            Some(Item::Edge(edge))
        } else {
            element.map(Item::Element)
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Inspection {
    pub item: Item,
    pub title: String,
    pub rows: Vec<(&'static str, String)>,
    pub points: Vec<DVec2>,
    centre: DVec2,
    /// What the metric asks for at the item's centre.
    pub asked: Tensor<2>,
    /// The metric in which an element is perfect.
    own: Option<Tensor<2>>,
    pub why: Option<Why>,
}

fn shape(metric: &Tensor<2>) -> String {
    let [long, across] = metric.sizes().map(short);
    format!("{long} × {across} at {}°", format!("{:.0}", metric.angle().to_degrees().round() + 0.0).replace('-', "−"))
}

impl Inspection {
    pub(crate) fn new(snapshot: &Snapshot, pick: &Pick) -> Option<Self> {
        let (item, mesh) = (pick.item(snapshot)?, &*snapshot.mesh);
        let (points, centre) = (item.points(snapshot)?, item.centre(snapshot)?);
        let id = |vertex: u32| snapshot.ids.vertex(vertex as usize);
        let mut rows = vec![("at", format!("{}, {}", with_digits(centre.x, 6), with_digits(centre.y, 6)))];
        let (title, asked, own) = match item {
            Item::Vertex(vertex) => {
                rows.push(("label", mesh.point_labels[vertex as usize].to_string()));
                rows.extend(snapshot.solution.as_ref().map(|all| ("solution", with_digits(all[vertex as usize], 6))));
                (format!("Vertex {}", id(vertex)), snapshot.metric[vertex as usize], None)
            }
            Item::Edge([a, b]) => {
                let facet = mesh.facets.labelled().find(|(ends, _)| *ends == [a, b] || *ends == [b, a]);
                rows.extend(facet.map(|(_, label)| ("label", label.to_string())));
                rows.push(("length", short(points[0].distance(points[1]))));
                rows.push(("metric length", short(edge_length(mesh, &snapshot.metric, [a, b]))));
                let [from, to] = [a, b].map(|end| snapshot.metric[end as usize].log());
                (format!("Edge {} – {}", id(a), id(b)), ((from + to) * 0.5).exp(), None)
            }
            Item::Element(element) => {
                let ([a, b, c], own) = (snapshot.corners(element), element_metric(&mesh.simplex(element)));
                let lengths = [[a, b], [b, c], [c, a]].map(|edge| short(edge_length(mesh, &snapshot.metric, edge)));
                rows.extend([
                    ("vertices", format!("{}, {}, {}", id(a), id(b), id(c))),
                    ("label", mesh.elements.labels[element].to_string()),
                    ("metric lengths", lengths.join(", ")),
                    ("quality", short(snapshot.qualities[element])),
                    ("alignment", short(alignment(snapshot, element))),
                ]);
                rows.extend(snapshot.errors.as_ref().map(|errors| ("error", short(errors[element]))));
                rows.push(("has", shape(&own)));
                (format!("Element {}", snapshot.ids.element(element)), snapshot.asked_of(element), Some(own))
            }
        };
        if asked.is_metric() {
            rows.extend([("is asked for", shape(&asked)), ("stretch", short(asked.stretch()))]);
        } else {
            rows.push(("is asked for", "nothing: this is no metric".to_owned()));
        }
        let rounded = |value: f64| short(if value.abs() < 1e-12 * asked.max_norm() { 0.0 } else { value });
        rows.push(("m₁₁, m₁₂, m₂₂", asked.packed().map(rounded).collect::<Vec<_>>().join(", ")));
        Some(Self { item, title, rows, points, centre, asked, own, why: Why::at(snapshot, centre) })
    }

    pub(crate) fn draw(&self, sketch: &mut Sketch, palette: &Palette) {
        match &self.why {
            Some(why) => why.draw(sketch, palette),
            None => sketch.ellipse(self.centre, &self.asked, 2.0, palette.ellipse),
        }
        match self.points[..] {
            [point] => {
                sketch.dot(point, 6.5, palette.paper);
                sketch.dot(point, 5.0, palette.accent);
            }
            [a, b] => sketch.segment([a, b], 4.0, palette.accent),
            _ => sketch.area(self.points.iter().copied(), palette.accent.faded(0.55)),
        }
        self.own.iter().for_each(|own| sketch.ellipse(self.centre, own, 1.5, palette.accent));
    }
}
