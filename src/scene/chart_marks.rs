//! A chart laid out for a page.

use glam::DVec2;

use super::{Anchor, Chart, Mark, Palette, Trace};

/// The width of an average letter, and the height of a row of the legend.
const LETTER: f64 = 7.6;
const ROW: f64 = 19.0;

impl Chart {
    pub(super) fn marks(&self, size: DVec2, palette: &Palette) -> Vec<Mark> {
        let (mut marks, legend_height) = self.legend(size, palette);
        let [low, high] = self.extent().map(DVec2::from);
        let (origin, far) = (DVec2::new(84.0, size.y - 52.0 - legend_height), DVec2::new(size.x - 24.0, 40.0));
        let screen = |place: [f64; 2]| origin + (DVec2::from(place) - low) / (high - low) * (far - origin);
        let middle = origin.midpoint(far);
        let text = |x: f64, y: f64, text: &str, anchor| Mark::text(DVec2::new(x, y), text, anchor, palette.ink);
        marks.extend([
            text(0.5 * size.x, 20.0, &self.title, Anchor::Middle),
            text(middle.x, origin.y + 37.0, &self.axes[0].label, Anchor::Middle),
            text(16.0, middle.y, &self.axes[1].label, Anchor::Upright),
        ]);
        let grid = palette.faint.faded(0.22);
        for x in self.axes[0].ticks([low.x, high.x], ((far.x - origin.x) / 70.0) as usize) {
            marks.push(Mark::line([screen([x, low.y]), screen([x, high.y])], 1.0, grid));
            marks.push(text(screen([x, low.y]).x, origin.y + 14.0, &self.axes[0].tick_text(x), Anchor::Middle));
        }
        for y in self.axes[1].ticks([low.y, high.y], ((origin.y - far.y) / 40.0) as usize) {
            marks.push(Mark::line([screen([low.x, y]), screen([high.x, y])], 1.0, grid));
            marks.push(text(origin.x - 7.0, screen([low.x, y]).y, &self.axes[1].tick_text(y), Anchor::End));
        }
        let bar = if self.curves.is_empty() { palette.series(0).faded(0.8) } else { palette.faint.faded(0.3) };
        marks.extend(self.boxes().into_iter().map(|[a, b]| Mark::rectangle(screen(a), screen(b) - DVec2::X, bar)));
        for x in self.rules.iter().map(|&x| self.axes[0].place(x)).filter(|x| (low.x..=high.x).contains(x)) {
            marks.push(Mark::line([screen([x, low.y]), screen([x, high.y])], 1.2, palette.ellipse));
        }
        for (index, curve) in self.curves.iter().enumerate() {
            let colour = palette.series(index);
            for piece in self.pieces(curve) {
                marks.push(Mark::line(piece.iter().map(|&place| screen(place)), 1.8, colour));
                let dots = piece.iter().filter(|_| curve.trace == Trace::Dotted);
                marks.extend(dots.map(|&place| Mark::Dot { at: screen(place), radius: 3.2, colour }));
            }
        }
        let points = vec![origin, DVec2::new(far.x, origin.y), far, DVec2::new(origin.x, far.y)];
        marks.push(Mark::Line { points, is_closed: true, width: 1.0, colour: palette.ink });
        marks
    }

    /// The curves' names in rows along the bottom, where they hide no data, and the height that they take.
    fn legend(&self, size: DVec2, palette: &Palette) -> (Vec<Mark>, f64) {
        let (mut entries, mut at) = (Vec::new(), DVec2::new(84.0, 0.0));
        let is_needed = self.curves.iter().any(|curve| curve.name != self.axes[1].label);
        for (index, curve) in self.curves.iter().enumerate().filter(|_| is_needed) {
            let width = 44.0 + LETTER * curve.name.chars().count() as f64;
            if index > 0 && at.x + width > size.x {
                at = DVec2::new(84.0, at.y + ROW);
            }
            entries.push((at, &curve.name, palette.series(index)));
            at.x += width;
        }
        let height = if is_needed { at.y + ROW + 6.0 } else { 0.0 };
        let marks = entries.into_iter().flat_map(|(at, name, colour)| {
            let at = at + DVec2::Y * (size.y - height + 8.0);
            [
                Mark::line([at, at + DVec2::X * 18.0], 2.5, colour),
                Mark::text(at + DVec2::X * 24.0, name, Anchor::Start, palette.ink),
            ]
        });
        (marks.collect(), height)
    }
}
