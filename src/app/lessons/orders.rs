//! What a lesson can make the lab do.

use clap::ValueEnum;
use glam::DVec2;

use super::planted::planted;
use crate::adapt::Kind;
use crate::app::actions::Action;
use crate::app::engine::{Start, Unit};
use crate::app::tools::Tool;
use crate::app::work::Origin;
use crate::app::{Lab, Tab, solid};
use crate::case::{Case, SourceTable};
use crate::metric::StageKind;
use crate::scene::{Bounds, Edges, Ellipses, Item, Pick, Quantity};

fn numbers<const N: usize>(words: &[&str]) -> Option<[f64; N]> {
    words.iter().map(|word| word.parse().ok()).collect::<Option<Vec<f64>>>()?.try_into().ok()
}

fn choices(words: &[&str]) -> Option<Vec<(String, String)>> {
    words.iter().map(|word| word.split_once('=').map(|(key, value)| (key.to_owned(), value.to_owned()))).collect()
}

impl Lab {
    /// `None` if the order is unknown, or does not suit the lab as it is.
    pub(super) fn obey(&mut self, order: &str) -> Option<()> {
        if self.shows_moving() && self.obey_moving(order).is_some() {
            return Some(());
        }
        match order.split_whitespace().collect::<Vec<_>>()[..] {
            [verb @ ("case" | "first-mesh"), name, ref rest @ ..] => {
                let mut case =
                    planted(name).or_else(|| solid::Screen::planted(name)).or_else(|| Case::find(name).ok())?;
                case.configure(&choices(rest)?).ok()?;
                self.pins.drop_lessons();
                self.transport.steps = 0;
                (self.transport.follows, self.transport.tracks, self.tab) = (true, false, Tab::Plots);
                self.open_case(case, Origin::Gallery);
                self.set_up(Start::FirstMesh, verb == "case");
            }
            ["set", ref rest @ ..] => self.work.case.configure(&choices(rest)?).ok()?,
            ["follow", state] => self.transport.follows = state == "on",
            ["run"] => self.set_up(Start::FirstMesh, true),
            ["step", unit] => self.act(Action::Step(Unit::ALL.into_iter().find(|own| own.name() == unit)?, true)),
            ["apply", kind] => self.act(Action::Apply(Kind::ALL.into_iter().find(|own| own.name() == kind)?)),
            ["pin"] => self.act(Action::Pin),
            ["unpin"] => self.pins.shown = None,
            ["source", ref rest @ ..] => {
                let ([x, y, along, across, degrees], growth) = (numbers(rest)?, SourceTable::usual_growth());
                self.work.case.sources.push(SourceTable { at: [x, y], to: None, along, across, degrees, growth });
            }
            ["repair"] => {
                let found = self.health.findings().next()?.clone();
                self.repair(&found.finding);
            }
            ref words if let Some(screen) = &mut self.solid => screen.change_view(words)?,
            ref words => self.change_view(words)?,
        }
        Some(())
    }

    fn change_view(&mut self, words: &[&str]) -> Option<()> {
        match *words {
            ["fill", name] => self.layers.fill = Quantity::named(name, &self.snapshot()?.fields)?,
            ["edges", name] => self.layers.edges = Edges::from_str(name, true).ok()?,
            ["ellipses", name] => self.layers.ellipses = Ellipses::from_str(name, true).ok()?,
            ["isolines", state] => self.layers.isolines = state == "on",
            ["stage", name] => self.layers.stage = StageKind::ALL.into_iter().find(|stage| stage.name() == name),
            ["tab", name] => self.tab = Tab::from_str(name, true).ok()?,
            ["plot", ref title @ ..] => (self.tab, self.plots.wanted) = (Tab::Plots, Some(title.join(" "))),
            ["tool", name] => self.tools.choose(Tool::MAIN.iter().find(|own| own.1.eq_ignore_ascii_case(name))?.0),
            ["look", ref rest @ ..] => {
                let [x0, y0, x1, y1] = numbers(rest)?;
                self.canvas.viewport.fly_to(&Bounds::of(&[[x0, y0], [x1, y1]]));
            }
            ["pick", "longest"] => {
                let snapshot = self.snapshot()?;
                let (&edge, _) = snapshot.edges.iter().zip(&snapshot.lengths).max_by(|a, b| a.1.total_cmp(b.1))?;
                self.pick(Pick::of(Item::Edge(edge), snapshot)?);
            }
            ["pick", ref rest @ ..] => {
                self.pick(Pick { at: numbers(rest)?.into(), reach: DVec2::splat(1e-12), item: None })
            }
            _ => return None,
        }
        Some(())
    }
}
