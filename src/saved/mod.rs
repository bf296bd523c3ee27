//! A whole lab as one file: the case with its loaded data, the mesh shown, the pinned runs and the view.

mod meshes;
mod packed;
mod solid;
mod stored;
#[cfg(test)]
mod tests;

use std::path::Path;
use std::sync::Arc;

pub(crate) use self::solid::SavedSolid;
use self::stored::StoredLab;
use crate::case::Case;
use crate::io::{self, Error};
use crate::run::Record;
use crate::scene::{Camera, Layers, Snapshot};

pub(crate) const EXTENSION: &str = "lab";
/// The newest version of the format.
const VERSION: u32 = 1;

#[derive(Clone)]
pub(crate) struct SavedLab {
    pub case: Case,
    /// Absent if that is the case's first mesh.
    pub shown: Option<Arc<Snapshot>>,
    /// Of the levels up to the one shown.
    pub records: Vec<Record>,
    pub pins: Vec<Arc<Pin>>,
    /// The index of the pin that stands beside the live run.
    pub beside: Option<usize>,
    /// Without one, the domain is fitted.
    pub camera: Option<Camera>,
    pub layers: Layers,
    /// For tetrahedra, in place of `shown`, `camera` and `layers`.
    pub solid: Option<SavedSolid>,
}

/// A run that is kept for comparison.
#[derive(Clone)]
pub(crate) struct Pin {
    pub name: String,
    pub case: Case,
    pub records: Vec<Record>,
    pub snapshot: Arc<Snapshot>,
}

pub(crate) fn is_lab(path: &Path) -> bool {
    path.extension().is_some_and(|extension| extension.eq_ignore_ascii_case(EXTENSION))
}

impl SavedLab {
    pub(crate) fn write(&self, path: &Path) -> Result<(), Error> {
        let stored = StoredLab::of(self).map_err(|cause| Error::new(path, cause))?;
        io::write_atomic(path, toml::to_string(&stored).map_err(|error| Error::new(path, error))?.as_bytes())
    }

    pub(crate) fn read(path: &Path) -> Result<Self, Error> {
        #[derive(serde::Deserialize)]
        struct Header {
            lab_version: u32,
        }
        let text = io::read_text(path)?;
        let located = |error: toml::de::Error| {
            let line =
                1 + text.bytes().take(error.span().map_or(0, |span| span.start)).filter(|&byte| byte == b'\n').count();
            Error::new(path, format!("this is not a whole saved lab: {}", error.message())).on_line(line)
        };
        let version = toml::from_str::<Header>(&text).map_err(located)?.lab_version;
        if version > VERSION {
            let cause =
                format!("the lab has version {version}, and this anisolab reads up to {VERSION}: update anisolab");
            return Err(Error::new(path, cause));
        }
        toml::from_str::<StoredLab>(&text).map_err(located)?.restored().map_err(|cause| Error::new(path, cause))
    }
}
