//! What a lesson can make this screen do and can check on it, and the small meshes that it opens.

use std::path::Path;
use std::sync::Arc;

use clap::ValueEnum;

use super::Screen;
use super::pick::{EDGES, Part, Pick};
use crate::adapt::Kind;
use crate::case::{Case, DataRole, Loaded, Value};
use crate::mesh::{Field, Mesh};
use crate::scene::{Cut, Fill};

impl Screen {
    /// `face-2` is two tetrahedra on a face, `edge-3` to `edge-8` are so many around an edge, and `wall-2` is two on a flat wall.
    pub(in crate::app) fn planted(name: &str) -> Option<Case> {
        let (kind, count) = name.split_once('-').and_then(|(kind, count)| Some((kind, count.parse::<u32>().ok()?)))?;
        let ring = |count: u32, radius: f64| {
            (0..count).map(move |i| {
                (glam::DVec2::from_angle(f64::from(i) * std::f64::consts::TAU / f64::from(count)) * radius)
                    .extend(0.0)
                    .to_array()
            })
        };
        let ends = |height: f64| [[0.0, 0.0, -height], [0.0, 0.0, height]].into_iter();
        let (points, tetrahedra): (Vec<[f64; 3]>, Vec<[u32; 4]>) = match (kind, count) {
            ("face", 2) => (ends(0.3).chain(ring(3, 0.8)).collect(), vec![[0, 2, 3, 4], [1, 2, 3, 4]]),
            ("edge", 3..=8) => (
                ends(0.85).chain(ring(count, 0.45 + 0.04 * f64::from(count))).collect(),
                (0..count).map(|i| [0, 1, 2 + i, 2 + (i + 1) % count]).collect(),
            ),
            ("wall", 2) => (
                ends(0.85).chain([[0.5, 0.0, 0.0], [0.0, 0.8, 0.0], [-0.5, 0.0, 0.0]]).collect(),
                vec![[0, 1, 2, 3], [0, 1, 3, 4]],
            ),
            _ => return None,
        };
        let fields =
            vec![(name.into(), Field::scalar("size", vec![if kind == "face" { 0.75 } else { 1.0 }; points.len()]))];
        let mesh = Arc::new(Mesh::from_tetrahedra(points, &tetrahedra).ok()?);
        let loaded = Loaded { mesh, fields, ids: Default::default(), notes: Vec::new(), is_changed: false };
        Some(Case::of_loaded(Path::new(name), &[], DataRole::Metric, (None, Some(Arc::new(loaded)))))
    }

    /// `None` if the order is unknown, or does not suit the screen as it is.
    pub(in crate::app) fn change_view(&mut self, words: &[&str]) -> Option<()> {
        let specimen = self.specimen()?.clone();
        match *words {
            ["fill", name] => self.layers.fill = Fill::named(name, &specimen)?,
            ["cut", name] => self.layers.cut = Cut::from_str(name, true).ok()?,
            ["ellipses", state] => self.layers.ellipsoids = state != "off",
            ["isolines", state] => self.layers.isolines = state == "on",
            ["worse-than", bound] => self.layers.worse_than = bound.parse().ok(),
            ["pick", "face"] => {
                let corner = (0..4).find(|&corner| specimen.beyond(0, corner).is_some())?;
                self.pick = Some(Pick { specimen, element: 0, part: Part::Face(corner) });
            }
            ["pick", "longest"] => {
                let mut pick = Pick { element: specimen.worst_element, specimen, part: Part::Vertex(0) };
                pick.part = Part::Edge(EDGES.into_iter().max_by(|&a, &b| pick.length(a).total_cmp(&pick.length(b)))?);
                self.pick = Some(pick);
            }
            _ => return None,
        }
        Some(())
    }

    pub(in crate::app) fn fact(&self, name: &str) -> Option<Value> {
        let specimen = self.specimen()?;
        Some(Value::Number(match name {
            "fill" => return Some(Value::Word(self.layers.fill.described(specimen).0.to_owned())),
            "tetrahedra" => specimen.qualities.len() as f64,
            "level" => self.state.at as f64,
            "in-band" => 100.0 * specimen.in_band,
            "least-quality" => specimen.qualities[specimen.worst_element],
            "operation" => self.state.stepping.as_ref()?.position as f64,
            _ => {
                self.state.by_hand
                    [Kind::ALL.iter().position(|kind| Some(kind.name()) == name.strip_suffix("s-by-hand"))?]
                    as f64
            }
        }))
    }
}
