//! Loaded metrics with a fault in them, for the learner to find.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::case::{Case, DataRole, Loaded};
use crate::geometry::Tensor;
use crate::io::FileIds;
use crate::mesh::{Field, Mesh};

/// A layer along the circle r = 0.6, spoilt in the way that `name` stands for.
pub(super) fn planted(name: &str) -> Option<Case> {
    let number: u32 = name.strip_prefix("suspect-")?.parse().ok()?;
    let mesh = Mesh::rectangle([0.0, 0.0], [1.0, 1.0], 50);
    let sound = |&[x, y]: &[f64; 2]| {
        let across = (0.004 + 0.2 * (x.hypot(y) - 0.6).abs()).min(0.08);
        Tensor::from_sizes(0.08, across, y.atan2(x) + std::f64::consts::FRAC_PI_2)
    };
    let mut metric: Vec<Tensor<2>> = mesh.points.iter().map(sound).collect();
    match number {
        1 => metric.iter_mut().for_each(|own| *own = Tensor::new(own.get(1, 1), own.get(0, 1), own.get(0, 0))),
        2 => metric[41 * 51 + 39] = metric[41 * 51 + 39] * 1e7,
        _ => {}
    }
    let fields = vec![(PathBuf::from(name), Field::from_tensors("metric", &metric))];
    let loaded = Loaded { mesh: Arc::new(mesh), fields, ids: FileIds::default(), notes: Vec::new(), is_changed: false };
    let mut case = Case::of_loaded(Path::new(name), &[], DataRole::Metric, (Some(Arc::new(loaded)), None));
    (case.domain.mesh, case.title) = (None, format!("Suspect metric {number}"));
    case.about = "This metric should ask for a thin layer along a quarter circle.".to_owned();
    case.settings.h_min = (number == 3).then_some(0.06);
    Some(case)
}
