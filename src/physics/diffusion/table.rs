//! A case's `[diffusion]` table as it is written.

use serde::{Deserialize, Serialize};

use super::Diffusion;
use crate::case::{Overrides, Text};
use crate::mesh::Label;
use crate::physics::{Posed, Setup, Table, default_gradation};

/// −div(conductivity ∇u) + velocity · ∇u + reaction · u = source.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct DiffusionTable {
    #[serde(deserialize_with = "super::conductivity::formula_or_rows")]
    pub conductivity: Option<Text>,
    pub velocity: Option<Vec<Text>>,
    pub reaction: Option<Text>,
    /// If absent, it is what `exact` needs, or else 0.
    pub source: Option<Text>,
    pub exact: Option<Text>,
    /// The g of the output ∫gu.
    pub weight: Option<Text>,
    /// Reports what is made inside against what is conducted out.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub balance: bool,
    #[serde(rename = "region", skip_serializing_if = "Vec::is_empty")]
    pub regions: Vec<RegionTable>,
    #[serde(rename = "boundary", skip_serializing_if = "Vec::is_empty")]
    pub boundaries: Vec<BoundaryTable>,
}

/// Coefficients that differ in some regions.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RegionTable {
    pub labels: Vec<Label>,
    #[serde(deserialize_with = "super::conductivity::formula_or_rows")]
    pub conductivity: Option<Text>,
    pub velocity: Option<Vec<Text>>,
    pub reaction: Option<Text>,
    pub source: Option<Text>,
    pub exact: Option<Text>,
}

/// Either u = value, or conductivity · ∂u/∂n + transfer · u = flux.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct BoundaryTable {
    pub labels: Vec<Label>,
    pub value: Option<Text>,
    pub flux: Option<Text>,
    pub transfer: Option<Text>,
}

impl Table for DiffusionTable {
    fn pose<const D: usize>(&self, setup: Setup<'_, D>) -> Posed<D> {
        Ok(Box::new(Diffusion::new(self, setup.scope, setup.mesh, &setup.case.settings)?))
    }

    /// A singularity takes many levels, and the estimate ends the loop early where there is none. A computed solution's
    /// error spreads from a large element beside small ones, which a mild gradation prevents.
    fn defaults(&self, stated: &Overrides) -> Vec<(&'static str, &'static str)> {
        let levels = stated.allows("method", &["tuned"]).then_some(("levels", "30"));
        levels.into_iter().chain(default_gradation(stated)).collect()
    }

    fn uses(&self, key: &str) -> bool {
        let has_velocity = self.velocity.is_some() || self.regions.iter().any(|region| region.velocity.is_some());
        matches!(key, "solver" | "source_term") || (has_velocity && matches!(key, "stabilisation" | "supg_length"))
    }

    fn has_adjoint(&self) -> bool {
        true
    }
}
