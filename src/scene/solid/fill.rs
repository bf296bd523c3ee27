//! The quantities that can colour tetrahedra.

use std::borrow::Cow;
use std::collections::BTreeSet;

use rayon::prelude::*;

use super::Specimen;
use crate::geometry::Tensor;
use crate::mesh::{FieldKind, Label};
use crate::metric::StageKind;
use crate::scene::legend::{Ramp, Scale};
use crate::scene::quantity::Values;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Fill {
    Field(usize),
    Size,
    Stretch,
    Quality,
    Error,
    Region,
    None,
}

impl Fill {
    /// Those that the specimen has.
    pub(crate) fn all(specimen: &Specimen) -> Vec<Self> {
        let error = specimen.errors.as_ref().map(|_| Self::Error);
        let own = [Self::Size, Self::Stretch, Self::Quality].into_iter().chain(error).chain([Self::Region, Self::None]);
        (0..specimen.fields.len()).map(Self::Field).chain(own).collect()
    }

    /// What is shown in this quantity's place.
    pub(crate) fn on(self, specimen: &Specimen) -> Self {
        if Self::all(specimen).contains(&self) { self } else { Self::Size }
    }

    /// Its name and its help.
    pub(crate) fn described(self, specimen: &Specimen) -> (&str, &'static str) {
        match self.on(specimen) {
            Self::Field(index) => (
                &specimen.fields[index].name,
                "A field at the vertices: a vector by its length, a tensor by its largest component.",
            ),
            Self::Size => ("size", "The shortest half axis of the metric's ellipsoid."),
            Self::Stretch => ("stretch", "The ellipsoid's longest axis over its shortest."),
            Self::Quality => ("quality", "1 for a tetrahedron that is regular in the metric, and 0 for a flat one."),
            Self::Error => ("error", "The L² error on each tetrahedron."),
            Self::Region => ("region", "The label of each tetrahedron."),
            Self::None => ("none", "No colour."),
        }
    }

    pub(crate) fn named(name: &str, specimen: &Specimen) -> Option<Self> {
        Self::all(specimen).into_iter().find(|own| own.described(specimen).0 == name)
    }

    pub(crate) fn is_at_vertices(self) -> bool {
        matches!(self, Self::Field(_) | Self::Size | Self::Stretch)
    }

    pub(super) fn values(self, specimen: &Specimen, stage: Option<StageKind>) -> Option<Values<'_>> {
        let (fill, title) = (self.on(specimen), self.described(specimen).0);
        let of_tensors =
            |value: fn(&Tensor<3>) -> f64| Cow::Owned(specimen.tensors(stage).par_iter().map(value).collect());
        let labels =
            || BTreeSet::from_iter(specimen.mesh.elements.labels.iter().copied()).into_iter().collect::<Vec<Label>>();
        let values: Cow<'_, [f64]> = match fill {
            Self::None => return None,
            Self::Field(index) => {
                let field = &specimen.fields[index];
                let rows = field.values.chunks_exact(field.kind.components(3));
                match field.kind {
                    FieldKind::Scalar => Cow::Borrowed(&field.values),
                    FieldKind::Vector => rows.map(|row| glam::DVec3::from_slice(row).length()).collect(),
                    FieldKind::Tensor => rows.map(|row| Tensor::<3>::from_packed(row).max_norm()).collect(),
                }
            }
            Self::Size => of_tensors(|metric| metric.sizes()[2]),
            Self::Stretch => of_tensors(Tensor::stretch),
            Self::Quality => Cow::Borrowed(&specimen.qualities),
            Self::Error => Cow::Borrowed(specimen.errors.as_ref()?),
            Self::Region => {
                let labels = labels();
                specimen
                    .mesh
                    .elements
                    .labels
                    .iter()
                    .map(|own| labels.partition_point(|label| label < own) as f64)
                    .collect()
            }
        };
        let scale = match fill {
            Self::Quality => Scale::new(title, [0.0, 1.0], false, Ramp::Falling),
            Self::Size => Scale::spanning(title, &values, Some(1e30), Ramp::Falling),
            Self::Stretch => Scale::spanning(title, &values, Some(1e30), Ramp::Rising),
            Self::Error => Scale::spanning(title, &values, Some(1e4), Ramp::Rising),
            Self::Region => Scale::of_classes(title, labels().iter().map(Label::to_string).zip(0..).collect()),
            _ => Scale::spanning(title, &values, None, Ramp::Rising),
        };
        Some(Values { values, are_at_vertices: fill.is_at_vertices(), scale })
    }
}
