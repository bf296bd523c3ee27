//! What a saved lab holds of the screen for tetrahedra.

use std::sync::Arc;

use clap::ValueEnum;
use serde::{Deserialize, Serialize};

use super::meshes::Shown;
use super::stored::word;
use crate::metric::StageKind;
use crate::scene::{Cut, Fill, Orbit, SolidLayers, Specimen};

#[derive(Clone)]
pub(crate) struct SavedSolid {
    /// Absent if that is the case's first mesh.
    pub shown: Option<Arc<Specimen>>,
    pub orbit: Orbit,
    pub layers: SolidLayers,
}

#[derive(Serialize, Deserialize)]
pub(super) struct StoredSolid {
    /// The azimuth, the elevation, the zoom and the shift.
    orbit: [f64; 6],
    fill: String,
    /// In place of `fill`, the index of a field.
    field: Option<usize>,
    cut: String,
    axis: usize,
    position: f64,
    edges: bool,
    isolines: bool,
    isosurface: Option<f64>,
    ellipsoids: bool,
    worse_than: Option<f64>,
    stage: Option<String>,
    shown: Option<Shown>,
}

const FILLS: [(Fill, &str); 6] = [
    (Fill::Size, "size"),
    (Fill::Stretch, "stretch"),
    (Fill::Quality, "quality"),
    (Fill::Error, "error"),
    (Fill::Region, "region"),
    (Fill::None, "none"),
];

impl StoredSolid {
    pub(super) fn of(SavedSolid { shown, orbit, layers }: &SavedSolid) -> Self {
        Self {
            orbit: [orbit.azimuth, orbit.elevation, orbit.zoom, orbit.shift.x, orbit.shift.y, orbit.shift.z],
            fill: FILLS.iter().find(|own| own.0 == layers.fill).map_or("field", |own| own.1).to_owned(),
            field: if let Fill::Field(index) = layers.fill { Some(index) } else { None },
            cut: word(layers.cut),
            axis: layers.axis,
            position: layers.position,
            edges: layers.edges,
            isolines: layers.isolines,
            isosurface: layers.isosurface,
            ellipsoids: layers.ellipsoids,
            worse_than: layers.worse_than,
            stage: layers.stage.map(|stage| stage.name().to_owned()),
            shown: shown.as_deref().map(Shown::of_solid),
        }
    }

    /// A view that makes no sense gives way to the usual one, since the work matters more.
    pub(super) fn restored(self) -> Result<SavedSolid, String> {
        let ([azimuth, elevation, zoom, x, y, z], usual) = (self.orbit, SolidLayers::default());
        let is_sound = self.orbit.iter().all(|value| value.is_finite()) && zoom > 0.0;
        let share = |value: Option<f64>| value.filter(|value| (0.0..=1.0).contains(value));
        let named = FILLS.iter().find(|own| own.1 == self.fill).map(|own| own.0);
        Ok(SavedSolid {
            orbit: if is_sound {
                Orbit { azimuth, elevation, zoom, shift: [x, y, z].into() }
            } else {
                Orbit::default()
            },
            layers: SolidLayers {
                fill: self.field.map(Fill::Field).or(named).unwrap_or(usual.fill),
                cut: Cut::from_str(&self.cut, true).unwrap_or(usual.cut),
                axis: if self.axis < 3 { self.axis } else { usual.axis },
                position: share(Some(self.position)).unwrap_or(usual.position),
                edges: self.edges,
                isolines: self.isolines,
                isosurface: share(self.isosurface),
                ellipsoids: self.ellipsoids,
                worse_than: share(self.worse_than),
                stage: StageKind::ALL.into_iter().find(|stage| Some(stage.name()) == self.stage.as_deref()),
            },
            shown: self.shown.map(Shown::restored_solid).transpose()?,
        })
    }
}
