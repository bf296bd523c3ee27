//! What the left mouse button does on the canvas.

use egui::{PointerButton, Response, Ui};
use glam::DVec2;

use super::editor::{Handle, Pen};
use super::paint::as_dvec;
use super::{Lab, Tab};
use crate::case::SourceTable;
use crate::scene::{Palette, Pick, Sketch, View};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) enum Tool {
    #[default]
    Pick,
    Lens,
    Probe,
    Source,
    Draw(Pen),
}

#[derive(Default)]
pub(super) struct Tools {
    pub tool: Tool,
    pub probe: Option<[DVec2; 2]>,
    /// The points clicked so far for a new border.
    pub stroke: Vec<DVec2>,
    held: Option<Handle>,
}

/// In screen points.
pub(super) const REACH: f64 = 9.0;

impl Tool {
    pub(super) const MAIN: [(Self, &str, &str); 4] = [
        (Self::Pick, "Pick", "Click a vertex, an edge or an element for its numbers, and to change it by hand."),
        (Self::Lens, "Lens", "Shows the mesh under the cursor mapped by M^½, where a good mesh looks equilateral."),
        (Self::Probe, "Probe", "Drag a segment, and the fill's quantity is plotted along it."),
        (Self::Source, "Source", "Click for a point source or drag for a line source, then drag its ellipse's axes."),
    ];
}

impl Tools {
    pub(super) fn is_lens(&self) -> bool {
        self.tool == Tool::Lens
    }

    pub(super) fn choose(&mut self, tool: Tool) {
        (self.tool, self.stroke) = (tool, Vec::new());
    }

    pub(super) fn is_dragging(&self) -> bool {
        self.held.is_some()
    }
}

/// The nearest point with round coordinates, a pixel or a few away.
pub(super) fn rounded(point: DVec2, view: &View) -> DVec2 {
    let digits = (view.camera.scale / 8.0).map(|scale| scale.log10().ceil());
    let unit = digits.map(|digits| 10_f64.powf(digits));
    (point * unit).round() / unit + 0.0
}

impl Lab {
    fn handles(&self) -> Vec<(Handle, DVec2)> {
        let mut handles = Handle::of_sources(&self.work.case);
        if self.is_editing_domain() {
            handles.extend(Handle::of_domain(&self.work.case.domain));
        }
        handles
    }

    /// Whether the tool has taken the drag, which then does not pan.
    pub(super) fn use_tool(&mut self, ui: &Ui, response: &Response) -> bool {
        let Some(view) = self.canvas.viewport.view.filter(|_| self.wreck.is_none()) else { return false };
        if matches!(self.tools.tool, Tool::Draw(_)) && !self.is_editing_domain() {
            self.tools.choose(Tool::Pick);
        }
        let screen = |at: egui::Pos2| as_dvec(at - response.rect.min);
        let handles = self.handles();
        let handle_at = |at: DVec2| {
            let distances = handles.iter().map(|&(handle, own)| (view.screen_from_world(own).distance(at), handle));
            distances.filter(|near| near.0 < REACH).min_by(|a, b| a.0.total_cmp(&b.0)).map(|near| near.1)
        };
        if response.hover_pos().and_then(|at| handle_at(screen(at))).is_some() {
            ui.ctx().set_cursor_icon(egui::CursorIcon::Grab);
        } else if response.hovered() && self.tools.tool != Tool::Pick {
            ui.ctx().set_cursor_icon(egui::CursorIcon::Crosshair);
        }
        let Some(pointer) = response.interact_pointer_pos().map(screen) else {
            self.tools.held = None;
            return false;
        };
        let at = view.world_from_screen(pointer);
        if response.drag_started_by(PointerButton::Primary) {
            let origin = ui.input(|input| input.pointer.press_origin()).map_or(pointer, screen);
            self.tools.held = handle_at(origin);
            let origin = view.world_from_screen(origin);
            match self.tools.tool {
                _ if self.tools.held.is_some() => {}
                Tool::Probe => (self.tools.probe, self.tab) = (Some([origin, at]), Tab::Plots),
                Tool::Source => {
                    self.tools.held = Some(Handle::SourceEnd(self.add_source(rounded(origin, &view), &view)))
                }
                _ => {}
            }
        }
        if response.dragged_by(PointerButton::Primary) {
            if let Some(handle) = self.tools.held {
                handle.drag(&mut self.work.case, at, &view);
                return true;
            } else if let (Tool::Probe, Some([_, end])) = (self.tools.tool, &mut self.tools.probe) {
                *end = at;
                return true;
            }
        }
        if response.clicked() {
            match self.tools.tool {
                Tool::Source if handle_at(pointer).is_none() => drop(self.add_source(rounded(at, &view), &view)),
                Tool::Source => {}
                Tool::Draw(pen) => self.draw_point(pen, at, &view),
                Tool::Probe => self.tools.probe = None,
                Tool::Pick | Tool::Lens => self.pick(Pick { at, reach: REACH / view.camera.scale, item: None }),
            }
        }
        false
    }

    /// A source a few pixels large, and its index.
    fn add_source(&mut self, at: DVec2, view: &View) -> usize {
        let size = |points: f64| super::widgets::significant(points / view.camera.scale.x, 2);
        let (along, across, growth) = (size(30.0), size(12.0), SourceTable::usual_growth());
        self.work.case.sources.push(SourceTable { at: at.into(), to: None, along, across, degrees: 0.0, growth });
        self.work.case.sources.len() - 1
    }

    pub(super) fn draw_tool(&self, sketch: &mut Sketch, palette: &Palette) {
        if self.wreck.is_some() {
            return;
        }
        for source in self.work.case.sources.iter().filter_map(|table| table.source().ok()) {
            sketch.segment([source.from.into(), source.to.into()], 2.5, palette.accent);
            sketch.ellipse(source.from.into(), &source.metric, 2.5, palette.accent);
        }
        if self.is_editing_domain() {
            self.draw_domain(sketch, palette);
        }
        for (_, at) in self.handles() {
            sketch.dot(at, 5.5, palette.accent);
            sketch.dot(at, 3.5, palette.paper);
        }
    }
}
