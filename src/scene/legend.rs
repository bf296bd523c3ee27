//! From values to colours, and the colour bar that says how.

use glam::DVec2;

use super::numbers::{ticks, with_digits};
use super::{Anchor, Colour, Mark, Palette};

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Ramp {
    Rising,
    Falling,
    Diverging,
    /// Diverging for lines, which must show in the middle too.
    Lengths,
    /// Each with its name and the number of its colour. A value is an index into these.
    Classes(Vec<(String, usize)>),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scale {
    pub(super) title: String,
    pub(super) range: [f64; 2],
    pub(super) is_logarithmic: bool,
    pub(super) ramp: Ramp,
}

impl Scale {
    /// The room that colour bars take at the right of a view.
    pub(super) const WIDTH: f64 = 118.0;

    pub(super) fn new(title: &str, range: [f64; 2], is_logarithmic: bool, ramp: Ramp) -> Self {
        Self { title: title.to_owned(), range, is_logarithmic, ramp }
    }

    /// From the least value to the greatest. With `ratio` it is logarithmic, and spans that ratio at most.
    pub(super) fn spanning(title: &str, values: &[f64], ratio: Option<f64>, ramp: Ramp) -> Self {
        let usable = values.iter().filter(|value| value.is_finite() && (ratio.is_none() || **value > 0.0));
        let [low, high] = usable.fold([f64::MAX, f64::MIN], |[low, high], &value| [low.min(value), high.max(value)]);
        let range = match ratio {
            _ if low > high => [1.0, 2.0],
            Some(_) if high < 1.01 * low => [low / 2.0, high * 2.0],
            Some(ratio) => [low.max(high / ratio), high],
            None if high - low > 1e-12 * high.abs() => [low, high],
            None if high == 0.0 => [-1.0, 1.0],
            None => [low - 0.5 * low.abs(), high + 0.5 * high.abs()],
        };
        Self::new(title, range, ratio.is_some(), ramp)
    }

    pub(super) fn of_classes(title: &str, classes: Vec<(String, usize)>) -> Self {
        Self::new(title, [-0.5, classes.len() as f64 - 0.5], false, Ramp::Classes(classes))
    }

    /// Where `value` lies, from 0 to 1. NaN stays NaN.
    #[inline]
    pub(super) fn share(&self, value: f64) -> f64 {
        let [low, high] = self.range;
        let share =
            if self.is_logarithmic { (value / low).ln() / (high / low).ln() } else { (value - low) / (high - low) };
        share.clamp(0.0, 1.0)
    }

    pub(super) fn colour(&self, share: f64, palette: &Palette) -> Colour {
        match &self.ramp {
            Ramp::Rising => palette.rising(share),
            Ramp::Falling => palette.rising(1.0 - share),
            Ramp::Diverging => palette.diverging(share, palette.plain).mixed(palette.paper, 0.15),
            Ramp::Lengths => {
                // Grey through most of the band, and fully coloured soon past its ends.
                let beyond = ((2.0 * share - 1.0).abs() - 0.25).clamp(0.0, 0.4) / 0.8;
                palette.diverging(0.5 + beyond.copysign(share - 0.5), palette.faint.mixed(palette.paper, 0.25))
            }
            Ramp::Classes(classes) => {
                let class = &classes[((share * classes.len() as f64) as usize).min(classes.len() - 1)];
                palette.series(class.1).mixed(palette.paper, 0.55)
            }
        }
    }

    fn bar(&self, corner: DVec2, height: f64, palette: &Palette, marks: &mut Vec<Mark>) {
        let at = |share: f64| corner + DVec2::Y * height * (1.0 - share);
        for step in 0..48 {
            let share = f64::from(step) / 48.0;
            // Each slice reaches under the next, so that no seam shows.
            let top = at((share + 2.0 / 48.0).min(1.0));
            marks.push(Mark::rectangle(top, at(share) + DVec2::X * 14.0, self.colour(share + 0.5 / 48.0, palette)));
        }
        let values = match self.ramp {
            Ramp::Lengths => vec![0.5, 0.71, 1.0, 1.41, 2.0],
            Ramp::Diverging => [0.25, 0.5, 1.0, 2.0, 4.0]
                .into_iter()
                .filter(|tick| (self.range[0]..=self.range[1]).contains(tick))
                .collect(),
            _ => ticks(self.range, self.is_logarithmic, (height / 30.0) as usize),
        };
        for value in values {
            let place = at(self.share(value)) + DVec2::X * 14.0;
            marks.push(Mark::line([place, place + DVec2::X * 4.0], 1.0, palette.faint));
            marks.push(Mark::text(place + DVec2::X * 8.0, with_digits(value, 8), Anchor::Start, palette.ink));
        }
    }
}

/// The scales one below the other, at the right of a view of this size.
pub(crate) fn legend_marks(scales: &[Scale], size: DVec2, palette: &Palette) -> Vec<Mark> {
    const ROW: f64 = 20.0;
    let (mut marks, mut corner) = (Vec::new(), DVec2::new(size.x - Scale::WIDTH + 8.0, 24.0));
    let tallest = (size.y / scales.len() as f64 - 70.0).clamp(ROW, 210.0);
    for scale in scales {
        let rows = if let Ramp::Classes(classes) = &scale.ramp { &classes[..] } else { &[] };
        let shown = rows.len().min((tallest / ROW) as usize);
        let height = if rows.is_empty() { tallest } else { ROW * shown as f64 - 10.0 };
        let far = DVec2::new(size.x - 4.0, corner.y + height + 34.0);
        marks.push(Mark::rectangle(corner - DVec2::new(8.0, 14.0), far, palette.paper.faded(0.88)));
        let title: String = scale.title.chars().take(16).collect();
        marks.push(Mark::text(corner, title, Anchor::Start, palette.ink));
        corner.y += 22.0;
        for (row, (name, _)) in rows.iter().enumerate().take(shown) {
            let (at, colour) = (corner + DVec2::Y * ROW * row as f64, scale.colour(scale.share(row as f64), palette));
            marks.push(Mark::rectangle(at - DVec2::Y * 7.0, at + DVec2::new(14.0, 7.0), colour));
            marks.push(Mark::text(at + DVec2::X * 20.0, name, Anchor::Start, palette.ink));
        }
        if rows.is_empty() {
            scale.bar(corner, height, palette, &mut marks);
        }
        corner.y += height + 34.0;
    }
    marks
}
