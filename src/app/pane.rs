//! One snapshot on the screen, with all that takes time to derive from it.

use std::sync::Arc;

use egui::{Painter, Rect};

use super::background::{Background, Derived};
use super::gpu::{Gpu, Retained};
use super::paint::paint;
use crate::scene::{
    Bounds, Drawing, Ellipses, Glyphs, Layers, Mark, Palette, Quantity, Scale, Sketch, Snapshot, View, legend_marks,
};

#[derive(Default)]
pub(super) struct Pane {
    window: Option<Bounds>,
    drawn: Derived<(Arc<Snapshot>, Layers, Palette, Bounds), Drawn>,
    glyphs: Derived<(Arc<Snapshot>, Layers, View), Glyphs>,
}

struct Drawn {
    snapshot: Arc<Snapshot>,
    /// Absent without a GPU, as in the tests.
    retained: Option<Arc<Retained>>,
    scales: Vec<Scale>,
}

/// What the panes of a canvas have in common.
pub(super) struct Easel<'a> {
    pub background: &'a Background,
    pub gpu: Option<&'a Arc<Gpu>>,
    pub view: View,
    pub layers: Layers,
    pub palette: Palette,
}

impl Pane {
    /// The snapshot that is on the screen, which may be a frame behind the worker's.
    pub(super) fn shown(&self) -> Option<&Arc<Snapshot>> {
        self.drawn.last().map(|drawn| &drawn.snapshot)
    }

    pub(super) fn paint_mesh(&mut self, painter: &Painter, rect: Rect, easel: &Easel<'_>, snapshot: &Arc<Snapshot>) {
        let Easel { background, view, layers, palette, .. } = *easel;
        let (window, gpu) = (Drawing::window_for(&view, &snapshot.bounds, self.window), easel.gpu.cloned());
        self.window = Some(window);
        let key = (snapshot.clone(), layers, palette, window);
        let drawn = self.drawn.get(background, key, |(snapshot, layers, palette, window)| {
            let drawing = Drawing::new(&snapshot, &layers, &palette, window);
            Drawn { snapshot, retained: gpu.map(|gpu| Arc::new(gpu.retain(&drawing))), scales: drawing.scales }
        });
        painter.extend(drawn.and_then(|drawn| drawn.retained.as_ref()).map(|retained| retained.shape(rect, view)));
        if layers.ellipses != Ellipses::Off || matches!(layers.fill, Quantity::Field(_)) {
            let thin = |(snapshot, layers, view): (Arc<Snapshot>, Layers, View)| Glyphs::new(&snapshot, &layers, &view);
            let mut sketch = Sketch::new(view);
            if let Some(glyphs) = self.glyphs.get(background, (snapshot.clone(), layers, view), thin) {
                glyphs.draw(&mut sketch, &palette);
            }
            paint(painter, rect, &sketch.marks);
        }
    }

    pub(super) fn legend(&self, easel: &Easel<'_>) -> Vec<Mark> {
        self.drawn.last().map_or_else(Vec::new, |drawn| legend_marks(&drawn.scales, easel.view.size, &easel.palette))
    }
}
