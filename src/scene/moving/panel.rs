//! A compact plot with fixed ranges, of which a sheet has several.

use glam::DVec2;

use crate::scene::{Anchor, Axis, Bounds, Colour, Mark, Palette};

/// The width of an average letter.
const LETTER: f64 = 7.2;

pub(super) struct Panel {
    /// The plotting area on the screen.
    pub area: Bounds,
    /// The places at its lower left and upper right corners.
    extent: [DVec2; 2],
    up: Axis,
    pub marks: Vec<Mark>,
}

/// From the least to the greatest of the finite values, with a margin.
pub(super) fn span(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    let finite = values.into_iter().filter(|value| value.is_finite());
    let [low, high] = finite.fold([f64::MAX, f64::MIN], |[low, high], value| [low.min(value), high.max(value)]);
    let margin = match high - low {
        ..0.0 => return [0.0, 1.0],
        width if width > 1e-9 * high.abs() => 0.07 * width,
        _ => 0.5 * high.abs().max(1e-12),
    };
    [low - margin, high + margin]
}

impl Panel {
    /// Fills `room` with a frame. `across` and `places` are the ranges of x and of the places on the axis `up`.
    pub(super) fn new(room: Bounds, across: [f64; 2], up: Axis, places: [f64; 2], palette: &Palette) -> Self {
        let low = room.low + DVec2::new(62.0, 32.0);
        let area = Bounds { low, high: (room.high - DVec2::new(18.0, 24.0)).max(low + 1.0) };
        let extent = [0, 1].map(|end| DVec2::new(across[end], places[end]));
        let (mut panel, grid, level) =
            (Self { area, extent, up, marks: Vec::new() }, palette.faint.faded(0.18), Axis::linear(""));
        let label =
            |at: DVec2, text: String, anchor| Mark::Text { at, text, anchor, size: 11.5, colour: palette.faint };
        for x in level.ticks(across, (area.size().x / 70.0) as usize) {
            let [foot, head] = places.map(|y| panel.of_place(DVec2::new(x, y)));
            panel.marks.extend([
                Mark::line([foot, head], 1.0, grid),
                label(foot + DVec2::Y * 13.0, level.tick_text(x), Anchor::Middle),
            ]);
        }
        for y in panel.up.ticks(places, (area.size().y / 30.0) as usize) {
            let ([left, right], text) = (across.map(|x| panel.of_place(DVec2::new(x, y))), panel.up.tick_text(y));
            panel.marks.extend([Mark::line([left, right], 1.0, grid), label(left - DVec2::X * 8.0, text, Anchor::End)]);
        }
        let points = vec![area.low, area.low.with_x(area.high.x), area.high, area.high.with_x(area.low.x)];
        panel.marks.push(Mark::Line { points, is_closed: true, width: 1.0, colour: palette.faint });
        panel
    }

    /// Above the frame: the title, and as much of the legend as fits beside it.
    pub(super) fn head(&mut self, title: &str, legend: &[(&str, Colour)], palette: &Palette) {
        let (start, width) = (self.area.low - DVec2::Y * 14.0, |text: &str| LETTER * text.chars().count() as f64);
        self.marks.push(Mark::Text {
            at: start,
            text: title.to_owned(),
            anchor: Anchor::Start,
            size: 14.0,
            colour: palette.ink,
        });
        let mut at = start.with_x(self.area.high.x);
        for &(name, colour) in legend.iter().rev() {
            at.x -= width(name) + 32.0;
            if at.x > start.x + width(title) {
                self.marks.push(Mark::line([at + DVec2::X * 10.0, at + DVec2::X * 26.0], 2.5, colour));
                self.marks.push(Mark::text(at + DVec2::X * 32.0, name, Anchor::Start, palette.ink));
            }
        }
    }

    fn of_place(&self, place: DVec2) -> DVec2 {
        let share = ((place - self.extent[0]) / (self.extent[1] - self.extent[0])).max(DVec2::ZERO).min(DVec2::ONE);
        self.area.low + DVec2::new(share.x, 1.0 - share.y) * self.area.size()
    }

    /// A point beyond the frame is drawn on it.
    pub(super) fn screen(&self, [x, y]: [f64; 2]) -> DVec2 {
        self.of_place(DVec2::new(x, self.up.place(y)))
    }

    /// Points that fall on the one before are left out.
    fn path(&self, points: impl IntoIterator<Item = [f64; 2]>) -> Vec<DVec2> {
        let mut path: Vec<DVec2> = points.into_iter().map(|point| self.screen(point)).collect();
        path.dedup_by(|a, b| a.distance_squared(*b) < 0.1);
        path
    }

    pub(super) fn curve(&mut self, points: impl IntoIterator<Item = [f64; 2]>, width: f64, colour: Colour) {
        self.marks.push(Mark::line(self.path(points), width, colour));
    }

    pub(super) fn dots(&mut self, points: impl IntoIterator<Item = [f64; 2]>, radius: f64, colour: Colour) {
        self.marks.extend(self.path(points).into_iter().map(|at| Mark::Dot { at, radius, colour }));
    }

    /// Fills between a curve and the bottom of the frame.
    pub(super) fn shade(&mut self, points: impl IntoIterator<Item = [f64; 2]>, colour: Colour) {
        let (path, bottom) = (self.path(points), self.area.high.y);
        // Each strip reaches a little under the next, so that no seam shows.
        let strip = |ends: &[DVec2]| {
            let right = ends[1].with_x((ends[1].x + 0.7).min(self.area.high.x));
            Mark::Area { points: vec![ends[0], right, right.with_y(bottom), ends[0].with_y(bottom)], colour }
        };
        self.marks.extend(path.windows(2).map(strip).collect::<Vec<_>>());
    }

    /// The mesh, as ticks on the bottom of the frame.
    pub(super) fn rug(&mut self, nodes: &[f64], colour: Colour) {
        let feet = self.path(nodes.iter().map(|&x| [x, f64::NEG_INFINITY]));
        self.marks.extend(feet.into_iter().map(|foot| Mark::line([foot, foot - DVec2::Y * 9.0], 1.2, colour)));
    }
}
