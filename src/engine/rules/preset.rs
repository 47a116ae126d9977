//! The sets of defaults that make the main job a search or a diff.

use super::{Circles, Column, Letters, Options, Strands};
use crate::{AlignmentKind, Ambiguous};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Preset {
    #[default]
    Compare,
    /// Each query's ten best local alignments.
    Search,
    /// The changes in each query, relative to the target that the query fits best.
    Diff,
}

/// The settings that apply unless an option overrides them.
pub struct Defaults {
    pub alignment: Option<AlignmentKind>,
    pub rank_by: Option<Column>,
    pub top: Option<usize>,
    pub strands: Strands,
    pub ambiguous: Ambiguous,
}

impl Preset {
    pub fn defaults(self, options: &Options) -> Defaults {
        let plain = Defaults {
            alignment: None,
            rank_by: None,
            top: None,
            strands: Strands::Plus,
            ambiguous: Ambiguous::Literal,
        };
        let (alignment, top, ambiguous) = match self {
            Preset::Compare => return plain,
            Preset::Search => (AlignmentKind::Local, 10, Ambiguous::Mismatch),
            Preset::Diff if options.circles == Circles::All => {
                (AlignmentKind::Infix, 1, Ambiguous::Unknown)
            }
            Preset::Diff => (AlignmentKind::Overlap, 1, Ambiguous::Unknown),
        };
        let ranked = Defaults {
            alignment: Some(if options.locate { AlignmentKind::Global } else { alignment }),
            rank_by: Some(Column::Score),
            top: Some(top),
            ..plain
        };
        match options.letters {
            Letters::Residues => {
                Defaults { strands: Strands::BothForNucleotides, ambiguous, ..ranked }
            }
            Letters::Raw | Letters::AlignedRows => ranked,
        }
    }
}
