//! Rules that have been checked, with what follows from them.

use std::sync::{Arc, LazyLock};

use super::bounds::Cap;
use super::coverage::Coverage;
use super::{IdentityUse, Needs, Rules};
use crate::align::scoring::{Overrides, Scheme};
use crate::kernel::Metric;
use crate::kernel::matching::Matching;
use crate::kernel::simd::Level;
use crate::sequences::Kind;
use crate::{AlignmentKind, Error, Scoring};

pub struct Engine {
    pub rules: Rules,
    pub level: Level,
    pub kind: AlignmentKind,
    pub is_gapless: bool,
    /// What a row needs, and what of that decides whether there is a row.
    pub needs: Needs,
    pub deciding: Needs,
    pub caps: Vec<Cap>,
    pub coverage: Coverage,
    pub lead: Option<Metric>,
    pub unguarded_identity: Option<IdentityUse>,
    /// For nucleotides and for proteins, unless they are the usual ones.
    pub schemes: Option<[Scheme; 2]>,
    pub weighted: Scheme,
}

impl Engine {
    pub fn new(rules: Rules, level: Level) -> Result<Arc<Engine>, Error> {
        rules.check()?;
        let rules = rules.by_identity();
        rules.warn();
        let is_usual = rules.scoring == Scoring::Blast && !rules.overrides.any();
        Ok(Arc::new(Engine {
            level,
            kind: rules.kind(),
            is_gapless: rules.is_gapless(),
            needs: rules.needs(),
            deciding: rules.deciding(),
            caps: rules.caps(),
            coverage: rules.coverage(),
            lead: rules.lead(),
            unguarded_identity: rules.unguarded_identity(),
            schemes: (!is_usual).then(|| rules.overrides.schemes(rules.scoring)).transpose()?,
            weighted: rules.overrides.weighted()?,
            rules,
        }))
    }

    /// `needs` in terms of this run's computations.
    #[inline]
    pub fn resolved(&self, needs: Needs) -> Needs {
        needs.resolved(self.kind, self.is_gapless)
    }

    pub fn pair_kind(&self, query: Kind, target: Kind) -> Kind {
        query.paired(target, self.rules.only_nucleotides)
    }

    pub fn matching(&self, query: Kind, target: Kind) -> Matching {
        query.matching(self.pair_kind(query, target), self.rules.ambiguous)
    }

    pub fn schemes(&self) -> &[Scheme; 2] {
        static USUAL: LazyLock<[Scheme; 2]> = LazyLock::new(|| {
            Overrides::default().schemes(Scoring::Blast).expect("the preset is valid")
        });
        self.schemes.as_ref().unwrap_or_else(|| &USUAL)
    }
}
