//! The multilevel loop and the studies, as a stream of events that can be stopped.

mod diffusion;
mod error;
mod flow;
mod level;
mod library;
mod multilevel;
mod output;
mod remesh;
mod revisit;
mod solid;
#[cfg(test)]
mod tests;
mod values;

pub use error::Error;
pub(crate) use error::Failure;
pub(crate) use flow::{FlowLevel, Iterate};
pub(crate) use level::{Level, Record};
pub use library::{Adaptation, adapt_to_field, adapt_to_metric};
pub(crate) use multilevel::{Outcome, Run};
pub(crate) use output::write_results;
pub(crate) use solid::{SolidLevel, SolidRun};

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::adapt::{Remesher, SweepReport};

pub(crate) enum Event<'a> {
    /// A sweep is over. The remesher can give its mesh, at some cost.
    Swept(&'a Remesher, SweepReport),
    /// A mesh of this many elements is about to be solved on.
    Solving(usize),
    /// The flow solver has made a step.
    Iterated(&'a Iterate<'a>),
    Level(&'a Arc<Level>),
    /// As `Swept` and `Level`, for tetrahedra.
    SolidSwept(SweepReport),
    SolidLevel(&'a Arc<SolidLevel>),
}

/// Who follows a run. Blocking in `listener` pauses it.
pub(crate) struct Watch<'a> {
    pub stop: &'a AtomicBool,
    pub listener: &'a dyn Fn(Event<'_>),
}

impl Watch<'_> {
    pub(crate) fn nobody() -> Watch<'static> {
        static NEVER: AtomicBool = AtomicBool::new(false);
        Watch { stop: &NEVER, listener: &|_| {} }
    }

    fn check(&self) -> Result<(), Failure> {
        if self.stop.load(Ordering::Relaxed) { Err(Failure::Stopped) } else { Ok(()) }
    }

    fn tell(&self, event: Event<'_>) -> Result<(), Failure> {
        (self.listener)(event);
        self.check()
    }
}
